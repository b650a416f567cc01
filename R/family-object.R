# A family has two forms. Its *description* is the plain list that a fit stores, with at least `family` and `link`.
# Its *object* answers what shared code asks, and is looked up from the description by name.
#
# So a family NAME is one file, which defines
#   family_object_NAME(description)   its object, from `new_family()`
#   family_named_NAME()               the description that `family = "NAME"` stands for, unless stats has that family
# Any other `glm()` family gets the defaults of `new_family()`.

#' The object of a family
#' @param description List from `check_family()`.
#' @noRd
family_object <- function(description) (family_function("object", description$family) %||% new_family)(description)

#' The family object of a fit
#' @param fit A fit.
#' @noRd
family_of <- function(fit) family_object(fit$settings$family)

#' A function of a family's file, or `NULL`
#' @param role String: `"object"` or `"named"`.
#' @param name String: the family's, which may end in its parameters, as in `"Negative Binomial(2)"`.
#' @noRd
family_function <- function(role, name) {
  get0(paste("family", role, chartr(" .", "__", sub("[(].*", "", name[1])), sep = "_"), topenv(), inherits = FALSE)
}

#' A family object. The defaults suit a `glm()` family that has only the approximate likelihood.
#'
#' Below, `shape` is the value of the family's own parameter, or `NULL` if it has none.
#' @param description List from `check_family()`.
#' @param ... The fields that differ from the defaults.
#' @noRd
new_family <- function(description, ...) {
  name <- description$family
  link <- description$link
  self <- list(
    family = name, link = link,

    # The model
    exact_links = character(),   # The links that have an exact likelihood.
    kind = name,                 # The name of that likelihood in Rust.
    approximates = TRUE,         # It offers the normal approximation.
    has_scale = FALSE,           # It has the identity link, a sampled sigma2 and the priors of the Gaussian family.
    has_intercept = TRUE,        # Without one, the linear predictor is relative to a row at the mean of every column.
    absorbs_intercept = FALSE,   # Or else the chains have one, and report it as part of the family's own parameter.
    has_classes = FALSE,         # A row has a probability for each class.
    contrasts = NULL,            # If each has a linear predictor: a function of the input, as `class_contrasts()` is.
    pointwise = TRUE,            # Each row has a mean and a likelihood of its own.
    parameter = NULL,            # The name of its own parameter in the draws.
    parameter_labels = NULL,     # If that has several values: a function of the input that names them.
    native_shape = stats::median,   # A typical value of its draws, as Rust reads it.
    shape_at = NULL,             # With classes: its value, as a function of a fit and an estimate of the coefficients.
    fixed = NULL,                # The value of that parameter, if it is held.
    priors = NULL,               # Its prior as named text, for `prior_summary()`.
    functions = function(shape = NULL) glm_family(description),   # A `glm()` family with its link and variance.
    shown = function(shape) self$functions(shape),                # What `family()` returns.

    # The response. Families of other packages are told by their names.
    trials = endsWith(name, "binomial"),   # The response is a share of successes, or a matrix of counts.
    counts = FALSE,                        # Only a whole response has a density.
    support = NULL,                        # A test for values `outside` it, `what` those are, and what it `needs`.
    read_levels = check_two_levels,        # Checks the levels of a factor or text, and returns the input.
    response = function(input) weighted_response(input, self$trials),
    check_response = function(y, used, label) check_response_range(y, used, self, label),
    warn_about = function(input) NULL,                      # Warns of data that it may misread.
    native_response = function(y, input) list(y = y),       # The vectors that Rust reads, one value per row.
    fold_keys = function(input) list(self$response(input)$y),   # `kfold()` deals out the rows in the order of these.

    # The Gaussian surrogate of an exact likelihood: that of the null model, and the one that warm-up starts from
    null_surrogate = function(rows, intercept) glm_null_surrogate(self, rows, intercept),
    null_shape = function(y, mu, weights) NULL,             # An estimate of its parameter, given the means.
    first_surrogate = function(own, null) null,             # `own` is the likelihood as Rust reads it.
    settle_surrogate = function(round, own) round,          # Finishes the one that a round of warm-up has found.

    # The normal approximation
    dispersed = !grepl("^(binomial|poisson)", name),        # It estimates a dispersion.
    moments = function(data, input, cores) glm_moments(data, input, self, cores),
    evidence = function(response) c(observation = sum(response$weights > 0)),   # What limits p, and its name.
    deviance = function(fit, origin) quasi_deviance(fit, origin),   # A function of the linear predictor.

    # The distribution of a response, with the arguments that `response_distribution()` describes
    quantile = NULL, log_density = NULL,
    log_probabilities = NULL,    # With classes: from draws of the linear predictor to an array with a layer for each.
    variance = function(mu, shape) self$functions()$variance(mu),   # For a dispersion of 1.
    overdispersed = NULL,        # The values of `family` to suggest for overdispersion, which is then checked.

    # Predictions and residuals
    mean = NULL,                                         # The inverse link, if it has no edge and is not that of glm().
    types = if (name %in% c("binomial", "quasibinomial")) "class",   # Further types of `predict()`.
    residuals = list(response = response_residuals),     # A function of the fit for each type, the default first.
    joint_score = NULL,                                  # Unless it is `pointwise`: the log score of a fit's `rows`.

    # Labels
    title = paste0("Family ", name, ", ", link, " link"),
    likelihood_text = paste0(name, ", with the ", link, " link"),   # What follows "The likelihood was".
    ratio = switch(link,         # What the exponential of a coefficient is.
      logit = "Odds ratio", log = if (grepl("poisson|neg", name, TRUE)) "Rate ratio" else "Ratio of means"
    ),
    plots_ratio = link == "logit",   # Plots show that by default.
    events = if (grepl("binomial|poisson|neg", name, TRUE)) identity,   # The events of each row, from its response.
    mean_label = NULL,               # What emmeans calls the mean, where it cannot tell.
    model_info = list()              # What insight cannot tell.
  )
  own <- list(...)
  stopifnot(names(own) %in% names(self))
  self[names(own)] <- own
  self
}

#' Whether a family has an exact likelihood other than the Gaussian
#' @param family A family object.
#' @noRd
has_exact_likelihood <- function(family) family$link %in% family$exact_links

#' Whether a family's likelihood is the same when a constant is added to the linear predictor
#' @param family A family object.
#' @noRd
ignores_shift <- function(family) !family$has_intercept && !family$absorbs_intercept

#' The distribution of a response
#'
#' Both functions take the mean `mu`, the dispersion `phi` and the prior weight `w`, and a family's own also take
#' `shape`. A binomial response is the share of successes in `w` trials.
#' @param family A family object.
#' @param what String: what needs it.
#' @param shape Numeric vector or `NULL`: the family's own parameter, recycled as `phi` is.
#' @return A list of `quantile(p, ...)` and `log_density(y, ...)`.
#' @noRd
response_distribution <- function(family, what, shape = NULL) {
  if (is.null(family$quantile)) {
    abort(
      what, " needs a distribution for the response, which the ", family$family, " family does not give.",
      kind = "family"
    )
  }
  lapply(family[c("quantile", "log_density")], function(own) {
    function(value, mu, phi, w) {
      if (family$trials && !all_whole(w)) abort(what, " needs whole `weights`: in a binomial model they count trials.")
      own(value, mu, phi, w, shape)
    }
  })
}

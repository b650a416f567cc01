#' Methods as for `lm()`
#'
#' All are posterior summaries: `coef()` gives means, `confint()` equal-tailed credible intervals, and `vcov()` the
#' covariance of the coefficients. `fitted()` is the posterior mean of each row's mean, and `residuals()` the response
#' less that. A Cox model has martingale residuals: the events less the posterior mean of those expected, with a
#' baseline hazard for each draw. `simulate()` draws from the posterior predictive distribution, each column under
#' another draw; for a response of successes and failures it gives the successes.
#' `update()` fits again with changed arguments. `formula()` and `terms()` need a fit that was made from a formula.
#' So does `model.frame()`, which looks in the data of the call for any variable that the fit has not kept. After
#' `na.exclude()` it has a row of `NA` wherever the predictions do.
#' `family()` of a Cox model has the name `"cox"` and the log link. That of `"negbin"` has the median of theta.
#'
#' @section Residuals by term:
#' Partial residuals are the parts of `predict(type = "terms")`, each plus the working residual, or in a Cox model the
#' martingale residual.
#'
#' Schoenfeld residuals have a row for each event, in order of stratum and time, and a column for each coefficient.
#' They are those of the survival package at the posterior mean, with any frailties held at theirs. `"scaledsch"`
#' multiplies them by the number of events and the inverse information there, and adds the coefficients (Grambsch and
#' Therneau, 1994). Shrinkage keeps the plain ones from summing to 0, so the scaled ones centre near the unshrunk
#' estimate. `plot(fit, "hazards")` draws them.
#'
#' @section What the intervals mean:
#' A 95% credible interval is right **on average over the prior**: if effects were drawn from the prior, 95% of the
#' intervals would hold theirs. It is not a confidence interval, which covers each fixed effect 95% of the time.
#'
#' A sparse prior expects most effects to be next to 0. So a strong effect gets about the interval of least squares on
#' the terms that matter, but that of a **weak effect is pulled to 0**. For an effect of about two standard errors it
#' often misses the true value. A narrow interval around 0 therefore does not show that a term has no effect.
#'
#' To report on a term of interest, such as a treatment, name it in **`unpenalized`** before you see the results. It
#' then has a flat prior and an unshrunk interval, while the other terms are still selected. Outside the Gaussian and
#' Student-t families the wide normal prior of `slab_sd` remains. A confounder that is shrunk away is not adjusted for,
#' so name the known ones too.
#'
#' `print()` shows an interval as 0 if it lies inside the prior's *spike*: both ends are within a hundredth of a
#' standard error of 0, taking that of least squares on one column alone. `confint()` and `summary()` give the ends.
#'
#' @param object,x,formula A fit.
#' @param parm Character or integer vector of coefficients; all by default.
#' @param level Number: the probability of each interval.
#' @param nsim Integer: how many responses to simulate for each row.
#' @param seed Integer or `NULL`, as for [simulate()].
#' @param re.form `NULL` to include the [random effects][balasso-random], or `NA` or `~0` to leave them out.
#' @param ... For `update()`, the arguments to change. Otherwise not used.
#' @return What the methods for `lm` return.
#' @examples
#' fit <- blasso(lpsa ~ lcavol + lweight + svi, data = prostate)
#' cbind(mean = coef(fit), confint(fit))
#' coef(update(fit, . ~ . - svi))
#' @name lm-methods
#' @importFrom stats coef
#' @export
coef.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  if (...length() && !identical(...names(), "complete")) {
    abort("coef() gives posterior means, and takes no more arguments. For a sparse estimate, use sparse_coef().")
  }
  as_coefficients(object, posterior_means(object))
}

#' Values for all coefficients as the user gets them: with classes, a matrix that has a column for each
#' @param fit A fit.
#' @param values Named numeric vector.
#' @noRd
as_coefficients <- function(fit, values) {
  if (!is_by_classes(fit)) return(values)
  matrix(values, ncol = coefficients_per_column(fit), dimnames = list(column_names(fit), fit$input$response_levels))
}

#' The posterior mean of every coefficient
#' @param fit A fit.
#' @noRd
posterior_means <- function(fit) {
  parameters <- fit$parameters
  means <- colMeans(fit$draws)[parameters$column]
  if (anyNA(parameters$column)) {
    sums <- sum_by(sparse_field(fit, "values"), sparse_field(fit, "members"), length(fit$candidates$of_column))
    means <- ifelse(is.na(parameters$member), means, sums[parameters$member] / nrow(fit$draws))
  }
  names <- coefficient_names(fit)
  sampled <- !is.na(parameters$coefficient)
  replace(stats::setNames(numeric(length(names)), names), parameters$coefficient[sampled], means[sampled])
}

#' Posterior quantiles of some coefficients
#' @param fit A fit.
#' @param which Integer vector of distinct coefficients.
#' @param probs Numeric vector.
#' @noRd
coefficient_quantiles <- function(fit, which, probs) {
  quantiles <- matrix(0, length(which), length(probs), dimnames = list(coefficient_names(fit)[which], percent(probs)))
  parameters <- match(which, fit$parameters$coefficient)
  drawn <- which(share_present(fit)[parameters] > 0)
  quantiles[drawn, ] <- parameter_figures(fit, parameters[drawn], probs)[, -(1:2)]
  quantiles
}

#' Probabilities as labels
#' @param probs Numeric vector.
#' @noRd
percent <- function(probs) paste0(signif(100 * probs, 6), "%")

#' @rdname lm-methods
#' @importFrom stats confint
#' @export
confint.balasso_fit <- function(object, parm, level = 0.95, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  names <- coefficient_names(object)
  if (missing(parm)) parm <- names
  which <- if (is.character(parm)) match(parm, names) else seq_along(names)[parm]
  if (anyNA(which)) abort("`parm` has ", listing(parm[is.na(which)]), ", which is not a coefficient.")
  probs <- (1 + c(-1, 1) * check_level(level)) / 2
  intervals <- coefficient_quantiles(object, unique(which), probs)
  colnames(intervals) <- sub("%", " %", colnames(intervals), fixed = TRUE)
  intervals
}

#' @rdname lm-methods
#' @importFrom stats vcov
#' @export
vcov.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  warn_unused(..., .usual = "complete")
  names <- coefficient_names(object)
  check_memory(2 * length(names)^2, "The covariance matrix", "Use cov(as.matrix(fit, pars = )) on fewer coefficients.")
  drawn <- which(!is.na(object$parameters$coefficient) & share_present(object) > 0)
  places <- object$parameters$coefficient[drawn]
  covariance <- matrix(0, length(names), length(names), dimnames = list(names, names))
  covariance[places, places] <- stats::cov(parameter_draws(object, drawn))
  covariance
}

#' @rdname lm-methods
#' @importFrom stats fitted
#' @export
fitted.balasso_fit <- function(object, re.form = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  need_rows(object, "fitted()")
  predict(object, type = "response", re.form = re.form)
}

#' @rdname lm-methods
#' @param type String: `"response"` or `"partial"`. A Cox model has `"martingale"`, which is its default,
#'   `"schoenfeld"`, `"scaledsch"` and `"partial"`.
#' @importFrom stats residuals
#' @export
residuals.balasso_fit <- function(object, type = "response", ...) {
  object <- check_fit(object)
  check_no_dots(...)
  own <- c(family_of(object)$residuals, partial = partial_residuals)
  own[[if (missing(type)) 1 else check_choice(type, "type", names(own))]](object)
}

#' The response less the fitted values
#' @param fit A fit.
#' @noRd
response_residuals <- function(fit) {
  stats::naresid(fit$input$na_action, observed_response(fit, "residuals()")) - fitted(fit)
}

#' The response on the scale of the fitted values
#' @param fit A fit.
#' @param what String: what needs it.
#' @noRd
observed_response <- function(fit, what) {
  need_rows(fit, what)
  family <- family_of(fit)
  if (!family$pointwise) abort(what, " is not defined for a ", family$title, ".", kind = "family")
  fit_response(fit)$y
}

#' @rdname lm-methods
#' @importFrom stats nobs
#' @export
nobs.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  warn_unused(..., .usual = "use.fallback")
  n <- object$n
  if (n <= .Machine$integer.max) as.integer(n) else n
}

#' @rdname lm-methods
#' @importFrom stats weights
#' @export
weights.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  warn_unused(...)
  stats::napredict(object$input$na_action, object$input$weights)
}

#' @rdname lm-methods
#' @importFrom stats model.matrix
#' @export
model.matrix.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  warn_unused(...)
  need_rows(object, "model.matrix()")
  `colnames<-`(cbind(if (object$columns$intercept) 1, object$input$x), column_names(object))
}

#' @rdname lm-methods
#' @importFrom stats model.frame
#' @export
model.frame.balasso_fit <- function(formula, ...) {
  fit <- check_fit(formula)
  check_no_dots(...)
  need_rows(fit, "model.frame()")
  terms <- terms(fit)
  data <- recover_variables(fit) %||% abort(
    "model.frame() needs the variables of the fit, but its data have changed or are gone.", kind = "rows"
  )
  frame <- stats::model.frame(stats::delete.response(terms), data, na.action = stats::na.pass)
  response <- stats::setNames(list(labelled_response(fit)), fit$input$response)
  frame <- structure(as_frame(c(response, frame)), row.names = rownames(frame), terms = terms)
  text <- text_columns(frame)
  frame[text] <- lapply(frame[text], as.factor)
  rows <- stats::naresid(fit$input$na_action, stats::setNames(seq_len(nrow(frame)), rownames(frame)))
  `rownames<-`(frame[rows, , drop = FALSE], names(rows))
}

#' @rdname lm-methods
#' @importFrom stats sigma
#' @export
sigma.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  warn_unused(...)
  mean(sqrt(noise_variance(object)))
}

#' @rdname lm-methods
#' @importFrom stats formula
#' @export
formula.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  warn_unused(..., .usual = "env")
  blueprint <- x$input$blueprint
  if (is.null(blueprint$terms)) abort("This fit was made from `(X, y)`, and has no formula.")
  formula <- stats::formula(blueprint$terms)
  if (length(blueprint$variables)) formula <- blueprint$formula
  environment(formula) <- environment(blueprint$terms)
  with_bars(formula, blueprint[["random"]]$bars)
}

#' @rdname lm-methods
#' @param formula. Formula: changes, as for [update.formula()].
#' @param evaluate Logical: fit, or else return the call.
#' @importFrom stats update
#' @export
update.balasso_fit <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  object <- check_fit(object)
  call <- object$call
  # The fit has let go of its formula's environment, so the formula is made anew where update() is called.
  if (!missing(formula.)) call$formula <- as.call(as.list(unclass(stats::update(formula(object), formula.))))
  changes <- as.list(substitute(list(...)))[-1]
  if (length(changes)) check_names(names(changes) %||% "", names(changes))
  for (name in names(changes)) if (!is.null(changes[[name]]) || name %in% names(call)) call[[name]] <- changes[[name]]
  if (evaluate) eval(call, parent.frame()) else call
}

#' @rdname lm-methods
#' @importFrom stats simulate
#' @export
simulate.balasso_fit <- function(object, nsim = 1, seed = NULL, re.form = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  need_rows(object, "simulate()")
  nsim <- check_count(nsim, "nsim")
  if (!exists(".Random.seed", globalenv())) stats::runif(1)
  state <- get(".Random.seed", globalenv())
  if (!is.null(seed)) {
    before <- state
    on.exit(assign(".Random.seed", before, globalenv()))
    set.seed(seed)
    state <- structure(seed, kind = as.list(RNGkind()))
  }
  draws <- sample.int(nrow(object$draws), nsim, replace = nsim > nrow(object$draws))
  responses <- predictive_draws(object, NULL, NULL, NULL, draws, re.form = re.form)
  pad <- function(values) stats::napredict(object$input$na_action, values)
  # Counts of several classes make a matrix column of each draw.
  frame <- if (is.matrix(responses)) as.data.frame(pad(t(responses))) else as_frame(lapply(asplit(responses, 1), pad))
  structure(stats::setNames(frame, paste0("sim_", seq_len(nsim))), seed = state)
}

#' Draws of the linear predictor for all rows
#' @param fit A fit.
#' @param newdata,offset The arguments.
#' @param draws Integer vector of draws, or `NULL` for all.
#' @param ... Further arguments of `predicted_rows()`, by name.
#' @noRd
linpred_draws <- function(fit, newdata, offset, draws = NULL, ...) {
  rows <- predicted_rows(fit, newdata, offset, ...)
  count <- as.double(length(draws %||% seq_len(nrow(fit$draws)))) * coefficients_per_column(fit)
  check_memory(3 * count * nrow(rows$x), "These draws for every row", "Pass fewer rows as `newdata`.")
  eta <- row_draws(fit, rows, draws)(seq_len(nrow(rows$x)))
  colnames(eta) <- rownames(rows$x)
  eta
}

#' Draws from the posterior predictive distribution
#' @param fit A fit.
#' @param newdata,offset,weights The arguments.
#' @param draws Integer vector of draws.
#' @param ... Further arguments of `predicted_rows()`, by name.
#' @noRd
predictive_draws <- function(fit, newdata, offset, weights, draws, ...) {
  means <- mean_draws(family_of(fit), linpred_draws(fit, newdata, offset, draws, ...))
  weights <- prediction_weights(fit, newdata, weights, ncol(means))
  if (is_by_classes(fit)) return(class_draws(fit, means, weights))
  responses <- response_draws(fit, means, weights, stats::runif(length(means)), draws)
  if (is.matrix(fit$input$y)) round(responses * rep(weights, each = nrow(responses))) else responses
}

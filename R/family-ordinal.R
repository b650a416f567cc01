#' Ordered classes
#'
#' A `family` for a rating, a grade or a stage. It is the cumulative model of [MASS::polr()],
#' `P(y <= k) = F(cutpoint[k] - x'beta)`, so a positive coefficient makes the higher classes more probable. Under the
#' logit link, which `family = "ordinal"` stands for, `exp(beta)` is the odds ratio of being above any one class.
#'
#' The cutpoints have a flat prior, and take the place of the intercept whatever `intercept` says. They are for the
#' columns as you gave them, and are named as in `cutpoint[Low|Medium]`. `summary(fit, pars = "cutpoint")` shows them,
#' while [coef()] and `tidy()` have only the coefficients. Weights count rows, and the other priors are as in
#' [balasso-families]. The null model that those refer to spaces its cutpoints by the shares of the classes.
#'
#' @section The response:
#' It is a factor, ordered or not, whose levels run from the lowest class to the highest. A class without rows, or whose
#' rows all have weight 0, is dropped with a warning. More than ten classes need two rows each on average: otherwise the
#' response is probably a measurement or an ID.
#'
#' @section Results:
#' | Method | Gives |
#' |---|---|
#' | `predict(type = "response")`, `fitted()` | A matrix of probabilities, rows by classes |
#' | the same with `interval = "confidence"` | An array of rows by classes by `fit`, `lwr` and `upr` |
#' | `predict(type = "class")` | The most probable class, as a factor |
#' | `predict(type = "link")` | `x'beta` and any offset, without the cutpoints |
#' | `residuals()` | 1 for a row's class and 0 for the others, less the probabilities |
#' | `posterior_epred()` | An array of draws by rows by classes |
#' | `posterior_predict()`, `simulate()` | The numbers of the classes, from 1 |
#' | `augment()` | A column for each class, such as `.fitted.Low` |
#'
#' With a `rule`, `predict()` takes the posterior means of the cutpoints, and shifts them by as much as that estimate
#' shifts the mean of the linear predictor. `kfold()` keeps a class that lies in one fold only in every refit, and warns
#' that its rows are not scored. `bayes_R2()`, prediction intervals, partial residuals and projpred are refused, and so
#' is `insight::get_predicted()` on any scale but the link's.
#'
#' @param link String: `"logit"`, `"probit"` or `"cloglog"`, for the logistic, the normal or `F(z) = 1 - exp(-exp(z))`.
#' @return A list of class `balasso_family`.
#' @references McCullagh, P. (1980). Regression models for ordinal data. *Journal of the Royal Statistical Society B*
#'   42, 109-142.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' fit <- balasso(Sat ~ Infl + Type + Cont, data = MASS::housing, weights = Freq, family = "ordinal")
#' fit
#' predict(fit, MASS::housing[c(1, 4, 7), ], type = "response")
#' summary(update(fit, family = ordinal("probit")), pars = "cutpoint")
#' @export
ordinal <- function(link = c("logit", "probit", "cloglog")) {
  structure(list(family = "ordinal", link = check_choice(link, "link", names(LATENT_ERRORS))), class = "balasso_family")
}

family_named_ordinal <- ordinal

# For each link, the error `z` of the latent response `x'beta + z` that the cutpoints divide. `log_tail` is the log of
# `F(z)`, or of `1 - F(z)`.
LATENT_ERRORS <- list(
  logit = list(
    log_tail = function(z, lower) stats::plogis(z, lower.tail = lower, log.p = TRUE),
    density = function(z) stats::dlogis(z), quantile = function(p) stats::qlogis(p)
  ),
  probit = list(
    log_tail = function(z, lower) stats::pnorm(z, lower.tail = lower, log.p = TRUE),
    density = function(z) stats::dnorm(z), quantile = function(p) stats::qnorm(p)
  ),
  cloglog = list(
    log_tail = function(z, lower) if (lower) ifelse(z < -40, z, log(-expm1(-exp(z)))) else -exp(z),
    density = function(z) exp(pmin(z, 700) - exp(z)), quantile = function(p) log(-log1p(-p))
  )
)

# The distribution of a row follows from its linear predictor, which therefore stands in for the mean. `shape` holds
# the cutpoints, as draws by cutpoints.
family_object_ordinal <- function(description) {
  error <- LATENT_ERRORS[[description$link]]
  self <- new_family(
    description, exact_links = names(LATENT_ERRORS), approximates = FALSE, has_intercept = FALSE,
    absorbs_intercept = TRUE, has_classes = TRUE, parameter = "cutpoint", priors = c(cutpoints = "flat, in order"),
    parameter_labels = function(input) paste0(utils::head(input$response_levels, -1), "|", input$response_levels[-1]),
    native_shape = function(draws) diff(colMeans(as.matrix(draws))), shape_at = shifted_cutpoints,
    functions = function(shape = NULL) c(description, stats::make.link(description$link)[c("linkfun", "linkinv")]),
    read_levels = read_ordered_classes, check_response = function(y, used, label) NULL,
    response = class_response,
    native_response = function(y, input) list(y = y - 1),
    null_surrogate = function(rows, intercept) ordinal_null_surrogate(error, rows),
    first_surrogate = function(own, null) ordinal_first_surrogate(error, own),
    mean = identity, types = "class", residuals = list(response = class_residuals),
    quantile = function(p, mu, phi, w, shape) {
      latent <- mu + error$quantile(p)
      Reduce(function(class, cutpoints) class + (latent > c(cutpoints)), asplit(as.matrix(shape), 2), 1)
    },
    log_density = function(y, mu, phi, w, shape) {
      ends <- cbind(-Inf, shape, Inf)
      lower <- seq_len(nrow(ends)) + nrow(ends) * (y - 1)
      w * log_mass_between(error, ends[lower] - mu, ends[lower + nrow(ends)] - mu)
    },
    log_probabilities = function(eta, shape) {
      vapply(seq_len(NCOL(shape) + 1), function(class) self$log_density(class, eta, 1, 1, shape), eta)
    },
    title = paste0("Ordinal model, cumulative ", description$link, " link"),
    likelihood_text = paste0("ordinal, with the cumulative ", description$link, " link"),
    model_info = list(is_ordinal = TRUE, is_cumulative = TRUE, is_binomial = FALSE, is_linear = FALSE)
  )
  self
}

#' The log probability of intervals, each from the tail in which it is precise
#' @param error An element of `LATENT_ERRORS`.
#' @param lower,upper Numeric vectors or matrices of one size.
#' @noRd
log_mass_between <- function(error, lower, upper) {
  from_tail <- function(inner, outer, is_lower) {
    whole <- error$log_tail(inner, is_lower)
    ifelse(whole == -Inf, -Inf, whole + log(-expm1(error$log_tail(outer, is_lower) - whole)))
  }
  high <- which(lower > 0)
  low <- which(lower <= 0)
  upper[high] <- from_tail(lower[high], upper[high], FALSE)
  upper[low] <- from_tail(upper[low], lower[low], TRUE)
  upper
}

#' Check that the response has ordered classes, and drop those without rows
#' @param input An input.
#' @noRd
read_ordered_classes <- function(input) {
  need_rows(list(input = input), "An ordinal model")
  name <- input$response
  if (is.null(input$blueprint$response_factor)) {
    abort(
      "An ordinal model needs a factor, with its levels from the lowest to the highest. ",
      if (is.null(input$response_levels)) {
        paste0("If `", name, "` holds the numbers of classes, put ordered() around it.")
      } else {
        paste0("`", name, "` is text, whose order is unknown: give it as `levels` to factor().")
      },
      kind = "family"
    )
  }
  drop_empty_classes(input)
}

#' The cutpoints that give each class its share at a linear predictor of 0, between -Inf and Inf
#' @param error An element of `LATENT_ERRORS`.
#' @param own Tagged list: the likelihood.
#' @noRd
marginal_cutpoints <- function(error, own) {
  below <- c(0, cumsum(rowsum(own$weights, own$y)))
  error$quantile(below / below[length(below)])
}

#' The Gaussian surrogate of the model with only cutpoints and the offset. Its weights are the expected information.
#' @param error An element of `LATENT_ERRORS`.
#' @param rows List from `likelihood_rows()`.
#' @noRd
ordinal_null_surrogate <- function(error, rows) {
  own <- rows$likelihood
  ends <- marginal_cutpoints(error, own)
  gradient <- function(eta) pmax(call_native("curvature", list(likelihood = own, eta = eta))$gradient, -1e100)
  score <- function(level) sum(pmin(gradient(rows$offset + level), 1e100))
  eta <- rows$offset + stats::uniroot(score, c(-1, 1) - rev(range(rows$offset)), tol = 1e-9)$root
  information <- 0
  for (class in seq_along(ends[-1])) {
    lower <- ends[class] - eta
    upper <- ends[class + 1] - eta
    chance <- pmax(exp(log_mass_between(error, lower, upper)), 1e-300)
    information <- information + (error$density(upper) - error$density(lower))^2 / chance
  }
  weights <- own$weights * pmax(information, 1e-8)
  list(weights = weights, centre = eta + pmin(pmax(gradient(eta) / weights, -1e8), 1e8), eta = eta)
}

#' The Gaussian surrogate at a linear predictor inside each row's class, from which warm-up does not overshoot
#' @inheritParams marginal_cutpoints
#' @noRd
ordinal_first_surrogate <- function(error, own) {
  ends <- marginal_cutpoints(error, own)
  last <- length(ends)
  ends[c(1, last)] <- ends[c(2, last - 1)] + c(-2, 2)
  eta <- (ends[own$y + 1] + ends[own$y + 2]) / 2
  at <- call_native("curvature", list(likelihood = own, eta = eta))
  list(weights = at$curvature, centre = eta + at$gradient / at$curvature, eta = eta)
}

#' The cutpoints that go with an estimate of the coefficients, as a matrix of one row
#' @param fit An ordinal fit.
#' @param coefficients Numeric vector like `coef(fit)`.
#' @noRd
shifted_cutpoints <- function(fit, coefficients) {
  change <- as.vector(fit$input$x %*% (coefficients - posterior_means(fit)))
  rbind(colMeans(as.matrix(shape_draws(fit))) + stats::weighted.mean(change, fit_response(fit)$weights))
}

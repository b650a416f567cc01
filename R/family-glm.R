# What the families with a `glm()` link and variance share.

#' A `glm()` family with its functions
#' @param description List from `check_family()`.
#' @noRd
glm_family <- function(description) eval(family_call(description)) %||% description

#' Stop unless the response is one that the family can give, and varies
#' @param y Numeric vector.
#' @param used Logical vector: the rows that count.
#' @param family A family object.
#' @param name String: the response's.
#' @noRd
check_response_range <- function(y, used, family, name) {
  refuse <- function(outside, what, needs) {
    bad <- outside(y) & used
    if (any(bad)) {
      abort(
        "The ", family$family, " model cannot be fitted: `", name, "` is ", what, " in ", rows_text(bad),
        ". It needs ", needs, "."
      )
    }
  }
  if (!is.null(family$support)) do.call(refuse, family$support)
  refuse(function(y) abs(y) > 1e100, "over 1e100 in size", "smaller values")
  if (all(y[used] == y[used][1])) abort("`", name, "` is constant, so there is nothing to explain.")
}

#' The Gaussian surrogate of the model with only the intercept and the offset. Its weights are that model's information.
#' @param family A family object.
#' @param rows List from `likelihood_rows()`.
#' @param intercept Logical.
#' @return A list of `weights`, `centre`, `eta`, and the `shape` of the family as that model estimates it.
#' @noRd
glm_null_surrogate <- function(family, rows, intercept) {
  own <- rows$likelihood
  functions <- family$functions()
  average <- function(values) sum(own$weights * values) / sum(own$weights)
  eta <- rows$offset
  if (intercept) {
    guess <- functions$linkfun(average(own$y))
    excess <- function(level) min(average(functions$linkinv(eta + level)), 1e300) - average(own$y)
    limits <- guess - rev(range(eta)) + c(-1, 1)
    eta <- eta + if (all(eta == 0)) guess else stats::uniroot(excess, limits, tol = 1e-9)$root
  }
  mu <- pmin(functions$linkinv(eta), 1e100)
  shape <- family$fixed %||% family$null_shape(own$y, mu, own$weights)
  c(working_surrogate(family, own, mu, shape), list(shape = shape))
}

#' The working `residuals` of Fisher scoring, and its `weights`: the expected information at a dispersion of 1
#' @param functions A `glm()` family.
#' @param data List of the response `y` and its prior `weights`.
#' @param eta,mu Numeric vectors: the linear predictor, and its mean.
#' @noRd
working_values <- function(functions, data, eta, mu) {
  slope <- functions$mu.eta(eta)
  list(eta = eta, residuals = (data$y - mu) / slope, weights = data$weights * slope * (slope / functions$variance(mu)))
}

#' The Gaussian surrogate of iteratively reweighted least squares
#'
#' Warm-up starts from the one whose means are near the data, as `glm()` does, because from there it does not overshoot.
#' @param family A family object.
#' @param own Tagged list: the likelihood.
#' @param mu Numeric vector of means.
#' @param shape Number or `NULL`: the family's own parameter.
#' @noRd
working_surrogate <- function(family, own, mu, shape = NULL) {
  functions <- family$functions(shape)
  at <- working_values(functions, own, functions$linkfun(mu), mu)
  weights <- if (identical(family$parameter, "dispersion")) at$weights / shape else at$weights
  weights <- pmax(weights, 1e-8 * own$weights * sum(weights) / sum(own$weights))
  list(weights = weights, centre = at$eta + at$residuals, eta = at$eta)
}

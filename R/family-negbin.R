# Counts with the variance mu + mu^2 / theta. A weight counts rows. `"negbin"` samples theta, and
# `MASS::negative.binomial(theta)` holds it.

family_named_negbin <- function() list(family = "negbin", link = "log")

family_object_negbin <- function(description) {
  negbin_family(
    description, approximates = FALSE, priors = c(`1 / sqrt(theta)` = "Exponential(1)"), functions = negbin_functions,
    likelihood_text = "negative binomial, with the log link and variance mu + mu^2 / theta",
    shown = function(shape) {
      # Other packages know it by the name that MASS gives it.
      name <- paste0("Negative Binomial(", signif(shape, 4), ")")
      replace(negbin_functions(shape), c("family", "aic", "simulate"), list(name, NULL, NULL))
    },
    null_shape = function(y, mu, weights) {
      average <- function(values) sum(weights * values) / sum(weights)
      average(mu^2) / max(average((y - mu)^2 - mu), 1e-3 * average(mu^2))
    }
  )
}

family_object_Negative_Binomial <- function(description) { # nolint: object_name_linter.
  negbin_family(description, fixed = 1 / (description$variance(1) - 1))
}

#' The object of a negative binomial family
#' @param description List from `check_family()`.
#' @param ... Further fields.
#' @noRd
negbin_family <- function(description, ...) {
  count_family(
    description, ..., kind = "negbin", parameter = "theta", variance = negbin_variance,
    quantile = function(p, mu, phi, w, shape) stats::qnbinom(p, shape, mu = mu),
    log_density = function(y, mu, phi, w, shape) w * stats::dnbinom(y, shape, mu = mu, log = TRUE)
  )
}

#' The variance of a negative binomial count
#' @param mu,shape Numeric vectors: its mean, and theta.
#' @noRd
negbin_variance <- function(mu, shape) mu + mu^2 / shape

#' The `glm()` family at one theta
#' @param shape Number: theta.
#' @noRd
negbin_functions <- function(shape = 1) {
  utils::modifyList(stats::poisson(), list(
    variance = function(mu) negbin_variance(mu, shape),
    dev.resids = function(y, mu, wt) {
      2 * wt * (y * log(pmax(y, 1e-300) / mu) - (y + shape) * log((y + shape) / (mu + shape)))
    }
  ))
}

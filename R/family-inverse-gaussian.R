# Positive responses with the variance dispersion * mu^3 / weight. It has only the approximate likelihood.

family_object_inverse_gaussian <- function(description) {
  new_family(
    description, quantile = function(p, mu, phi, w, shape) mu * inverse_gaussian_quantile(p, w / (phi * mu)),
    log_density = function(y, mu, phi, w, shape) {
      0.5 * (log(w / (2 * pi * phi * y^3)) - w * (y - mu)^2 / (phi * mu^2 * y))
    }
  )
}

#' Quantiles of the inverse Gaussian distribution with mean 1, by bisection on the log scale
#' @param p,shape Numeric vectors.
#' @noRd
inverse_gaussian_quantile <- function(p, shape) {
  log_x <- 0 * p * shape
  for (step in 20 / 2^(0:30)) {
    x <- exp(log_x)
    root <- sqrt(shape / x)
    below <- stats::pnorm(root * (x - 1)) + exp(2 * shape + stats::pnorm(-root * (x + 1), log.p = TRUE))
    log_x <- log_x + sign(p - below) * step
  }
  exp(log_x)
}

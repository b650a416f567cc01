# The draws of a wide adaptive lasso leave out its *negligible* terms, whose coefficients are so small that they follow
# their prior. They are drawn when they are read.

#' Draws of some parameters as if their terms were negligible in every draw
#' @param fit A fit with `negligible` terms.
#' @param which Integer vector of parameters that are stored sparsely.
#' @noRd
negligible_draws <- function(fit, which) {
  spec <- c(fit$negligible, list(
    terms = packed_terms(fit$candidates), sampler = fit$sampler, seed = fit$control$seed, chains = fit$control$chains,
    sigmas = sqrt(noise_variance(fit)), columns = fit$parameters$member[which],
    lambda = as.integer(fit$parameters$quantity[which] != "beta")
  ))
  call_native("negligible", spec, fit$control$cores)$draws
}

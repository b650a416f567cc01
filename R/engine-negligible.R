# The draws of a wide adaptive lasso leave out its *negligible* terms, whose coefficients are so small that they follow
# their prior. They are drawn when they are read.

#' Say which terms the draws leave out, if any
#' @param job A job whose adaptive lasso has its rate.
#' @noRd
with_negligible_terms <- function(job) {
  # A penalty that is not multiplied by sigma can let any term into a sparse solve.
  if (job$fit$plan$kernels != "active_set" || job$fit$settings$plugin != "mode") return(job)
  thresholds <- call_native("unstored_thresholds", request(job))$thresholds
  if (!length(thresholds)) return(job)
  spec <- job$problem$spec
  job$fit$sampler$negligible <- thresholds
  job$fit$negligible <- list(scales = spec$scales / spec$response_scale, bases = spec$bases)
  job
}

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

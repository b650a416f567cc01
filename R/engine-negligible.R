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
  members <- fit$parameters$member[which]
  is_beta <- fit$parameters$quantity[which] == "beta"
  loadings <- fit$columns[["loadings"]]
  if (is.null(loadings)) return(prior_draws(fit, members, is_beta))
  p <- length(fit$columns$penalized)
  fit$candidates$of_column <- rep_len(fit$candidates$of_column, p * ncol(loadings))
  part <- function(contrast) {
    weights <- ifelse(is_beta, loadings[(members - 1L) %/% p + 1L, contrast], contrast == 1)
    prior_draws(fit, member_columns(fit, members) + (contrast - 1L) * p, is_beta) * rep(weights, each = nrow(fit$draws))
  }
  Reduce(function(sum, contrast) sum + part(contrast), seq_len(ncol(loadings)), 0)
}

#' The same for sampled coefficients, or the penalties of their terms
#' @param fit A fit with `negligible` terms.
#' @param members Integer vector: places among the penalised coefficients.
#' @param is_beta Logical vector: the coefficient is wanted, and not the penalty.
#' @noRd
prior_draws <- function(fit, members, is_beta) {
  spec <- c(fit$negligible, list(
    terms = packed_terms(fit$candidates), sampler = fit$sampler, seed = fit$control$seed, chains = fit$control$chains,
    sigmas = sqrt(noise_variance(fit)), columns = members, lambda = as.integer(!is_beta)
  ))
  call_native("negligible", spec, fit$control$cores)$draws
}

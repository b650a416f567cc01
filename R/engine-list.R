# The adaptive lasso as a short list of terms, whose draws leave out the *dust*: coefficients so small that they follow
# their prior. The core's `shrinkage/listed/` has the method.

#' Try the list, and estimate the rate with it
#' @param job A job.
#' @param prior Tagged list: the hyperprior. Its rate is the cap if it is `estimated`.
#' @param estimated Logical.
#' @return A list of the `job` and its `estimate`; or `NULL` if the list grows too long to pay.
#' @noRd
plan_list <- function(job, prior, estimated) {
  on.exit(job$progress$close())
  job <- with_tables(set_sampler(job, list(prior = "adaptive_list", lambda = prior)))
  try_list <- function(estimated, forced) {
    call_native("plan", request(job, estimated = estimated, forced = forced), 1L, job$progress$stage("Empirical Bayes"))
  }
  exact <- is_exact(job$fit$settings)
  if (!(exact && estimated)) {
    plan <- try_list(estimated, job$fit$control$path == "jumps")
    if (!length(plan)) return(NULL)
  }
  if (exact) {
    job <- find_stand_in(job, estimated)
    if (estimated) job$fit$sampler$lambda$rate <- job$estimate$values
    plan <- try_list(FALSE, TRUE)
    if (estimated) plan$estimate <- job$estimate
  }
  job$tables$landmark <- plan$landmark
  # A penalty that is not multiplied by sigma can let any term into a sparse solve.
  if (length(plan$dust) && job$fit$settings$plugin == "mode") {
    spec <- job$problem$spec
    job$fit$sampler$dust <- plan$dust
    job$fit$dust <- list(scales = spec$scales / spec$response_scale, bases = spec$bases)
  }
  list(job = job, estimate = if (estimated) as_estimate(plan$estimate, "rate") else plan$estimate["values"])
}

#' Draws of some parameters as if their terms were dust in every draw
#' @param fit A fit with `dust`.
#' @param which Integer vector of parameters that are stored sparsely.
#' @noRd
dust_draws <- function(fit, which) {
  spec <- c(fit$dust, list(
    terms = packed_terms(fit$candidates), sampler = fit$sampler, seed = fit$control$seed, chains = fit$control$chains,
    sigmas = sqrt(noise_variance(fit)), columns = fit$parameters$member[which],
    lambda = as.integer(fit$parameters$quantity[which] != "beta")
  ))
  call_native("dust", spec, fit$control$cores)$draws
}

# The *pilot*: the short runs that settle the Gaussian surrogate and any estimated hyperparameter, once for all chains.
# This file drives them. The core's `warmup/` makes each run, and says when there have been enough.

# The pilot has one seed of its own. It settles parts of the model, and every seed of the user's must fit the same one.
PILOT_SEED <- 1L

#' `request()` for a run of the pilot
#' @inheritParams request
#' @noRd
pilot_request <- function(job, ...) replace(request(job, ...), "seed", PILOT_SEED)

#' Find the surrogate, and `slab_sd` if that is still to be chosen
#' @param job A job whose sampler is described.
#' @param estimated Logical: the rounds also estimate the sampler's hyperparameter.
#' @return The job with that surrogate and its tables, any `estimate`, and the likelihood's typical `sigma`.
#' @noRd
find_surrogate <- function(job, estimated = FALSE) {
  if (is.null(job$tables)) job <- with_tables(job)
  job <- with_starts(job, estimated)
  first <- job$round %||% family_of(job$fit)$first_surrogate(job$problem$data$likelihood, job$problem$data$null)
  job <- fit_surrogate(job, first, estimated, spared = if (is.null(job$round)) 0 else 1)
  if (job$chooses_slab) job <- choose_slab(job, estimated)
  if (estimated) job$estimate <- job$round$estimate
  job$sigma <- job$round$sigma
  with_tables(with_surrogate(job, job$round))
}

#' Make rounds of short runs, each under the surrogate that the last one gave, until they settle
#' @param job A job with its tables.
#' @param first List: the surrogate to start from, with its linear predictor `eta`.
#' @param estimated Logical, as for `find_surrogate()`.
#' @param spared Number of the least rounds that are spared, as `first` has settled under a similar model.
#' @return The job, with the result of the last `round`.
#' @noRd
fit_surrogate <- function(job, first, estimated, spared) {
  job$round <- replace(first, c("number", "settled"), list(spared, FALSE))
  while (!job$round$settled) job <- surrogate_round(job, estimated)
  job
}

#' Make the next round
#' @param job A job with the last `round`.
#' @param estimated Logical, as for `find_surrogate()`.
#' @param measures Logical: make it long enough for a precise mean of the log likelihood.
#' @noRd
surrogate_round <- function(job, estimated, measures = FALSE) {
  last <- job$round
  job <- with_surrogate(job, replace(last, "trusted", FALSE))
  scale <- job$problem$spec$response_scale
  spec <- pilot_request(
    job, round = last$number + 1, eta = last$eta / scale, estimated = estimated, measures = measures
  )
  round <- call_native("refit_surrogate", spec, 1L, job$progress$stage("Preparing the likelihood"))
  round[c("centre", "eta")] <- lapply(round[c("centre", "eta")], `*`, scale)
  round <- family_of(job$fit)$settle_surrogate(round, job$problem$data$likelihood)
  replace(job, "round", list(c(round, number = last$number + 1)))
}

#' Estimate a hyperparameter under the surrogate that the estimate itself leads to
#' @param job A job, whose sampler has a `lambda` with a `value` or a `rate` to estimate.
#' @param estimate Function from a job to an estimate under its Gaussian problem.
#' @return The job with its slab and the `estimate`. Its surrogate is still to be found for that.
#' @noRd
estimate_by_surrogate <- function(job, estimate) {
  field <- if (job$fit$sampler$lambda$kind == "fixed") "value" else "rate"
  given <- job$fit$sampler$lambda[[field]]
  first_problem <- job$problem
  found <- estimate(job)
  for (pass in 1:3) {
    job$fit$sampler$lambda[[field]] <- found$values
    job <- find_surrogate(job)
    # The estimate holds sigma at 1, so the weights take it over.
    own <- job$fit$settings$surrogate
    held <- with_surrogate(job, replace(own, "weights", list(own$weights / job$sigma^2)))
    unit <- if (field == "value") job$sigma else job$sigma^-2
    held$fit$sampler$lambda[[field]] <- given / unit
    found <- estimate(held)
    found[c("values", "trace")] <- lapply(found[c("values", "trace")], `*`, unit)
  }
  job$fit$settings$surrogate <- NULL
  replace(job, c("estimate", "problem"), list(found, first_problem))
}

#' Estimate a hyperparameter, once, for all chains
#' @param job A job.
#' @param entry String: the native entry.
#' @param labels Character vector: the names of the values.
#' @param method Named list: the `method`, and what it needs.
#' @param more Number of values in a draw beyond the coefficients.
#' @return The job, with the `estimate`.
#' @noRd
estimate_hyperparameter <- function(job, entry, labels, method = list(), more = 0) {
  on.exit(job$progress$close())
  # The estimate can take a while, so refuse an impossible run first.
  check_draws_fit(job$fit$control$draws, job$fit$control$chains, length(job$problem$penalized) + more)
  once <- function(job) call_native(entry, c(pilot_request(job), method), 1L, job$progress$stage("Empirical Bayes"))
  job <- if (is_exact(job$fit$settings)) estimate_by_surrogate(job, once) else replace(job, "estimate", list(once(job)))
  if (!job$estimate$converged) {
    warn("Monte Carlo EM had not settled after 200 steps. See plot(fit, \"em\"), or use a gamma_prior().", kind = "em")
  }
  replace(job, "estimate", list(as_estimate(job$estimate, labels)))
}

#' The `values` and `trace` of an estimate from Rust
#' @param estimate List.
#' @param labels Character vector: the names of the values.
#' @noRd
as_estimate <- function(estimate, labels) {
  trace <- matrix(estimate$trace, ncol = length(labels), byrow = TRUE, dimnames = list(estimate$steps, labels))
  list(values = estimate$values, trace = trace)
}

#' Run the pilot of the adaptive lasso
#' @param job A job whose sampler has the hyperprior. Its rate is the cap if it is `estimated`.
#' @param estimated Logical.
#' @return The job, with the `estimate` of the rate.
#' @noRd
pilot_adaptive <- function(job, estimated) {
  job <- with_starts(with_tables(job), estimated)
  job$fit$settings$surrogate <- NULL
  on_active_set <- job$fit$plan$kernels == "active_set"
  if (all(on_active_set, !has_background(job$fit), !has_random(job$fit))) {
    piloted <- pilot_active_set(job, estimated)
    if (!is.null(piloted)) return(piloted)
    job <- with_tables(replan(replace(job, "long_active_set", TRUE)))
  } else if (all(on_active_set, estimated, is_exact(job$fit$settings))) {
    job <- find_surrogate(job, estimated)
    return(replace(job, "estimate", list(as_estimate(job$estimate, "rate"))))
  }
  if (!estimated) return(replace(job, "estimate", list(list(values = job$fit$sampler$lambda$rate))))
  estimate_hyperparameter(job, "estimate_rate", "rate", more = length(job$fit$candidates$index))
}

#' The same on an active set
#' @inheritParams pilot_adaptive
#' @return The job with its `estimate`; or `NULL` if the active set grows too long to pay.
#' @noRd
pilot_active_set <- function(job, estimated) {
  on.exit(job$progress$close())
  run <- function(estimated, forced) {
    spec <- pilot_request(job, estimated = estimated, forced = forced)
    call_native("pilot_active_set", spec, 1L, job$progress$stage("Empirical Bayes"))
  }
  exact <- is_exact(job$fit$settings)
  if (!(exact && estimated)) {
    pilot <- run(estimated, job$fit$control$path == "jumps")
    if (!length(pilot)) return(NULL)
  }
  if (exact) {
    job <- find_surrogate(job, estimated)
    if (estimated) job$fit$sampler$lambda$rate <- job$estimate$values
    pilot <- run(FALSE, TRUE)
    if (estimated) pilot$estimate <- job$estimate
  }
  job$estimate <- if (estimated) as_estimate(pilot$estimate, "rate") else pilot$estimate["values"]
  job
}

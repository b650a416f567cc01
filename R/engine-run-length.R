# The default run: trials that grow until they have converged. The core's `plan/run_length.rs` says by how much.

# Joining two runs holds the draws twice. A run of more trials' length than this makes the trial's draws again instead.
LONGEST_JOINED <- 10

#' Warm up the chains, and sample
#' @param job A job.
#' @return A run that has sampled. It has `diagnostics` if they are known.
#' @noRd
run_to_convergence <- function(job) {
  control <- job$fit$control
  origin <- warm_up(job)
  spec <- list(plan = job$fit$plan, warmup = control$warmup, cost = sum(origin$cost), least_size = LEAST_SIZE)
  trial <- if (is.null(control$thin)) call_native("first_trial", spec)
  if (!length(trial)) return(sample_chains(job, origin, control$draws))
  scan_weights <- integer()
  job$after_trials <- max(control$draws - trial$draws, 0)
  schedule <- new_schedule(first_trial(job, origin, trial), trial$draws)
  repeat {
    fit <- by_classes(with_draws(job$fit, schedule$thinned))
    fit$diagnostics <- schedule$run$diagnostics %||% diagnose_fit(fit)
    extension <- plan_extension(fit, trial$draws, scan_weights)
    if (!length(extension)) break
    if (!is.null(extension$restart_thin)) {
      scan_weights <- extension$scan_weights
      adapted <- run_chains("adapt", request(job, scan_weights = scan_weights), schedule$run["states"], job, NULL)
      origin <- as_run(adapted, extension$restart_thin)
      schedule <- new_schedule(sample_chains(job, origin, trial$draws), trial$draws)
    }
    schedule <- extend_schedule(job, schedule, extension$thin)
  }
  run <- replace(schedule$thinned, "diagnostics", fit["diagnostics"])
  if (control$draws == trial$draws) return(run)
  job$after_trials <- NULL
  joined <- control$draws > trial$draws && control$draws <= LONGEST_JOINED * trial$draws
  if (joined) return(extend_run(job, run, control$draws - trial$draws))
  sample_chains(job, replace(origin, "thin", run$thin), control$draws)
}

#' Make a trial, or only its first part if that shows the whole to be far too short
#' @param job A job.
#' @param origin A run.
#' @param trial List of the `draws` per chain, those of the `first_part`, and its `hopeless_size`.
#' @noRd
first_trial <- function(job, origin, trial) {
  run <- sample_chains(job, origin, trial$first_part)
  if (trial$first_part == trial$draws) return(run)
  diagnostics <- diagnose_fit(by_classes(with_draws(job$fit, run)))
  if (any(diagnostics$ess_bulk < trial$hopeless_size, na.rm = TRUE)) return(c(run, list(diagnostics = diagnostics)))
  extend_run(job, run, trial$draws - trial$first_part)
}

#' Ask the core how a trial should go on
#' @param fit A fit with the draws and diagnostics of the trial, or of a part of it.
#' @param whole_draws Integer: the draws per chain of a whole one.
#' @param scan_weights Integer vector: terms, each as often as it has a further share of the moves.
#' @return A list that is empty if the run ends. Otherwise it has the least `thin` to reach and, if the chains are to
#'   tune again first, their `restart_thin` and new `scan_weights`.
#' @noRd
plan_extension <- function(fit, whole_draws, scan_weights) {
  share <- fit$control$draws / 1000
  figures <- fit$diagnostics
  passed <- !any(figures$ess_bulk < LEAST_SIZE * share, na.rm = TRUE) && !length(convergence_problems(fit, share))
  if (passed) figures <- diagnose_parameters(fit, clustered_parameters(fit))
  owners <- replace(parameter_terms(fit), fit$parameters$quantity == "flat", 0L)[figures$parameter]
  terms <- length(fit$candidates$index)
  counts <- fit$run$means[[1]]
  call_native("extension", list(
    plan = fit$plan, draws = fit$control$draws, whole_draws = whole_draws, thin = fit$run$thin,
    cost = mean(fit$run$cost), sizes = as.double(figures$ess_bulk), owners = replace(owners, is.na(owners), -1L),
    least_size = LEAST_SIZE, passed = passed, apart = !passed && length(separated_coefficients(fit)) > 0,
    scan_weights = scan_weights, terms = terms,
    active = if (length(counts$sums)) sum(counts$sums[seq_len(terms)]) / counts$iterations
  ))
}

# A thinning *schedule* lets a run grow without losing an iteration. The thinning goes through the *multiples* 1, 2, 3,
# 4, 6, 8, 12, ... of the first. Each is divisible by one of any two neighbours below it, so the draws of two are kept.

#' Start a thinning schedule
#' @param run A run that has sampled.
#' @param draws Integer: the even number of draws per chain at every multiple.
#' @return A list of the `run`, the first thinning `base`, the `multiple`, `draws`, the place `at` of each draw that
#'   a chain holds, in multiples of `base`, and the run that is `thinned` by that multiple.
#' @noRd
new_schedule <- function(run, draws) {
  at <- seq_len(nrow(run$draws) / length(run$states))
  list(run = run, base = run$thin, multiple = 1L, draws = draws, at = at, thinned = run)
}

#' The next multiple of the schedule
#' @param multiple Integer.
#' @noRd
next_multiple <- function(multiple) {
  multiple + if (multiple %% 3L == 0L) multiple %/% 3L else max(1L, multiple %/% 2L)
}

#' Run on, until the thinning is at least some number
#' @param job A job.
#' @param schedule A schedule.
#' @param thin Number.
#' @noRd
extend_schedule <- function(job, schedule, thin) {
  first <- last <- schedule$multiple
  while (schedule$base * last < thin) last <- next_multiple(last)
  draws <- as.double(schedule$draws)
  report <- sampling_stage(job, schedule$base * last, draws * (last - first) * schedule$base)
  while (schedule$multiple < last) {
    multiple <- next_multiple(schedule$multiple)
    spacing <- next_multiple(multiple) - multiple
    at <- seq(draws * schedule$multiple + spacing, draws * multiple, spacing)
    needed <- function(at) at %% multiple == 0 | at %% next_multiple(multiple) == 0
    before <- draws * (schedule$multiple - first) * schedule$base * job$fit$control$chains
    run <- replace(keep_draws(schedule$run, needed(schedule$at)), "thin", schedule$base * spacing)
    own <- structure(function(done) report(before + done), budget = attr(report, "budget"))
    # These draws are too close together to stand beside the earlier ones until they are complete.
    more <- sample_chains(job, run, length(at), own, keep = function(job, run) run)
    more <- keep_draws(more, needed(at))
    at <- c(schedule$at, at)
    schedule[c("run", "multiple", "at")] <- list(join_runs(run, more), multiple, at[needed(at)])
    schedule$thinned <- keep_run(job, scheduled_run(schedule))
  }
  schedule
}

#' The run at the multiple that a schedule has reached
#' @param schedule A schedule.
#' @noRd
scheduled_run <- function(schedule) {
  run <- keep_draws(schedule$run, schedule$at %% schedule$multiple == 0)
  replace(run, "thin", schedule$base * schedule$multiple)
}

#' Drop some draws from each chain of a run
#' @param run A run that has sampled.
#' @param kept Logical vector, for the draws of one chain.
#' @noRd
keep_draws <- function(run, kept) {
  if (all(kept)) return(run)
  keep_sparse <- function(sparse) {
    if (!length(sparse$sizes)) return(sparse)
    entries <- rep(kept, sparse$sizes)
    fields <- lapply(sparse[names(sparse) != "sizes"], function(values) if (length(values)) values[entries] else values)
    c(list(sizes = sparse$sizes[kept]), fields)
  }
  if (length(run$effects)) run$effects <- lapply(run$effects, function(effects) effects[, kept, drop = FALSE])
  replace(run, c("draws", "sparse"), list(run$draws[kept, , drop = FALSE], lapply(run$sparse, keep_sparse)))
}

# Runs that end early, at a time limit or an interrupt. While it samples, a job has in `kept` its longest run so far.

#' Sample, and conclude with the run that comes of it, or with the longest that there was time for
#' @param job A job.
#' @param sample Function from the job to a run that has sampled.
#' @param wanted Integer: the draws per chain of the whole run.
#' @noRd
sample_and_conclude <- function(job, sample, wanted = job$fit$control$draws) {
  job$kept <- list2env(list(wanted = wanted, iterations = 0))
  withCallingHandlers(interrupt = function(condition) keep_interrupted(job), {
    run <- tryCatch(sample(job), balasso_deadline_error = function(error) job$kept$run)
    list2env(list(run = run, ended = TRUE), job$kept)
    conclude_kept(job)
  })
}

#' Keep a run, if it is the longest so far
#' @param job A job.
#' @param run A run that has sampled.
#' @noRd
keep_run <- function(job, run) {
  iterations <- as.double(nrow(run$draws)) * run$thin
  if (isTRUE(iterations >= job$kept$iterations)) list2env(list(run = run, iterations = iterations), job$kept)
  run
}

#' The fit of the run that a job has kept
#' @param job A job.
#' @noRd
conclude_kept <- function(job) {
  run <- job$kept$run
  run$cut <- job$progress$budget$cut
  job$fit <- with_draws(job$fit, run)
  # From an unsettled surrogate, sparse solves of the exact likelihood crawl. A first look solves the surrogate's own.
  if (is_unprepared(job$fit) && is_exact(job$fit$settings)) job$problem$spec$exact$trusted <- TRUE
  begin_phase(job$progress$budget, "summary")
  with_session("report", job$progress$stage("Summarising"), conclude(job, run$diagnostics))
}

#' Keep an interrupted job for `interrupted_fit()`, if it has draws and is not one of several, and say so
#' @param job A job.
#' @noRd
keep_interrupted <- function(job) {
  if (is.null(job$kept$run) || !is.null(SESSION$task)) return(invisible())
  job$progress$close()
  if (is.null(job$kept$ended)) note_cut(job$progress$budget, "interrupt")
  SESSION$interrupted <- job
  draws <- count_text(nrow(job$kept$run$draws), "draw")
  inform("Interrupted. balasso::interrupted_fit() returns the fit with its ", draws, " so far.", kind = "interrupt")
}

#' The fit that was interrupted
#'
#' When a fit or [resume()] is interrupted after its chains have made some draws, a message says so, and the draws are
#' kept until another interrupt replaces them, or R ends. This function summarises them.
#'
#' The chains come to rest together every second or two, and in a long run after each further fifth of it. The fit is
#' that of the last such point. With `future = TRUE` it is that of the last finished trial of the default run. Nothing
#' is kept of a call that makes several fits: to imputations, folds or series.
#'
#' @return A fit, with a warning that says how far it got. [resume()] continues it.
#' @seealso `time_limit` in [mcmc_control()].
#' @examples
#' # After an interrupt:
#' try(fit <- resume(interrupted_fit(), draws = 500))
#' @export
interrupted_fit <- function() {
  job <- SESSION$interrupted %||% abort("No fit has been interrupted after it had made draws.", kind = "interrupt")
  cut <- job$progress$budget$cut
  job$progress <- new_progress(job$fit$control)
  on.exit(job$progress$close())
  note_cut(job$progress$budget, cut)
  conclude_kept(job)
}

#' Cut fits to the draws of the shortest, so that they can be pooled
#' @param fits List of fits.
#' @noRd
with_equal_draws <- function(fits) {
  least <- min(vapply(fits, function(fit) fit$control$draws, 0))
  lapply(fits, function(fit) {
    if (fit$control$draws == least) return(fit)
    fit <- with_draws(fit, keep_draws(c(fit$run, fit["draws"]), seq_len(fit$control$draws) <= least))
    fit$diagnostics <- diagnose_fit(fit)
    replace(fit, "problems", list(c(mode_problem(fit), convergence_problems(fit))))
  })
}

# The time limit of a fit. Its *budget* gives each *phase* a deadline, at which the phase ends with what it has. A phase
# that has lost work to its deadline is *cut*.

# Each phase may take this share of the time that is left. The summary of the draws cannot be cut.
PHASE_SHARES <- c(preparation = 0.5, `warm-up` = 0.5, sampling = 1, summary = Inf)

# Reading the data cannot be cut either. If that has used up the limit, this share of it still counts as left.
LEAST_TIME_LEFT <- 0.1

# A warm-up that is cut after this many iterations is judged by the draws, like a short one that was asked for.
ENOUGH_WARM_UP <- 200

#' The time in seconds
#' @noRd
clock <- function() proc.time()[["elapsed"]]

#' Start a budget
#' @param limit Number of seconds.
#' @param now Function that gives the time in seconds.
#' @return An environment that also has the `phase`, its `deadline`, and the phases that were `cut`.
#' @noRd
new_budget <- function(limit, now) {
  budget <- list2env(list(limit = limit, now = now, started = now(), phase = "", cut = character()))
  begin_phase(budget, "preparation")
}

#' Enter a phase, unless the budget is in it
#' @param budget A budget.
#' @param phase String.
#' @noRd
begin_phase <- function(budget, phase) {
  if (budget$phase == phase) return(budget)
  left <- max(budget$started + budget$limit - budget$now(), LEAST_TIME_LEFT * budget$limit)
  list2env(list(phase = phase, deadline = budget$now() + PHASE_SHARES[[phase]] * left), budget)
}

#' The seconds until the deadline
#' @param budget A budget, or `NULL` for none.
#' @noRd
seconds_left <- function(budget) {
  if (is.null(budget) || budget$deadline == Inf) Inf else max(budget$deadline - budget$now(), 0)
}

#' Record that a phase was cut
#' @param budget A budget, or `NULL` for none.
#' @param phase String.
#' @noRd
note_cut <- function(budget, phase = budget$phase) if (!is.null(budget)) budget$cut <- union(budget$cut, phase)

#' Whether a job must leave out its next step, which then counts as a cut
#' @param job A job.
#' @noRd
is_out_of_time <- function(job) {
  late <- seconds_left(job$progress$budget) == 0
  if (late) note_cut(job$progress$budget)
  late
}

#' Run a step of the preparation that has no result until it ends, and give it up at the deadline
#' @param job A job.
#' @param label String, for the bar.
#' @param step Function of a reporter for `call_native()`.
#' @param otherwise What to return if it is given up.
#' @noRd
within_time <- function(job, label, step, otherwise) {
  report <- job$progress$stage(label)
  watch <- function(done) if (is_out_of_time(job)) end_early() else report(done)
  tryCatch(step(watch), balasso_deadline_error = function(error) otherwise)
}

#' Leave the step, or the run, that has met its deadline
#' @noRd
end_early <- function() abort("The time limit has passed.", kind = "deadline")

#' Sampling options for each of several fits, which share the time limit
#' @param control List of sampling options.
#' @param fits Integer.
#' @param at_once Integer: how many run at a time, if not as futures.
#' @noRd
sharing_time <- function(control, fits, at_once = 1) {
  if (control$future && requireNamespace("future", quietly = TRUE)) at_once <- future::nbrOfWorkers()
  control$time_limit <- (control$time_limit %||% Inf) / max(ceiling(fits / at_once), 1)
  control
}

#' Whether a fit's chains began before they should have. No diagnostic of its draws can then vouch for it.
#' @param fit A fit.
#' @noRd
is_unprepared <- function(fit) any(c("preparation", "start") %in% fit$run$cut)

#' The one warning for a run that was cut, or has not converged, if either is so
#' @param fit A fit with its `problems`.
#' @param wanted Integer: the draws per chain that were asked for.
#' @noRd
warn_about_run <- function(fit, wanted) {
  cut <- fit$run$cut
  kind <- c(if (length(cut)) "time_limit", if (length(fit$problems)) "convergence")
  if (!length(kind)) return(invisible())
  if (!length(cut)) return(warn(convergence_message(fit), kind = kind))
  draws <- fit$control$draws
  warn(
    if ("interrupt" %in% cut) "An interrupt" else "`time_limit`",
    if (is_unprepared(fit)) {
      paste(
        " ended the", if ("preparation" %in% cut) "preparation" else "warm-up", "early, so these draws are only a",
        "first look. resume() fits the model again in full."
      )
    } else if (draws < wanted) {
      paste0(" stopped the run at ", count_text(draws), " of ", count_text(wanted, "draw"), " per chain.")
    } else if (identical(cut, "warm-up")) {
      " shortened the warm-up."
    } else {
      " stopped the run before it had chosen its thinning."
    },
    if (!is_unprepared(fit)) paste0(" ", if (length(fit$problems)) convergence_message(fit) else paste(
      "The draws so far pass the check of convergence, and resume() adds more."
    )),
    kind = kind
  )
}

#' Fit again, in full, a model whose preparation was cut
#' @param fit A fit.
#' @param changes Named list: the arguments of `resume()`.
#' @noRd
resume_unprepared <- function(fit, changes) {
  control <- control_from_dots(c(changes, list(control = own_control(fit))), mcmc_control)
  control$draws <- control$draws + fit$control$draws
  recipe <- refit_recipe(fit, control, 0)
  recipe$arguments$control <- control
  again <- refit(recipe)
  again$call <- fit$call
  again$call$draws <- again$control$draws
  again$call$time_limit <- if (control$time_limit < Inf) control$time_limit
  again
}

# One progress bar for a whole call, and one message if the call is long. A call goes through *stages*, and does not
# know in advance how many. So each stage fills a part of what is left of the bar.

# The part for a stage of unknown length before the draws, and after them; for the iterations that are foreseen, if the
# run may then go on; and for the last ones.
BAR_PARTS <- list(preparation = 0.05, summary = 0.5, open = 0.5, last = 0.95)

# A call that is expected to take more seconds than this says so.
LONG_CALL <- 30

#' Start to follow a call
#' @param control List of sampling options, for `progress`, `quiet` and `time_limit`.
#' @param fits Integer: the call makes this many fits, of which the first has the stages.
#' @param delay Number of seconds before the bar appears.
#' @param now Function that gives the time in seconds.
#' @return A list of the `budget` of that first fit, and three functions. `stage()` gives a reporter for
#'   `call_native()`, `tasks()` one for the other fits, and `close()` clears the line.
#' @noRd
new_progress <- function(control, fits = 1, delay = 2, now = clock) {
  budget <- new_budget((control$time_limit %||% Inf) / fits, now)
  display <- new_display(control, delay)
  filled <- 0
  pace <- NA
  # `total` counts the units of work of this stage, and `later` those that are sure to follow. If it is `open`, more
  # may. Warm-up is quicker than sampling, so the time left is a lower bound until the last stage has its own pace.
  # The time to reserve memory and load the chains says nothing of their pace, which is measured from the first
  # work that they report. Work that is reported only in `whole` tasks has its pace from the start.
  stage <- function(label, total = NA, later = 0, open = FALSE, whole = isTRUE(control$future)) {
    started <- now()
    since <- list(time = started, done = 0)
    first <- filled
    part <- (1 - first) * bar_part(total, later, open, budget$phase)
    report <- function(done) {
      seconds <- now() - started
      counted <- isTRUE(total > 0)
      if (!whole && since$done == 0) since <<- list(time = now(), done = done)
      measured <- counted && done > since$done && now() - since$time > 0.5
      if (measured) pace <<- (now() - since$time) / (done - since$done)
      filled <<- max(filled, first + part * if (counted) min(done / total, 1) else seconds / (seconds + delay + 1))
      elapsed <- now() - budget$started
      left <- (elapsed + pace * (max(total - done, 0) + later)) * fits - elapsed
      # Work of unknown length is taken to be half done: before the draws the whole call, and after them this stage.
      guess <- if (identical(budget$phase, "summary") && fits == 1) seconds else elapsed
      display$show(label, filled / fits, elapsed, left, any(open, later > 0, !measured), guess)
      if (!is.null(SESSION$task)) SESSION$task()
    }
    structure(report, budget = budget, total = total)
  }
  tasks <- function(label, total) {
    filled <<- filled / fits
    fits <<- 1
    pace <<- NA
    stage(label, total, whole = TRUE)
  }
  list(budget = budget, stage = stage, tasks = tasks, close = display$clear)
}

#' The part that a stage fills of what is left of the bar
#' @param total,later Numbers, as for a stage.
#' @param open Logical.
#' @param phase String: that of the budget.
#' @noRd
bar_part <- function(total, later, open, phase) {
  if (is.na(total)) return(if (phase == "summary") BAR_PARTS$summary else BAR_PARTS$preparation)
  total / max(total + later, 1) * if (open) BAR_PARTS$open else BAR_PARTS$last
}

#' The bar, and the message of a long call
#' @inheritParams new_progress
#' @return A list of two functions: `show()` takes the arguments of `progress_line()` and a `guess` at an unknown time
#'   left, and `clear()` clears the line.
#' @noRd
new_display <- function(control, delay) {
  limit <- control$time_limit %||% Inf
  announces <- !isTRUE(control$quiet) && limit == Inf
  shown <- FALSE
  clear <- function() {
    if (shown) cat("\r", strrep(" ", 78), "\r", file = stderr(), sep = "")
    shown <<- FALSE
  }
  show <- function(label, share, elapsed, left, open, guess) {
    if (elapsed < delay) return(invisible())
    if (announces && elapsed + (if (is.na(left)) guess else left) > LONG_CALL) {
      announces <<- FALSE
      clear()
      inform(long_call_message(elapsed + left, open), kind = "time")
    }
    shown <<- control$progress
    line <- progress_line(label, share, elapsed, min(left, max(limit - elapsed, 0)), open && left < limit - elapsed)
    if (shown) cat("\r", formatC(line, width = -78), file = stderr(), sep = "")
  }
  list(show = show, clear = clear)
}

#' One state of the bar
#' @param label String.
#' @param share Number from 0 to 1.
#' @param elapsed,left Numbers of seconds. The second may be `NA`.
#' @param open Logical: the run may go on for longer.
#' @noRd
progress_line <- function(label, share, elapsed, left, open) {
  filled <- round(20 * share)
  paste0(
    "[", strrep("=", filled), strrep(" ", 20 - filled), "] ", label, ", ", duration_text(elapsed),
    if (!is.na(left)) paste0(", ", duration_text(left), if (open) " or more", " left")
  )
}

#' A length of time in words
#' @param seconds Number.
#' @noRd
duration_text <- function(seconds) {
  unit <- c(s = 1, min = 60, h = 3600)[findInterval(seconds, c(0, 120, 7200))]
  paste(count_text(round(seconds / unit)), names(unit))
}

#' The message for a long call
#' @param seconds Number, or `NA` if its length is unknown.
#' @param open Logical: it may be longer.
#' @noRd
long_call_message <- function(seconds, open) {
  paste0(
    "This is expected to take ",
    if (is.na(seconds)) "over half a minute" else paste0("about ", duration_text(seconds), if (open) " or more"),
    ". `time_limit = ` stops a fit after so many seconds, and resume() continues it. `quiet = TRUE` silences this."
  )
}

# What the running call shares with the functions below it, and what outlives a call:
#   report        the reporter for native calls that are given none
#   task          while a fit is one of several: a function that lets their progress bar move
#   stop_file     in a future: a file whose existence asks the task to stop
#   interrupted   the last job that was interrupted
SESSION <- new.env()

#' Evaluate code while a field of `SESSION` has some value
#' @param name String.
#' @param value Any object.
#' @param expression Code to run.
#' @noRd
with_session <- function(name, value, expression) {
  old <- SESSION[[name]]
  on.exit(SESSION[[name]] <- old)
  SESSION[[name]] <- value
  expression
}

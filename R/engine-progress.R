# The progress bar.

#' Make a bar that appears once a fit has taken a while
#' @param show Logical.
#' @param delay Number of seconds before it appears.
#' @return A list of two functions. `stage(label, total)` gives a reporter for `call_native()`, where `total` is `NA`
#'   for work of unknown length. `close()` clears the line.
#' @noRd
new_progress <- function(show, delay = 2) {
  now <- function() proc.time()[["elapsed"]]
  started <- now()
  shown <- FALSE
  write <- function(line) cat("\r", formatC(line, width = -64), file = stderr(), sep = "")
  stage <- function(label, total = NA) {
    if (!show) return(NULL)
    stage_started <- now()
    function(done) {
      if (now() - started < delay) return(invisible())
      shown <<- TRUE
      write(progress_line(label, done / total, now() - stage_started))
    }
  }
  close <- function() {
    if (shown) {
      write("")
      cat("\r", file = stderr())
    }
    shown <<- FALSE
  }
  list(stage = stage, close = close)
}

#' One state of the bar
#' @param label String.
#' @param share Number from 0 to 1, or `NA`.
#' @param elapsed Number of seconds in this stage.
#' @noRd
progress_line <- function(label, share, elapsed) {
  if (is.na(share) || share <= 0) return(sprintf("%s, %.0f s", label, elapsed))
  filled <- round(25 * share)
  bar <- paste0(strrep("=", filled), strrep(" ", 25 - filled))
  sprintf("%s [%s] %3.0f%%, %.0f s left", label, bar, 100 * share, elapsed * (1 - share) / share)
}

# Tasks on the user's `future` plan. If one fails, or the caller is interrupted, the others stop.

#' Call a function of this package on the user's `future` plan
#' @param fun Function.
#' @param tasks List of argument lists.
#' @param noun String: what a task is, for messages.
#' @param report Function of the number of tasks that are done.
#' @noRd
in_futures <- function(fun, tasks, noun, report = identity) {
  need_package("future", "`future = TRUE`")
  stop_file <- tempfile("balasso-stop-")
  running <- list()
  results <- vector("list", length(tasks))
  launched <- 0
  # The data are meant to travel, however large.
  old <- options(future.globals.maxSize = getOption("future.globals.maxSize", Inf))
  on.exit({
    options(old)
    if (length(running)) stop_futures(running, stop_file)
  })
  tryCatch(error = function(error) worker_failed(error, noun), while (launched < length(tasks) || length(running)) {
    if (launched < length(tasks) && length(running) < future::nbrOfWorkers()) {
      launched <- launched + 1
      running[[as.character(launched)]] <- launch_task(fun, tasks[[launched]], stop_file)
      next
    }
    ended <- names(Filter(future::resolved, running))
    for (name in ended) results[as.integer(name)] <- list(future::value(running[[name]]))
    running[ended] <- NULL
    report(launched - length(running))
    if (!length(ended)) Sys.sleep(0.01)
  })
  results
}

#' Start one task as a future
#' @param fun Function.
#' @param task List of arguments.
#' @param stop_file String: the task stops once this file exists.
#' @noRd
launch_task <- function(fun, task, stop_file) {
  globals <- list(with_session = with_session, fun = fun, task = task, stop_file = stop_file)
  code <- quote(with_session("stop_file", stop_file, do.call(fun, task)))
  future::future(code, baseenv(), FALSE, globals = globals, packages = "balasso", seed = NULL)
}

#' Stop tasks. Workers on this machine see the file. Only a version of future that can cancel reaches the others.
#' @param running List of futures.
#' @param stop_file String.
#' @noRd
stop_futures <- function(running, stop_file) {
  file.create(stop_file, showWarnings = FALSE)
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE)
  if (!is.null(cancel)) for (future in running) try(suppressWarnings(cancel(future)), silent = TRUE)
}

#' Raise the failure of a task, or of its worker
#' @param error Condition.
#' @param noun String: what a task is.
#' @noRd
worker_failed <- function(error, noun) {
  if (inherits(error, "balasso_error")) stop(error)
  abort(
    "A worker of the future plan failed or died while it ran ", if (grepl("^[aeiou]", noun)) "an " else "a ", noun,
    ". It may have run out of memory, or lack balasso. Call future::plan() again before you retry. ",
    "The cause given was: ", conditionMessage(error),
    kind = "worker"
  )
}

# Fitting a model again on other rows, from what its fit has kept and nothing of the caller's.

#' The arguments that a fitting function was given, other than its data and its sampling options
#' @param fitter Function: a default method.
#' @param frame Environment: its frame, before it has changed any argument.
#' @return A named list. A family of the stats package is the call that makes it.
#' @noRd
given_arguments <- function(fitter, frame) {
  # The input holds the data and the groups, and the settings hold what refers to terms.
  held <- c("X", "y", "weights", "offset", "intercept", "random", "groups", "unpenalized", KNOWLEDGE)
  own <- setdiff(names(formals(fitter)), c(held, "..."))
  given <- Filter(function(name) !eval(call("missing", as.name(name)), frame), own)
  lapply(stats::setNames(nm = given), function(name) {
    value <- get(name, frame)
    if (is.function(value)) slim_function(value) else slim_family(value)
  })
}

#' What `refit()` needs of a fit
#' @param fit A fit, which may be in the making.
#' @param control List of sampling options.
#' @param number Integer: which of several refits this is. Each has its own seed.
#' @noRd
refit_recipe <- function(fit, control, number) {
  control$seed <- derived_seed(control$seed, number)
  flat <- fit$settings$unpenalized
  of_terms <- c(if (length(flat)) list(unpenalized = flat), term_knowledge(fit))
  arguments <- c(fit$input$arguments, of_terms, list(control = task_control(control)))
  list(model = fit$model, input = fit$input, arguments = arguments)
}

#' The seed of one of several fits
#' @param seed,number Integers.
#' @noRd
derived_seed <- function(seed, number) (seed + 7919 * number) %% .Machine$integer.max

#' The sampling options of one task of `run_tasks()`, which has the futures and the bar to itself
#' @param control List of sampling options.
#' @noRd
task_control <- function(control) {
  cores <- if (control$future) 1L else control$cores
  replace(control, c("cores", "future", "progress", "quiet"), list(cores, FALSE, FALSE, TRUE))
}

#' Fit a model again
#' @param recipe List from `refit_recipe()`.
#' @param input An input with the columns of the fit.
#' @noRd
refit <- function(recipe, input = recipe$input) {
  # A pooled fit shows the means of its imputations, but a fitting function starts from the first.
  first <- input[["imputed"]][[1]]
  input[names(first)] <- first
  do.call(paste0(recipe$model, ".default"), c(list(quote(input)), recipe$arguments))
}

#' Some rows of an input
#' @param input An input.
#' @param rows Integer or logical vector.
#' @noRd
input_rows <- function(input, rows) {
  fields <- c("x", "y", "weights", "offset", "strata", "categories", "carriers", "block_data", "imputed_response")
  for (field in intersect(fields, names(Filter(length, input)))) input[[field]] <- take_rows(input[[field]], rows)
  if (!is.null(input[["random"]])) input$random <- block_rows(input$random, rows)
  if (!is.null(input[["imputed"]])) input$imputed <- lapply(input$imputed, input_rows, rows)
  input$na_action <- NULL
  input
}

#' Some rows of a vector, a matrix or a data frame. A factor loses its other levels.
#' @param values One of those.
#' @param rows Integer or logical vector.
#' @noRd
take_rows <- function(values, rows) {
  if (is.null(dim(values))) values[rows, drop = TRUE] else values[rows, , drop = FALSE]
}

#' Run several fits, in turn or on futures
#' @param fun Function of this package.
#' @param tasks List of argument lists.
#' @param noun String: what a task is.
#' @param labels Vector with a name for each task.
#' @param control List of sampling options, for `future` and the bar.
#' @param progress List from `new_progress()`.
#' @return A list of results of `holding_warnings()`.
#' @noRd
run_tasks <- function(fun, tasks, noun, labels, control, progress = new_progress(control)) {
  on.exit(progress$close())
  report <- progress$tasks(paste0("Fitting each ", noun), length(tasks))
  tasks <- Map(function(task, label) list(fun, task, paste(noun, label)), tasks, labels)
  if (control$future) return(in_futures(run_task, tasks, noun, report))
  lapply(seq_along(tasks), function(done) {
    on.exit(report(done))
    do.call(run_task, c(tasks[[done]], function() with_session("task", NULL, report(done - 1))))
  })
}

#' Run one task, hold back its warnings, and name it in its errors
#' @param fun Function.
#' @param arguments List.
#' @param name String.
#' @param tick Function that lets the bar of all tasks move.
#' @noRd
run_task <- function(fun, arguments, name, tick = invisible) {
  leading_errors(paste0("For ", name, ": "), holding_warnings(with_session("task", tick, do.call(fun, arguments))))
}

# A *pooled* fit has the chains of all imputations end to end, and is read like any other. It also has
#   imputations   the fit to each, without its draws and its rows
#   reference     the number of the one whose layout and sampler it has, and whose design measures the projection
# The `x`, `y` and `offset` of its input are means over the imputations.

#' Missing values, through multiple imputation
#'
#' With a formula, `data` may be a `mids` object from [mice::mice()]. Each imputation is fitted with the same arguments
#' and a seed of its own, and the draws are pooled (Zhou and Reiter, 2010). The result is one fit, whose intervals
#' allow for the missing values. Impute with the response among the predictors, and take 20 imputations or more if much
#' is missing, as few give intervals that are too narrow. With `future = TRUE` the imputations run on your plan.
#'
#' @section Reading a pooled fit:
#' * It has `chains` chains for each imputation, in order. Imputations differ by design, so convergence is judged
#'   within each. [summary.balasso_fit()] gives the largest R-hat and the sum of the effective sizes. A diagnostic of
#'   another package, such as [coda::gelman.diag()], would mistake their difference for a failure to converge.
#' * Hyperparameters are estimated in each imputation. Where they differ, [hyperparameters()] gives one value, or one
#'   row, per imputation. The first imputation decides whether [balasso()] adds a background.
#' * Model and inclusion probabilities are means over the imputations, and so are a shrinkage model's solutions under
#'   the papers' rules. The projection is that of the pooled mean, with distances measured on one completed data set.
#' * For the rows of the fit, each draw goes with the values of its own imputation. `model.matrix()` gives their means.
#'   `augment()`, and packages such as emmeans, get the variables of the first imputation. `newdata` must be complete.
#' * `loo()`, `waic()` and `kfold()` leave out rows whose response was imputed. They do not impute again, although a
#'   row's response has shaped its imputed predictors. `loo()` and `kfold()` undo that by a harmonic mean over the
#'   imputations, which is still optimistic when they are few. For a Cox model `kfold()` takes the plain mean.
#' * [resume()] continues every chain of every imputation.
#'
#' @section What must agree:
#' Centres, scales and knots in the formula come from the first imputation. The imputations must have the same rows,
#' levels, constant columns, weights, strata and grouping factors, and the same response if it is a `Surv()` object or
#' counts of successes and failures. Otherwise the error names what differs.
#'
#' @references Zhou, X. and Reiter, J. P. (2010). A note on Bayesian inference after multiple imputation. *The American
#'   Statistician* 64, 159-163.
#' @examplesIf requireNamespace("mice", quietly = TRUE)
#' imputations <- mice::mice(airquality, m = 5, seed = 1, printFlag = FALSE)
#' fit <- balasso(Temp ~ Ozone + Solar.R + Wind, data = imputations)
#' fit
#' hyperparameters(fit)$rate
#' @name balasso-imputations
NULL

#' Whether a fit pools imputations
#' @param fit A fit.
#' @noRd
is_pooled <- function(fit) !is.null(fit[["imputations"]])

#' Finish the job of the first imputation, fit the others, and pool them
#' @param job A job whose input is `imputed`.
#' @param kind String, as for `run_fit()`.
#' @noRd
run_imputations <- function(job, kind) {
  fit <- job$fit
  inputs <- imputation_inputs(fit$input)
  check_draws_fit(fit$control$draws, length(inputs) * fit$control$chains, 1)
  job$fit$input <- inputs[[1]]
  first <- run_task(run_fit, list(job, kind), "imputation 1")
  check_fit_size(first$value, 2 * length(inputs) * as.double(fit$control$draws))
  others <- seq_along(inputs)[-1]
  # All must have the same parameters, so the first decides on a background.
  if (!is.null(job$background)) job$fit$input$arguments$background <- job$background
  each <- sharing_time(replace(fit$control, "time_limit", job$progress$budget$limit * length(others)), length(others))
  task <- function(number) list(replace(refit_recipe(job$fit, each, number - 1), "input", inputs[number]))
  rest <- run_tasks(refit, lapply(others, task), "imputation", others, fit$control, job$progress)
  pool_results(c(list(first), rest), fit$control)
}

#' Continue the chains of every imputation
#' @param fit A pooled fit.
#' @param changes Named list: the arguments of `resume()` that were given.
#' @noRd
resume_imputations <- function(fit, changes) {
  control <- control_from_dots(c(changes, list(control = own_control(fit))), mcmc_control)
  check_fit_size(fit, 2 * (as.double(fit$control$draws) + control$draws))
  options <- task_control(sharing_time(control, length(fit$imputations)))[c("draws", CALL_OPTIONS)]
  tasks <- over_imputations(fit, function(part) c(list(part), options))
  pool_results(run_tasks(resume, tasks, "imputation", seq_along(tasks), control), control)
}

#' The sampling options of a fit as they were given, with the chains of one imputation
#' @param fit A fit.
#' @noRd
own_control <- function(fit) {
  replace(fit$control, "chains", fit$control$chains %/% max(1L, length(fit[["imputations"]])))
}

#' The whole fit to one imputation
#' @param fit A pooled fit.
#' @param number Integer.
#' @noRd
imputation_fit <- function(fit, number) {
  part <- fit$imputations[[number]]
  part$input <- imputation_inputs(fit$input)[[number]]
  parameters <- match(part$parameters$name[!is.na(part$parameters$column)], fit$parameters$name)
  part$draws <- fit$draws[imputation_ids(fit) == number, fit$parameters$column[parameters], drop = FALSE]
  part
}

#' The imputation of each draw
#' @param fit A pooled fit.
#' @noRd
imputation_ids <- function(fit) rep(seq_along(fit$imputations), each = own_control(fit)$chains * fit$control$draws)

#' Apply a function to the fit to each imputation
#' @param fit A pooled fit.
#' @param fun Function.
#' @param ... Its further arguments.
#' @return A list.
#' @noRd
over_imputations <- function(fit, fun, ...) {
  lapply(seq_along(fit$imputations), function(number) fun(imputation_fit(fit, number), ...))
}

#' `diagnose()` within each imputation: the largest R-hat, and the sums of the effective sizes
#' @inheritParams diagnose
#' @noRd
diagnose_imputations <- function(fit, draws, full) {
  ids <- imputation_ids(fit)
  one <- function(part, number) diagnose(part, draws[ids == number, , drop = FALSE], full)
  figures <- do.call(Map, c(cbind, Map(one, fit$imputations, seq_along(fit$imputations))))
  join <- function(values, name) {
    if (name == "rhat") return(do.call(pmax, c(asplit(values, 2), na.rm = TRUE)))
    replace(rowSums(values, na.rm = TRUE), rowSums(!is.na(values)) == 0, NA)
  }
  lapply(Map(join, figures, names(figures)), as.vector)
}

#' `linear_draws()` for any fit. In a pooled one, each draw sees the fitted rows as its own imputation completed them.
#' One by classes gives a layer for each.
#' @inheritParams linear_draws
#' @noRd
row_draws <- function(fit, rows, which = NULL) {
  if (is_by_classes(fit)) {
    readers <- over_classes(fit, rows, row_draws, which)
    return(function(chunk) as_layers(lapply(readers, function(read) read(chunk))))
  }
  if (!is_pooled(fit)) return(linear_draws(fit, rows, which))
  ids <- imputation_ids(fit)
  which <- which %||% seq_along(ids)
  places <- split(seq_along(which), ids[which])
  readers <- Map(function(number, own) {
    part <- imputation_fit(fit, number)
    part$columns["means"] <- list(fit$columns$means)
    completed <- if (isTRUE(rows$fitted)) new_rows(part, NULL) else rows
    if (is.null(rows[["random"]])) completed$random <- NULL
    linear_draws(part, completed, which[own] - match(number, ids) + 1L)
  }, as.integer(names(places)), places)
  function(chunk) do.call(rbind, lapply(readers, function(read) read(chunk)))[order(unlist(places)), , drop = FALSE]
}

# The *background* of the adaptive lasso: a small normal effect for every column, with one sampled variance. The core's
# `prior/background.rs` has the model.

#' Whether a fit has a background
#' @param fit A fit.
#' @noRd
has_background <- function(fit) isTRUE(fit$sampler[["background"]])

#' Give a job a background
#' @param job A job.
#' @noRd
add_background <- function(job) {
  if (has_random(job$fit)) refuse_with_random("`background = TRUE`", "Leave it out.")
  size <- min(job$problem$spec$df, length(job$problem$penalized)) * length(job$problem$penalized)
  check_memory((2 + job$fit$control$cores) * size, "The rotated predictors", "Use `background = FALSE`.")
  prior <- "half-Cauchy(1): the root of the summed variances of the standardised columns' effects, over sigma"
  replan(set_sampler(job, list(background = TRUE), c(background = prior)))
}

#' Add to the tables of a job the rotated design that its background needs, if it has one
#' @param job A job with its other tables.
#' @noRd
with_rotation <- function(job) {
  if (!has_background(job$fit)) return(job)
  rotation <- call_native("rotation", request(job), 1L, job$progress$stage("Preparing"))
  job$tables[names(rotation)] <- rotation
  job
}

#' A job with the plan and the tables of an active set, on which the Bayes factor is computed whatever the fit's plan
#' @param job A job.
#' @noRd
as_active_set <- function(job) {
  if (job$fit$plan$kernels == "active_set" && !is.null(job$tables)) return(job)
  job$fit$plan$kernels <- "active_set"
  with_tables(job)
}

#' The `bayes_factor` for a background, whether it `asks` for one, and whether one is `affordable`
#' @param job A job whose adaptive lasso has its rate.
#' @noRd
weigh_background <- function(job) {
  on.exit(job$progress$close())
  test <- function(report) call_native("test_background", pilot_request(as_active_set(job)), 1L, report)
  within_time(job, "Looking for a background", test, list(asks = FALSE))
}

#' Warn that the data ask for a background which the fit lacks
#' @param test List from `weigh_background()`.
#' @param remedy String.
#' @noRd
warn_without_background <- function(test, remedy) {
  warn(
    "The data show many small effects beside the selected ones (Bayes factor ", figure(test$bayes_factor, 2),
    "), which this fit counts as noise. ", remedy, " `background = FALSE` silences this.",
    kind = "background"
  )
}

#' Compute the Bayes factor for a background, and decide on it
#' @param job A job whose adaptive lasso has its rate.
#' @return The job, with that among its hyperparameters, and with `background` set to the decision.
#' @noRd
test_background <- function(job) {
  if (is_exact(job$fit$settings) && is.null(job$fit$settings[["surrogate"]])) job <- find_surrogate(job)
  test <- weigh_background(job)
  control <- job$fit$control
  storable <- 2 * 8 * as.double(control$draws) * control$chains * length(job$problem$penalized) < memory_limit()
  job$background <- test$asks && test$affordable && storable
  if (test$asks && !job$background) {
    warn_without_background(
      test, "`background = TRUE` fits them, but on data of this size it takes long and stores every coefficient."
    )
  }
  set_sampler(job, list(), hyperparameters = list(bayes_factor = test$bayes_factor))
}

#' The same for a finished fit with random effects, which can only warn
#' @param fit A fit of the adaptive lasso.
#' @noRd
test_background_beside_effects <- function(fit) {
  job <- with_tables(reopen_for_selection(fit))
  job$starts <- list(penalized_means(job$fit))
  test <- weigh_background(job)
  if (test$asks) warn_without_background(test, "With random effects, bhorseshoe() and blasso() allow for them.")
  fit$hyperparameters$bayes_factor <- test$bayes_factor
  fit
}

#' What the sparse solves need of a background
#'
#' They share one design, at the median of the background. A larger background leaves less information on each term,
#' so each draw's penalties are scaled by the mean information at that median over that at its own value.
#' @param job A job whose fit has draws.
#' @return A list of that median `value`, and each draw's `factor`.
#' @noRd
background_for_solves <- function(job) {
  if (!has_background(job$fit)) return(list(factor = 1))
  draws <- quantity_draws(job$fit, "background")
  values <- job$tables$eigenvalues
  information <- function(background) sum(values / (1 + background^2 / length(job$problem$penalized) * values))
  median <- stats::median(draws)
  list(value = median, factor = information(median) / vapply(draws, information, 0))
}

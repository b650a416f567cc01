# The modes of a posterior. The core's `warmup/modes/` looks for them, the pilot runs in the best, and the chains start
# in those that matter, so that they disagree if none crosses.

#' Look for the modes, unless that is done
#' @param job A job whose sampler is described, with its tables.
#' @param estimated Logical: the adaptive lasso's rate is yet to be estimated.
#' @return The job with its `starts`: a list of the penalised coefficients of each mode that matters, on the user's
#'   scale and with the best first. It is empty if the model gets no search. Under an exact likelihood, the best
#'   has the `start_log_likelihood`.
#' @noRd
with_starts <- function(job, estimated = FALSE) {
  if (!is.null(job$starts)) return(job)
  on.exit(job$progress$close())
  fixed <- if (has_random(job$fit)) with_tables(with_effects_integrated(job, unit_covariances)) else job
  spec <- request(fixed, estimated = estimated)
  search <- function(report) call_native("find_modes", spec, job$fit$control$cores, report)
  modes <- within_time(job, "Looking for modes", search, list(starts = list(), log_likelihood = 0))
  replace(job, c("starts", "start_log_likelihood"), modes[c("starts", "log_likelihood")])
}

#' Give a job a wider slab, and the modes under that
#' @param job A job with an exact likelihood.
#' @param factor Number: the factor on `slab_sd`.
#' @param estimated Logical, as for `with_starts()`.
#' @noRd
with_wider_slab <- function(job, factor, estimated) {
  job$fit$settings$slab_sd <- factor * job$fit$settings$slab_sd
  job$problem$spec$exact$slab <- job$problem$spec$exact$slab / factor^2
  if (length(job$starts)) with_starts(replace(job, "starts", list(NULL)), estimated) else job
}

#' The coefficients that each chain starts from, or `NULL`. Every mode gets a chain in turn.
#' @param job A job.
#' @noRd
chain_starts <- function(job) if (length(job$starts)) rep_len(job$starts, job$fit$control$chains)

# Two chains are in different modes if their draws of a coefficient do not overlap, but for this `tail` of each. A chain
# with fewer `draws` may only be slow. Such chains give at least this `rhat`, and only so many `coefficients` are
# checked.
APART <- list(tail = 0.01, draws = 100, rhat = 1.1, coefficients = 20)

#' The coefficients on which some chains never meet
#' @param fit A fit with diagnostics.
#' @return A list of the lowest and the highest median of a chain, named by coefficient, with the worst R-hat first.
#' @noRd
separated_coefficients <- function(fit) {
  control <- fit$control
  if (control$chains == 1 || control$draws < APART$draws || fit$plan$kernels == "published") return(list())
  figures <- fit$diagnostics
  suspects <- which(figures$rhat > APART$rhat & fit$parameters$quantity[figures$parameter] == "beta")
  suspects <- figures$parameter[utils::head(suspects[order(-figures$rhat[suspects])], APART$coefficients)]
  if (!length(suspects)) return(list())
  medians_if_apart <- function(draws) {
    limits <- apply(matrix(draws, control$draws), 2, stats::quantile, c(APART$tail, 0.5, 1 - APART$tail))
    if (max(limits[1, ]) > min(limits[3, ])) range(limits[2, ]) else c(NA, NA)
  }
  medians <- summarise_parameters(fit, suspects, function(draws) t(apply(draws, 2, medians_if_apart)))
  Filter(Negate(anyNA), stats::setNames(asplit(medians, 1), fit$parameters$name[suspects]))
}

SEVERAL_MODES <- "the posterior has several modes, and no chain crosses between them"

MODE_ADVICE <- paste(
  "The data support more than one fit. The draws mix these by the number of chains in each, and not by their",
  "probabilities, so more draws will hardly help. Compare the chains with plot(fit, \"trace\"), and look for rows",
  "of high leverage and for nearly collinear columns."
)

#' A phrase for chains that are in different modes, or nothing
#' @param fit A fit with diagnostics.
#' @noRd
mode_problem <- function(fit) {
  apart <- separated_coefficients(fit)
  if (!length(apart)) return(NULL)
  medians <- as.character(signif(zapsmall(apart[[1]], 4), 3))
  sprintf(
    "%s (`%s` is near %s in one chain, and %s in another)", SEVERAL_MODES, names(apart)[1], medians[1], medians[2]
  )
}

#' Whether that is among the problems of a fit
#' @param fit A fit.
#' @noRd
has_separate_modes <- function(fit) any(grepl(SEVERAL_MODES, fit$problems, fixed = TRUE))

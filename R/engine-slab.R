# The default `slab_sd`. Nearly collinear columns need large coefficients that cancel, which a narrow slab crushes. So
# it starts narrow, and grows for as long as that raises the posterior mean of the log likelihood by more than `gain`.
# Separated data gain little from a wider one, and keep the slab that holds their coefficients finite. They gain that
# little at each boundary between two classes, so `gain` is for one boundary. With hundreds of active terms the two
# means are noisy, so the rise must also be several Monte Carlo `errors`.

SLAB <- list(first = 2.5, growth = 4, widest = 160, gain = 6, errors = 4)

#' Choose `slab_sd`
#' @param job A job whose last `round` has settled under the first slab.
#' @param estimated Logical, as for `find_surrogate()`.
#' @return The job with the chosen slab, and a `round` under it.
#' @noRd
choose_slab <- function(job, estimated) {
  gain <- SLAB$gain * if (family_of(job$fit)$has_classes) length(job$fit$input$response_levels) - 1 else 1
  # Along a direction that only the slab holds, the gain is the first derivative times the growth of its variance.
  may_gain <- function(job) isTRUE(SLAB$growth^2 * job$round$slab_sensitivity > gain)
  measured <- function(job) if (job$round$measures) job else surrogate_round(job, estimated, measures = TRUE)
  while (may_widen_slab(job)) {
    wider <- with_wider_slab(job, SLAB$growth, estimated)
    # That derivative knows nothing of a mode that only the wider slab allows.
    opens_mode <- wider$start_log_likelihood > job$start_log_likelihood + gain
    if (opens_mode || may_gain(job)) job <- measured(job)
    if (!opens_mode && !may_gain(job)) break
    wider <- measured(fit_surrogate(wider, job$round, estimated, spared = 2))
    error <- sqrt(wider$round$log_likelihood_error^2 + job$round$log_likelihood_error^2)
    if (!isTRUE(wider$round$log_likelihood - job$round$log_likelihood > max(gain, SLAB$errors * error))) break
    job <- wider
  }
  job$chooses_slab <- FALSE
  job$fit$priors[["slab"]] <- slab_text(job$fit$settings$slab_sd)
  job$fit$hyperparameters$slab_sd <- job$fit$settings$slab_sd
  job
}

#' Whether there is a wider slab, and time to try it
#' @param job A job.
#' @noRd
may_widen_slab <- function(job) job$fit$settings$slab_sd < SLAB$widest && !is_out_of_time(job)

#' The slab in words, for `prior_summary()`
#' @param slab_sd Number.
#' @noRd
slab_text <- function(slab_sd) paste0("normal, with sd ", slab_sd, " per sd of a column")

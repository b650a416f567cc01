# How long the default run is. It makes a *trial* of as many draws as the warm-up has, up to 1,000, and thins more
# until they have converged. The thinning thus follows from the seed and not from `draws`, so that `resume()` gives the
# draws of one longer run.

# The thinning stops where 4,000 draws would take about a minute, by the samplers' cost formulas.
BUDGET_NS_PER_DRAW <- 1.5e7

# The effective size, per 1,000 draws a chain, that R-hat usually needs to pass.
AIMED_SIZE <- 900

#' Warm up the chains, and sample
#' @param job A job.
#' @return A run that has sampled. It has `diagnostics` if they are known.
#' @noRd
run_to_convergence <- function(job) {
  control <- job$fit$control
  origin <- warm_up(job)
  if (any(!is.null(control$thin), isTRUE(job$fit$traits$exact), control$warmup < 100)) {
    return(sample_chains(job, origin, control$draws))
  }
  trial <- 2L * (min(control$warmup, 1000L) %/% 2L)
  run <- sample_chains(job, origin, trial)
  repeat {
    run$diagnostics <- diagnose_fit(with_draws(job$fit, run))
    most <- min(max(8, BUDGET_NS_PER_DRAW %/% mean(run$cost)), 10000) / run$thin
    factor <- min(shortfall(with_draws(job$fit, run), run$diagnostics, trial / 1000), 16, most)
    if (any(factor == 1, most < 2)) break
    if (factor < 2.5) {
      run <- double_run(job, run, trial)
    } else {
      # So short a run is worth more as warm-up, from which the samplers tune again.
      origin <- as_run(run_chains("adapt", request(job), run["states"], job, NULL), as.integer(run$thin * factor))
      run <- sample_chains(job, origin, trial)
    }
  }
  if (control$draws == trial) return(run)
  if (control$draws > trial) return(join_runs(run, sample_chains(job, run, control$draws - trial)))
  sample_chains(job, replace(origin, "thin", run$thin), control$draws)
}

#' How many times as long a run should be: 1 if it has converged
#' @param fit A fit with draws.
#' @param diagnostics List from `diagnose_fit()`.
#' @param share Number: the run's length, over that for which the limits are stated.
#' @noRd
shortfall <- function(fit, diagnostics, share) {
  fit$diagnostics <- diagnostics
  least <- min(diagnostics$ess_bulk, Inf, na.rm = TRUE) / share
  if (least >= LEAST_SIZE && !length(convergence_problems(fit, share))) {
    least <- min(diagnose_parameters(fit, clustered_parameters(fit))$ess_bulk, Inf, na.rm = TRUE) / share
    if (least >= LEAST_SIZE) return(1)
    return(max(2, 1.3 * LEAST_SIZE / least))
  }
  max(2, AIMED_SIZE / least)
}

#' Run the chains for as long again, and keep every second draw
#' @param job A job.
#' @param run A run that has sampled.
#' @param draws Integer: its even number of draws per chain.
#' @noRd
double_run <- function(job, run, draws) {
  run$thin <- 2L * run$thin
  halve <- function(sparse) {
    kept <- rep(seq_along(sparse$sizes) %% 2 == 0, sparse$sizes)
    entries <- lapply(sparse[names(sparse) != "sizes"], function(values) if (length(values)) values[kept] else values)
    c(list(sizes = sparse$sizes[seq_along(sparse$sizes) %% 2 == 0]), entries)
  }
  run[c("draws", "sparse")] <- list(run$draws[c(FALSE, TRUE), , drop = FALSE], lapply(run$sparse, halve))
  join_runs(run, sample_chains(job, run, draws %/% 2L))
}

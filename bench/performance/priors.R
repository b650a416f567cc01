# The cost of an iteration under each prior, relative to blasso() on the same path.

#' CPU seconds per iteration: the least of five runs of the chain alone
#' @param fit Function of sampling options.
#' @param iterations Integer.
iteration_cost <- function(fit, iterations) {
  started <- timed(fit(draws = 1, warmup = 0, chains = 1, cores = 1, thin = iterations, seed = 1))$value
  job <- balasso:::with_tables(job_of(started))
  min(replicate(5, timed(balasso:::sample_chains(job, started$run, 1))$cpu)) / iterations
}

cases <- list(
  list("A", "block", 1e5), list("C", "block", 2000), list("C", "coordinate", 2e4), list("E", "coordinate", 1e4),
  list("D", "wide", 200)
)
rows <- lapply(cases, function(case) {
  data <- workload(case[[1]])
  groups <- rep(seq_len(ncol(data$X) / 2), each = 2)
  # Of every three groups, the third needs the other two.
  thirds <- seq(3, max(groups), by = 3)
  hierarchy <- setNames(lapply(thirds, function(group) group - 1:2), thirds)
  with_prior <- function(fitter, ...) {
    prior <- list(...)
    iteration_cost(
      function(...) do.call(fitter, c(alist(data$X, data$y), prior, path = case[[2]], list(...))), case[[3]]
    )
  }
  fixed_rate <- gamma_prior(0.1, 1e-4)
  base <- with_prior(blasso)
  costs <- c(
    Groups = with_prior(blasso, groups = groups),
    `Adaptive groups` = with_prior(balasso, groups = groups, lambda = fixed_rate),
    Hierarchy = with_prior(balasso, groups = groups, hierarchy = hierarchy, lambda = fixed_rate),
    Fused = with_prior(bfused), `Elastic net` = with_prior(benet)
  )
  c(Workload = data$label, Path = case[[2]], `blasso(), microseconds` = number(1e6 * base), number(costs / base, 2))
})
markdown(rows)

# A run that can grow without losing an iteration. Its thinning climbs the *rungs* 1, 2, 3, 4, 6, 8, 12, ... times the
# first. Each rung is a multiple of one of any two neighbours below it, so a *ladder* keeps the draws of only two.

#' Start a ladder
#' @param run A run that has sampled.
#' @param draws Integer: the even number of draws per chain at every rung.
#' @return A list of the `run`, the first thinning `base`, the `rung`, `draws`, and the place `at` of each draw that a
#'   chain holds, in multiples of `base`.
#' @noRd
new_ladder <- function(run, draws) {
  list(run = run, base = run$thin, rung = 1L, draws = draws, at = seq_len(nrow(run$draws) / length(run$states)))
}

#' The rung above
#' @param rung Integer.
#' @noRd
next_rung <- function(rung) rung + if (rung %% 3L == 0L) rung %/% 3L else max(1L, rung %/% 2L)

#' Run on, until the thinning is at least some number
#' @param job A job.
#' @param ladder A ladder.
#' @param thin Number.
#' @noRd
climb_ladder <- function(job, ladder, thin) {
  first <- last <- ladder$rung
  while (ladder$base * last < thin) last <- next_rung(last)
  draws <- as.double(ladder$draws)
  report <- sampling_stage(job, ladder$base * last, draws * (last - first))
  while (ladder$rung < last) {
    rung <- next_rung(ladder$rung)
    spacing <- next_rung(rung) - rung
    at <- seq(draws * ladder$rung + spacing, draws * rung, spacing)
    needed <- function(at) at %% rung == 0 | at %% next_rung(rung) == 0
    before <- draws * (ladder$rung - first) * job$fit$control$chains
    run <- replace(keep_draws(ladder$run, needed(ladder$at)), "thin", ladder$base * spacing)
    more <- sample_chains(job, run, length(at), if (!is.null(report)) function(done) report(before + spacing * done))
    more <- keep_draws(more, needed(at))
    at <- c(ladder$at, at)
    ladder[c("run", "rung", "at")] <- list(join_runs(run, more), rung, at[needed(at)])
  }
  ladder
}

#' The run at the rung that a ladder has reached
#' @param ladder A ladder.
#' @noRd
top_run <- function(ladder) {
  replace(keep_draws(ladder$run, ladder$at %% ladder$rung == 0), "thin", ladder$base * ladder$rung)
}

#' Drop some draws from each chain of a run
#' @param run A run that has sampled.
#' @param kept Logical vector, for the draws of one chain.
#' @noRd
keep_draws <- function(run, kept) {
  if (all(kept)) return(run)
  keep_sparse <- function(sparse) {
    if (!length(sparse$sizes)) return(sparse)
    entries <- rep(kept, sparse$sizes)
    fields <- lapply(sparse[names(sparse) != "sizes"], function(values) if (length(values)) values[entries] else values)
    c(list(sizes = sparse$sizes[kept]), fields)
  }
  replace(run, c("draws", "sparse"), list(run$draws[kept, , drop = FALSE], lapply(run$sparse, keep_sparse)))
}

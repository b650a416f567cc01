# How long the default run is. It makes a *trial* of as many draws as the warm-up has, up to 1,000, and thins more
# until they have converged. The thinning thus follows from the seed and not from `draws`, so that `resume()` gives the
# draws of one longer run.

# The thinning stops where 4,000 draws would take about two minutes, by the samplers' cost formulas.
BUDGET_NS_PER_DRAW <- 3e7

# The effective size, per 1,000 draws a chain, that R-hat usually needs to pass.
AIMED_SIZE <- 900

# A short run misjudges the length that is needed, and only too long a run is wasted. So it grows by this share of that.
CAUTION <- 0.4

# A first trial that costs more, and that could have terms in focus, is judged after a quarter too.
DEAR_TRIAL_NS <- 3e8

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
  focus <- integer()
  ladder <- new_ladder(first_trial(job, origin, trial), trial)
  repeat {
    verdict <- judge_trial(with_draws(job$fit, top_run(ladder)), trial, focus, ladder$run$diagnostics)
    if (is.null(verdict$thin)) break
    if (verdict$restart) {
      focus <- verdict$focus
      adapted <- run_chains("adapt", request(job, focus = focus), ladder$run["states"], job, NULL)
      origin <- as_run(adapted, as.integer(max(1, verdict$thin %/% 3)))
      ladder <- new_ladder(sample_chains(job, origin, trial), trial)
    }
    ladder <- climb_ladder(job, ladder, verdict$thin)
  }
  run <- replace(top_run(ladder), "diagnostics", verdict["diagnostics"])
  if (control$draws == trial) return(run)
  # Joining holds the draws twice, which in a long run costs more than making those of the trial again.
  joined <- control$draws > trial && control$draws <= 10 * trial
  if (joined) return(join_runs(run, sample_chains(job, run, control$draws - trial)))
  sample_chains(job, replace(origin, "thin", run$thin), control$draws)
}

#' What should follow a trial
#' @param fit A fit with the draws of the trial, or of a part of it.
#' @param trial Integer: the draws per chain of a whole one.
#' @param focus Integer vector, as for `plan_focus()`.
#' @param diagnostics List from `diagnose_fit()`, or `NULL`.
#' @return A list with the `diagnostics`. If the run should go on, it has the least `thin` to reach, and whether to
#'   `restart` first, with a new `focus`.
#' @noRd
judge_trial <- function(fit, trial, focus, diagnostics) {
  fit$diagnostics <- diagnostics %||% diagnose_fit(fit)
  need <- shortfall(fit, fit$control$draws / 1000)
  room <- room_to_thin(fit$run)
  if (need$factor == 1 || room < 1.3) return(fit["diagnostics"])
  plan <- plan_focus(fit, need, focus)
  # A run that is far too short is worth more as warm-up, from which the samplers tune again.
  restart <- fit$control$draws < trial || need$factor > if (identical(plan$focus, focus)) 10 else 2.5
  growth <- min(CAUTION * if (restart) plan$factor else need$factor, 16, room / 1.5)
  list(thin = max(fit$run$thin + !restart, fit$run$thin * growth), restart = restart, focus = plan$focus)
}

#' By how much the budget lets the thinning of a run grow
#' @param run A run.
#' @noRd
room_to_thin <- function(run) min(max(8, BUDGET_NS_PER_DRAW %/% mean(run$cost)), 10000) / run$thin

#' Make a trial, or only its first quarter if that shows the whole to be far too short
#' @param job A job.
#' @param origin A run.
#' @param draws Integer per chain.
#' @noRd
first_trial <- function(job, origin, draws) {
  if (draws < 800 || sum(origin$cost) * draws < DEAR_TRIAL_NS || !can_focus(origin)) {
    return(sample_chains(job, origin, draws))
  }
  run <- sample_chains(job, origin, draws %/% 4L)
  diagnostics <- diagnose_fit(with_draws(job$fit, run))
  hopeless <- any(diagnostics$ess_bulk < 0.55 * LEAST_SIZE * draws / 4000, na.rm = TRUE)
  if (hopeless) return(c(run, list(diagnostics = diagnostics)))
  join_runs(run, sample_chains(job, run, draws - draws %/% 4L))
}

#' Whether the sampler of a run can give some terms more of its moves
#' @param run A run.
#' @noRd
can_focus <- function(run) endsWith(run$method[1], "jumps")

#' How many times as long a run should be
#' @param fit A fit with diagnostics.
#' @param share Number: the run's length, over that for which the limits are stated.
#' @return A list of that `factor`, which is 1 if it has converged, and of the `factors` that each `parameter` asks for.
#' @noRd
shortfall <- function(fit, share) {
  need <- function(figures, aim) {
    factors <- aim * share / figures$ess_bulk
    list(factor = max(2, factors, na.rm = TRUE), factors = factors, parameter = figures$parameter)
  }
  is_short <- function(figures) any(figures$ess_bulk < LEAST_SIZE * share, na.rm = TRUE)
  if (is_short(fit$diagnostics) || length(convergence_problems(fit, share))) return(need(fit$diagnostics, AIMED_SIZE))
  rare <- diagnose_parameters(fit, clustered_parameters(fit))
  if (is_short(rare)) need(rare, 1.3 * LEAST_SIZE) else list(factor = 1)
}

#' Where a few terms are slow, give them more of the moves in place of thinning all
#' @param fit A fit with draws.
#' @param need List from `shortfall()`.
#' @param focus Integer vector: the terms in focus so far, each as often as it has a further share of the moves.
#' @return A list of the new `focus`, which at most doubles the moves, and the `factor` that is left for the thinning.
#' @noRd
plan_focus <- function(fit, need, focus) {
  if (!can_focus(fit$run)) return(list(focus = focus, factor = need$factor))
  count <- length(fit$candidates$index)
  terms <- parameter_terms(fit)[need$parameter]
  ranked <- order(need$factors, na.last = NA)
  own <- ranked[!is.na(terms[ranked])]
  shares <- (1 + tabulate(focus, count)) * replace(rep(1, count), terms[own], pmax(1, 1.5 * need$factors[own]))
  shared <- need$factors[is.na(terms) & fit$parameters$quantity[need$parameter] != "flat"]
  listed <- fit$run$means[[1]]
  most <- 10 + if (length(listed$sums)) sum(listed$sums[seq_len(count)]) / listed$iterations else 50
  for (factor in min(ceiling(max(1, shared, na.rm = TRUE)), 16):16) {
    further <- pmax(0, round(shares / factor) - 1)
    # Without more moves than before, the same run would come again.
    if (sum(further) <= most && factor * (most + sum(further)) > 1.2 * (most + length(focus))) {
      return(list(focus = rep(seq_len(count), further), factor = factor))
    }
  }
  list(focus = focus, factor = need$factor)
}

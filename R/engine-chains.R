# Warm-up and sampling, on threads or on futures. A *run* is a list of `thin`, and for each chain its `states`,
# `method` and `cost`. Once it has sampled it also has `draws`, `sparse`, `means` and any random `effects`, and
# in a fit the phases that a time limit has `cut`.

#' Start and warm up the chains
#' @param job A job.
#' @noRd
warm_up <- function(job) {
  control <- job$fit$control
  thin <- control$thin %||% 1L
  each <- Filter(length, list(chains = seq_len(control$chains), from = chain_starts(job)))
  as_run(start_chains(job, each, as.double(control$warmup) * thin, as.double(control$draws) * thin), thin)
}

#' Call the native entry that starts chains
#' @param job A job.
#' @param each List, as for `run_chains()`.
#' @param iterations,later Numbers per chain: those of the warm-up, and those that are sure to follow.
#' @noRd
start_chains <- function(job, each, iterations, later) {
  control <- job$fit$control
  budget <- begin_phase(job$progress$budget, "warm-up")
  report <- job$progress$stage("Warm-up", control$chains * iterations, control$chains * later, is.null(control$thin))
  result <- run_chains("start", request(job, iterations = iterations), each, job, report)
  if ("warm-up" %in% budget$cut && result$made < ENOUGH_WARM_UP) note_cut(budget, "start")
  result
}

#' Warm up again the chains of a fit that has no states, each from its last draw
#' @param job A job whose fit has draws.
#' @noRd
restart_chains <- function(job) {
  fit <- job$fit
  chains <- seq_len(fit$control$chains)
  # New streams are needed: the chains' own would repeat the numbers that their first draws came from.
  each <- list(chains = length(chains) + chains, from = lapply(chains * fit$control$draws, penalized_draw, fit = fit))
  as_run(start_chains(job, each, max(fit$control$warmup, mcmc_control()$warmup), 0), fit$run$thin)
}

#' Continue the chains of a run. If they are stopped first, the job keeps what there is, and this does not return.
#' @param job A job.
#' @param run A run.
#' @param draws Integer per chain.
#' @param report Function, for `call_native()`.
#' @param earlier A run whose draws come before the new ones, or `NULL`.
#' @param keep Function of the job and the result, which keeps it if it could end the call.
#' @noRd
sample_chains <- function(job, run, draws, report = sampling_stage(job, run$thin, as.double(draws) * run$thin),
                          earlier = NULL, keep = keep_run) {
  budget <- begin_phase(job$progress$budget, "sampling")
  if (!is.null(job$kept$run) && is_out_of_time(job)) end_early()
  parameters <- job$fit$parameters
  names <- parameters$name[!is.na(parameters$column)]
  spec <- request(job, draws = draws, thin = run$thin, cost = mean(run$cost), order = parameters$order, names = names)
  finish <- function(result) {
    later <- sampled_run(result, run$thin, has_random(job$fit))
    keep(job, if (is.null(earlier)) later else join_runs(earlier, later))
  }
  result <- run_chains("sample", spec, run["states"], job, report, finish)
  run <- finish(result)
  if (result$made < draws) note_cut(budget)
  if ("sampling" %in% budget$cut) end_early()
  run
}

#' Add draws to a run
#' @inheritParams sample_chains
#' @noRd
extend_run <- function(job, run, draws) sample_chains(job, run, draws, earlier = run)

#' A run from what Rust has sampled, with the draws that all chains have `made`
#' @param result List with `chains`, `draws` and `made`.
#' @param thin Integer.
#' @param random Logical: there are random effects.
#' @noRd
sampled_run <- function(result, thin, random) {
  rows <- seq_len(nrow(result$draws) / length(result$chains)) <= result$made
  # A chain in a future has not waited for the others, and may have more.
  chain_run <- function(chain) {
    made <- chain$made %||% result$made
    own <- list(sparse = list(chain$sparse), effects = if (random) list(matrix(chain$effects, ncol = made)))
    keep_draws(c(own, list(draws = matrix(0, made, 0))), seq_len(made) <= result$made)
  }
  each <- lapply(result$chains, chain_run)
  field <- function(name) do.call(c, lapply(each, `[[`, name))
  c(as_run(result, thin), list(
    draws = if (all(rows)) result$draws else result$draws[rows, , drop = FALSE], sparse = field("sparse"),
    effects = field("effects"), means = lapply(result$chains, `[[`, "means")
  ))
}

#' A stage of the progress bar, for sampling
#' @param job A job. While it makes trials, it has the draws per chain that are sure to come `after_trials`.
#' @param thin Integer.
#' @param iterations Number per chain.
#' @noRd
sampling_stage <- function(job, thin, iterations) {
  chains <- job$fit$control$chains
  label <- if (thin > 1) paste("Sampling 1 in", thin) else "Sampling"
  later <- as.double(job$after_trials %||% 0) * thin * chains
  job$progress$stage(label, iterations * chains, later, open = !is.null(job$after_trials))
}

#' A run from what Rust returns
#' @param result List with `chains`.
#' @param thin Integer.
#' @noRd
as_run <- function(result, thin) {
  field <- function(name) lapply(result$chains, `[[`, name)
  list(thin = thin, states = field("state"), method = unlist(field("method")), cost = unlist(field("cost")))
}

#' Call a native entry for all chains at once, or once for each in a future
#' @param entry String.
#' @param spec Named list that all chains share.
#' @param each List of one vector or list, with an element per chain.
#' @param job A job.
#' @param report Function or `NULL`, for `call_native()`.
#' @param salvage Function, for `call_native()`.
#' @noRd
run_chains <- function(entry, spec, each, job, report, salvage = identity) {
  control <- job$fit$control
  if (!control$future) return(call_native(entry, c(spec, each), control$cores, report, salvage = salvage))
  budget <- attr(report, "budget")
  chains <- length(each[[1]])
  seconds <- sharing_time(replace(control, "time_limit", seconds_left(budget)), chains)$time_limit
  tasks <- lapply(seq_len(chains), function(chain) list(entry, c(spec, lapply(each, `[`, chain)), 1L, NULL, seconds))
  count_chains <- function(done) if (!is.null(report)) report(done / chains * (attr(report, "total") %||% 0))
  parts <- in_futures(call_native, tasks, "chain", count_chains)
  if (length(unlist(lapply(parts, attr, "hurried")))) note_cut(budget)
  list(
    draws = do.call(rbind, lapply(parts, `[[`, "draws")), made = min(Inf, unlist(lapply(parts, `[[`, "made"))),
    chains = lapply(parts, function(part) c(part$chains[[1]], list(made = part$made)))
  )
}

#' Store a run in a fit
#' @param fit A fit.
#' @param run A run that has sampled.
#' @noRd
with_draws <- function(fit, run) {
  fit$draws <- run$draws
  fit$run <- Filter(length, run[c("thin", "states", "method", "cost", "sparse", "effects", "means", "cut")])
  fit$control$draws <- nrow(run$draws) %/% fit$control$chains
  fit
}

#' Put the draws of a run before those of a later one, chain by chain
#' @param earlier,run Runs that have sampled.
#' @noRd
join_runs <- function(earlier, run) {
  chain_of <- function(draws) rep(seq_along(run$states), each = nrow(draws) / length(run$states))
  rows <- order(order(c(chain_of(earlier$draws), chain_of(run$draws))))
  draws <- zeros("double", c(length(rows), ncol(run$draws)), colnames(run$draws))
  draws[rows[seq_len(nrow(earlier$draws))], ] <- earlier$draws
  draws[rows[-seq_len(nrow(earlier$draws))], ] <- run$draws
  combine <- function(field, how) {
    chain <- function(new, old) {
      Map(\(name, own) if (is.null(old[[name]])) own else how(old[[name]], own), names(new), new)
    }
    Map(chain, run[[field]], earlier[[field]] %||% list(NULL))
  }
  if (length(run$effects)) run$effects <- Map(cbind, earlier$effects, run$effects)
  replace(run, c("draws", "sparse", "means"), list(draws, combine("sparse", c), combine("means", `+`)))
}

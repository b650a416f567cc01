# Warm-up and sampling, on threads or on futures. A *run* is a list of `thin`, and for each chain its `states`,
# `method` and `cost`. Once it has sampled it also has `draws`, `sparse` and `means`.

# The default thinning aims at this many draws per independent draw.
TARGET_AUTOCORRELATION <- 2.5

#' Start and warm up the chains, and choose the thinning
#' @param job A job.
#' @noRd
warm_up <- function(job) {
  control <- job$fit$control
  independent <- isTRUE(job$fit$traits$exact)
  thin <- control$thin %||% 1L
  # The pilot is the second half of warm-up. It shortens for wide fits, whose draws are large.
  pilot <- min(control$warmup %/% 2L, 500L, max(100, 1e7 %/% length(job$fit$parameters$order) %/% control$chains))
  if (!is.null(control$thin) || independent || control$warmup < 100) pilot <- 0L
  spec <- request(job, iterations = as.double(control$warmup - pilot) * thin)
  started <- run_chains("start", spec, list(chains = seq_len(control$chains)), job, job$progress$stage("Warm-up"))
  run <- as_run(started, thin)
  if (pilot > 0) choose_thinning(job, run, pilot) else run
}

#' Finish warm-up with pilot runs that measure the autocorrelation
#' @param job A job.
#' @param run A run.
#' @param pilot Integer: draws per chain in each pilot.
#' @noRd
choose_thinning <- function(job, run, pilot) {
  for (round in 1:4) {
    run <- sample_chains(job, run, pilot, "Warm-up")
    figures <- diagnose_fit(with_draws(job$fit, run))
    time <- nrow(run$draws) / min(figures$ess_bulk, figures$ess_folded, Inf, na.rm = TRUE)
    affordable <- min(max(3, 5e6 %/% max(run$cost)), 5000)
    run$thin <- as.integer(max(run$thin, min(ceiling(run$thin * time / TARGET_AUTOCORRELATION), affordable)))
    # The pilot measures a short autocorrelation well. A long one must be measured again at the new thinning.
    if (time < pilot / 40 || run$thin >= affordable) break
  }
  run[c("thin", "states", "method", "cost")]
}

#' Continue the chains of a run
#' @param job A job.
#' @param run A run.
#' @param draws Integer per chain.
#' @param label String for the progress bar.
#' @noRd
sample_chains <- function(job, run, draws, label = "Sampling") {
  parameters <- job$fit$parameters
  names <- parameters$name[!is.na(parameters$column)]
  spec <- request(job, draws = draws, thin = run$thin, order = parameters$order, names = names)
  report <- job$progress$stage(label, as.double(draws) * length(run$states))
  result <- run_chains("sample", spec, run["states"], job, report)
  sparse <- lapply(result$chains, `[[`, "sparse")
  means <- lapply(result$chains, `[[`, "means")
  c(as_run(result, run$thin), list(draws = result$draws, sparse = sparse, means = means))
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
#' @noRd
run_chains <- function(entry, spec, each, job, report) {
  control <- job$fit$control
  if (!control$future) return(call_native(entry, c(spec, each), control$cores, report))
  tasks <- lapply(seq_along(each[[1]]), function(chain) list(entry, c(spec, lapply(each, `[`, chain))))
  parts <- in_futures(call_native, tasks, "chain")
  list(draws = do.call(rbind, lapply(parts, `[[`, "draws")), chains = do.call(c, lapply(parts, `[[`, "chains")))
}

#' Call a function of this package on the user's `future` plan
#' @param fun Function.
#' @param tasks List of argument lists.
#' @param noun String: what a task is, for messages.
#' @noRd
in_futures <- function(fun, tasks, noun) {
  need_package("future", "`future = TRUE`")
  launch <- function(task) {
    globals <- list(fun = fun, task = task)
    future::future(quote(do.call(fun, task)), baseenv(), FALSE, globals = globals, packages = "balasso", seed = NULL)
  }
  # The data are meant to travel, however large.
  old <- options(future.globals.maxSize = getOption("future.globals.maxSize", Inf))
  on.exit(options(old))
  tryCatch(lapply(lapply(tasks, launch), future::value), error = function(error) {
    if (inherits(error, "balasso_error")) stop(error)
    abort(
      "A worker of the future plan failed or died while it ran a ", noun, ". It may have run out of memory, or lack ",
      "balasso. Call future::plan() again before you retry. The cause given was: ", conditionMessage(error),
      kind = "worker"
    )
  })
}

#' Store a run in a fit
#' @param fit A fit.
#' @param run A run that has sampled.
#' @noRd
with_draws <- function(fit, run) {
  fit$draws <- run$draws
  fit$run <- run[c("thin", "states", "method", "cost", if (is_search(fit)) c("sparse", "means"))]
  fit$control$draws <- nrow(run$draws) %/% fit$control$chains
  fit
}

#' Put the draws of a fit before those of a later run, chain by chain
#' @param fit A fit.
#' @param run A run that has sampled.
#' @noRd
join_runs <- function(fit, run) {
  chain_of <- function(draws) rep(seq_along(run$states), each = nrow(draws) / length(run$states))
  run$draws <- rbind(fit$draws, run$draws)[order(c(chain_of(fit$draws), chain_of(run$draws))), , drop = FALSE]
  if (is_search(fit)) {
    run$sparse <- Map(function(old, new) Map(c, old, new), fit$run$sparse, run$sparse)
    run$means <- Map(function(old, new) Map(`+`, old, new), fit$run$means, run$means)
  }
  run
}

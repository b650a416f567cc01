# Warm-up and sampling, on threads or on futures. A *run* is a list of `thin`, and for each chain its `states`,
# `method` and `cost`. Once it has sampled it also has `draws`, `sparse`, `means` and any random `effects`.

#' Start and warm up the chains
#' @param job A job.
#' @noRd
warm_up <- function(job) {
  control <- job$fit$control
  thin <- control$thin %||% 1L
  spec <- request(job, iterations = as.double(control$warmup) * thin)
  each <- Filter(length, list(chains = seq_len(control$chains), from = chain_starts(job)))
  as_run(run_chains("start", spec, each, job, job$progress$stage("Warm-up")), thin)
}

#' Warm up again the chains of a fit that has no states, each from its last draw
#' @param job A job whose fit has draws.
#' @noRd
restart_chains <- function(job) {
  fit <- job$fit
  chains <- seq_len(fit$control$chains)
  spec <- request(job, iterations = max(fit$control$warmup, mcmc_control()$warmup))
  # New streams are needed: the chains' own would repeat the numbers that their first draws came from.
  each <- list(chains = length(chains) + chains, from = lapply(chains * fit$control$draws, penalized_draw, fit = fit))
  as_run(run_chains("start", spec, each, job, job$progress$stage("Warm-up")), fit$run$thin)
}

#' Continue the chains of a run
#' @param job A job.
#' @param run A run.
#' @param draws Integer per chain.
#' @param report Function or `NULL`, for `call_native()`.
#' @noRd
sample_chains <- function(job, run, draws, report = sampling_stage(job, run$thin, draws)) {
  parameters <- job$fit$parameters
  names <- parameters$name[!is.na(parameters$column)]
  spec <- request(job, draws = draws, thin = run$thin, cost = mean(run$cost), order = parameters$order, names = names)
  result <- run_chains("sample", spec, run["states"], job, report)
  sparse <- lapply(result$chains, `[[`, "sparse")
  means <- lapply(result$chains, `[[`, "means")
  effects <- if (has_random(job$fit)) lapply(result$chains, function(chain) matrix(chain$effects, ncol = draws))
  c(as_run(result, run$thin), list(draws = result$draws, sparse = sparse, effects = effects, means = means))
}

#' A stage of the progress bar, for sampling
#' @param job A job.
#' @param thin Integer.
#' @param total Number: the work of each chain.
#' @noRd
sampling_stage <- function(job, thin, total) {
  label <- if (thin > 1) paste("Sampling 1 in", thin) else "Sampling"
  job$progress$stage(label, as.double(total) * job$fit$control$chains)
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
#' @param report Function of the number of tasks that are known to be done.
#' @noRd
in_futures <- function(fun, tasks, noun, report = identity) {
  need_package("future", "`future = TRUE`")
  # A launch waits for a free worker, so all but the last few tasks are done by then.
  running <- future::nbrOfWorkers()
  collect <- function(future, index) {
    on.exit(report(max(index, length(tasks) - running)))
    future::value(future)
  }
  launch <- function(index) {
    on.exit(report(max(0, index - running)))
    globals <- list(fun = fun, task = tasks[[index]])
    future::future(quote(do.call(fun, task)), baseenv(), FALSE, globals = globals, packages = "balasso", seed = NULL)
  }
  # The data are meant to travel, however large.
  old <- options(future.globals.maxSize = getOption("future.globals.maxSize", Inf))
  on.exit(options(old))
  tryCatch(Map(collect, lapply(seq_along(tasks), launch), seq_along(tasks)), error = function(error) {
    if (inherits(error, "balasso_error")) stop(error)
    abort(
      "A worker of the future plan failed or died while it ran ", if (grepl("^[aeiou]", noun)) "an " else "a ", noun,
      ". It may have run out of memory, or lack balasso. Call future::plan() again before you retry. ",
      "The cause given was: ", conditionMessage(error),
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
  fit$run <- Filter(length, run[c("thin", "states", "method", "cost", "sparse", "effects", "means")])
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

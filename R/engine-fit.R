# The steps that all fitting functions share. A fitting function calls `begin_fit()`, describes its prior with
# `set_sampler()`, and calls `run_fit()`. docs/architecture.md lists the fields of a fit.

#' What differs between models, for the code that they share
#' @param prior String: the kind of prior, from which the core chooses the kernels.
#' @param sampler String or `NULL`: a search's argument.
#' @param rule String: the default rule of `sparse_coef()`.
#' @param independent Logical: the prior needs the columns of a term to be independent.
#' @param orthonormal Logical: a factor is one unit of the prior, which treats all its directions alike.
#' @param symmetric String: identical columns have the same prior `"always"`, `"at one scale"`, or `"never"`.
#' @param selective Logical: the models of the draws are small enough to give credible sets.
#' @param solved Logical: the prior has lasso penalties or exact zeros, from which model probabilities follow.
#' @param approximates Logical: the model can use the normal approximation of a likelihood.
#' @param informed Logical: the prior refers to the information of the null model.
#' @param noise Number: the default shape, and scale over `var(y)`, of the prior of sigma2.
#' @param plot String: the default type of `plot()`.
#' @noRd
model_traits <- function(prior, sampler = NULL, rule = "projection", independent = FALSE, orthonormal = FALSE,
                         symmetric = "at one scale", selective = FALSE, solved = TRUE, approximates = TRUE,
                         informed = FALSE, noise = 0, plot = "intervals") {
  as.list(environment())
}

# The traits that a fit keeps. A model may add the `term_weights` of its prior.
KEPT_TRAITS <- c("rule", "symmetric", "selective", "solved", "plot")

#' The arguments that the fitting functions share
#' @param frame Environment of a default method. An argument that it lacks has its neutral value.
#' @noRd
shared_arguments <- function(frame) {
  neutral <- list(
    family = "gaussian", likelihood = NULL, slab_sd = Inf, standardize = TRUE, unpenalized = NULL, groups = NULL,
    sigma2 = NULL, penalty_factor = NULL, prior_odds = NULL
  )
  mget(names(neutral), frame, ifnotfound = neutral)
}

#' Check the shared arguments, and prepare the problem
#' @param model String: the name of the fitting function.
#' @param title String: the model in words.
#' @param input An input.
#' @param control List from `control_from_dots()`.
#' @param shared List from `shared_arguments()`.
#' @param traits List from `model_traits()`.
#' @return A *job*: a list of the `fit` so far, its `problem`, the kind of its `prior`, whether it still
#'   `chooses_slab`, and a `progress` bar.
#' @noRd
begin_fit <- function(model, title, input, control, shared, traits) {
  progress <- new_progress(control, fits = max(length(input[["imputed"]]), 1))
  on.exit(progress$close())
  family <- check_family(shared$family)
  input <- family_object(family)$read_levels(input)
  input$offset <- suited_offset(input$offset, input, family_object(family))
  grouped <- regroup(input, shared$groups)
  check_random_levels(input, family_object(family))
  settings <- list(
    standardize = check_flag(shared$standardize, "standardize"), family = family,
    independent = traits$independent, orthonormal = traits$orthonormal && isTRUE(shared$standardize)
  )
  settings <- c(
    settings, knowledge_settings(input, grouped, shared),
    check_likelihood(family, shared$likelihood, shared$slab_sd, traits$approximates)
  )
  if (is_exact(settings)) settings$informed <- traits$informed
  if (!is.null(family_object(family)$contrasts)) settings$contrasts <- family_object(family)$contrasts(input)
  fit <- with_plan(prior = traits$prior, list(
    format = FIT_FORMAT, model = model, title = title, call = input$call, input = grouped, settings = settings,
    control = control, traits = traits[KEPT_TRAITS], sampler = Filter(length, traits["sampler"]),
    hyperparameters = list(), priors = character()
  ))
  reading <- progress$stage("Reading the data")
  problem <- with_session("report", reading, prepare_problem(grouped, fit$settings, control$cores))
  spec <- problem$spec
  fit <- c(fit, list(
    n = problem$n, dispersion = problem$dispersion,
    columns = problem_columns(problem),
    candidates = candidate_terms(grouped, problem$penalized), flat_mean = flat_map(problem)
  ))
  warn_about_columns(fit, problem$aliased)
  family_object(family)$warn_about(input)
  replan(list(
    fit = set_noise_prior(fit, shared$sigma2, traits$noise, spec$response_scale), problem = problem,
    prior = traits$prior, chooses_slab = is.null(shared$slab_sd) && isTRUE(is.finite(settings$slab_sd)),
    progress = progress
  ))
}

#' Warn of constant and aliased columns, and of copies
#' @param fit A fit in the making.
#' @param aliased Integer vector of columns.
#' @noRd
warn_about_columns <- function(fit, aliased) {
  columns <- fit$columns
  constant <- setdiff(dropped_columns(fit), aliased)
  if (length(constant)) {
    warn(
      "Constant column", if (length(constant) > 1) "s", if (length(columns$flat)) " (given the unpenalized terms)",
      ": ", listing(fit$input$names[constant]), ". The coefficient is set to 0.",
      kind = "constant"
    )
  }
  if (length(aliased)) {
    warn(
      "Aliased with the other columns of ", listing(unique(fit$input$term_names[fit$input$term[aliased]])), ": ",
      listing(fit$input$names[aliased]), ". The coefficient is set to 0, where lm() would give NA.",
      kind = "aliased"
    )
  }
  if (length(columns$copies)) {
    sets <- vapply(utils::head(columns$copies, 3), function(set) listing(fit$input$names[columns$penalized[set]]), "")
    warn(
      "Some columns are identical, up to scale, so the data cannot tell them apart: ", paste(sets, collapse = "; "),
      if (length(columns$copies) > 3) paste0("; and ", length(columns$copies) - 3, " more sets"), ". Keep one of each.",
      kind = "duplicate"
    )
  }
}

#' Record the prior of sigma2
#' @param fit A fit in the making.
#' @param sigma2 The argument.
#' @param default,response_scale Numbers.
#' @noRd
set_noise_prior <- function(fit, sigma2, default, response_scale) {
  if (!is.null(sigma2) && !is_prior(sigma2, "inv_gamma_prior")) {
    abort("`sigma2` must come from inv_gamma_prior(), not be ", describe(sigma2), ".")
  }
  if (is_exact(fit$settings)) fit$priors <- c(fit$priors, likelihood_priors(fit$settings))
  if (!family_of(fit)$has_scale) {
    if (!is.null(sigma2)) abort("`sigma2` applies to the Gaussian family only, and to student_t().")
    fit$sampler$noise <- tagged("unit")
    return(fit)
  }
  shape <- sigma2$shape %||% default
  scale <- sigma2$scale %||% (default * response_scale^2)
  fit$sampler$noise <- tagged("inverse_gamma", shape = shape, scale = scale / response_scale^2)
  fit$priors["sigma2"] <- format(new_prior("inv_gamma_prior", shape = shape, scale = scale))
  fit
}

#' Add to what a job knows of its prior
#' @param job A job.
#' @param sampler Named list of fields for Rust.
#' @param priors Named character vector, for `prior_summary()`.
#' @param hyperparameters Named list of values that are fixed or estimated.
#' @noRd
set_sampler <- function(job, sampler, priors = NULL, hyperparameters = NULL) {
  job$fit$sampler[names(sampler)] <- sampler
  job$fit$priors <- c(job$fit$priors, priors)
  job$fit$hyperparameters <- c(job$fit$hyperparameters, hyperparameters)
  job
}

#' Make terms need others
#' @param job A job.
#' @param hierarchy The argument.
#' @noRd
set_hierarchy <- function(job, hierarchy) {
  job$fit$sampler$units <- hierarchy_units(job$fit, hierarchy)
  if (!is.null(job$fit$sampler[["units"]])) job$fit$traits$symmetric <- "never"
  job
}

#' A job for a fit that exists
#' @param fit A fit.
#' @noRd
reopen <- function(fit) {
  fit <- in_contrasts(fit)
  if (is_pooled(fit)) return(replace(reopen(imputation_fit(fit, fit$reference)), "fit", list(fit)))
  progress <- new_progress(fit$control)
  problem <- suppressWarnings(prepare_problem(fit$input, fit$settings, fit$control$cores), classes = "balasso_warning")
  list(fit = fit, problem = problem, progress = progress)
}

#' What Rust needs to read the problem of a job, and to build its sampler
#' @param job A job.
#' @param ... Further fields.
#' @noRd
request <- function(job, ...) {
  fit <- job$fit
  list(
    problem = job$problem$spec, terms = packed_terms(fit$candidates), sampler = fit$sampler, n = fit$n,
    plan = fit$plan, seed = fit$control$seed, tables = job$tables %||% list(), starts = job$starts, ...
  )
}

#' Compute the tables that a sampler looks up: too large to keep in a fit, and the same each time
#' @param job A job.
#' @noRd
with_tables <- function(job) {
  job$tables <- call_native("tables", request(job), job$fit$control$cores, job$progress$stage("Preparing"))
  with_rotation(job)
}

#' Run the chains, and summarise them
#' @param job A job.
#' @param kind String: `"shrinkage"` or `"search"`.
#' @noRd
run_fit <- function(job, kind) {
  if (!is.null(job$fit$input[["imputed"]])) return(run_imputations(job, kind))
  on.exit(job$progress$close())
  class(job$fit) <- c(paste0("balasso_", kind), "balasso_fit")
  control <- job$fit$control
  job$fit$parameters <- lay_out_parameters(job$fit, call_native("layout", request(job)))
  check_fit_size(job$fit, control$draws)
  if (is.null(job$tables)) job <- with_tables(job)
  job <- with_starts(job)
  if (is_exact(job$fit$settings) && is.null(job$fit$settings[["surrogate"]])) job <- find_surrogate(job)
  sample_and_conclude(job, run_to_convergence)
}

#' Refuse a run whose draws would not fit in memory
#' @param fit A fit.
#' @param draws Number per chain.
#' @noRd
check_fit_size <- function(fit, draws) {
  sparse <- 4 * min(sum(!is.na(fit$parameters$member)), 10)
  check_draws_fit(draws, fit$control$chains, length(fit$parameters$order) + sparse + 2 * sum(effect_counts(fit)))
}

#' Whether a fit searches over models
#' @param fit A fit.
#' @noRd
is_search <- function(fit) inherits(fit, "balasso_search")

#' Diagnose the draws, find the selection, and warn of what went wrong
#' @param job A job whose fit has draws.
#' @param diagnostics List from `diagnose_fit()`, if it is known.
#' @noRd
conclude <- function(job, diagnostics = NULL) {
  job <- with_effects_integrated(job)
  if (is_exact(job$fit$settings) || has_random(job$fit)) job$fit <- with_flat_anchored(job$fit)
  fit <- job$fit
  job$fit$selection <- if (is_search(fit)) {
    search_selection(job)
  } else if (has_models(fit)) {
    shrinkage_selection(job)
  } else {
    list(estimates = list())
  }
  fit <- by_classes(replace(fit, "selection", list(projected_selection(job))))
  fit$diagnostics <- diagnostics %||% diagnose_fit(fit)
  fit$problems <- c(mode_problem(fit), convergence_problems(fit))
  job$progress$close()
  warn_about_run(fit, job$kept$wanted)
  if (is_search(fit)) warn_if_at_max_size(fit)
  warn_about_misfit(fit)
  if (is_approximate(fit$settings)) warn_if_approximation_fails(job)
  spec <- job$problem$spec
  unexplained <- mean(noise_variance(fit)) * spec$df / (spec$yty * spec$response_scale^2)
  if (is_gaussian(fit$settings$family) && unexplained < 1e-11) {
    warn(
      "The fit is exact, or as near as rounding can tell, so `sigma2` and the intervals are only upper bounds. ",
      "Is the response computed from the predictors?",
      kind = "exact"
    )
  }
  fit
}

#' Draw more from a fit
#'
#' Continues every chain from where it stopped. The result has the draws that one longer run would have given, also
#' after [saveRDS()], on the same kind of processor. Everything that follows from the draws is computed anew. The chains
#' of a fit saved by balasso 0.2.0 or earlier are first warmed up again from their last draws, on the same posterior.
#'
#' It also continues a fit that `time_limit` or an [interrupt][interrupted_fit] has stopped. If the limit left too
#' little time to prepare the chains, the fit says so; it is then made again, and new draws take the place of the old.
#'
#' @param fit A fit from any of the fitting functions.
#' @param draws Integer: further draws per chain.
#' @param cores Integer, or `NULL` to keep the fit's setting. See [mcmc_control()].
#' @param future,progress Logical, or `NULL` to keep the fit's setting.
#' @param time_limit Number: the seconds that this call may take. The fit's own limit does not apply again.
#' @param quiet Logical, or `NULL` to keep the fit's setting unless `progress = FALSE`.
#' @return A fit with the old draws and the new.
#' @examples
#' fit <- blasso(lpsa ~ . - train, data = prostate, draws = 500, seed = 1)
#' longer <- blasso(lpsa ~ . - train, data = prostate, draws = 800, seed = 1)
#' identical(as.matrix(resume(fit, 300)), as.matrix(longer))
#' @export
resume <- function(fit, draws = 1000, cores = NULL, future = NULL, progress = NULL, time_limit = Inf, quiet = NULL) {
  fit <- check_fit(fit)
  changes <- Filter(Negate(is.null), list(
    draws = draws, cores = cores, future = future, progress = progress, time_limit = time_limit %||% Inf,
    quiet = quiet %||% if (isFALSE(progress)) TRUE
  ))
  if (is_unprepared(fit)) return(resume_unprepared(fit, changes))
  if (is_pooled(fit)) return(resume_imputations(fit, changes))
  more <- do.call(mcmc_control, utils::modifyList(unclass(fit$control), changes))
  check_fit_size(fit, 2 * (as.double(fit$control$draws) + more$draws))
  fit$control[names(changes)[-1]] <- more[names(changes)[-1]]
  job <- reopen(fit)
  on.exit(job$progress$close())
  job <- with_tables(job)
  add_draws <- function(job) {
    origin <- if (is.null(fit$run$states)) restart_chains(job) else fit$run
    sample_chains(job, origin, more$draws, earlier = c(job$fit$run, job$fit["draws"]))
  }
  fit <- with_unrounded_draws(sample_and_conclude(job, add_draws, fit$control$draws + more$draws), fit)
  fit$call$draws <- fit$control$draws
  fit$call$time_limit <- if (more$time_limit < Inf) more$time_limit
  fit
}

# What the shrinkage models share: their penalties, and the sparse solves.

#' Begin a shrinkage fit
#' @param model,title Strings.
#' @param input An input.
#' @param control List from `control_from_dots()`.
#' @param shared List, as for `begin_fit()`.
#' @param traits List from `model_traits()`.
#' @param plugin The argument.
#' @noRd
begin_shrinkage <- function(model, title, input, control, shared, traits, plugin = "mode") {
  plugin <- check_choice(plugin, "plugin", c("mode", "published"))
  job <- begin_fit(model, title, input, control, shared, traits)
  job$fit$settings$plugin <- plugin
  spec <- job$problem$spec
  # Coordinate and block draws on the cross-products are free of the columns' scales.
  mixes_scales <- spec$form != "gram" || traits$prior %in% c("global_local", "hierarchical")
  if (mixes_scales && max(spec$diagonal) > 1e13 * spec$df * stats::median(job$problem$variances)) {
    warn(
      "Column ", listing(input$names[job$problem$penalized[which.max(spec$diagonal)]]), " is over a million times ",
      "the spread of most columns, so rounding hides the others. Use `standardize = TRUE` and `intercept = TRUE`",
      if (length(term_knowledge(job$fit))) ", and a `penalty_factor` of 0 in place of a tiny one", ".",
      kind = "scale"
    )
  }
  job
}

#' The names of the sampled terms
#' @param fit A fit.
#' @noRd
candidate_names <- function(fit) fit$input$term_names[fit$candidates$index]

#' Give a penalty a Gamma hyperprior or a fixed value
#' @param job A job.
#' @param name String: the argument's name.
#' @param value The argument.
#' @param squared Logical: the hyperprior is on its square.
#' @noRd
set_penalty <- function(job, name, value, squared = TRUE) {
  named <- function(x, suffix = "") stats::setNames(x, paste0(name, suffix))
  if (!is_prior(value, "gamma_prior")) {
    if (!is.numeric(value)) abort("`", name, "` must be a gamma_prior() or a number, not ", describe(value), ".")
    value <- check_positive(value, name)
    fixed <- named(list(tagged("fixed", value = value)))
    return(set_sampler(job, fixed, named(paste("fixed at", signif(value, 4))), named(list(value))))
  }
  if (identical(value$rate, "em")) abort("`rate = \"em\"` is for balasso() only. Give `", name, "` a numeric rate.")
  value$rate <- value$rate %||% (0.005 / length(job$problem$penalized) / job$problem$unit)
  sampler <- named(list(tagged("gamma", shape = value$shape, rate = value$rate)))
  set_sampler(
    job, sampler, named(format(value), if (squared) "^2"),
    stats::setNames(list(value$rate), sub("lambda", "rate", name))
  )
}

#' Check the `lambda` argument of `blasso()` and `balasso()`, as far as that needs no data
#' @param lambda The argument.
#' @noRd
check_lambda <- function(lambda) {
  if (identical(lambda, "em") || identical(lambda, "sa")) return(empirical_lambda(lambda))
  if (is_prior(lambda, c("gamma_prior", "empirical_lambda"))) return(lambda)
  if (!is.numeric(lambda) || !length(lambda)) {
    abort("`lambda` must be a gamma_prior(), positive numbers, \"em\" or \"sa\", not ", describe(lambda), ".")
  }
  for (value in range(lambda)) check_positive(value, "lambda")
  lambda
}

#' Hold lambda at given values, or at its estimate
#' @param job A job.
#' @param lambda Numeric vector, or the result of `empirical_lambda()`.
#' @param per_unit Logical: estimate one for each unit.
#' @noRd
set_fixed_lambda <- function(job, lambda, per_unit) {
  names <- candidate_names(job$fit)
  if (is.numeric(lambda)) {
    estimate <- list(values = if (length(lambda) == 1) as.double(lambda) else per_term(job$fit, lambda, "lambda"))
    how <- "fixed"
  } else {
    if (has_random(job$fit)) refuse_with_random(paste0("`lambda = \"", lambda$method, "\"`"), "Use a gamma_prior().")
    labels <- if (per_unit) paste0("lambda[", names, "]") else "lambda"
    job <- estimate_hyperparameter(
      set_sampler(job, list(prior = "lasso", lambda = tagged("fixed", value = 1))),
      "estimate_lambda", labels, list(method = lambda$method, start = lambda$start, count = length(labels))
    )
    estimate <- job$estimate
    how <- c(em = "estimated by Monte Carlo EM", sa = "estimated by stochastic approximation")[[lambda$method]]
  }
  values <- estimate$values
  if (length(values) == 1) how <- paste(how, "at", signif(values, 4))
  shown <- if (length(values) > 1 || (per_unit && !is.numeric(lambda))) stats::setNames(values, names) else values
  hyperparameters <- c(list(lambda = shown), estimate[names(estimate) == "trace"])
  job$fit$traits$term_weights <- values
  set_sampler(job, list(prior = "lasso", lambda = tagged("fixed", value = values)), c(lambda = how), hyperparameters)
}

#' One value for each sampled term, from one for each term
#' @param fit A fit in the making.
#' @param values Numeric vector: named by term, or in the order of all terms or of the sampled ones.
#' @param name String: the argument's name.
#' @noRd
per_term <- function(fit, values, name) {
  wanted <- candidate_names(fit)
  values <- by_split_term(fit$input, values)
  if (any(names(values) %in% fit$input$term_names)) {
    absent <- setdiff(wanted, names(values))
    if (length(absent)) abort("`", name, "` has no value for ", listing(absent), ".")
    return(as.double(values[wanted]))
  }
  if (length(values) == length(fit$input$term_names)) return(as.double(values[fit$candidates$index]))
  if (length(values) != length(wanted)) {
    abort("`", name, "` needs one value for each of the ", length(wanted), " terms, but has ", length(values), ".")
  }
  as.double(values)
}

#' Solve the penalised problem at each draw of the penalties
#' @param job A job whose fit has draws.
#' @noRd
shrinkage_selection <- function(job) {
  fit <- job$fit
  sampled <- intersect(hyper_parameters(fit), which(!is.na(fit$parameters$column)))
  scaled <- family_of(fit)$has_scale && fit$settings$plugin == "mode"
  scale <- job$problem$spec$response_scale
  background <- background_for_solves(job)
  spec <- request(
    job, draws = fit$draws, rows = nrow(fit$draws),
    listed = if (!is.null(fit$negligible)) listed_values(fit, "penalties"),
    columns = split(fit$parameters$column[sampled], fit$parameters$quantity[sampled]),
    sigmas = (if (scaled) sqrt(noise_variance(fit)) else rep(1, nrow(fit$draws))) * background$factor / scale,
    background = background$value,
    sigma = sqrt(stats::median(quantity_draws(fit, "sigma2") %||% 1)) / scale,
    parameter = family_of(fit)$native_shape(quantity_draws(fit, family_of(fit)$parameter) %||% 1)
  )
  solves <- call_native("modes", spec, fit$control$cores, job$progress$stage("Sparse estimates"))
  if (solves$unconverged > 0) {
    warn(
      "For ", count_text(solves$unconverged, "draw"),
      " the sparse estimate stopped short of the optimum, so the selection is approximate. ",
      if (fit$settings$standardize) {
        "Columns that nearly repeat others, or that predict the outcome almost perfectly, cause this."
      } else {
        "Columns of very different scale cause this: use `standardize = TRUE`."
      },
      kind = "solver"
    )
  }
  probs <- solves$counts / sum(solves$counts)
  part <- function(name) lapply(solves[c("bma", "median", "mean")], `[[`, name)
  selection <- new_selection(fit, solves$models, probs, models_to_inclusion(fit, solves$models, probs), part("beta"))
  flats <- lapply(part("flat"), utils::tail, length(flat_coefficients(fit)))
  c(selection, if (is_exact(fit$settings) && !has_random(fit)) list(flats = flats))
}

# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Methods for posterior, loo and rstantools
#'
#' These are registered when the package with the generic is loaded, so none of them is required. bayesplot's `mcmc_*()`
#' functions take a fit as it is, and its `ppc_*()` functions take `posterior_predict(fit)`.
#'
#' The log-likelihood is the exact one of each row, also where the posterior comes from an approximation. A Cox model
#' has none. A row of weight 0, or of no trials, is not an observation: its column of `log_lik()` is 0, and `loo()` and
#' `waic()` leave it out. Their results carry the response, so that `loo_compare()` warns if it differs between fits.
#' They read the rows in blocks, so any number fits in memory, unless `save_psis = TRUE` asks for every weight.
#' Where Pareto k values are bad, and for a Cox model, use [kfold()][kfold.balasso_fit].
#'
#' @param x,object A fit.
#' @param newdata Data frame or matrix of new rows, or `NULL` for those of the fit.
#' @param offset,weights Numeric vectors or `NULL`, as for [predict.balasso_fit()].
#' @param draws Integer or `NULL`: use only this many of the draws, evenly spaced.
#' @param allow_new_levels Logical, as for [predict.balasso_fit()]. In each draw, all rows with the same new level take
#'   the same fitted level.
#' @param re.form `NULL` to include the [random effects][balasso-random], or `NA` or `~0` to leave them out.
#' @param random Factor, data frame of factors or `NULL`, as for [predict.balasso_fit()]. In the `as_draws()` methods it
#'   is logical, as for [as.matrix.balasso_fit()].
#' @param transform Logical: apply the inverse link.
#' @param y Numeric vector: the responses of `newdata`, unless the fit has a formula and `newdata` holds them.
#' @param pars Character vector of parameters or terms, or `NULL` for all.
#' @param variable posterior's name for `pars`. A fit stores a wide model compactly, so draws of all its parameters may
#'   pass the limit of [memory][mcmc_control], and are then refused.
#' @param regex Logical: `variable` or `pars` holds regular expressions.
#' @param prob Number: the probability of each interval.
#' @param r_eff Numeric vector or `NULL`: the relative efficiency of each row's draws. By default it is computed.
#' @param ... For `loo()`, the arguments `save_psis`, `cores` and `is_method`; for `predictive_interval()`, those of
#'   `posterior_predict()`. Any other is reported.
#' @return What the generics document: the `posterior_*()` methods and `log_lik()` give a matrix of draws by rows, and
#'   `bayes_R2()` one value per draw, as defined by Gelman et al. (2019). `prior_summary()` gives a named character
#'   vector of the likelihood and each prior, with the values that were chosen. Its attribute `methods`, which is
#'   printed last, is a paragraph for a paper.
#' @examplesIf requireNamespace("loo", quietly = TRUE) && requireNamespace("rstantools", quietly = TRUE)
#' fit <- balasso(lpsa ~ . - train, data = prostate)
#' loo::loo(fit)
#' median(rstantools::bayes_R2(fit))
#' rstantools::prior_summary(fit)
#' @name partners
#' @exportS3Method posterior::as_draws
as_draws.balasso_fit <- function(x, pars = NULL, ..., random = FALSE, variable = NULL, regex = FALSE) {
  x <- check_fit(x)
  warn_unused(...)
  posterior::as_draws_array(as.array(x, converted_parameters(x, pars, variable, regex), random = random))
}

# A conversion by posterior holds about three copies of the draws. Twice that leaves room for those not yet collected.
CONVERSION_COPIES <- 6

#' The `pars` that an `as_draws()` method is asked for, if their draws fit in memory
#' @param fit A fit.
#' @param pars,variable,regex The arguments.
#' @noRd
converted_parameters <- function(fit, pars, variable, regex) {
  if (!is.null(pars) && !is.null(variable)) abort("Give `pars` or `variable`, not both.")
  pars <- pars %||% variable
  if (check_flag(regex, "regex") && is.character(pars) && !anyNA(pars)) {
    matches <- lapply(pars, grep, fit$parameters$name, value = TRUE)
    if (any(lengths(matches) == 0)) abort("No parameter matches ", listing(pars[lengths(matches) == 0]), ".")
    pars <- unlist(matches)
  }
  count <- length(choose_parameters(fit, pars))
  check_memory(
    CONVERSION_COPIES * as.double(count) * nrow(fit$draws), paste("Converting", count_text(count, "parameter")),
    "Name some with `variable`, as in `variable = selected(fit)`."
  )
  pars
}

# The default methods for these formats would drop `pars`.

#' @exportS3Method posterior::as_draws_array
as_draws_array.balasso_fit <- function(x, ...) as_draws.balasso_fit(x, ...)

#' @exportS3Method posterior::as_draws_df
as_draws_df.balasso_fit <- function(x, ...) posterior::as_draws_df(as_draws.balasso_fit(x, ...))

#' @exportS3Method posterior::as_draws_list
as_draws_list.balasso_fit <- function(x, ...) posterior::as_draws_list(as_draws.balasso_fit(x, ...))

#' @exportS3Method posterior::as_draws_matrix
as_draws_matrix.balasso_fit <- function(x, ...) posterior::as_draws_matrix(as_draws.balasso_fit(x, ...))

#' @rdname partners
#' @exportS3Method posterior::as_draws_rvars
as_draws_rvars.balasso_fit <- function(x, pars = NULL, ..., random = FALSE, variable = NULL, regex = FALSE) {
  x <- check_fit(x)
  warn_unused(...)
  draws <- as.matrix(x, converted_parameters(x, pars, variable, regex), random = random)
  names <- colnames(draws)
  # posterior would read commas and digits between brackets as indices, but these are names of terms.
  indexed <- !names %in% coefficient_names(x) & grepl("^[[:alnum:]_]+[[].*[]]$", names)
  variables <- ifelse(indexed, sub("[[].*", "", names), names)
  taken <- indexed & variables %in% names
  variables[taken] <- paste0("(", variables[taken], ")")
  colnames(draws) <- sub("^[^[]*[[](.*)[]]$", "\\1", names)
  as_rvar <- function(which) {
    posterior::rvar(draws[, which, drop = !indexed[which[1]]], nchains = x$control$chains)
  }
  posterior::as_draws_rvars(lapply(split(seq_along(names), factor(variables, unique(variables))), as_rvar))
}

#' Some of the draws
#' @param fit A fit.
#' @param draws Integer, or `NULL` for all.
#' @noRd
spaced_draws <- function(fit, draws) {
  count <- nrow(fit$draws)
  round(seq(1, count, length.out = check_count(draws %||% count, "draws", most = count)))
}

#' @rdname partners
#' @exportS3Method rstantools::posterior_linpred
posterior_linpred.balasso_fit <- function(object, transform = FALSE, newdata = NULL, offset = NULL, draws = NULL,
                                          allow_new_levels = FALSE, re.form = NULL, random = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  eta <- linpred_draws(
    object, newdata, offset, spaced_draws(object, draws),
    allow_new_levels = allow_new_levels, re.form = re.form, random = random
  )
  if (check_flag(transform, "transform")) expected_draws(object, eta, spaced_draws(object, draws)) else eta
}

#' @rdname partners
#' @exportS3Method rstantools::posterior_epred
posterior_epred.balasso_fit <- function(object, newdata = NULL, offset = NULL, draws = NULL,
                                        allow_new_levels = FALSE, re.form = NULL, random = NULL, ...) {
  object <- check_fit(object)
  posterior_linpred.balasso_fit(object, TRUE, newdata, offset, draws, allow_new_levels, re.form, random, ...)
}

#' @rdname partners
#' @exportS3Method rstantools::posterior_predict
posterior_predict.balasso_fit <- function(object, newdata = NULL, offset = NULL, weights = NULL, draws = NULL,
                                          allow_new_levels = FALSE, re.form = NULL, random = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  predictive_draws(
    object, newdata, offset, weights, spaced_draws(object, draws),
    allow_new_levels = allow_new_levels, re.form = re.form, random = random
  )
}

#' @rdname partners
#' @exportS3Method rstantools::predictive_interval
predictive_interval.balasso_fit <- function(object, prob = 0.9, ...) {
  object <- check_fit(object)
  probs <- (1 + c(-1, 1) * check_level(prob, "prob")) / 2
  `colnames<-`(column_quantiles(posterior_predict.balasso_fit(object, ...), probs), percent(probs))
}

#' @rdname partners
#' @exportS3Method rstantools::posterior_interval
posterior_interval.balasso_fit <- function(object, prob = 0.9, pars = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  probs <- (1 + c(-1, 1) * check_level(prob, "prob")) / 2
  intervals <- parameter_figures(object, choose_parameters(object, pars), probs)[, -(1:2), drop = FALSE]
  colnames(intervals) <- percent(probs)
  intervals
}

#' @rdname partners
#' @exportS3Method rstantools::log_lik
log_lik.balasso_fit <- function(object, newdata = NULL, y = NULL, offset = NULL, weights = NULL,
                                allow_new_levels = FALSE, re.form = NULL, random = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  reader <- log_lik_reader(object, newdata, y, offset, weights, allow_new_levels, re.form, random)
  count <- nrow(object$draws)
  check_memory(as.double(count) * reader$rows, "log_lik()", "Pass fewer rows as `newdata`. loo() and waic() take any.")
  log_lik <- matrix(0, count, reader$rows, dimnames = if (!is.null(reader$names)) list(NULL, reader$names))
  for (chunk in row_chunks(reader$rows, draws_per_row(object))) log_lik[, chunk] <- reader$read(chunk)
  log_lik
}

#' @rdname partners
#' @exportS3Method rstantools::bayes_R2
bayes_R2.balasso_fit <- function(object, re.form = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  observed_response(object, "bayes_R2()")
  need_mean(object, "bayes_R2()")
  family <- family_of(object)
  response <- fit_response(object)
  weights <- response$weights
  means <- mean_draws(family, linpred_draws(object, NULL, NULL, re.form = re.form))
  average <- function(values) drop(values %*% weights) / sum(weights)
  count <- sum(weights > 0)
  explained <- average((means - average(means))^2) * count / (count - 1)
  variances <- family$variance(means, shape_draws(object))
  variances <- matrix(variances, nrow(means))[, weights > 0, drop = FALSE] %*% response$copies[weights > 0]
  explained / (explained + noise_variance(object) * drop(variances) / sum(weights))
}

#' @rdname partners
#' @exportS3Method rstantools::prior_summary
prior_summary.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  warn_unused(...)
  structure(model_parts(object), methods = methods_paragraph(object), class = "balasso_prior_summary")
}

# nolint end

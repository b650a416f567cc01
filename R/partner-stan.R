# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Methods for posterior, loo and rstantools
#'
#' These are registered when the package with the generic is loaded, so none of them is required. bayesplot's `mcmc_*()`
#' functions take a fit as it is, and its `ppc_*()` functions take `posterior_predict(fit)`.
#'
#' The log-likelihood is the exact one of each row, also where the posterior comes from an approximation. A Cox model
#' has none.
#'
#' @param x,object A fit.
#' @param newdata Data frame or matrix of new rows, or `NULL` for those of the fit.
#' @param offset,weights Numeric vectors or `NULL`, as for [predict.balasso_fit()].
#' @param draws Integer or `NULL`: use only this many of the draws, evenly spaced.
#' @param transform Logical: apply the inverse link.
#' @param y Numeric vector: the responses of `newdata`, unless the fit has a formula and `newdata` holds them.
#' @param pars Character vector of parameters or terms, or `NULL` for all.
#' @param prob Number: the probability of each interval.
#' @param ... For `loo()` and `waic()`, passed on; for `predictive_interval()`, those of `posterior_predict()`.
#'   Otherwise not used.
#' @return What the generics document: the `posterior_*()` methods and `log_lik()` give a matrix of draws by rows, and
#'   `bayes_R2()` one value per draw, as defined by Gelman et al. (2019). `prior_summary()` gives a named character
#'   vector.
#' @examplesIf requireNamespace("loo", quietly = TRUE) && requireNamespace("rstantools", quietly = TRUE)
#' fit <- balasso(lpsa ~ . - train, data = prostate)
#' loo::loo(fit)
#' median(rstantools::bayes_R2(fit))
#' rstantools::prior_summary(fit)
#' @name partners
#' @exportS3Method posterior::as_draws
as_draws.balasso_fit <- function(x, pars = NULL, ...) {
  x <- check_fit(x)
  posterior::as_draws_array(as.array(x, pars))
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
posterior_linpred.balasso_fit <- function(object, transform = FALSE, newdata = NULL, offset = NULL, draws = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  eta <- linpred_draws(object, newdata, offset, spaced_draws(object, draws))
  if (check_flag(transform, "transform")) inverse_link(object$settings$family, eta) else eta
}

#' @rdname partners
#' @exportS3Method rstantools::posterior_epred
posterior_epred.balasso_fit <- function(object, newdata = NULL, offset = NULL, draws = NULL, ...) {
  object <- check_fit(object)
  posterior_linpred.balasso_fit(object, TRUE, newdata, offset, draws, ...)
}

#' @rdname partners
#' @exportS3Method rstantools::posterior_predict
posterior_predict.balasso_fit <- function(object, newdata = NULL, offset = NULL, weights = NULL, draws = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  predictive_draws(object, newdata, offset, weights, spaced_draws(object, draws))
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
  intervals <- summarise_parameters(
    object, choose_parameters(object, pars), function(draws) column_quantiles(draws, probs)
  )
  colnames(intervals) <- percent(probs)
  intervals
}

#' @rdname partners
#' @exportS3Method rstantools::log_lik
log_lik.balasso_fit <- function(object, newdata = NULL, y = NULL, offset = NULL, weights = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  family <- object$settings$family
  log_density <- response_distribution(family, "log_lik()")$log_density
  if (is.null(newdata)) need_rows(object, "log_lik()")
  if (is.null(newdata) && length(c(y, weights))) abort("`y` and `weights` need `newdata`.")
  means <- inverse_link(family, linpred_draws(object, newdata, offset))
  response <- weighted_response(
    if (is.null(newdata)) object$input else new_response(object, newdata, y, weights), family
  )
  if (length(response$y) != ncol(means)) {
    abort("`y` needs one value for each of the ", ncol(means), " rows of `newdata`.")
  }
  by_row <- function(values) rep(values, each = nrow(means))
  means[] <- log_density(by_row(response$y), means, noise_variance(object), by_row(response$weights))
  # Rows of weight 0 are not observations.
  means[, response$weights > 0, drop = FALSE]
}

#' The response of new rows
#' @param fit A fit.
#' @param newdata,y,weights The arguments.
#' @noRd
new_response <- function(fit, newdata, y, weights) {
  terms <- fit$input$blueprint$terms
  if (is.null(y) && is.null(terms)) abort("Give the responses of `newdata` as `y`.")
  if (is.null(y)) {
    data <- tidy_data(newdata, "newdata")
    check_has_columns(intersect(all.vars(terms[[2]]), attr(terms, "per_row")), names(data))
    y <- eval(terms[[2]], data, environment(terms))
  }
  if (!is.null(fit$input$response_levels) && (is.factor(y) || is.character(y))) {
    y <- as.integer(match_levels(y, fit$input$response, fit$input$response_levels)) - 1
  }
  list(y = encode_response(y, "y"), weights = check_per_row(weights, "weights", NROW(y)), response = "y")
}

#' @rdname partners
#' @exportS3Method rstantools::bayes_R2
bayes_R2.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  observed_response(object, "bayes_R2()")
  family <- object$settings$family
  weights <- weighted_response(object$input, family)$weights
  means <- inverse_link(family, linpred_draws(object, NULL, NULL))
  average <- function(values) drop(values %*% weights) / sum(weights)
  count <- sum(weights > 0)
  explained <- average((means - average(means))^2) * count / (count - 1)
  unit_variances <- if (is_gaussian(family)) 1 else rowMeans(matrix(family$variance(means), nrow(means))[, weights > 0])
  explained / (explained + noise_variance(object) * unit_variances * count / sum(weights))
}

#' @rdname partners
#' @exportS3Method rstantools::prior_summary
prior_summary.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  flat <- coefficient_names(object)[flat_coefficients(object)]
  coefficients <- paste0("as in ?", object$model, if (object$settings$standardize) ", on standardised columns")
  priors <- c(stats::setNames(rep("flat", length(flat)), flat), coefficients = coefficients, object$priors)
  structure(priors, class = "balasso_prior_summary")
}

#' @export
print.balasso_prior_summary <- function(x, ...) {
  writeLines(paste(format(names(x)), unclass(x), sep = "  "))
  invisible(x)
}

#' @rdname partners
#' @exportS3Method loo::loo
loo.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  log_lik <- log_lik.balasso_fit(x)
  likelihoods <- exp(log_lik - rep(apply(log_lik, 2, max), each = nrow(log_lik)))
  efficiency <- diagnose(x, likelihoods, full = TRUE)$ess_mean / nrow(log_lik)
  loo::loo(log_lik, r_eff = replace(efficiency, is.na(efficiency), 1), ...)
}

#' @rdname partners
#' @exportS3Method loo::waic
waic.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  loo::waic(log_lik.balasso_fit(x), ...)
}

# nolint end

# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Methods for insight and bayestestR
#'
#' With these, the packages that build on insight read a fit as a Bayesian model. `insight::model_info()`,
#' `get_data()`, `get_datagrid()`, `find_formula()` and `find_parameters()` work too. `get_intercept()` gives the
#' posterior mean, and `get_deviance()` is refused outside the Gaussian family. The functions of bayestestR that have no
#' method, such as `hdi()`, take `insight::get_parameters(fit)`.
#'
#' @param x,posterior A fit.
#' @param parameters Character vector of parameters or terms, or `NULL` for the coefficients.
#' @param data Data frame or matrix of new rows, or `NULL` for those of the fit.
#' @param predict String: `"expectation"` (or `"response"`) for the mean, `"link"` for the linear predictor, or
#'   `"prediction"` for a new response.
#' @param iterations Integer or `NULL`: use only this many of the draws, evenly spaced.
#' @param ci Number or `NULL`: the probability of an equal-tailed interval.
#' @param rope_range,range Numeric vector of length 2. The `"default"` is plus or minus a tenth of a standard
#'   deviation: that of the response under the identity link, that of the logistic distribution under the logit, and
#'   otherwise 1.
#' @param ... For a function of bayestestR, the arguments of its method for data frames, such as `centrality`, `ci` and
#'   `test`. Any other is reported.
#' @return `get_parameters()` gives a data frame of draws. `get_predicted()` gives the posterior mean of each row;
#'   `as.data.frame()` of that adds the interval and the draws. `describe_posterior()` gives bayestestR's table, with
#'   the `Rhat` and the bulk `ESS` of [summary.balasso_fit()].
#' @examplesIf requireNamespace("bayestestR", quietly = TRUE)
#' fit <- blasso(lpsa ~ lcavol + lweight + svi, data = prostate)
#' head(insight::get_parameters(fit))
#' bayestestR::describe_posterior(fit, ci = 0.9)
#' @name balasso-insight
#' @exportS3Method insight::get_parameters
get_parameters.balasso_fit <- function(x, parameters = NULL, ...) {
  x <- check_fit(x)
  warn_unused(..., .usual = c("effects", "component", "verbose"))
  as.data.frame(x, pars = parameters %||% sampled_coefficients(x))
}

#' The names of the coefficients that have draws
#' @param fit A fit.
#' @noRd
sampled_coefficients <- function(fit) fit$parameters$name[!is.na(fit$parameters$coefficient)]

#' @rdname balasso-insight
#' @exportS3Method insight::get_predicted
get_predicted.balasso_fit <- function(x, data = NULL, predict = "expectation", iterations = NULL, ci = NULL, ...) {
  x <- check_fit(x)
  warn_unused(..., .usual = "verbose")
  predict <- check_choice(predict, "predict", c("expectation", "response", "link", "prediction"))
  if (predict != "link" || is_by_classes(x)) need_mean(x, "get_predicted()")
  method <- switch(predict,
    link = posterior_linpred.balasso_fit, prediction = posterior_predict.balasso_fit, posterior_epred.balasso_fit
  )
  draws <- unname(method(x, newdata = data, offset = column_offset(x, data), draws = iterations))
  spread <- if (!is.null(ci)) {
    bounds <- column_quantiles(draws, (1 + c(-1, 1) * check_level(ci, "ci")) / 2)
    data.frame(SE = column_sds(draws), CI_low = bounds[, 1], CI_high = bounds[, 2])
  }
  structure(
    colMeans(draws), class = c("get_predicted", "numeric"), ci_data = spread, ci = ci, predict = predict, data = data,
    iterations = stats::setNames(as.data.frame(t(draws)), paste0("iter_", seq_len(nrow(draws))))
  )
}

#' @exportS3Method insight::get_intercept
get_intercept.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  warn_unused(..., .usual = "verbose")
  if (x$columns$intercept) unname(as.matrix(coef(x))[1, ]) else NA
}

#' @exportS3Method insight::get_deviance
get_deviance.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  warn_unused(..., .usual = "verbose")
  # Left to itself, insight would give the residual sum of squares in every family.
  if (x$settings$family$family != "gaussian") {
    abort("get_deviance() needs the Gaussian family. To compare fits, use loo::loo() or loo::kfold().", kind = "family")
  }
  squares <- response_residuals(x)^2
  sum(stats::naresid(x$input$na_action, fit_response(x)$weights) * squares, na.rm = TRUE)
}

# insight calls the rest itself, with arguments for the parts that other models have, such as random effects.

#' @exportS3Method insight::find_parameters
find_parameters.balasso_fit <- function(x, flatten = FALSE, ...) {
  names <- sampled_coefficients(check_fit(x))
  if (check_flag(flatten, "flatten")) names else list(conditional = names)
}

#' @exportS3Method insight::find_formula
find_formula.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  parts <- list(conditional = stats::formula(variable_terms(x)))
  bars <- x$input$blueprint[["random"]]$bars %||% lapply(block_names(x), function(name) call("|", 1, as.name(name)))
  random <- lapply(unname(bars), function(bar) stats::as.formula(call("~", bar), environment(parts$conditional)))
  if (length(random)) parts$random <- if (length(random) == 1) random[[1]] else random
  structure(parts, class = c("insight_formula", "list"))
}

#' @exportS3Method insight::get_data
get_data.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  if (is.null(x$input[["x"]])) return(NULL)
  whole <- recover_variables(x)
  data <- whole %||% if (has_offset_argument(x)) recover_variables(without_offset_argument(x))
  if (is.null(data)) return(NULL)
  if (has_offset_argument(x) && (is.null(whole) || is.null(x$input$blueprint$terms))) {
    data$.offset <- split_offset(x, data)$argument
  }
  weights <- find_weights.balasso_fit(x)
  if (!is.null(weights)) data[[weights]] <- data[[weights]] %||% x$input$weights
  if (isTRUE(attr(x, "hides_matrix_response")) && is.matrix(x$input$y)) data[[response_column(x)]] <- NULL
  data
}

#' @exportS3Method insight::get_datagrid
get_datagrid.balasso_fit <- function(x, ..., preserve_range = TRUE, include_random = FALSE, include_response = FALSE,
                                     data = NULL) {
  x <- check_fit(x)
  data <- data %||% need_variables(x, "get_datagrid()", "data")
  variables <- c(
    if (check_flag(include_response, "include_response")) all.vars(variable_terms(x)[[2]]), predictor_variables(x),
    if (check_flag(include_random, "include_random")) names(x$input[["block_data"]])
  )
  data <- data[intersect(variables, names(data))]
  # A number that the formula makes a factor may take only its own values.
  coded <- sub("^[a-z.]+[(](.*)[)]$", "\\1", names(x$input$blueprint$frame_levels))
  coded <- intersect(coded, names(Filter(is.numeric, data)))
  data[coded] <- lapply(data[coded], `attr<-`, "factor", TRUE)
  structure(insight::get_datagrid(data, ..., preserve_range = preserve_range), model = x)
}

#' @exportS3Method insight::find_weights
find_weights.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  if (is.null(x$input$weights)) return(NULL)
  if (!is.null(x$input$blueprint$terms) && is.name(x$call$weights)) as.character(x$call$weights) else ".weights"
}

#' The `offset` argument for new rows, from the column in which `get_data()` puts it; or `NULL`
#' @param fit A fit.
#' @param data Data frame, matrix or `NULL`.
#' @noRd
column_offset <- function(fit, data) {
  if (is.null(data) || !has_offset_argument(fit)) return(NULL)
  if (".offset" %in% colnames(data)) return(as.data.frame(data)$.offset)
  if (is.null(fit$input$blueprint$terms)) abort("The fit has an offset, so give the new rows a column `.offset`.")
}

#' @exportS3Method insight::model_info
model_info.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  info <- NextMethod()
  info$is_bayesian <- TRUE
  info$is_mixed <- has_random(x)
  family <- family_of(x)
  if (family$has_scale) info$is_linear <- TRUE
  info[names(family$model_info)] <- family$model_info
  info
}

# nolint end

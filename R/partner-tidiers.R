# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Tidy data frames
#'
#' Methods for the generics that broom also exports.
#'
#' @param x A fit.
#' @param conf.int Logical: add credible intervals.
#' @param conf.level Number: their probability.
#' @param exponentiate Logical: give `exp()` of the estimates and the interval, for odds, rate or hazard ratios. As in
#'   broom, `std.error` stays on the scale of the coefficients.
#' @param effects String, as in broom.mixed: `"fixed"` for the coefficients, `"ran_pars"` for the standard deviations
#'   and correlations of the [random effects][balasso-random], or `"ran_vals"` for those effects.
#' @param type.predict String: the scale of `.fitted`, as `type` in [predict.balasso_fit()].
#' @param data Data frame with the rows of the fit, or `NULL` for the response and the variables of the model. Those
#'   that appear only together, as in `I(a / b)`, are looked for in the data of the call. If these have changed or
#'   are gone, the encoded columns stand in. A pooled fit shows its first imputation, and `.fitted` averages over all.
#' @param newdata Data frame of new rows, or `NULL`.
#' @param ... For `augment()`, arguments of [predict.balasso_fit()] such as `interval`. Any other is reported.
#' @return `tidy()` has a row per coefficient: `term`, the posterior mean (`estimate`) and standard deviation
#'   (`std.error`), `sparse` and `inclusion`. `glance()` has one row on the fit and its convergence. `augment()` adds
#'   `.fitted`, `.lower` and `.upper` for an interval, and for the rows of the fit `.resid`, on the response scale.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- balasso(lpsa ~ . - train, data = prostate)
#' generics::tidy(fit, conf.int = TRUE)
#' generics::glance(fit)
#' head(generics::augment(fit, interval = "prediction"))
#' @name tidiers
#' @exportS3Method generics::tidy
tidy.balasso_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, effects = "fixed", ...) {
  x <- check_fit(x)
  warn_unused(..., .usual = c("parametric", "dfcom")) # mice::pool() passes these to every model.
  effects <- check_choice(effects, "effects", c("fixed", "ran_pars", "ran_vals"))
  if (effects != "fixed") {
    if (!isFALSE(exponentiate)) report_unused("exponentiate")
    table <- tidy_random(x, effects, conf.level)
    return(if (check_flag(conf.int, "conf.int")) table else table[setdiff(names(table), c("conf.low", "conf.high"))])
  }
  means <- posterior_means(x)
  drawn <- which(!is.na(x$parameters$coefficient) & share_present(x) > 0)
  sds <- parameter_figures(x, drawn)[, 2]
  table <- data.frame(
    term = names(means), estimate = means, std.error = replace(0 * means, x$parameters$coefficient[drawn], sds),
    sparse = c(sparse_coef(x)), inclusion = unname(term_inclusion(x)[coefficient_terms(x)]), row.names = NULL
  )
  if (check_flag(conf.int, "conf.int")) table[c("conf.low", "conf.high")] <- confint(x, level = conf.level)
  if (check_flag(exponentiate, "exponentiate")) {
    effects <- intersect(c("estimate", "sparse", "conf.low", "conf.high"), names(table))
    table[effects] <- exp(table[effects])
  }
  if (!is_by_classes(x)) return(table)
  table$term <- column_names(x)
  cbind(y.level = rep(x$input$response_levels, each = length(column_names(x))), table)
}

#' The posterior means of the random effects, or of their standard deviations and correlations
#' @param fit A fit.
#' @param effects String: `"ran_pars"` or `"ran_vals"`.
#' @param level Number.
#' @noRd
tidy_random <- function(fit, effects, level) {
  need_random(fit, paste0("`effects = \"", effects, "\"`"))
  figures <- c("estimate", "std.error", "conf.low", "conf.high")
  if (effects == "ran_vals") {
    table <- as.data.frame(ranef.balasso_fit(fit, level = level))
    labels <- data.frame(group = table$grpvar, level = as.character(table$grp), term = as.character(table$term))
    return(cbind(labels, stats::setNames(table[c("condval", "condsd", "lower", "upper")], figures)))
  }
  draws <- parameter_draws(fit, which(is_spread(fit)))
  table <- cbind(colMeans(draws), column_sds(draws), column_quantiles(draws, (1 + c(-1, 1) * check_level(level)) / 2))
  data.frame(term = colnames(draws), `colnames<-`(table, figures), row.names = NULL)
}

#' @rdname tidiers
#' @exportS3Method generics::glance
glance.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  warn_unused(...)
  extreme <- function(pick, values) if (all(is.na(values))) NA_real_ else pick(values, na.rm = TRUE)
  data.frame(
    model = x$model, nobs = nobs(x), terms = length(x$input$term_names), selected = length(selected(x)),
    sigma = if (family_of(x)$has_scale) sigma(x) else NA_real_, top.prob = x$selection$probs[1] %||% NA_real_,
    draws = nrow(x$draws), rhat = extreme(max, x$diagnostics$rhat), ess.bulk = extreme(min, x$diagnostics$ess_bulk),
    converged = !length(x$problems)
  )
}

#' @rdname tidiers
#' @exportS3Method generics::augment
augment.balasso_fit <- function(x, data = NULL, newdata = NULL, ..., type.predict = "response") {
  x <- check_fit(x)
  if ("type" %in% ...names()) abort("augment() takes the scale of its predictions as `type.predict`, not `type`.")
  # Every row of the result lines up with a row that is predicted.
  unpadded <- x
  unpadded$input$na_action <- NULL
  result <- predict(unpadded, newdata, type = type.predict, ...)
  classes <- family_of(x)$has_classes
  by_class <- any(is_by_classes(x), classes & check_type(type.predict, family_of(x)) != "link")
  predicted <- if (by_class) class_columns(result) else mean_columns(result)
  if (!is.null(newdata)) {
    if (!is.null(data)) report_unused("data")
    if (isS4(newdata)) newdata <- as.matrix(newdata)
    return(data.frame(as.data.frame(newdata), predicted, check.names = FALSE))
  }
  y <- if (family_of(x)$pointwise) observed_response(x, "augment()")
  data <- if (is.null(data)) augmented_columns(x, if (classes) labelled_response(x) else y) else fitted_rows(x, data)
  if (classes) return(data.frame(data, predicted, check.names = FALSE))
  means <- if (identical(type.predict, "response")) predicted[, 1] else fitted(unpadded)
  data.frame(data, cbind(predicted, .resid = if (!is.null(y)) y - means), check.names = FALSE)
}

#' The result of `predict()` as a matrix, with broom's names
#' @param result Vector or matrix; or a list of that and `se.fit`.
#' @noRd
mean_columns <- function(result) {
  predicted <- as.matrix(if (is.list(result)) result$fit else result)
  colnames(predicted) <- c(".fitted", ".lower", ".upper")[seq_len(ncol(predicted))]
  if (is.list(result)) cbind(predicted, .se.fit = result$se.fit) else predicted
}

#' The variables of a fit, after its response; or its encoded columns, if the variables cannot be found
#' @param fit A fit.
#' @param y Numeric vector or `NULL`: the response on the scale of the fitted values.
#' @noRd
augmented_columns <- function(fit, y) {
  data <- recover_variables(fit) %||% stats::setNames(as.data.frame(as.matrix(fit$input$x)), fit$input$names)
  name <- response_column(fit)
  if (is.null(y) || is.matrix(y) || name %in% names(data)) data else cbind(stats::setNames(data.frame(y), name), data)
}

# nolint end

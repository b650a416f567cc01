#' Predictions, with intervals
#'
#' Columns of `newdata` are matched by name, or by position if there are no names. A row with `NA` gets `NA`.
#'
#' @param object A fit.
#' @param newdata Data frame, matrix or vector of new rows; or `NULL` for the rows of the fit.
#' @param rule String or `NULL`. `NULL` predicts with the posterior mean, and a rule of [sparse_coef()] with that
#'   estimate. Intervals always come from the whole posterior.
#' @param type String: `"link"` for the linear predictor, or `"response"` for the mean. For a Cox model `"response"`, or
#'   `"risk"`, is the risk relative to a row at the mean of every column.
#' @param interval String: `"none"`; `"confidence"` (or `"credible"`) for the mean; or `"prediction"` for a new
#'   response. Outside the Gaussian family the last needs `type = "response"`, and a binomial response is the share of
#'   successes.
#' @param level Number: the probability of the equal-tailed interval.
#' @param se.fit Logical: also return the posterior standard deviation of the mean.
#' @param weights Numeric vector or `NULL`: the precision weights, or binomial trials, of the new responses. The default
#'   is 1, or the fit's weights when there is no `newdata`.
#' @param offset Numeric vector or `NULL`: the offset of the new rows. A formula's offset is found in `newdata`.
#' @param newx Another name for `newdata`.
#' @param ... Not used.
#' @return As for [predict.lm()]: a vector; with an interval, a matrix of `fit`, `lwr` and `upr`; and with `se.fit`, a
#'   list of `fit` and `se.fit`. The result is not random.
#' @examples
#' fit <- balasso(lpsa ~ . - train, data = prostate, subset = train)
#' test <- prostate[!prostate$train, ]
#' head(predict(fit, test, interval = "prediction", level = 0.9))
#' mean((test$lpsa - predict(fit, test, rule = "bma"))^2)
#' @importFrom stats predict
#' @export
predict.balasso_fit <- function(object, newdata = newx, rule = NULL, type = c("link", "response", "risk"),
                                interval = c("none", "confidence", "prediction", "credible"), level = 0.95,
                                se.fit = FALSE, weights = NULL, offset = NULL, newx = NULL, ...) {
  check_no_dots(...)
  family <- check_fit(object)$settings$family
  type <- check_choice(type, "type", c("link", "response", if (is_cox(family) || missing(type)) "risk"))
  if (identical(interval, "c")) interval <- "confidence"
  interval <- check_choice(interval, "interval", c("none", "confidence", "prediction", "credible"))
  rows <- new_rows(object, newdata, offset, "predict()")
  rows$weights <- prediction_weights(object, newdata, weights, nrow(rows$x))
  linear <- type == "link" || is_gaussian(family)
  if (interval == "prediction" && !is_gaussian(family)) {
    response_distribution(family, "A prediction interval")
    if (linear) abort("A prediction interval for the ", family$family, " family needs `type = \"response\"`.")
  }

  point <- linear_predictor(object, rows, if (is.null(rule)) posterior_means(object) else sparse_coef(object, rule))
  if (!linear) point <- inverse_link(family, point)
  if (interval != "none" || check_flag(se.fit, "se.fit") || (!linear && is.null(rule))) {
    figures <- summarise_predictions(object, rows, linear, interval, check_level(level))
    if (!linear && is.null(rule)) point[] <- figures[, "mean"]
    if (interval != "none") point <- cbind(fit = point, figures[, c("lwr", "upr"), drop = FALSE])
  }
  pad <- function(values) stats::napredict(if (is.null(newdata)) object$input$na_action, values)
  if (!se.fit) return(pad(point))
  list(fit = pad(point), se.fit = pad(stats::setNames(figures[, "sd"], rownames(rows$x))))
}

#' The prior weight of each row that is predicted
#' @param fit A fit.
#' @param newdata,weights The arguments.
#' @param count Integer: the number of rows.
#' @noRd
prediction_weights <- function(fit, newdata, weights, count) {
  if (is.null(weights) && is.null(newdata)) {
    weights <- weighted_response(fit$input, fit$settings$family)$weights
    return(replace(weights, weights == 0, 1))
  }
  weights <- check_per_row(if (length(weights) <= 1) rep(weights %||% 1, count) else weights, "weights", count)
  if (any(weights <= 0)) abort("`weights` must be positive, but is not in ", rows_text(weights <= 0), ".")
  weights
}

#' The linear predictor under one set of coefficients
#' @param fit A fit.
#' @param rows List from `new_rows()`.
#' @param coefficients Numeric vector like `coef(fit)`.
#' @noRd
linear_predictor <- function(fit, rows, coefficients) {
  slopes <- utils::tail(coefficients, ncol(rows$x))
  base <- if (fit$columns$intercept) coefficients[[1]] else -sum(fit$columns$means * slopes)
  eta <- as.vector(rows$x %*% slopes) + base + rows$offset
  stats::setNames(replace(eta, !is.finite(eta), NA), rownames(rows$x))
}

#' A function that gives draws of the linear predictor
#' @param fit A fit.
#' @param rows List from `new_rows()`.
#' @param which Integer vector of draws, or `NULL` for all.
#' @return A function from row numbers to a matrix of draws by rows.
#' @noRd
linear_draws <- function(fit, rows, which = NULL) {
  used <- which(!is.na(fit$parameters$coefficient) & share_present(fit) > 0)
  draws <- parameter_draws(fit, used)
  if (!is.null(which)) draws <- draws[which, , drop = FALSE]
  columns <- fit$parameters$coefficient[used] - fit$columns$intercept
  # NA where any input is, also in a column that the fit does not use.
  shift <- linear_predictor(fit, rows, numeric(length(coefficient_names(fit))))
  function(chunk) {
    x <- as.matrix(rows$x[chunk, columns[columns > 0], drop = FALSE])
    if (!is.null(fit$columns$means)) x <- x - rep(fit$columns$means[columns], each = nrow(x))
    if (fit$columns$intercept) x <- cbind(rep(1, nrow(x)), x)
    tcrossprod(draws, x) + rep(unname(shift[chunk]), each = nrow(draws))
  }
}

#' The mean, standard deviation and interval of each prediction, a few rows at a time
#' @param fit A fit.
#' @param rows List from `new_rows()`, with `weights`.
#' @param linear Logical: stay on the scale of the linear predictor.
#' @param interval String.
#' @param level Number.
#' @noRd
summarise_predictions <- function(fit, rows, linear, interval, level) {
  draws_for <- linear_draws(fit, rows)
  count <- nrow(fit$draws)
  # A golden-ratio sequence stands in for the uniform draws: it is more even, and leaves R's generator alone.
  uniforms <- (rank((seq_len(count) * (sqrt(5) - 1) / 2) %% 1) - 0.5) / count
  figures <- matrix(NA_real_, nrow(rows$x), 4, dimnames = list(NULL, c("mean", "sd", "lwr", "upr")))
  for (chunk in split(seq_len(nrow(figures)), (seq_len(nrow(figures)) - 1) %/% max(1, 2e6 %/% count))) {
    draws <- if (linear) draws_for(chunk) else inverse_link(fit$settings$family, draws_for(chunk))
    figures[chunk, c("mean", "sd")] <- c(colMeans(draws), column_sds(draws))
    if (interval == "prediction") draws <- response_draws(fit, draws, rows$weights[chunk], uniforms)
    if (interval != "none") figures[chunk, c("lwr", "upr")] <- column_quantiles(draws, (1 + c(-level, level)) / 2)
  }
  figures
}

#' The standard deviation of each column
#' @param draws Numeric matrix.
#' @noRd
column_sds <- function(draws) sqrt(colSums((draws - rep(colMeans(draws), each = nrow(draws)))^2) / (nrow(draws) - 1))

#' Responses, by inversion, from draws of their means
#' @param fit A fit.
#' @param means Numeric matrix of draws by rows.
#' @param weights Numeric vector, one per row.
#' @param uniforms Numeric vector, recycled over `means`.
#' @param draws Integer vector: the draws that `means` holds.
#' @noRd
response_draws <- function(fit, means, weights, uniforms, draws = seq_len(nrow(means))) {
  quantile <- response_distribution(fit$settings$family, "Drawing responses")$quantile
  means[] <- quantile(uniforms, means, noise_variance(fit)[draws], rep(weights, each = nrow(means)))
  means
}

# Each term's part of the linear predictor, measured from a row at the mean of every column.

#' The row from which the parts are measured. Without an intercept it is 0, as in `predict.lm()`.
#' @param fit A fit.
#' @noRd
term_centres <- function(fit) {
  x <- fit$input[["x"]]
  count <- length(fit$input$names)
  if (!fit$columns$intercept && !family_of(fit)$absorbs_intercept) return(fit$columns$means %||% numeric(count))
  if (is.null(x)) return(fit$input$stats$means[seq_len(count)])
  unname(if (isS4(x)) Matrix::colMeans(x) else colMeans(x))
}

#' The draws of the coefficients of some columns, with 0 for a constant column
#' @param fit A fit.
#' @param columns Integer vector.
#' @noRd
column_draws <- function(fit, columns) {
  parameters <- match(columns + fit$columns$intercept, fit$parameters$coefficient)
  draws <- matrix(0, nrow(fit$draws), length(columns))
  if (!all(is.na(parameters))) draws[, !is.na(parameters)] <- parameter_draws(fit, parameters[!is.na(parameters)])
  draws
}

#' Some columns less their centres, as a dense matrix
#' @param x Matrix, which may be sparse.
#' @param columns Integer vector.
#' @param centres Numeric vector with a value for every column of `x`.
#' @noRd
centred_columns <- function(x, columns, centres) {
  unname(as.matrix(x[, columns, drop = FALSE])) - rep(centres[columns], each = nrow(x))
}

#' The ends of the credible interval of a part, for each row
#' @param x Numeric matrix: the centred columns of the part.
#' @param draws Numeric matrix: the draws of their coefficients.
#' @param level Number.
#' @noRd
part_intervals <- function(x, draws, level) {
  probs <- (1 + c(-level, level)) / 2
  if (ncol(x) == 1) {
    ends <- x %*% column_quantiles(draws, probs)
    return(cbind(pmin(ends[, 1], ends[, 2]), pmax(ends[, 1], ends[, 2])))
  }
  keys <- do.call(paste, lapply(seq_len(ncol(x)), function(j) match(x[, j], x[, j])))
  distinct <- x[!duplicated(keys), , drop = FALSE]
  ends <- matrix(NA_real_, nrow(distinct), 2)
  for (chunk in row_chunks(nrow(ends), nrow(draws))) {
    ends[chunk, ] <- column_quantiles(tcrossprod(draws, distinct[chunk, , drop = FALSE]), probs)
  }
  ends[match(keys, unique(keys)), , drop = FALSE]
}

#' The terms that a `terms` argument names
#' @param fit A fit.
#' @param terms Character or integer vector, or `NULL` for all.
#' @noRd
chosen_terms <- function(fit, terms) {
  names <- fit$input$term_names
  if (!length(terms)) return(seq_along(names))
  if (is.numeric(terms) && all(terms %in% seq_along(names))) return(as.integer(terms))
  if (!is.character(terms)) {
    abort("`terms` must hold names of terms, or numbers from 1 to ", length(names), ", not ", describe(terms), ".")
  }
  terms <- split_term_names(fit$input, terms)
  unknown <- setdiff(terms, names)
  if (length(unknown)) abort("`terms` has ", listing(unknown), ", which is not a term.", suggestion(unknown[1], names))
  match(terms, names)
}

#' What `predict()` gives for `type = "terms"`
#' @param fit A fit.
#' @param rows List from `new_rows()`.
#' @param terms,rule The arguments.
#' @param interval String.
#' @param level Number.
#' @param spread Logical: give `se.fit`.
#' @param pad Function that puts back the rows that were dropped.
#' @noRd
predict_terms <- function(fit, rows, terms, rule, interval, level, spread, pad) {
  if (is_by_classes(fit)) return(over_classes(fit, rows, predict_terms, terms, rule, interval, level, spread, pad))
  terms <- chosen_terms(fit, terms)
  fields <- c("fit", if (spread || interval != "none") "se.fit", if (interval != "none") c("lwr", "upr"))
  check_memory(2 * length(fields) * as.double(nrow(rows$x)) * length(terms), "These parts", "Ask for fewer `terms`.")
  coefficients <- if (is.null(rule)) posterior_means(fit) else sparse_coef(fit, rule)
  slopes <- utils::tail(coefficients, ncol(rows$x))
  centres <- term_centres(fit)
  one <- function(columns) {
    x <- centred_columns(rows$x, columns, centres)
    x[!is.finite(x)] <- NA
    if (length(fields) == 1) return(x %*% slopes[columns])
    draws <- column_draws(fit, columns)
    spreads <- sqrt(pmax(rowSums((x %*% stats::cov(draws)) * x), 0))
    cbind(x %*% slopes[columns], spreads, if (interval != "none") part_intervals(x, draws, level))
  }
  parts <- lapply(split(seq_along(slopes), fit$input$term)[terms], one)
  gather <- function(field) {
    values <- unlist(lapply(parts, function(part) part[, field]), use.names = FALSE)
    pad(matrix(values, nrow(rows$x), length(terms), dimnames = list(rownames(rows$x), fit$input$term_names[terms])))
  }
  result <- stats::setNames(lapply(seq_along(fields), gather), fields)
  attr(result$fit, "constant") <- unname(linear_predictor(fit, list(x = t(centres), offset = 0), coefficients))
  if (length(fields) == 1) result$fit else result
}

#' The parts of the terms, each plus the working residual; or for a Cox model the martingale residual
#' @param fit A fit.
#' @noRd
partial_residuals <- function(fit) {
  need_mean(fit, "A partial residual")
  family <- family_of(fit)
  residuals <- family$residuals[[1]](fit)
  if (family$pointwise && !family$has_scale) {
    eta <- predict(fit)
    known <- !is.na(eta)
    residuals[known] <- residuals[known] / family$functions()$mu.eta(eta[known])
  }
  predict(fit, type = "terms") + residuals
}

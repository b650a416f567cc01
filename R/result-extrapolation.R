# A column that was constant or aliased has the coefficient 0. That is harmless only for new rows in which it is as it
# was in the fit.

#' Encode rows to predict, and warn if the fit says nothing of a column that they use
#' @inheritParams new_rows
#' @param re.form,random The arguments.
#' @noRd
predicted_rows <- function(fit, newdata, offset, what = "This", allow_new_levels = FALSE, re.form = NULL,
                           random = NULL) {
  rows <- new_rows(fit, newdata, offset, what, check_flag(allow_new_levels, "allow_new_levels"))
  rows <- with_random_rows(rows, fit, newdata, allow_new_levels, re.form, random)
  if (is.null(newdata) || !length(dropped_columns(fit))) return(rows)
  found <- departures(fit, rows$x)
  if (length(found$columns)) {
    warn(
      "`newdata` uses ", listing(fit$input$names[sort(found$columns)]), " in ", rows_text(found$rows, rownames(rows$x)),
      ", but the fit has no estimate for a column that was constant or aliased. The coefficient is taken as 0, so ",
      "the prediction may be far off. If the column is a level, fit a factor and use `allow_new_levels = TRUE`.",
      kind = "extrapolation"
    )
  }
  rows
}

#' Where new rows break what held in the fit for the columns that it dropped
#' @param fit A fit with constant or aliased columns.
#' @param x Numeric or sparse matrix of new rows.
#' @return A list of those `columns`, and a logical vector of the `rows`.
#' @noRd
departures <- function(fit, x) {
  found <- list(columns = integer(), rows = logical(nrow(x)))
  for (relation in dropped_relations(fit)) for (chunk in row_chunks(length(relation$columns), nrow(x))) {
    expected <- cbind(rep(1, nrow(x)), as.matrix(x[, relation$basis, drop = FALSE])) %*%
      relation$loadings[, chunk, drop = FALSE]
    gaps <- abs(as.matrix(x[, relation$columns[chunk], drop = FALSE]) - expected)
    off <- !is.na(gaps) & gaps > 1e-10 * abs(expected) + rep(relation$tolerance[chunk], each = nrow(x))
    found$columns <- c(found$columns, relation$columns[chunk][colSums(off) > 0])
    found$rows <- found$rows | rowSums(off) > 0
  }
  found
}

#' The linear relations that held in the fitted rows for the columns that the fit dropped
#' @param fit A fit with constant or aliased columns.
#' @return A list of lists. In each, some `columns` are within a `tolerance` of 1 and the columns of a `basis`, times
#'   the `loadings`.
#' @noRd
dropped_relations <- function(fit) {
  input <- fit$input
  dropped <- dropped_columns(fit)
  moments <- input$stats
  places <- dropped
  if (is.null(moments)) {
    weights <- fit_response(fit)$weights
    moments <- scan_moments(native_table(input$x[, dropped, drop = FALSE], 0 * weights, weights), input, 1L)
    places <- seq_along(dropped)
  }
  level <- is_level(moments)[places]
  constant <- list(
    columns = dropped[level], basis = integer(), loadings = t(moments$means[places[level]]),
    tolerance = numeric(sum(level))
  )
  aliased <- function(columns) {
    basis <- c(fit$columns$flat, intersect(which(input$term == input$term[columns[1]]), fit$columns$penalized))
    part <- function(which) as.matrix(input$x[weights > 0, which, drop = FALSE])
    decomposition <- qr(cbind(1, part(basis)))
    loadings <- qr.coef(decomposition, part(columns))
    # A column that was dropped for another reason, as within strata, has large residuals and so a wide tolerance.
    misfit <- apply(abs(qr.resid(decomposition, part(columns))), 2, max)
    list(
      columns = columns, basis = basis, loadings = replace(loadings, is.na(loadings), 0),
      tolerance = 100 * misfit + 1e-6 * column_sds(part(columns))
    )
  }
  c(list(constant), if (is.null(input$stats)) lapply(split(dropped[!level], input$term[dropped[!level]]), aliased))
}

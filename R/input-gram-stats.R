#' Sufficient statistics, for data that come in pieces
#'
#' A Gaussian fit reads the data only through their means and cross-products. `gram_stats()` computes those for some
#' rows, `+` combines them, and the result stands in for `(X, y)` in every fitting function. Each piece is centred on
#' its own means, so large means lose no accuracy (Chan, Golub and LeVeque, 1983).
#'
#' Such a fit has no rows. [fitted()], [residuals()], `log_lik()` and `predict()` without `newdata` say so.
#'
#' @param X Numeric matrix, sparse matrix or data frame of predictors. All pieces need the same columns. Give
#'   categories as factors with the same levels in every piece.
#' @param y Numeric vector: the response.
#' @param weights Numeric vector of precision weights, or `NULL`.
#' @param offset Numeric vector that is subtracted from `y`, or `NULL`.
#' @param cores Integer: the number of threads.
#' @return An object of class `gram_stats`, whose size does not depend on the number of rows.
#' @examples
#' X <- as.matrix(diabetes[1:10])
#' stats <- gram_stats(X[1:200, ], diabetes$y[1:200]) + gram_stats(X[-(1:200), ], diabetes$y[-(1:200)])
#' stats
#' coef(blasso(stats))
#' @export
gram_stats <- function(X, y, weights = NULL, offset = NULL, cores = getOption("mc.cores", 2)) {
  if (missing(X) || missing(y)) abort("gram_stats() needs `X` and `y`.")
  cores <- check_count(cores, "cores", most = 1024)
  input <- check_two_levels(with_rows(encode_predictors(X, piece = TRUE), y, weights, offset))
  table <- native_table(input$x, gaussian_response(input), input$weights)
  moments <- with_cross(scan_moments(table, input, cores), table, cores)
  columns <- input[!names(input) %in% c("x", "y", "weights", "offset")]
  structure(list(format = FIT_FORMAT, columns = columns, moments = moments), class = "gram_stats")
}

#' @rdname gram_stats
#' @param e1,e2 Objects of class `gram_stats`.
#' @export
`+.gram_stats` <- function(e1, e2) {
  if (missing(e2) || !inherits(e1, "gram_stats") || !inherits(e2, "gram_stats")) {
    abort("Only two results of gram_stats() can be added.")
  }
  check_same_columns(e1$columns, e2$columns)
  e1$columns$blueprint$has_offset <- e1$columns$blueprint$has_offset || e2$columns$blueprint$has_offset
  e1$moments <- merge_moments(e1$moments, e2$moments)
  e1
}

#' Stop unless two pieces have the same columns
#' @param first,second Lists that describe the columns.
#' @noRd
check_same_columns <- function(first, second) {
  if (!identical(first$response_levels, second$response_levels)) {
    abort("The pieces code the response differently. Give it as 0 and 1, or with the same two levels in each.")
  }
  units <- function(columns) {
    prototypes <- c(columns$blueprint$prototypes, list(y = columns$blueprint$response_prototype))
    vapply(prototypes, function(like) toString(c(unit_kind(like), attr(like, "units"))), "")
  }
  changed <- names(which(units(first) != units(second)[names(units(first))]))
  if (length(changed)) abort("The pieces have ", listing(changed), " in different units. Convert it in one of them.")
  if (identical(first$names, second$names) && identical(first$blueprint$levels, second$blueprint$levels)) return()
  odd <- c(setdiff(first$names, second$names), setdiff(second$names, first$names))
  abort(
    "The pieces must have the same columns in the same order, and factors the same levels.",
    if (length(odd)) paste0(" Only one has ", listing(odd), ".")
  )
}

#' @export
print.gram_stats <- function(x, ...) {
  warn_unused(...)
  cat(
    "Sufficient statistics of ", count_text(x$moments$n, "row"), " and ",
    count_text(length(x$columns$names), "column"), ": ", listing(x$columns$names, ""), "\n",
    sep = ""
  )
  invisible(x)
}

# *Moments*: the list of `n`, the total `weight`, and the `means` and centred sums of `squares` of [X y]. With the
# centred cross-products, `cross`, they are all that a Gaussian fit needs.

#' The rows that count, in the layout that Rust reads
#' @param x Double matrix or `dgCMatrix`.
#' @param y Double vector.
#' @param weights Double vector, or `NULL`. Rows of weight 0 are left out, as in `lm()`.
#' @noRd
native_table <- function(x, y, weights) {
  if (any(weights == 0)) {
    if (all(weights == 0)) abort("All `weights` are 0, which leaves no rows.")
    return(native_table(x[weights > 0, , drop = FALSE], y[weights > 0], weights[weights > 0]))
  }
  layout <- if (isS4(x)) tagged("sparse", values = x@x, starts = x@p, rows = x@i) else tagged("dense", values = x)
  list(x = layout, predictors = ncol(x), y = y, weights = weights)
}

#' The response of a Gaussian fit, less its offset
#' @param input An input.
#' @noRd
gaussian_response <- function(input) {
  if (inherits(input$y, "Surv")) abort("A Surv() response needs `family = \"cox\"`.")
  if (is.matrix(input$y)) {
    abort("`", input$response, "` has ", ncol(input$y), " columns. Only `family = \"binomial\"` takes two.")
  }
  if (is.null(input$offset)) input$y else input$y - input$offset
}

#' Means and sums of squares, after a check that all values are finite
#' @param table List from `native_table()`.
#' @param input An input.
#' @param cores Integer.
#' @noRd
scan_moments <- function(table, input, cores) {
  moments <- call_native("scan", table, cores)
  n <- length(table$y)
  suspect <- which(!(abs(moments$means) < 1e100 & moments$squares < n * 1e200) %in% TRUE)
  if (length(suspect)) report_bad_values(input, suspect)
  c(list(n = as.double(n), weight = if (is.null(table$weights)) as.double(n) else sum(table$weights)), moments)
}

#' Which columns are constant. A spread of a few units in the last place is rounding.
#' @param moments Moments.
#' @noRd
is_level <- function(moments) moments$squares <= moments$weight * (2 * .Machine$double.eps * moments$means)^2

#' Stop, naming the columns and first rows that are not finite
#' @param input An input.
#' @param suspect Integer vector of columns, where the response is the last.
#' @noRd
report_bad_values <- function(input, suspect) {
  columns <- suspect[suspect <= length(input$names)]
  bad <- rowSums(!is.finite(as.matrix(input$x[, utils::head(columns, 100), drop = FALSE]))) > 0
  if (!any(bad)) {
    abort("The values of ", listing(c(input$names, input$response)[suspect]), " pass 1e100 in size. Rescale them.")
  }
  abort(
    "The predictors hold NA, NaN or infinite values: ", listing(unique(input$term_names[input$term[columns]])), " in ",
    rows_text(bad, rownames(input$x)), ". Drop or fill them. A formula drops rows with NA by itself."
  )
}

#' Add the cross-products to moments
#' @param moments List from `scan_moments()`.
#' @param table List from `native_table()`.
#' @param cores Integer.
#' @noRd
with_cross <- function(moments, table, cores) {
  check_gram_fits(table$predictors, cores)
  c(moments, call_native("cross_products", c(table, list(centres = moments$means)), cores))
}

#' Refuse a matrix of cross-products that would not fit, with its working copies
#' @param p,cores Integers.
#' @noRd
check_gram_fits <- function(p, cores) {
  remedy <- "Use fewer columns or, if p > n, the rows with the default `path`."
  check_memory((4 + min(cores, 4)) * (p + 1)^2, paste("The cross-products of", count_text(p, "column")), remedy)
}

#' The moments of the rows of two pieces
#' @param first,second Moments with `cross`.
#' @noRd
merge_moments <- function(first, second) {
  merged <- call_native("merge", list(first = first, second = second))
  list(
    n = first$n + second$n, weight = first$weight + second$weight, means = merged$means, squares = diag(merged$cross),
    cross = merged$cross
  )
}

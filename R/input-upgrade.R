# Inputs that an earlier release saved, inside a fit or as gram_stats().

#' Give the input of a saved fit the fields that it lacks
#'
#' No term of such an input is `categorical`, as its prior was on the columns as coded.
#' @param input An input.
#' @noRd
upgrade_input <- function(input) {
  input$categorical <- input$categorical %||% logical(length(input$term_names))
  input
}

#' Give saved sufficient statistics the fields that they lack
#' @param stats Object of class `gram_stats`.
#' @noRd
upgrade_stats <- function(stats) {
  columns <- stats$columns
  stats$columns$categorical <- columns$categorical %||% (columns$term_names %in% names(columns$blueprint$levels))
  stats
}

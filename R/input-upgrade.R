# Inputs that an earlier release saved, inside a fit or as gram_stats().

#' Make the input of a saved fit ready for use: give it the fields that it lacks, and load the classes of its rows
#'
#' No term of an older input is `categorical`, as its prior was on the columns as coded.
#' @param input An input.
#' @noRd
upgrade_input <- function(input) {
  if (isS4(input[["x"]])) requireNamespace("Matrix", quietly = TRUE)
  if (inherits(input[["y"]], "Surv")) requireNamespace("survival", quietly = TRUE)
  input$categorical <- input$categorical %||% logical(length(input$term_names))
  if (!is.null(input$blueprint$terms) && !"strata" %in% names(input$blueprint)) {
    input$blueprint["strata"] <- list(levels(input$strata))
    name <- names(attr(input$blueprint$terms, "dataClasses"))[which(is_stratum(input$blueprint$terms))]
    if (length(name) == 1) input$blueprint$frame_levels[[name]] <- unpadded(levels(input$strata))
  }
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

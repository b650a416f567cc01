# Multiple imputations from mice. Their input is that of the first completed data set, with two more fields:
#   imputed            for each imputation its `x`, `y`, `offset`, `categories` and random effects; all else is the same
#   imputed_response   for each row, whether its response was imputed

#' The input of a `mids` object
#' @param imputations Object of class `mids`.
#' @param formula Formula.
#' @param read Function of a data frame, and of the blueprint to code it with or `NULL`, that gives an input.
#' @noRd
imputed_input <- function(imputations, formula, read) {
  need_package("mice", "A `mids` object as `data`")
  first <- read(mice::complete(imputations, 1L), NULL)
  # A coefficient must mean the same in all imputations, so all take the centres, scales and knots of the first.
  learned <- first$blueprint
  rows_of <- function(number) {
    input <- first
    if (number > 1) {
      data <- mice::complete(imputations, number)
      input <- leading_errors(paste0("For imputation ", number, ": "), holding_warnings(read(data, learned)))$value
      check_same_design(first, input, number)
    }
    Filter(length, input[c("x", "y", "offset", "categories", "random", "block_data")])
  }
  if (imputations$m > 1) first$imputed <- lapply(seq_len(imputations$m), rows_of)
  original <- tidy_data(imputations$data, "data")
  unknown <- rowSums(is.na(original[intersect(all.vars(formula[[2]]), names(original))])) > 0
  first$imputed_response <- unname(unknown[match(rownames(first$x), rownames(original))]) %in% TRUE
  first
}

#' Stop unless two imputations differ only in what can be pooled
#' @param first,input Inputs.
#' @param number Integer: which imputation the second is.
#' @noRd
check_same_design <- function(first, input, number) {
  refuse <- function(...) abort("Imputations 1 and ", number, " differ in ", ..., kind = "imputation")
  if (!identical(rownames(first$x), rownames(input$x))) {
    refuse("their rows. `subset` and `na.action` must keep the same rows, so they cannot depend on imputed values.")
  }
  levels <- function(input) {
    response <- stats::setNames(list(input$response_levels), input$response)
    c(input$blueprint$frame_levels, input$blueprint$levels, response)
  }
  unlike <- names(which(!mapply(identical, levels(first), levels(input)[names(levels(first))])))
  if (length(unlike)) refuse("the levels of ", listing(unlike), ". Merge the rare levels before you impute.")
  if (!identical(first$names, input$names)) {
    refuse("their columns: ", listing(c(setdiff(first$names, input$names), setdiff(input$names, first$names))), ".")
  }
  alike <- function(a, b) identical(a$factor, b$factor) && identical(colnames(a$z), colnames(b$z))
  for (block in first[["random"]][!as.logical(Map(alike, first[["random"]], input[["random"]]))]) {
    refuse("the levels of `", block$term, "`, which cannot be pooled. Leave out the rows where those were imputed.")
  }
  fixed <- c(weights = "weights", strata = "strata", y = if (is.matrix(first$y)) "responses of several columns")
  for (field in names(fixed)) {
    if (!identical(first[[field]], input[[field]])) {
      refuse("their ", fixed[[field]], ", which cannot be pooled. Leave out the rows where those were imputed.")
    }
  }
}

#' The input of each imputation; or a list of just the input, if it has none
#' @param input An input.
#' @noRd
imputation_inputs <- function(input) {
  shared <- replace(input, "imputed", NULL)
  lapply(input[["imputed"]] %||% list(list()), function(own) replace(shared, names(own), own))
}

# A response with several classes: their numbers from 0, or a matrix of counts with a column for each.

#' The response, as from `weighted_response()`. Its `y` is the numbers of the classes from 1, or a matrix of shares.
#' @param input An input.
#' @noRd
class_response <- function(input) {
  counted <- is.matrix(input$y)
  copies <- plain_response(input)$weights
  sizes <- if (counted) unname(rowSums(input$y)) else rep(1, length(copies))
  y <- if (counted) input$y / pmax(sizes, .Machine$double.xmin) else input$y + 1
  list(y = y, weights = copies * sizes, sizes = sizes, copies = copies)
}

#' Each row's share in each class
#' @param y The `y` of `class_response()`.
#' @param classes Character vector.
#' @noRd
class_shares <- function(y, classes) if (is.matrix(y)) y else outer(y, seq_along(classes), `==`) + 0

#' Apply a function to an input, and to each of its imputations
#' @param input An input.
#' @param change Function of a list with `y` and any `offset`.
#' @noRd
over_responses <- function(input, change) {
  if (!is.null(input[["imputed"]])) input$imputed <- lapply(input$imputed, change)
  change(input)
}

#' Drop the classes without rows, and refuse a response that is hardly one of classes
#' @param input An input with its `response_levels`.
#' @noRd
drop_empty_classes <- function(input) {
  name <- input$response
  response <- class_response(input)
  used <- response$weights > 0
  if (!any(used)) abort("All `weights` are 0, which leaves no rows.")
  y <- take_rows(response$y, used)
  present <- if (is.matrix(y)) which(colSums(y) > 0) else sort(unique(y))
  if (length(present) == 1) abort("`", name, "` is constant, so there is nothing to explain.")
  rows <- max(sum(used), sum(response$weights))
  if (length(present) > max(10, rows / 2)) {
    abort(
      "`", name, "` has ", count_text(length(present)), " classes in ", count_text(round(rows), "row"), ", so it is ",
      "probably a measurement or an ID. Fit it as a number, or merge its classes.",
      kind = "family"
    )
  }
  declared <- union(levels(input$blueprint$response_factor), c(input$response_levels, input$dropped_classes))
  # New rows give their counts and offsets for the classes as they were declared.
  input$blueprint$classes <- input$blueprint[["classes"]] %||% declared
  input$response_levels <- input$response_levels[present]
  dropped <- setdiff(declared, c(input$response_levels, input$dropped_classes))
  if (length(dropped)) {
    warn("`", name, "` has no rows in ", listing(dropped, "\""), ", which the model leaves out.", kind = "class")
  }
  input$dropped_classes <- c(input$dropped_classes, dropped)
  over_responses(input, function(own) {
    if (is.matrix(own$offset)) own$offset <- fitted_classes(own$offset, input, "offset")
    own$y <- if (is.matrix(own$y)) fitted_classes(own$y, input, name) else match(own$y + 1, present) - 1
    own
  })
}

#' The columns of a matrix that belong to the classes of a fit: by name if it has theirs, and else by position
#' @param values Any object.
#' @param input An input with classes.
#' @param name String.
#' @noRd
fitted_classes <- function(values, input, name) {
  classes <- input$response_levels
  if (!all(classes %in% colnames(values))) {
    given <- Find(function(own) NCOL(values) == length(own), list(classes, input$blueprint$classes))
    if (is.null(given)) {
      abort(
        "`", name, "` must be a matrix with a column for each of the ", length(classes), " classes, not ",
        describe(values), "."
      )
    }
    colnames(values) <- given
  }
  values[, classes, drop = FALSE]
}

#' Check that an offset has a column for each linear predictor
#' @param offset Numeric vector or matrix, or `NULL`.
#' @param input An input.
#' @param family A family object.
#' @noRd
suited_offset <- function(offset, input, family) {
  if (!is.matrix(offset) && all(offset %in% 0)) return(offset)
  if (!is.null(family$contrasts)) return(fitted_classes(offset, input, "offset"))
  if (is.matrix(offset)) abort("`offset` has several columns. Only `family = \"multinomial\"` takes those.")
  offset
}

#' The classes of new rows, encoded as those of the fit were
#' @param input An input with classes.
#' @param y A column from `read_response()`.
#' @param weights The argument.
#' @noRd
new_classes <- function(input, y, weights) {
  name <- input$response
  if (is.matrix(input$y)) {
    y <- encode_response(y, name)
    counts <- fitted_classes(y, input, name)
    if (any(y < 0)) abort("`", name, "` has negative counts.")
    if (sum(counts > 0) < sum(y > 0)) abort("`", name, "` has counts in a class that the fit lacks.")
  } else {
    if (!is_text(y) && !is.null(input$blueprint$response_factor)) {
      abort("`", name, "` must be a factor or text that names the classes.")
    }
    counts <- encode_response(as.integer(match_levels(as.character(y), name, input$response_levels)) - 1, name)
  }
  list(y = counts, weights = check_per_row(weights, "weights", NROW(y)))
}

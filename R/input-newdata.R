# New rows, encoded as the rows of the fit were.

#' The predictors and offset of new data, or of the fit's own rows
#' @param fit A fit.
#' @param newdata Data frame, matrix or vector; or `NULL`.
#' @param offset Numeric vector that stands for the fit's `offset` argument, or `NULL`.
#' @param what String: the calling function, for messages.
#' @noRd
new_rows <- function(fit, newdata, offset = NULL, what = "This") {
  input <- fit$input
  if (is.null(newdata)) {
    need_rows(fit, paste(what, "without `newdata`"))
    if (!is.null(offset)) abort("`offset` needs `newdata`.")
    rows <- list(x = input$x, offset = input$offset)
  } else if (is.null(input$blueprint$terms)) {
    rows <- list(x = new_matrix(input$blueprint, newdata))
    if (isTRUE(input$blueprint$has_offset) && is.null(offset)) {
      abort("The fit has an offset, so give `offset` for the rows of `newdata`.")
    }
  } else {
    rows <- new_formula_rows(input$blueprint, newdata, need_offset = is.null(offset))
  }
  if (ncol(rows$x) != length(input$names)) {
    abort("`newdata` gives ", count_text(ncol(rows$x), "column"), ", but the fit has ", length(input$names), ".")
  }
  rows$offset <- (rows$offset %||% numeric(nrow(rows$x))) + (check_per_row(offset, "offset", nrow(rows$x)) %||% 0)
  rows
}

#' New predictors for a fit made from `(X, y)`
#' @param blueprint List with `variables`, `named` and `levels`.
#' @param newdata Data frame, matrix or vector.
#' @noRd
new_matrix <- function(blueprint, newdata) {
  variables <- blueprint$variables
  if (is.atomic(newdata) && is.null(dim(newdata)) && length(variables) > 1) newdata <- t(newdata)
  newdata <- as_table(newdata, "newdata")
  picks <- match_columns(blueprint, newdata)
  if (is.data.frame(newdata) || length(blueprint$levels)) {
    frame <- as.data.frame(if (isS4(newdata)) as.matrix(newdata) else newdata)
    return(expand_columns(stats::setNames(as.list(frame)[picks], variables), blueprint$levels, row_labels(frame))$x)
  }
  if (identical(picks, seq_len(ncol(newdata)))) newdata else newdata[, picks, drop = FALSE]
}

#' Where each variable of a fit is in new data: by name if both have names, and else by position
#' @param blueprint List with `variables` and `named`.
#' @param newdata Data frame or matrix.
#' @noRd
match_columns <- function(blueprint, newdata) {
  variables <- blueprint$variables
  names <- repair_names(colnames(newdata), ncol(newdata))
  if (!is.null(colnames(newdata)) && (blueprint$named || all(variables %in% names))) {
    check_has_columns(variables, names)
    return(match(variables, names))
  }
  if (ncol(newdata) != length(variables)) {
    abort(
      "`newdata` has ", count_text(ncol(newdata), "column"), ", but the fit has ", length(variables),
      ", and there are no names to match them by."
    )
  }
  seq_along(variables)
}

#' Stop if new data lack columns
#' @param needed,present Character vectors.
#' @noRd
check_has_columns <- function(needed, present) {
  absent <- setdiff(needed, present)
  if (length(absent)) {
    abort("`newdata` has no column ", listing(absent), ".", suggestion(absent[1], setdiff(present, needed)))
  }
}

#' New predictors and offset for a fit made from a formula
#' @param blueprint List from `formula_input()`.
#' @param newdata Data frame, list or matrix.
#' @param need_offset Logical: evaluate the fit's `offset` argument too.
#' @noRd
new_formula_rows <- function(blueprint, newdata, need_offset) {
  data <- tidy_data(newdata, "newdata")
  terms <- stats::delete.response(blueprint$terms)
  needed <- intersect(attr(blueprint$terms, "per_row"), all.vars(attr(terms, "variables")))
  check_has_columns(c(needed, blueprint$variables), names(data))
  for (name in intersect(needed, text_columns(data))) {
    data[[name]] <- like_prototype(tidy_text(data[[name]]), blueprint$prototypes[[name]])
  }
  frame <- explain_failure(stats::model.frame(terms, data, na.action = stats::na.pass), terms, data)
  classes <- attr(blueprint$terms, "dataClasses")
  for (name in names(frame)) {
    frame[[name]] <- as_fitted_class(frame[[name]], name, classes[[name]], blueprint$frame_levels[[name]])
  }
  rows <- frame_matrix(frame, blueprint)
  if (length(blueprint$variables)) {
    bulk <- expand_columns(as.list(data[blueprint$variables]), blueprint$levels, NULL)
    rows <- merge_bulk(rows, bulk, blueprint$data_names)
  }
  offset <- stats::model.offset(frame)
  if (need_offset && !is.null(blueprint$offset)) {
    per_row <- intersect(all.vars(blueprint$offset), attr(blueprint$terms, "per_row"))
    extra <- if (all(per_row %in% names(data))) eval(blueprint$offset, data, environment(terms))
    if (length(extra) != nrow(frame)) abort("The fit has an offset, so give `offset` for the rows of `newdata`.")
    offset <- (offset %||% 0) + extra
  }
  list(x = rows$x, offset = offset)
}

#' Text with the levels that it had in the fit, so that a formula such as `as.integer(f)` means the same
#' @param values Factor or character vector.
#' @param prototype Factor, or `NULL`.
#' @noRd
like_prototype <- function(values, prototype) {
  if (is.null(prototype)) return(values)
  factor(values, union(levels(prototype), stats::na.omit(as.character(values))), ordered = is.ordered(prototype))
}

#' A variable of new data in the class that it had in the fit
#' @param values A column of a model frame.
#' @param name String.
#' @param class String: its entry of `dataClasses`.
#' @param levels Character vector, or `NULL`.
#' @noRd
as_fitted_class <- function(values, name, class, levels) {
  if (!is.null(levels)) return(match_levels(values, name, levels))
  if (class %in% c("factor", "ordered")) return(values)
  check_numeric_column(values, name)
  if (class == "logical" && !all(values %in% c(0, 1, NA))) abort("Column `", name, "` must be TRUE or FALSE.")
  if (class == "logical") as.logical(values) else if (is.logical(values)) values + 0 else values
}

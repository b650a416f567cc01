# New rows, encoded as the rows of the fit were.

#' The predictors, offset and strata of new data; or of the fit's own rows, with their random effects
#' @param fit A fit.
#' @param newdata Data frame, matrix or vector; or `NULL`.
#' @param offset Numeric vector that stands for the fit's `offset` argument, or `NULL`.
#' @param what String: the calling function, for messages.
#' @param allow_new_levels Logical.
#' @noRd
new_rows <- function(fit, newdata, offset = NULL, what = "This", allow_new_levels = FALSE) {
  input <- fit$input
  known <- if (allow_new_levels) fitted_levels(fit)
  if (is.null(newdata)) {
    need_rows(fit, paste(what, "without `newdata`"))
    if (!is.null(offset)) abort("`offset` needs `newdata`.")
    rows <- list(x = input$x, offset = input$offset, strata = input$strata, fitted = TRUE, unseen = input[["unseen"]])
    if (has_random(fit)) rows$random <- placed_blocks(fit, input[["scored_blocks"]] %||% input$random, TRUE)
  } else if (is.null(input$blueprint$terms)) {
    rows <- new_matrix_rows(input$blueprint, newdata, known$levels)
    if (isTRUE(input$blueprint$has_offset) && is.null(offset)) {
      abort("The fit has an offset, so give `offset` for the rows of `newdata`.")
    }
  } else {
    rows <- new_formula_rows(input$blueprint, newdata, is.null(offset), known$levels)
  }
  if (ncol(rows$x) != length(input$names)) {
    abort("`newdata` gives ", count_text(ncol(rows$x), "column"), ", but the fit has ", length(input$names), ".")
  }
  own <- if (is.null(newdata)) rows$offset else suited_offset(rows$offset, input, family_of(fit))
  rows$offset <- (own %||% 0) + given_offset(fit, offset, nrow(rows$x))
  if (is.null(newdata) || !length(known$levels)) return(rows)
  rows$categories <- rows$categories[names(input[["categories"]] %||% known$levels)]
  average_new_levels(rows, fit, known)
}

#' Check the `offset` of new rows. Under the log link it may be `-Inf`, for no exposure.
#' @inheritParams new_rows
#' @param count Integer: the number of rows.
#' @noRd
given_offset <- function(fit, offset, count) {
  unexposed <- if (is.numeric(offset) && fit$settings$family$link == "log") which(offset == -Inf)
  if (length(unexposed)) offset[unexposed] <- 0
  replace(suited_offset(check_offset(offset, count), fit$input, family_of(fit)) %||% numeric(count), unexposed, -Inf)
}

#' New predictors for a fit made from `(X, y)`
#' @param blueprint List with `variables`, `named`, `levels` and `prototypes`.
#' @param newdata Data frame, matrix or vector.
#' @param known Named list: the levels that the fit saw. Others are encoded as `NA`, or refused if this is `NULL`.
#' @return A list of `x` and, from a data frame, its variables as `categories`.
#' @noRd
new_matrix_rows <- function(blueprint, newdata, known) {
  variables <- blueprint$variables
  vector <- is.atomic(newdata) && is.null(dim(newdata))
  if (vector && length(variables) > 1) newdata <- t(read_column(newdata, "newdata"))
  newdata <- as_table(newdata, "newdata")
  if (vector && length(variables) == 1) colnames(newdata) <- variables
  picks <- match_columns(blueprint, newdata)
  if (is.data.frame(newdata) || length(blueprint$levels)) {
    frame <- as.data.frame(if (isS4(newdata)) as.matrix(newdata) else newdata)
    columns <- read_columns(stats::setNames(as.list(frame)[picks], variables), prototypes = blueprint$prototypes)
    x <- expand_columns(without_new_levels(columns, known), blueprint$levels, row_labels(frame))$x
    return(list(x = x, categories = columns))
  }
  list(x = if (identical(picks, seq_len(ncol(newdata)))) newdata else newdata[, picks, drop = FALSE])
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
#' @param blueprint List from `formula_blueprint()`.
#' @param newdata Data frame, list or matrix.
#' @param need_offset Logical: evaluate the fit's `offset` argument too.
#' @param known Named list or `NULL`, as for `new_matrix_rows()`.
#' @noRd
new_formula_rows <- function(blueprint, newdata, need_offset, known) {
  given <- tidy_data(newdata, "newdata")
  terms <- stats::delete.response(blueprint$terms)
  data <- new_columns(blueprint, given, attr(terms, "predvars"), blueprint$variables)
  frame <- read_columns(explain_failure(stats::model.frame(terms, data, na.action = stats::na.pass), terms, data))
  strata <- which(is_stratum(terms))
  frame[strata] <- lapply(frame[strata], unpadded_strata)
  unplaced <- if (length(strata)) is.na(check_strata(frame[strata], blueprint$strata))
  classes <- attr(blueprint$terms, "dataClasses")
  bulk <- if (length(blueprint$variables)) as.list(data[blueprint$variables])
  labelled <- c(as.list(frame)[intersect(names(frame), names(known))], bulk)
  frame <- without_new_levels(frame, known)
  for (name in names(frame)) {
    frame[[name]] <- as_fitted_class(frame[[name]], name, classes[[name]], blueprint$frame_levels[[name]])
  }
  x <- formula_columns(frame, without_new_levels(bulk, known), blueprint)
  if (any(unplaced)) x[unplaced, ] <- NA
  offset <- stats::model.offset(frame)
  if (need_offset && !is.null(blueprint$offset)) offset <- (offset %||% 0) + new_offset(blueprint, given, nrow(frame))
  categories <- replace(as.list(frame), names(labelled), labelled)
  if (NCOL(offset) <= 1) offset <- as.vector(offset)
  list(x = x, offset = offset, strata = row_strata(frame[strata]), categories = categories)
}

#' The encoded columns of a fit made from a formula
#' @param frame Model frame, in the classes of the fit.
#' @param bulk Named list: the variables of a very wide `.`, which may be empty.
#' @param blueprint List from `formula_blueprint()`.
#' @noRd
formula_columns <- function(frame, bulk, blueprint) {
  encoded <- frame_matrix(frame, blueprint)
  if (length(bulk)) encoded <- merge_bulk(encoded, expand_columns(bulk, blueprint$levels, NULL), blueprint$data_names)
  encoded$x
}

#' New data, with the columns that some code uses read as they were in the fit
#' @param blueprint List from `formula_blueprint()`.
#' @param data Data frame or list from `tidy_data()`.
#' @param code Language object.
#' @param also Character vector: further columns.
#' @noRd
new_columns <- function(blueprint, data, code, also = NULL) {
  needed <- c(intersect(attr(blueprint$terms, "per_row"), all.vars(code)), also)
  check_has_columns(needed, names(data))
  if (is.environment(data)) data <- as.list(data)
  # A column must not stand in for a constant of the formula that has its name.
  constants <- intersect(all.vars(code), names(environment(blueprint$terms)))
  read_columns(data[!names(data) %in% setdiff(constants, needed)], needed, blueprint$prototypes)
}

#' The fit's `offset` argument, evaluated in new data
#' @param blueprint List from `formula_blueprint()`.
#' @param data Data frame or list from `tidy_data()`.
#' @param count Integer: the number of rows.
#' @noRd
new_offset <- function(blueprint, data, count) {
  code <- blueprint$offset
  per_row <- intersect(all.vars(code), attr(blueprint$terms, "per_row"))
  offset <- if (is.language(code) && all(per_row %in% names(data))) {
    explain_failure(eval(code, new_columns(blueprint, data, code), environment(blueprint$terms)), NULL, NULL)
  }
  if (NROW(offset) != count) abort("The fit has an offset, so give `offset` for the rows of `newdata`.")
  as_numbers(read_column(offset, "offset"), "offset")
}

#' A variable of new data in the class that it had in the fit
#' @param values A column of a model frame.
#' @param name String.
#' @param class String: its entry of `dataClasses`.
#' @param levels Character vector, or `NULL`.
#' @param remedy String or `NULL`: a sentence for the error about a new level.
#' @noRd
as_fitted_class <- function(values, name, class, levels, remedy = NEW_LEVEL_REMEDY) {
  if (!is.null(levels)) return(match_levels(values, name, levels, remedy))
  if (class %in% c("factor", "ordered")) return(values)
  values <- as_numbers(values, name)
  if (is.matrix(values) && ncol(values) > 1) return(values)
  if (class == "logical" && !all(values %in% c(0, 1, NA))) abort("Column `", name, "` must be TRUE or FALSE.")
  if (class == "logical") as.logical(values) else values
}

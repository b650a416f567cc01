# The one reader of columns. Predictors, the response, weights, offsets and new data all pass through `read_column()`,
# which leaves a column that a formula can compute on, and then through `as_numbers()` or `as_category()`.

#' A column whose stored values are what it means
#' @param values A column: a vector, a factor or a matrix.
#' @param name String.
#' @param like The column's `prototype()` in the fit, or `NULL`.
#' @noRd
read_column <- function(values, name, like = NULL) {
  if (is.object(values)) values <- decode_class(values, name)
  if (is_text(values)) values <- tidy_text(values)
  if (is.null(like)) return(values)
  if (is.factor(like)) return(in_levels_of(like, values))
  if (is.matrix(like)) in_order_of(like, values) else in_units_of(like, values, name)
}

#' Read some columns of a table
#' @param data Data frame or named list.
#' @param names Character vector: the columns to read. Those that are not in `data` are skipped.
#' @param prototypes Named list from the fit, or `NULL`.
#' @noRd
read_columns <- function(data, names = base::names(data), prototypes = NULL) {
  which <- which(names(data) %in% names)
  columns <- unclass(data)
  likes <- as.list(prototypes)[match(names(data)[which], names(prototypes))]
  columns[which] <- Map(read_column, columns[which], names(data)[which], likes)
  `oldClass<-`(columns, oldClass(data))
}

#' Undo the ways in which a class stores something other than its values
#' @param values A column with a class.
#' @param name String.
#' @noRd
decode_class <- function(values, name) {
  if (inherits(values, "POSIXlt")) return(as.POSIXct(values))
  if (inherits(values, "Surv")) need_package("survival", paste0("Reading `", name, "`"))
  if (inherits(values, "integer64")) {
    need_package("bit64", paste0("Reading `", name, "`"))
    # It warns of rounding beyond 2^53, which every double has.
    return(with_shape(suppressWarnings(as.double(values)), values))
  }
  if (isS4(values) && inherits(values, "Matrix")) return(as.matrix(values))
  if (!inherits(values, "haven_labelled_spss")) return(values)
  plain <- unclass(values)
  range <- attr(values, "na_range") %||% c(NA, NA)
  plain[which(plain %in% attr(values, "na_values") | plain >= range[1] & plain <= range[2])] <- NA
  `oldClass<-`(plain, oldClass(values))
}

#' Numbers with the dimensions and names of a column, and no other attribute
#' @param numbers Numeric vector.
#' @param values A column.
#' @noRd
with_shape <- function(numbers, values) {
  `attributes<-`(numbers, attributes(values)[intersect(c("dim", "dimnames", "names"), names(attributes(values)))])
}

#' Whether a column is a factor or text
#' @param values A column.
#' @noRd
is_text <- function(values) is.character(values) || is.factor(values)

#' A column that has been read, as a plain double vector or matrix
#' @param values A column from `read_column()`.
#' @param name String.
#' @noRd
as_numbers <- function(values, name) {
  if (is_text(values)) {
    labels <- as_labels(values)
    if (!nlevels(labels)) return(rep(NA_real_, length(labels)))
    check_numbers_as_text(labels, name)
    abort("Column `", name, "` must be numeric here, but holds text such as \"", levels(labels)[1], "\".")
  }
  if (!typeof(values) %in% c("double", "integer", "logical")) {
    abort("Column `", name, "` must be numeric, logical, a factor or text, not of type ", typeof(values), ".")
  }
  if (is.matrix(values)) with_shape(as.double(unclass(values)), values) else as.double(values)
}

#' What a fit keeps of a column to read new rows alike: its levels, units or column names, but no values
#' @param values A column from `read_column()`.
#' @noRd
prototype <- function(values) {
  if (is.matrix(values)) return(matrix(0, 0, ncol(values), dimnames = list(NULL, colnames(values))))
  if (is.factor(values) || !is.null(unit_kind(values))) unname(values[0]) else vector(typeof(values))
}

#' The class that gives a column its units, or `NULL`
#' @param values A column.
#' @noRd
unit_kind <- function(values) {
  if (is.object(values)) Find(function(kind) inherits(values, kind), c("Date", "POSIXct", "difftime", "units"))
}

#' A column in the units of the fit. Bare numbers are taken to be in them already.
#' @param like A `prototype()`.
#' @param values A column.
#' @param name String.
#' @noRd
in_units_of <- function(like, values, name) {
  kind <- unit_kind(values)
  if (is.null(kind) || is.character(like)) return(values)
  if (!identical(kind, unit_kind(like))) {
    abort("Column `", name, "` is of class ", kind, ", but was ", unit_kind(like) %||% "numeric", " in the fit.")
  }
  if (kind == "POSIXct") attr(values, "tzone") <- attr(like, "tzone")
  if (identical(attr(values, "units"), attr(like, "units"))) return(values)
  if (kind == "difftime") values <- .difftime(as.double(values), units(values))
  tryCatch(`units<-`(values, value = units(like)), error = function(error) {
    abort("Column `", name, "` cannot be put in the units of the fit: ", conditionMessage(error))
  })
}

#' A column as a factor that starts with the levels of the fit, so that a formula such as `as.integer(f)` means the same
#' @param like A `prototype()`.
#' @param values A column.
#' @noRd
in_levels_of <- function(like, values) {
  text <- spelt_as(as.character(values), levels(like))
  factor(text, union(levels(like), text[!is.na(text)]), exclude = NULL, ordered = is.ordered(like))
}

#' A matrix with the columns of the fit: by name if it has any of their names, and else by position
#' @param like A `prototype()`.
#' @param values A column.
#' @noRd
in_order_of <- function(like, values) {
  wanted <- colnames(like)
  if (identical(colnames(values), wanted) || anyDuplicated(wanted) || !any(wanted %in% colnames(values))) return(values)
  check_has_columns(wanted, colnames(values))
  values[, wanted, drop = FALSE]
}

#' Whether a column is a matrix of separate predictors, and not a basis for one
#' @param values A column from `read_column()`.
#' @noRd
is_plain_matrix <- function(values) {
  containers <- c("AsIs", "matrix", "array", "model.matrix", "table", "xtabs", "ts", "mts", "zoo", "xts")
  is.matrix(values) && ncol(values) > 1 && all(oldClass(values) %in% containers) && is.null(attr(values, "degree"))
}

# Columns of text: real categories become factors, and the traces of a misread file become errors.

#' Valid UTF-8 without a byte-order mark or padding
#' @param text Character vector.
#' @noRd
clean_text <- function(text) {
  odd <- which(grepl("[^!-~]", text, useBytes = TRUE))
  if (length(odd)) {
    values <- text[odd]
    # Bytes that are not UTF-8 are read as Latin-1, in which every byte is valid.
    Encoding(values) <- ifelse(Encoding(values) == "latin1" | !validUTF8(values), "latin1", "UTF-8")
    text[odd] <- trimws(enc2utf8(values), whitespace = "[\\h\\v\ufeff]")
  }
  text
}

#' Text or a factor without padding, with blanks as `NA`, and with one spelling of a value whose accents are stored in
#' two ways. Nothing else changes, as a formula may compute on it.
#' @param values Factor or character vector.
#' @noRd
tidy_text <- function(values) {
  raw <- if (is.factor(values)) levels(values) else unique(as.vector(unclass(values)))
  clean <- clean_text(raw)
  clean <- spelt_as(clean, clean[!duplicated(composed(clean))])
  if (identical(clean, raw) && !"" %in% raw) return(values)
  if (!is.factor(values)) return(with_shape(replace(clean, clean %in% "", NA)[match(unclass(values), raw)], values))
  # The levels keep their order. A padded one that also occurs without padding takes the place of that one.
  levels <- unique(clean[!clean %in% "" & (raw %in% clean | !clean %in% raw)])
  contrasts <- if (length(levels) == length(raw)) attr(values, "contrasts")
  structure(match(clean, levels)[as.integer(values)], levels = levels, class = class(values), contrasts = contrasts)
}

#' A factor of the tidied values that occur
#' @param values Factor or character vector.
#' @noRd
as_labels <- function(values) {
  labels <- as.factor(tidy_text(values))
  # Dropping levels also drops the user's contrasts.
  if (all(tabulate(labels, nlevels(labels)) > 0)) labels else droplevels(labels)
}

#' Check a column of text, and return it as a factor
#'
#' Text may be a misread file. A factor is taken as meant, unless it would give about a dummy per row.
#' @param values Factor or character vector.
#' @param name String.
#' @param computed Logical: a formula made it, so it does not come from a file.
#' @noRd
as_category <- function(values, name, computed = FALSE) {
  labels <- as_labels(values)
  declared <- computed || is.factor(values)
  if (!declared) {
    check_numbers_as_text(labels, name, if (holds_dates(labels) && !is_crowded(labels)) warn else abort)
  } else if (!computed && has_misread_levels(levels(labels))) {
    check_numbers_as_text(labels, name, if (is_crowded(labels)) abort else warn)
  }
  check_not_id(labels, name, declared)
  if (!computed) warn_of_respelt_levels(levels(labels), name)
  if (!is.null(attr(values, "contrasts")) && is.null(attr(labels, "contrasts"))) {
    warn("The contrasts of `", name, "` are dropped, as some of its levels do not occur.")
  }
  labels
}

#' Whether a factor has many levels, with under two rows each
#' @param labels Factor.
#' @noRd
is_crowded <- function(labels) nlevels(labels) > max(10, sum(!is.na(labels)) / 2)

#' Stop if a column names the rows
#' @param labels Factor.
#' @param name String.
#' @param declared Logical: it is meant as a category, so it is refused only with a level for every row.
#' @noRd
check_not_id <- function(labels, name, declared) {
  count <- nlevels(labels)
  rows <- sum(!is.na(labels))
  if (count > 2 && (count == rows || !declared && is_crowded(labels))) {
    abort(
      "Column `", name, "` has ", count, " different values in ", count_text(rows, "row"), " (such as \"",
      levels(labels)[1], "\"), so it looks like an ID. Leave it out, or convert it to numbers",
      if (count < rows) " or a factor", "."
    )
  }
}

#' Whether levels are those that `stringsAsFactors = TRUE` leaves of numbers that could not be read
#' @param levels Character vector.
#' @noRd
has_misread_levels <- function(levels) {
  unreadable <- levels[is.na(suppressWarnings(as.numeric(levels))) & grepl("[^0-9.]|^[.]$", levels)]
  length(unreadable) > 0 && length(levels) > 10 || any(grepl("^(n/?a|null|[.?-]|#.*)$", unreadable, ignore.case = TRUE))
}

# Dates such as 2023-01-26, 08.09.2023, 1/26/23 and 26-Jan-23, perhaps with a time of day.
DATE_PATTERN <- paste0(
  "^([12][0-9]{3}[-/.][01]?[0-9][-/.][0-3]?[0-9]|[0-3]?[0-9][-/.][0-3]?[0-9][-/.][12][0-9]{3}|",
  "[0-3]?[0-9]/[0-3]?[0-9]/[0-9]{2}|[0-3]?[0-9][- ]?[A-Z][a-z]{2}[- ]?([12][0-9])?[0-9]{2})([ T][0-9]{1,2}:[0-9].*)?$"
)

#' Whether a column is mostly dates
#' @param labels Factor.
#' @noRd
holds_dates <- function(labels) {
  counts <- tabulate(labels, nlevels(labels))
  2 * sum(counts[grepl(DATE_PATTERN, levels(labels))]) > sum(counts)
}

#' Stop if a column is mostly numbers or dates that were read as text
#' @param labels Factor.
#' @param name String.
#' @param signal Function: `abort()`, or `warn()` to go on.
#' @noRd
check_numbers_as_text <- function(labels, name, signal = abort) {
  levels <- levels(labels)
  if (holds_dates(labels)) {
    return(signal(
      "Column `", name, "` holds dates as text, such as \"", grep(DATE_PATTERN, levels, value = TRUE)[1], "\". ",
      "Convert it with as.Date(), giving its `format`. For a dummy for each date, put factor() around it in a formula."
    ))
  }
  counts <- tabulate(labels, length(levels))
  numeric <- grepl("^[-+(<>$\u20ac\u00a3\u2212 ]*[.,]?[0-9][-+0-9.,'eE \u00a0\u202f]*[%$\u20ac)]?$", levels) &
    !grepl("[0-9] ?- ?[0-9]|[+]$", levels)
  codes <- all(grepl("^[0-9]+$", levels)) && length(levels) <= 10
  if (codes || 2 * sum(counts[numeric]) <= sum(counts)) return(invisible())
  unreadable <- is.na(suppressWarnings(as.numeric(levels)))
  row <- match(TRUE, labels %in% levels[if (all(numeric)) unreadable else !numeric], nomatch = 1)
  value <- as.character(labels[row])
  signal(
    "Column `", name, "` holds numbers as text: row ", row, " is \"", value, "\". ",
    text_cause(value, row, all(numeric)), " If the values are categories, put factor() around it in a formula."
  )
}

#' The likely reason that a value was not read as a number
#' @param value String.
#' @param row Integer.
#' @param numeric Logical: every value in the column looks like a number.
#' @noRd
text_cause <- function(value, row, numeric) {
  if (numeric && grepl(",", value, fixed = TRUE)) {
    "For decimal commas, read the file with read.csv2() or `dec = \",\"`; remove commas that mark thousands."
  } else if (numeric) {
    "Remove any units, signs or spaces, and convert the column with as.numeric()."
  } else {
    paste0(
      if (row == 1) "If that is a unit under the header, drop the row and convert the columns with type.convert(). ",
      if (row <= 3) "If that is the column's name, a title is above the header: read the file with `skip`. ",
      "If it marks a missing value, name it in `na.strings` when you read the file."
    )
  }
}

#' Stop if columns hold no values at all
#' @param columns Named list of columns from `read_column()`.
#' @noRd
check_not_empty <- function(columns) {
  is_empty <- function(values) {
    if (is.numeric(values) && !anyNA(values)) return(FALSE)
    length(values) > 0 && all(is.na(values))
  }
  empty <- vapply(columns, is_empty, NA)
  if (any(empty)) {
    abort(
      "Column ", listing(names(columns)[empty]), " is empty. A trailing separator or a blank column in a file ",
      "gives such a column: leave it out."
    )
  }
}

#' Warn if a numeric column is named as an ID and numbers the rows
#' @param columns Named list of columns.
#' @noRd
warn_numeric_ids <- function(columns) {
  for (name in grep("^(X|[.]{3}1|(?i:(.*[_. ])?id|row[_. ]?(no|number|names)?))$", names(columns), perl = TRUE)) {
    values <- columns[[name]]
    if (is.numeric(values) && isTRUE(all(length(values) > 5, !duplicated(values), values == round(values)))) {
      warn(
        "Column `", names(columns)[name], "` (", listing(values, "", 3), ") looks like an ID or the row number, ",
        "but is used as a predictor. Leave it out, or rename it if it is meant."
      )
    }
  }
}

#' Why a variable may be missing from data that came from a file
#' @param name String.
#' @param data Data frame or list.
#' @noRd
missing_cause <- function(name, data) {
  in_cells <- function(values) {
    is_text(values) && name %in% clean_text(as.character(utils::head(values, 10)))
  }
  names <- names(data) %||% character()
  holders <- names[grepl(name, names, fixed = TRUE)]
  if (any(vapply(data, in_cells, NA))) {
    " It appears in a cell, so a title is probably above the header: read the file with `skip`."
  } else if (length(names) == 1) {
    paste0(" The only column is `", names, "`: check the file's separator (`sep`), and for a title above the header.")
  } else if (any(grepl("^(\u00ef|X[.]U[.]FEFF|X[.]{3})", holders))) {
    paste0(" `", holders[1], "` starts with a byte-order mark: read the file with `fileEncoding = \"UTF-8-BOM\"`.")
  } else {
    suggestion(name, names)
  }
}

# Sentences, numbers and lists for the console.

#' Sentences, wrapped to the console
#' @param lines Character vector.
#' @noRd
wrapped <- function(lines) strwrap(lines[nzchar(lines)], getOption("width"), exdent = 2)

#' Print sentences, wrapped to the console
#' @param lines Character vector.
#' @noRd
say <- function(lines) writeLines(wrapped(lines))

#' Numbers to a few significant digits, each by itself
#' @param values Numeric vector.
#' @param digits Integer.
#' @noRd
figure <- function(values, digits = 3) {
  plain <- values == 0 | (abs(values) >= 1e-4 & abs(values) < 1e6)
  fixed <- formatC(signif(values, digits), digits = digits, format = "fg", flag = "#", decimal.mark = ".")
  with_decimal_mark(ifelse(plain, sub("[.]$", "", trimws(fixed)), sprintf("%.*e", digits - 1, values)))
}

#' The same for a matrix
#' @param values Numeric matrix.
#' @param digits Integer.
#' @noRd
figures <- function(values, digits) array(figure(values, digits), dim(values), dimnames(values))

#' Numbers to a fixed number of places
#' @param values Numeric vector.
#' @param places Integer.
#' @noRd
decimals <- function(values, places) with_decimal_mark(sprintf("%.*f", places, values))

#' A share as a percentage of two digits, which is 100% only if nothing is left
#' @param share Number.
#' @noRd
share_text <- function(share) {
  percentage <- signif(100 * share, 2)
  if (percentage == 100 && share < 1 - 1e-9) "over 99%" else paste0(format(percentage, scientific = FALSE), "%")
}

#' Numbers with the decimal mark of `options(OutDec)`, which `sprintf()` ignores
#' @param text Character vector.
#' @noRd
with_decimal_mark <- function(text) sub(".", getOption("OutDec"), text, fixed = TRUE)

#' Print a table whose last column is text, which wraps
#' @param table Data frame, without that column.
#' @param text Character vector.
#' @param name String: the heading of the text.
#' @noRd
print_with_text <- function(table, text, name) {
  columns <- Map(function(name, values) format(c(name, values), justify = "right"), names(table), table)
  leads <- paste(format(c("", rownames(table))), do.call(paste, unname(columns)), "")
  indent <- strrep(" ", nchar(leads[1]) + 2)
  width <- max(nchar(indent) + 20, getOption("width"))
  writeLines(unlist(Map(strwrap, c(name, text), width, initial = leads, prefix = indent), use.names = FALSE))
}

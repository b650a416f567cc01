# The graphical arguments that a user gives to a plot.

# What `title()` takes.
TITLE_ARGUMENTS <- c(
  "main", "sub", "xlab", "ylab", "line", "adj", "family",
  outer(c("cex", "col", "font"), c("main", "sub", "lab"), paste, sep = ".")
)

# What goes to `par()`; what every plot with axes takes; and what styles lines and points.
AXIS_ARGUMENTS <- c("las", "cex.axis", "col.axis", "font.axis", "family")
FRAME_ARGUMENTS <- c("xlim", "ylim", "col", AXIS_ARGUMENTS)
MARK_ARGUMENTS <- c("lwd", "pch", "cex")

#' Check the graphical arguments in the `...` of a plot, and report those that it has no use for
#' @param dots List.
#' @param also Character vector: what the plot takes besides the arguments of `title()`.
#' @return The *labels*: a named list of these, and of arguments for `title()`.
#' @noRd
graphical_arguments <- function(dots, also = c(FRAME_ARGUMENTS, "lwd")) {
  names <- names(dots) %||% character(length(dots))
  known <- c(TITLE_ARGUMENTS, also)
  report_unused(setdiff(names, known), c(known, names(formals(sys.function(-1)))[-1]))
  dots <- Filter(Negate(is.null), dots[names %in% known])
  for (name in names(dots)) check_graphical(dots[[name]], name)
  dots
}

#' Check one graphical argument
#' @param value Any object.
#' @param name String.
#' @noRd
check_graphical <- function(value, name) {
  refuse <- function(wanted) abort("`", name, "` must ", wanted, ", not ", describe(value), ".")
  switch(sub("[.].*", "", name),
    xlim = , ylim = if (!is.numeric(unclass(value)) || length(value) != 2 || !all(is.finite(value))) {
      refuse("be two finite numbers")
    },
    col = tryCatch(grDevices::col2rgb(value), error = function(error) refuse("hold colours")),
    cex = , lwd = check_positive(value, name),
    las = check_count(value, name, 0, 3),
    font = check_count(value, name, 1, 5),
    pch = if (!is_number(value) && !(is.character(value) && length(value) == 1)) refuse("be one symbol")
  )
}

#' Set the margins, with room for the titles, and the style of the axes
#' @param labels List from `graphical_arguments()`.
#' @param margins Numeric vector of length 4: the lines that the plot's own titles need.
#' @noRd
set_frame <- function(labels, margins) {
  heading <- text_lines(labels[["main"]]) * (labels$cex.main %||% 1.2)
  margins <- margins + c(1.2 * text_lines(labels[["sub"]]), 0, max(0, heading - 1.2), 0)
  graphics::par(mar = margins, mgp = c(2.2, 0.6, 0), tcl = -0.3, las = 1)
  graphics::par(labels[names(labels) %in% AXIS_ARGUMENTS])
}

#' The number of lines in a title
#' @param text String, expression or `NULL`.
#' @noRd
text_lines <- function(text) if (is.character(text)) length(unlist(strsplit(text, "\n"))) else min(length(text), 1)

#' The arguments for `title()`
#' @param labels List from `graphical_arguments()`.
#' @noRd
title_arguments <- function(labels) labels[names(labels) %in% TITLE_ARGUMENTS]

#' The limits of an axis: the user's, or else the plot's own
#' @param labels List from `graphical_arguments()`.
#' @param axis String: `"x"` or `"y"`.
#' @param default Numeric vector of length 2, or `NULL`.
#' @param log String, as for `plot.window()`.
#' @noRd
axis_limits <- function(labels, axis, default, log = "") {
  limits <- labels[[paste0(axis, "lim")]]
  if (grepl(axis, log) && any(limits <= 0)) abort("`", axis, "lim` must be positive, as that axis has a log scale.")
  limits %||% default
}

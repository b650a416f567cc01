# Pieces that the plots share. The colours can be told apart with any common colour blindness.

PALETTE <- c(main = "#1B5E8C", accent = "#D55E00", muted = "#8A8F94", faint = "#BFC4C9", guide = "#EDEFF1")

# What `title()` takes.
TITLE_ARGUMENTS <- c(
  "main", "sub", "xlab", "ylab", "line", "adj", "family",
  outer(c("cex", "col", "font"), c("main", "sub", "lab"), paste, sep = ".")
)

#' Check the graphical arguments in the `...` of a plot, and report those that it has no use for
#' @param dots List.
#' @param also Character vector: which of `xlim`, `ylim` and `col` the plot takes.
#' @return The *labels*: a named list of these, and of arguments for `title()`.
#' @noRd
graphical_arguments <- function(dots, also = c("xlim", "ylim", "col")) {
  names <- names(dots) %||% character(length(dots))
  known <- c(TITLE_ARGUMENTS, also)
  report_unused(setdiff(names, known), c(known, names(formals(sys.function(-1)))[-1]))
  dots <- Filter(Negate(is.null), dots[names %in% known])
  for (name in intersect(c("xlim", "ylim"), names(dots))) {
    if (!is.numeric(dots[[name]]) || length(dots[[name]]) != 2 || !all(is.finite(dots[[name]]))) {
      abort("`", name, "` must be two finite numbers, not ", describe(dots[[name]]), ".")
    }
  }
  tryCatch(grDevices::col2rgb(dots[["col"]]), error = function(error) {
    abort("`col` must hold colours, not ", describe(dots[["col"]]), ".")
  })
  dots
}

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

#' The colour of what a plot stresses
#' @param labels List from `graphical_arguments()`.
#' @noRd
main_colour <- function(labels) grDevices::adjustcolor(labels[["col"]][1] %||% PALETTE[["main"]])

#' Colours for lines
#' @param count Integer.
#' @param labels List from `graphical_arguments()`.
#' @noRd
line_colours <- function(count, labels) {
  own <- c("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#333333", "#8C6D31")
  rep_len(grDevices::adjustcolor(labels[["col"]] %||% own), count)
}

#' Note the settings that the plots change
#' @return A function that puts them back. It leaves the user's own grid of plots where it was.
#' @noRd
keep_par <- function() {
  saved <- graphics::par(
    "mfrow", "cex", "mex", "oma", "mar", "mgp", "tcl", "las", "xlog", "ylog", "usr", "xaxp", "yaxp"
  )
  # Log axes read better as 0.01 than as 1e-02.
  old <- options(scipen = max(2, getOption("scipen")))
  function() {
    options(old)
    for (name in names(saved)) if (!identical(graphics::par(name), saved[[name]])) graphics::par(saved[name])
  }
}

#' Open a plot with one labelled row per name
#' @param names Character vector.
#' @param xlim Numeric vector of length 2.
#' @param labels List from `graphical_arguments()`.
#' @param log String, as for `plot.window()`.
#' @param guides Logical: draw a faint line along each row.
#' @return The height of each row.
#' @noRd
open_rows <- function(names, xlim, labels, log = "", guides = TRUE) {
  line <- graphics::par("csi")
  size <- graphics::par("fin")
  cex <- max(0.4, min(0.95, (size[2] - 7 * line) / (length(names) * line * 0.85)))
  names <- shorten(names, max(12, floor(0.4 * size[1] / graphics::strwidth("n", "inches", cex = cex))))
  left <- min(max(graphics::strwidth(names, "inches", cex = cex)), 0.5 * size[1]) / line + 1.2
  graphics::par(mar = c(3.6, left, 3.2, 1.2), mgp = c(2.2, 0.6, 0), tcl = -0.3, las = 1)
  graphics::plot.new()
  ylim <- axis_limits(labels, "y", c(0.5, length(names) + 0.5))
  graphics::plot.window(axis_limits(labels, "x", xlim, log), ylim, log, yaxs = "i")
  y <- rev(seq_along(names))
  if (guides) graphics::abline(h = y, col = PALETTE[["guide"]])
  graphics::axis(1)
  graphics::mtext(ifelse(y >= min(ylim) & y <= max(ylim), names, ""), 2, 0.4, at = y, cex = cex * graphics::par("cex"))
  y
}

#' Five quantiles as a data frame
#' @param quantiles Numeric matrix with row names.
#' @param ... Further columns.
#' @noRd
interval_frame <- function(quantiles, ...) {
  colnames(quantiles) <- c("lower", "lower_quartile", "median", "upper_quartile", "upper")
  data.frame(name = rownames(quantiles), quantiles, ..., row.names = NULL)
}

#' Draw medians with an inner and an outer interval
#' @param data Data frame from `interval_frame()`.
#' @param y Numeric vector.
#' @param colour Character vector.
#' @noRd
draw_intervals <- function(data, y, colour) {
  graphics::segments(data$lower, y, data$upper, y, col = colour, lwd = 1.3, lend = 1)
  graphics::segments(data$lower_quartile, y, data$upper_quartile, y, col = colour, lwd = 4.5, lend = 1)
  graphics::points(data$median, y, pch = 21, bg = "white", col = colour)
}

#' Draw curves, and label the first few in the right margin
#' @param x Numeric vector.
#' @param y Numeric matrix with one column per curve.
#' @param names Character vector, or `NULL`.
#' @param top Integer: how many to colour and label.
#' @param log String, as for `plot.window()`.
#' @param labels List from `graphical_arguments()`.
#' @param ylim Numeric vector of length 2.
#' @param side Integer: 4 for the right margin, or 2 to put the labels left and the axis right.
#' @param beneath Function of the colours that draws under the curves.
#' @noRd
draw_curves <- function(x, y, names, top, log, labels, ylim = range(y), side = 4, beneath = identity) {
  first <- seq_len(min(top, ncol(y)))
  names <- if (!is.null(names)) shorten(names[first], 18)
  margins <- c(5.2, 1 + max(0, graphics::strwidth(c(names, ""), "inches", cex = 0.85)) / graphics::par("csi"))
  if (side == 2) margins <- rev(margins)
  graphics::par(mar = c(3.6, margins[1], 3, margins[2]), mgp = c(2.2, 0.6, 0), tcl = -0.3, las = 1)
  colours <- replace(rep(PALETTE[["faint"]], ncol(y)), first, line_colours(length(first), labels))
  graphics::plot.new()
  xlim <- axis_limits(labels, "x", range(x), log)
  graphics::plot.window(xlim, axis_limits(labels, "y", ylim, log), log, xaxs = "i")
  beneath(colours)
  back <- rev(seq_len(ncol(y)))
  graphics::matlines(x, y[, back, drop = FALSE], lty = 1, lwd = ifelse(back %in% first, 1.8, 0.7), col = colours[back])
  graphics::axis(1)
  graphics::axis(6 - side)
  graphics::box(col = PALETTE[["muted"]])
  if (is.null(names)) return(invisible())
  ends <- graphics::grconvertY(y[which.min(abs(x - xlim[side / 2])), first], to = "npc")
  heights <- graphics::grconvertY(pmin(pmax(ends, 0), 1), "npc", "inches")
  heights <- spread_apart(heights, 0.75 * graphics::par("csi"))
  graphics::mtext(
    names, side, 0.3, at = graphics::grconvertY(heights, "inches"), col = colours[first],
    cex = 0.85 * graphics::par("cex")
  )
}

#' Move labels as little as keeps them a gap apart
#' @param heights Numeric vector.
#' @param gap Number.
#' @noRd
spread_apart <- function(heights, gap) {
  steps <- gap * seq_along(heights)
  (stats::isoreg(sort(heights) - steps)$yf + steps)[rank(heights, ties.method = "first")]
}

#' A one-line legend just above the plot
#' @param legend Character vector.
#' @param ... For `legend()`.
#' @noRd
top_legend <- function(legend, ...) {
  legend <- paste0(legend, "   ")
  needed <- sum(graphics::strwidth(paste0(legend, "nnnn"), "inches"))
  cex <- min(0.8, graphics::par("plt")[2] * graphics::par("fin")[1] / needed)
  graphics::legend(
    graphics::grconvertX(1, "npc"), graphics::grconvertY(1, "npc"), legend, ..., xjust = 1, yjust = 0, horiz = TRUE,
    bty = "n", xpd = NA, cex = cex, text.width = NA, seg.len = 1.2, x.intersp = 0.8, pt.bg = "white"
  )
}

#' Add the default titles, as changed by the user's
#' @param labels List from `graphical_arguments()`.
#' @param ... The defaults.
#' @param side Integer: the side of the y axis.
#' @noRd
add_titles <- function(labels, ..., side = 2) {
  labels <- utils::modifyList(list(...), title_arguments(labels))
  if (!is.null(labels$ylab)) {
    graphics::mtext(
      labels$ylab, side, min(3.9, graphics::par("mar")[side] - 1), las = 0, col = labels$col.lab %||% NA,
      cex = graphics::par("cex") * (labels$cex.lab %||% 1), font = labels$font.lab %||% NA
    )
  }
  # The title goes above the legend.
  do.call(graphics::title, c(labels[grepl("main$|^adj|^family", names(labels))], list(line = 1.7)))
  do.call(graphics::title, labels[!grepl("(main|^ylab)$", names(labels))])
}

#' A note that only some terms are shown, or nothing
#' @param shown,count Integers.
#' @param pars The argument.
#' @noRd
subset_note <- function(shown, count, pars) {
  if (shown < count && is.null(pars)) paste0(" (top ", shown, " of ", count_text(count), ")") else ""
}

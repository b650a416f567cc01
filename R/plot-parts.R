# Pieces that the plots share. The colours can be told apart with any common colour blindness.

PALETTE <- c(main = "#1B5E8C", accent = "#D55E00", muted = "#8A8F94", faint = "#BFC4C9", guide = "#EDEFF1")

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
    "mfrow", "cex", "mex", "oma", "mar", "mgp", "tcl", "las", "xlog", "ylog", "usr", "xaxp", "yaxp",
    "cex.axis", "col.axis", "font.axis", "family"
  )
  # Log axes read better as 0.01 than as 1e-02.
  old <- options(scipen = max(2, getOption("scipen")))
  function() {
    options(old)
    for (name in names(saved)) if (!identical(graphics::par(name), saved[[name]])) graphics::par(saved[name])
  }
}

#' The height of a line of the margin, in inches. `par("csi")` lags behind a change of `cex`.
#' @noRd
line_height <- function() graphics::par("cin")[2] * graphics::par("cex") * graphics::par("mex")

#' Open a plot with one labelled row per name
#' @param names Character vector.
#' @param xlim Numeric vector of length 2.
#' @param labels List from `graphical_arguments()`.
#' @param log String, as for `plot.window()`.
#' @param guides Logical: draw a faint line along each row.
#' @return The height of each row.
#' @noRd
open_rows <- function(names, xlim, labels, log = "", guides = TRUE) {
  line <- line_height()
  size <- graphics::par("fin")
  cex <- max(0.4, min(0.95, (size[2] - 7 * line) / (length(names) * line * 0.85)))
  cex <- cex * (labels$cex.axis %||% 1)
  width <- function(text) {
    max(graphics::strwidth(text, "inches", cex = cex, font = labels$font.axis, family = labels$family %||% ""))
  }
  names <- shorten_to(names, 0.45 * size[1], width)
  # Names that only their whole length tells apart are set smaller.
  cex <- cex * min(1, 0.5 * size[1] / width(names))
  set_frame(labels, c(3.6, width(names) / line + 1.2 + 1.4 * text_lines(labels[["ylab"]]), 3.2, 1.2))
  graphics::plot.new()
  ylim <- axis_limits(labels, "y", c(0.5, length(names) + 0.5))
  graphics::plot.window(axis_limits(labels, "x", xlim, log), ylim, log, yaxs = "i")
  y <- rev(seq_along(names))
  if (guides) graphics::abline(h = y, col = PALETTE[["guide"]])
  draw_axis(1)
  graphics::mtext(
    ifelse(y >= min(ylim) & y <= max(ylim), names, ""), 2, 0.4, at = y, cex = cex * graphics::par("cex"), las = 1,
    col = graphics::par("col.axis"), font = graphics::par("font.axis")
  )
  y
}

#' Shorten names as little as makes them fit
#' @param names Character vector.
#' @param room Number: inches.
#' @param width Function from names to the inches that the widest takes.
#' @param others Character vector: names that are not shown, but must not be mistaken for these.
#' @noRd
shorten_to <- function(names, room, width, others = NULL) {
  others <- utils::head(setdiff(others, names), 200)
  short <- names
  size <- max(nchar(names))
  while (size > 12 && width(short) > room) {
    size <- max(12, min(size - 1, ceiling(max(nchar(short)) * room / width(short))))
    short <- shorten(c(names, others), size)[seq_along(names)]
  }
  short
}

#' Draw an axis. On a log scale each label has only the digits that it needs, as in 0.1, 1, 10.
#' @param side Integer.
#' @noRd
draw_axis <- function(side) {
  ticks <- graphics::axTicks(side)
  logarithmic <- graphics::par(if (side %% 2 == 1) "xlog" else "ylog")
  graphics::axis(side, ticks, if (logarithmic) vapply(ticks, format, "", digits = 15) else TRUE)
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
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_intervals <- function(data, y, colour, labels) {
  lwd <- labels$lwd %||% 1.3
  graphics::segments(data$lower, y, data$upper, y, col = colour, lwd = lwd, lend = 1)
  graphics::segments(data$lower_quartile, y, data$upper_quartile, y, col = colour, lwd = 3.5 * lwd, lend = 1)
  graphics::points(data$median, y, pch = labels$pch %||% 21, cex = labels[["cex"]] %||% 1, bg = "white", col = colour)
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
  width <- function(text) max(graphics::strwidth(c(text, ""), "inches", cex = 0.85))
  if (!is.null(names)) names <- shorten_to(names[first], 0.25 * graphics::par("fin")[1], width)
  margins <- c(5.2, 1 + width(names) / line_height())
  if (side == 2) margins <- rev(margins)
  set_frame(labels, c(3.6, margins[1], 3.2, margins[2]))
  colours <- replace(rep(PALETTE[["faint"]], ncol(y)), first, line_colours(length(first), labels))
  graphics::plot.new()
  xlim <- axis_limits(labels, "x", range(x), log)
  graphics::plot.window(xlim, axis_limits(labels, "y", ylim, log), log, xaxs = "i")
  beneath(colours)
  back <- rev(seq_len(ncol(y)))
  lwd <- ifelse(back %in% first, labels$lwd %||% 1.8, 0.7)
  graphics::matlines(x, y[, back, drop = FALSE], lty = 1, lwd = lwd, col = colours[back])
  draw_axis(1)
  draw_axis(6 - side)
  graphics::box(col = PALETTE[["muted"]])
  if (is.null(names)) return(invisible())
  ends <- graphics::grconvertY(y[which.min(abs(x - xlim[side / 2])), first], to = "npc")
  heights <- graphics::grconvertY(pmin(pmax(ends, 0), 1), "npc", "inches")
  heights <- spread_apart(heights, 0.75 * line_height())
  graphics::mtext(
    names, side, 0.3, at = graphics::grconvertY(heights, "inches"), col = colours[first], las = 1,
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

#' A note that only some terms are shown, or nothing
#' @param shown,count Integers.
#' @param pars The argument.
#' @noRd
subset_note <- function(shown, count, pars) {
  if (shown < count && is.null(pars)) paste0(" (top ", shown, " of ", count_text(count), ")") else ""
}

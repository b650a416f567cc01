# A panel for each effect: its curve and band, or its levels. All panels have the same y axis.

# A rug of more ticks than this is a solid bar, so it shows evenly spaced ranks.
RUG_TICKS <- 500

#' The effects of a fit
#' @param fit A fit with its projections.
#' @param pars,exponentiate The arguments.
#' @param top Integer: the most panels.
#' @param level Number.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_terms <- function(fit, pars, top, level, exponentiate, labels) {
  need_rows(fit, "This plot")
  family <- family_of(fit)
  ratio <- check_flag(exponentiate %||% (!is.null(family$ratio) && all(labels$ylim > 0)), "exponentiate")
  ylab <- if (ratio) ratio_label(family) else if (family$has_scale) "Effect" else "Effect on the linear predictor"
  input <- carried_input(fit)
  effects <- find_effects(input)
  shown <- shown_effects(fit, effects, pars, top)
  curves <- function(view, effect) effect_curves(view, input, effect, term_centres(fit), level)
  views <- if (is_by_classes(fit)) class_views(fit)
  panels <- lapply(effects[shown], function(effect) {
    if (is.null(views)) curves(fit, effect) else join_class_curves(lapply(views, curves, effect))
  })
  data <- do.call(rbind, lapply(panels, `[[`, "data"))
  # The classes are named once: above the second panel, where a long key has room on its left.
  plain <- which(vapply(panels, function(panel) identical(levels(panel$by), names(views)), NA))
  for (panel in setdiff(plain, plain[min(2, length(plain))])) panels[[panel]]$unkeyed <- TRUE
  scale <- if (ratio) as_ratio else identity
  ylim <- scale(range(data$lower, data$upper, data$mean, 0, na.rm = TRUE))
  ylab <- paste0(ylab, ", ", percent(level), " band", subset_note(length(shown), length(effects), pars))
  headed <- any(!is.na(data$by))
  axes <- vapply(panels, `[[`, "", "axis")
  draw_panels(panels, ylab, headed, labels, function(panel, labels) draw_effect(panel, axes, ylim, ratio, labels))
  data
}

#' The exponential, within what a log axis can show
#' @param values Numeric vector or matrix.
#' @noRd
as_ratio <- function(values) exp(pmin(pmax(values, -230), 230))

#' The effects to show: those that hold a named term or carrier, or else those that matter most
#' @param fit A fit with its projections.
#' @param effects List with the `columns` and any `carriers` of each.
#' @param pars Character vector, or `NULL`.
#' @param top Integer.
#' @return Their places in that list.
#' @noRd
shown_effects <- function(fit, effects, pars, top) {
  columns <- lapply(effects, `[[`, "columns")
  ranked <- setdiff(ranked_columns(fit), 0)
  wanted <- if (is.null(pars)) utils::head(ranked, top) else named_columns(fit, effects, pars)
  lost <- setdiff(wanted, unlist(columns))
  if (length(lost)) {
    written <- written_terms(fit$input)
    (if (length(lost) == length(wanted) && (length(pars) || !length(effects))) abort else warn)(
      "No curve can be drawn for ", listing(unique(written$term_names[written$term[lost]])), ": each part of a term ",
      "must be a function of one variable that the fit has kept. predict() gives its values, with `type = \"terms\"`."
    )
  }
  places <- match(seq_along(ranked), if (is.null(pars)) ranked else wanted)
  best <- vapply(columns, function(own) min(places[own], Inf, na.rm = TRUE), 0)
  shown <- order(best, vapply(columns, function(own) mean(places[own]), 0))[seq_len(sum(is.finite(best)))]
  if (is.null(pars)) sort(utils::head(shown, top)) else shown
}

#' The columns of the terms, coefficients and carriers that `pars` names
#' @inheritParams shown_effects
#' @noRd
named_columns <- function(fit, effects, pars) {
  if (!is.character(pars) || !length(pars) || anyNA(pars)) abort("`pars` must hold names, not ", describe(pars), ".")
  written <- written_terms(fit$input)
  find <- function(name) {
    own <- which(written$term_names[written$term] == name)
    if (length(own)) return(own)
    holders <- Filter(function(effect) name %in% effect$carriers, effects)
    if (!length(holders)) return(named_plain_columns(fit, name))
    columns <- lapply(holders, `[[`, "columns")
    # Its own columns are in every effect that holds it, and those of other carriers lead to other effects.
    if (length(Reduce(intersect, columns))) Reduce(intersect, columns) else unlist(columns)
  }
  columns <- setdiff(unlist(lapply(pars, find)), 0)
  if (!length(columns)) abort("`pars` must name a predictor for this plot.")
  columns
}

#' Draw panels that share the title of their y axis
#' @param panels List.
#' @param ylab String: the default.
#' @param headed Logical: leave a line above each panel.
#' @param labels List from `graphical_arguments()`.
#' @param draw Function of a panel and its labels.
#' @noRd
draw_panels <- function(panels, ylab, headed, labels, draw) {
  labels$ylab <- labels[["ylab"]] %||% ylab
  if (length(panels) == 1) {
    set_frame(labels, c(3.6, 4.6, if (is.null(labels[["main"]])) 1.6 else 3.2, 1.2))
    return(draw(panels[[1]], labels))
  }
  size <- graphics::par("din")
  # Panels are a little wider than high, whatever the shape of the device.
  rows <- min(length(panels), max(1, round(sqrt(1.2 * length(panels) * size[2] / size[1]))))
  columns <- ceiling(length(panels) / rows)
  shape <- c(ceiling(length(panels) / columns), columns)
  own <- replace(open_panels(shape, labels), "ylab", NULL)
  # The margins take no more than about half of a panel.
  graphics::par(cex = min(0.85, size[2] / shape[1] / 1.9, size[1] / shape[2] / 1.7))
  graphics::par(oma = graphics::par("oma") + c(0, 1.5 * text_lines(labels$ylab), 0, 0))
  set_frame(own, c(3.3, 3, if (headed) 1.6 else 0.7, 0.7))
  for (panel in panels) draw(panel, own)
  graphics::mtext(
    labels$ylab, 2, 0.2, outer = TRUE, las = 0, col = labels$col.lab %||% NA, font = labels$font.lab %||% NA,
    cex = graphics::par("cex") * title_size(labels, "ylab", size[2])
  )
  outer_titles(labels[!grepl("^[xy]lab$", names(labels))])
}

#' A name, shortened to the width of the current panel
#' @param name String.
#' @param others Character vector: names that it must not be mistaken for.
#' @noRd
panel_name <- function(name, others) {
  shorten_to(name, 1.15 * graphics::par("pin")[1], function(text) graphics::strwidth(text, "inches"), others)
}

#' Draw one effect
#' @param panel List from `effect_curves()`.
#' @param axes Character vector: the carriers on the axes of all panels.
#' @param ylim Numeric vector of length 2: the default.
#' @param ratio Logical: show the exponential, on a log axis.
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_effect <- function(panel, axes, ylim, ratio, labels) {
  values <- as.matrix(panel$data[c("mean", "lower", "upper")])
  if (ratio) values <- as_ratio(values)
  count <- nlevels(panel$by)
  colours <- if (count > 1) line_colours(count, labels) else main_colour(labels)
  x <- panel$data$x
  if (panel$discrete) {
    levels <- paste(sort(unique(panel$observed)))
    x <- match(panel$data$level, levels) + 0.6 * (as.integer(panel$by) - (count + 1) / 2) / count
  }
  log <- if (ratio) "y" else ""
  xlim <- if (panel$discrete) c(0.5, length(levels) + 0.5) else axis_limits(labels, "x", range(x))
  graphics::plot.new()
  graphics::plot.window(xlim, axis_limits(labels, "y", ylim, log), log)
  graphics::abline(h = as.numeric(ratio), col = PALETTE[["faint"]])
  if (panel$discrete) {
    graphics::segments(x, values[, 2], x, values[, 3], col = colours[panel$by], lwd = labels$lwd %||% 1.6, lend = 1)
    graphics::points(x, values[, 1], pch = labels$pch %||% 19, cex = labels[["cex"]] %||% 1, col = colours[panel$by])
    draw_levels(levels)
  } else {
    for (curve in seq_len(count)) {
      own <- as.integer(panel$by) == curve
      draw_band(x[own], values[own, , drop = FALSE], colours[curve], 0.22 / sqrt(count), labels)
    }
    ticks <- sort(as.numeric(panel$observed))
    ticks <- unique(ticks[round(seq(1, length(ticks), length.out = RUG_TICKS))])
    graphics::rug(ticks, col = grDevices::adjustcolor("black", 0.4), quiet = TRUE)
    graphics::Axis(panel$observed, side = 1)
  }
  if (ratio) draw_ratio_axis() else draw_axis(2)
  graphics::box(col = PALETTE[["muted"]], bty = "l")
  if (count > 1 && is.null(panel$unkeyed)) {
    keys <- c(shorten(levels(panel$by), 16), if (panel$hidden) paste("and", panel$hidden, "more"))
    top_legend(keys, lwd = 2, col = c(colours, NA))
  }
  by <- setdiff(names(panel$grid), panel$axis)
  add_titles(labels, xlab = paste0(panel_name(panel$axis, axes), if (length(by)) paste(", by", fitting_names(by, 24))))
}

#' Draw a log y axis whose labels spread out from 1, so that a low panel never drops that one
#' @noRd
draw_ratio_axis <- function() {
  ticks <- union(1, graphics::axTicks(2))
  heights <- graphics::grconvertY(ticks, to = "inches")
  kept <- 1
  for (tick in order(abs(log(ticks)))) {
    if (all(abs(heights[tick] - heights[kept]) > line_height())) kept <- c(kept, tick)
  }
  graphics::axis(2, ticks[kept], vapply(ticks[kept], format, "", digits = 15), gap.axis = 0)
}

#' Draw a curve in its band
#' @param x Numeric vector.
#' @param values Numeric matrix: the curve, and the lower and upper ends.
#' @param colour String.
#' @param opacity Number: that of the band.
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_band <- function(x, values, colour, opacity, labels) {
  known <- which(stats::complete.cases(values))
  graphics::polygon(
    x[c(known, rev(known))], c(values[known, 2], values[rev(known), 3]), border = NA,
    col = grDevices::adjustcolor(colour, opacity)
  )
  graphics::lines(x, values[, 1], col = colour, lwd = labels$lwd %||% 1.8)
}

#' Name the levels along the x axis, on two lines if they need them
#' @param levels Character vector.
#' @noRd
draw_levels <- function(levels) {
  size <- graphics::par("cex.axis")
  width <- function(text) max(graphics::strwidth(paste0(text, "m"), "inches", cex = size))
  room <- graphics::par("pin")[1] / length(levels) / 1.08
  lines <- if (0.8 * width(levels) > room) 2 else 1
  levels <- shorten_to(levels, lines * room / 0.7, width)
  # Where even single words are too wide, the dots go, and then the words are abbreviated.
  bare <- gsub("^[.]{3}|[.]{3}$", "", levels)
  for (fewer in list(bare, gsub("([[:alpha:]]{3})[[:alpha:]]{2,}", "\\1.", bare))) {
    if (0.55 * width(levels) > lines * room && !anyDuplicated(fewer)) levels <- fewer
  }
  size <- size * max(0.5, min(if (lines == 2) 0.85 else 1, lines * room / width(levels)))
  at <- seq_along(levels)
  graphics::axis(1, at, FALSE)
  for (own in split(at, (at - 1) %% lines)) {
    line <- if (lines == 2) 0.75 * own[1] - 1.15 else 0
    graphics::axis(1, own, levels[own], tick = FALSE, line = line, cex.axis = size, gap.axis = 0.25)
  }
}

# Plots of the coefficients: a row for each, or a profile along their columns.

#' Coefficients with their intervals
#' @param fit A fit.
#' @param pars,standardize,exponentiate The arguments.
#' @param top Integer.
#' @param probs Numeric vector: five quantiles.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_intervals <- function(fit, pars, top, probs, standardize, exponentiate, labels) {
  if (is_by_classes(fit)) return(plot_class_intervals(fit, pars, top, probs, standardize, exponentiate, labels))
  shown <- shown_columns(fit, pars, top)
  which <- shown$columns + fit$columns$intercept
  usual <- family_of(fit)$plots_ratio && all(labels$xlim > 0)
  effects <- plotted_effects(fit, which, probs, standardize %||% if (!is.null(pars)) FALSE, exponentiate %||% usual)
  drawn <- effects$drawn
  y <- open_rows(drawn$name, range(drawn[-1], effects$null), labels, if (effects$null == 1) "x" else "")
  graphics::abline(v = effects$null, col = PALETTE[["faint"]])
  colour <- main_colour(labels)
  draw_estimates(drawn, y, labels)
  pch <- labels$pch %||% 21
  top_legend(
    effect_keys(probs), pch = c(if (is.character(pch)) utf8ToInt(pch)[1] else pch, NA, 4), lty = c(NA, 1, NA),
    lwd = c(1, 2, 1.6), col = c(colour, colour, PALETTE[["accent"]])
  )
  add_titles(labels, xlab = paste0(effects$label, shown$note))
  effects$data
}

#' The `columns` that get a row, with 0 for the intercept, and a `note` on the others
#' @inheritParams plot_intervals
#' @noRd
shown_columns <- function(fit, pars, top) {
  ranked <- setdiff(ranked_columns(fit), 0)
  basis <- which(in_basis(fit$input))
  if (!is.null(pars) || all(ranked %in% basis)) basis <- NULL
  ranked <- setdiff(ranked, basis)
  columns <- if (is.null(pars)) sort(utils::head(ranked, top)) else named_plain_columns(fit, pars)
  note <- paste0(subset_note(length(columns), length(ranked), pars), if (length(basis)) "; curves are not shown")
  list(columns = columns, note = note)
}

#' The columns of the coefficients that `pars` names, with 0 for the intercept
#' @inheritParams plot_intervals
#' @noRd
named_plain_columns <- function(fit, pars) unique(coefficient_columns(fit)[named_coefficients(fit, pars)])

#' Intervals, with a cross at each sparse estimate
#' @param drawn Data frame from `plotted_effects()`.
#' @param y Numeric vector.
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_estimates <- function(drawn, y, labels) {
  draw_intervals(drawn, y, main_colour(labels), labels)
  graphics::points(drawn$sparse, y, pch = 4, col = PALETTE[["accent"]], lwd = 1.6, cex = labels[["cex"]] %||% 1)
}

#' Coefficients along an axis, with their intervals as bands
#' @param fit A fit.
#' @param pars,along,standardize,exponentiate The arguments.
#' @param probs Numeric vector: five quantiles.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_profile <- function(fit, pars, along, probs, standardize, exponentiate, labels) {
  if (is_by_classes(fit)) return(plot_class_profiles(fit, pars, along, probs, standardize, exponentiate, labels))
  columns <- seq_along(fit$input$names)
  if (!is.null(pars)) columns <- intersect(columns, named_plain_columns(fit, pars))
  if (!length(columns)) abort("`pars` must name a predictor for this plot.")
  at <- column_positions(along, columns, length(fit$input$names))
  which <- columns[order(at)] + fit$columns$intercept
  at <- sort(at)
  effects <- plotted_effects(fit, which, probs, standardize %||% FALSE, exponentiate %||% FALSE)
  drawn <- effects$drawn
  # Each coefficient is a step, which reaches half-way to its neighbours.
  gaps <- if (length(at) > 1) diff(as.numeric(at)) else 1
  edges <- as.numeric(c(at[1] - gaps[1] / 2, at + c(gaps, gaps[length(gaps)])[seq_along(at)] / 2))
  x <- rep(edges, each = 2)[-c(1, 2 * length(edges))]
  steps <- lapply(drawn[-1], rep, each = 2)
  open_profile(at, range(x), range(drawn[-1], effects$null), if (effects$null == 1) "y" else "", labels)
  colours <- c(main_colour(labels), grDevices::adjustcolor(main_colour(labels), 0.22), PALETTE[["accent"]])
  for (band in list(steps[c("lower", "upper")], steps[c("lower_quartile", "upper_quartile")])) {
    graphics::polygon(c(x, rev(x)), c(band[[1]], rev(band[[2]])), border = NA, col = colours[2])
  }
  graphics::abline(h = effects$null, col = PALETTE[["muted"]])
  lwd <- labels$lwd %||% 1.6
  graphics::lines(x, steps$sparse, col = colours[3], lwd = 0.7 * lwd)
  graphics::lines(x, steps$median, col = colours[1], lwd = lwd)
  top_legend(effect_keys(probs), lty = c(1, NA, 1), lwd = 1.4, pch = c(NA, 15, NA), pt.cex = 1.8, col = colours)
  add_titles(labels, xlab = if (is.null(along)) "Column" else "Position", ylab = effects$label)
  cbind(effects$data, along = at)
}

#' Open the plot of a profile
#' @param at Numeric or date vector: the positions.
#' @param xlim,ylim Numeric vectors of length 2: the defaults.
#' @param log String, as for `plot.window()`.
#' @param labels List from `graphical_arguments()`.
#' @noRd
open_profile <- function(at, xlim, ylim, log, labels) {
  set_frame(labels, c(3.6, 5.2, 3.2, 2.4))
  graphics::plot.new()
  graphics::plot.window(axis_limits(labels, "x", xlim), axis_limits(labels, "y", ylim, log), log, xaxs = "i")
  graphics::Axis(at, at = if (is.integer(at)) unique(round(graphics::axTicks(1))), side = 1)
  draw_axis(2)
  graphics::box(col = PALETTE[["muted"]])
}

#' Where each shown column lies on the axis of a profile
#' @param along The argument.
#' @param columns Integer vector: the columns that are shown.
#' @param count Integer: the number of all columns.
#' @noRd
column_positions <- function(along, columns, count) {
  if (is.null(along)) return(columns)
  if (!is_axis(along) || !length(along) %in% c(count, length(columns)) || anyDuplicated(along)) {
    abort("`along` must hold a different number for each of the ", count, " columns, not ", describe(along), ".")
  }
  unname(if (length(along) == count) along[columns] else along)
}

#' The legend of a plot of coefficients
#' @param probs Numeric vector: five quantiles.
#' @noRd
effect_keys <- function(probs) c("median", paste0("50%, ", percent(probs[5] - probs[1])), "sparse estimate")

#' Some coefficients on the scale of a plot
#' @param fit A fit.
#' @param which Integer vector of coefficients.
#' @param probs Numeric vector: five quantiles.
#' @param standardize Logical, or `NULL` to do so if the columns differ in scale.
#' @param exponentiate Logical.
#' @return A list of the `data` on the scale of the link, those to be `drawn`, the `null` effect, and an axis `label`.
#' @noRd
plotted_effects <- function(fit, which, probs, standardize, exponentiate) {
  ratio <- check_flag(exponentiate, "exponentiate")
  label <- if (ratio) ratio_label(family_of(fit)) else "Coefficient"
  dummy <- is_dummy(fit, which)
  spreads <- c(if (fit$columns$intercept) 1, fit$columns$spreads)[which]
  # The step of a dummy is comparable to two standard deviations of a balanced one.
  scales <- replace(spreads, dummy, 0.5)
  scaled <- check_flag(standardize %||% (max(scales) > 10 * min(scales)), "standardize") && !all(dummy)
  values <- cbind(coefficient_quantiles(fit, which, probs), default_estimate(fit)[which])
  if (scaled) {
    values <- values * replace(spreads, dummy, 1)
    label <- paste0(label, " per standard deviation", if (any(dummy)) ", or per level")
  }
  frame <- function(values) interval_frame(values[, 1:5, drop = FALSE], sparse = values[, 6])
  drawn <- if (ratio) as_ratio(values) else values
  list(data = frame(values), drawn = frame(drawn), null = as.numeric(ratio), label = label)
}

#' What the exponential of a coefficient is
#' @param family A family object.
#' @noRd
ratio_label <- function(family) {
  if (!is.null(family$contrasts)) {
    abort("`exponentiate` does not apply: only the difference of two classes' coefficients is a log odds ratio.")
  }
  family$ratio %||%
    abort("`exponentiate` needs a logit or log link, but this fit has the ", family$link, " link.", kind = "family")
}

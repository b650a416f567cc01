# Caterpillar plots of the random effects.

# Beyond this many levels a panel has no room to name them, and beyond the second it shows evenly spaced ranks.
NAMED_LEVELS <- 40
DRAWN_LEVELS <- 500

#' A panel for each effect of each grouping factor
#' @param fit A fit.
#' @param pars The argument.
#' @param top Integer: the most panels.
#' @param probs Numeric vector: five quantiles.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_random <- function(fit, pars, top, probs, labels) {
  need_random(fit, "This plot")
  factors <- factor_blocks(fit)
  unknown <- setdiff(pars, names(factors))
  if (length(unknown)) {
    abort("`pars` has ", listing(unknown), ". The grouping factors are ", listing(names(factors)), ".")
  }
  panels <- lapply(pars %||% names(factors), function(name) effect_panels(fit, factors[[name]], name, probs))
  panels <- utils::head(do.call(c, panels), top)
  titles <- labels[!grepl("^[xy]lab$", names(labels))]
  several <- length(panels) > 1
  if (several) {
    shape <- if (length(panels) <= 3) c(1, length(panels)) else rev(grDevices::n2mfrow(length(panels)))
    labels <- open_panels(shape, labels)
  }
  for (panel in panels) draw_effects(panel, probs, labels)
  if (several) outer_titles(titles)
  do.call(rbind, panels)
}

#' The intervals of one factor's effects
#' @param fit A fit.
#' @param blocks Integer vector: its blocks.
#' @param name String.
#' @param probs Numeric vector: five quantiles.
#' @return A list with a data frame for each effect. All have the levels in the order of the first effect's means.
#' @noRd
effect_panels <- function(fit, blocks, name, probs) {
  ranking <- order(-effect_means(fit, blocks[1])[, 1])
  shown <- ranking[round(seq(1, length(ranking), length.out = min(length(ranking), DRAWN_LEVELS)))]
  draws <- factor_draws(fit, blocks, shown)
  lapply(dimnames(draws)[[3]], function(effect) {
    values <- matrix(draws[, , effect], nrow(draws), dimnames = list(NULL, colnames(draws)))
    structure(interval_frame(column_quantiles(values, probs), group = name, effect = effect), count = length(ranking))
  })
}

#' Draw one effect of each level
#' @param data An element of `effect_panels()`.
#' @param probs Numeric vector: five quantiles.
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_effects <- function(data, probs, labels) {
  named <- nrow(data) <= NAMED_LEVELS
  group <- shorten(data$group[1], 24)
  count <- attr(data, "count")
  levels <- paste0(if (count > nrow(data)) paste(nrow(data), "of "), count_text(count, "level"))
  if (!named) labels$ylab <- labels[["ylab"]] %||% levels
  limits <- range(data$lower, data$upper, 0)
  y <- open_rows(if (named) data$name else character(nrow(data)), limits, labels, guides = named)
  graphics::abline(v = 0, col = PALETTE[["faint"]])
  # Marks shrink with the height of a row, so that neighbours do not merge.
  size <- min(1, graphics::par("pin")[2] / nrow(data) / (0.7 * line_height()))
  colour <- main_colour(labels)
  marks <- list(lwd = max(0.25, 1.3 * size), cex = max(0.3, size), pch = if (size < 0.5) 16 else 21)
  draw_intervals(data, y, colour, utils::modifyList(marks, labels))
  top_legend(effect_keys(probs)[1:2], pch = c(marks$pch, NA), lty = c(NA, 1), lwd = c(1, 2), col = colour)
  effect <- data$effect[1]
  is_intercept <- startsWith(effect, "(Intercept)")
  effect <- if (is_intercept) sub("^[(]Intercept[)]", "Intercept", effect) else paste("Slope of", shorten(effect, 24))
  add_titles(labels, xlab = paste(effect, "by", group))
}

# Plots of a fit by classes, each of which joins what the views of its classes show.

# Beyond this many classes, their panels take several rows.
PANELS_ACROSS <- 7

#' A row for each column, and a panel for each class
#' @inheritParams plot_intervals
#' @noRd
plot_class_intervals <- function(fit, pars, top, probs, standardize, exponentiate, labels) {
  shown <- shown_columns(fit, pars, top)
  effects <- lapply(
    class_views(fit), plotted_effects, shown$columns + fit$columns$intercept, probs,
    standardize %||% if (!is.null(pars)) FALSE, exponentiate %||% FALSE
  )
  data <- bind_classes(lapply(effects, `[[`, "data"))
  rows <- ceiling(length(effects) / PANELS_ACROSS)
  across <- ceiling(length(effects) / rows)
  own <- replace(open_panels(c(rows, across), labels), c("xlab", "ylab"), NULL)
  graphics::par(cex = min(0.9, 1.8 / rows))
  names <- effects[[1]]$data$name
  cex <- max(0.4, min(0.95, (graphics::par("fin")[2] / line_height() - 6) / (0.85 * length(names))))
  width <- function(text) max(graphics::strwidth(text, "inches", cex = cex))
  names <- shorten_to(names, 0.3 * graphics::par("din")[1], width)
  graphics::par(oma = graphics::par("oma") + c(3, width(names) / line_height() + 0.6, 0, 0.3))
  y <- rev(seq_along(names))
  xlim <- axis_limits(own, "x", range(data[-(1:2)], 0))
  for (class in seq_along(effects)) {
    draw_class_panel(effects[[class]]$drawn, y, xlim, names(effects), class, own)
    if ((class - 1) %% across == 0) graphics::mtext(names, 2, 0.4, at = y, cex = cex * graphics::par("cex"), xpd = NA)
  }
  lines <- c(
    labels[["xlab"]] %||% paste0(effects[[1]]$label, shown$note),
    paste0("Circle: median. Bars: ", effect_keys(probs)[2], ". Cross: sparse estimate.")
  )
  graphics::mtext(lines, 1, c(0.3, 1.5), outer = TRUE, cex = graphics::par("cex") * c(1, 0.8))
  outer_titles(labels[!grepl("^[xy]lab$", names(labels))])
  data
}

#' The intervals of one class
#' @param drawn Data frame from `plotted_effects()`.
#' @param y,xlim Numeric vectors.
#' @param classes Character vector.
#' @param class Integer.
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_class_panel <- function(drawn, y, xlim, classes, class, labels) {
  set_frame(labels, c(2, 0.4, 1.6, 0.4))
  graphics::plot.new()
  graphics::plot.window(xlim, c(0.5, length(y) + 0.5), yaxs = "i")
  graphics::abline(h = y, col = PALETTE[["guide"]])
  graphics::abline(v = 0, col = PALETTE[["faint"]])
  draw_estimates(drawn, y, labels)
  draw_axis(1)
  graphics::mtext(panel_name(classes[class], classes), 3, 0.3, cex = graphics::par("cex"), font = 2)
}

#' A profile for each class
#' @inheritParams plot_profile
#' @noRd
plot_class_profiles <- function(fit, pars, along, probs, standardize, exponentiate, labels) {
  views <- class_views(fit)
  if (!is.null(pars)) pars <- fit$input$names[named_plain_columns(fit, pars)]
  own <- open_panels(grDevices::n2mfrow(length(views)), labels)
  one <- function(view, class) plot_profile(view, pars, along, probs, standardize, exponentiate, c(own, main = class))
  data <- bind_classes(Map(one, views, names(views)))
  outer_titles(labels[!grepl("^[xy]lab$", names(labels))])
  data
}

#' One panel of the plot of terms, with the curves of all classes
#' @param panels Named list: that panel from `effect_curves()`, for each class.
#' @noRd
join_class_curves <- function(panels) {
  panel <- panels[[1]]
  data <- bind_classes(lapply(panels, `[[`, "data"))
  data$by <- ifelse(is.na(data$by), data$class, paste0(data$class, ": ", data$by))
  replace(panel, c("data", "by"), list(data[-1], factor(data$by, unique(data$by))))
}

#' Data frames end to end, after a column that names the `class` of each
#' @param frames Named list.
#' @noRd
bind_classes <- function(frames) {
  cbind(class = rep(names(frames), vapply(frames, nrow, 0L)), do.call(rbind, unname(frames)))
}

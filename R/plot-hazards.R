# The check of proportional hazards: scaled Schoenfeld residuals over time, with a smooth curve. Times are
# spaced by their rank, so that a few late events do not take up most of the axis.

# The degrees of freedom of the curve, which are those of `survival::plot.cox.zph()`.
HAZARD_CURVE_DF <- 4
# With fewer events than this for each term, scaling by the information in all terms would drown every curve in noise.
EVENTS_PER_TERM <- 5

#' A panel for each term
#' @param fit A fit with its projections.
#' @param pars The argument.
#' @param top Integer: the most panels.
#' @param level Number.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_hazards <- function(fit, pars, top, level, labels) {
  need_cox(fit, "This plot")
  written <- written_terms(fit$input)
  columns <- unname(split(seq_along(written$term), written$term))
  sources <- lapply(frame_variables(fit$input), function(own) unname(fit$input$blueprint[["carried"]][own]))
  terms <- Map(function(own, names) list(columns = own, carriers = names), columns, sources)
  shown <- shown_effects(fit, terms, pars, top)
  found <- term_residuals(fit, columns, shown)
  if (length(unique(found$times)) < 3) abort("This plot needs events at three times or more.")
  found$ranks <- rank(found$times)
  names <- written$term_names[shown]
  usable <- which(found$variances > 0)
  if (!length(usable)) abort("The events say nothing of ", listing(names), ", so there is nothing to plot.")
  panels <- lapply(usable, function(j) {
    smooth <- smooth_residuals(found$ranks, found$residuals[, j], found$weights, found$variances[j], level)
    list(name = names[j], others = names, smooth = smooth, column = j)
  })
  ylab <- paste0("Scaled Schoenfeld residual", subset_note(length(panels), length(columns), pars))
  draw_panels(panels, ylab, TRUE, labels, function(panel, labels) draw_hazard(panel, found, labels))
  do.call(rbind, lapply(panels, function(panel) {
    values <- panel$smooth(found$ranks)
    data.frame(term = panel$name, time = found$times, residual = found$residuals[, panel$column], values)
  }))
}

#' The scaled residuals of some terms. As in `survival::cox.zph()`, a term of several columns counts as one column: its
#' part of the linear predictor, whose coefficient is 1.
#' @param fit A Cox fit with its projections.
#' @param columns List with the columns of every term.
#' @param shown Integer vector: the terms that are wanted.
#' @return The list of `schoenfeld()`, with the scaled `residuals` and their `variances`, for an event of weight 1.
#' @noRd
term_residuals <- function(fit, columns, shown) {
  means <- posterior_means(fit)
  ranked <- unique(c(shown, written_terms(fit$input)$term[ranked_coefficients(fit)]))
  events <- sum(lengths(lapply(risk_sets(fit$input), `[[`, "events")))
  columns <- columns[utils::head(ranked, max(length(shown), events %/% EVENTS_PER_TERM))]
  column <- function(own) as.vector(fit$input$x[, own, drop = FALSE] %*% if (length(own) > 1) means[own] else 1)
  found <- schoenfeld(fit, vapply(columns, column, numeric(nrow(fit$input$x))))
  wanted <- seq_along(shown)
  covariance <- sum(found$weights) * inverse_information(found$information)[, wanted, drop = FALSE]
  coefficients <- vapply(columns[wanted], function(own) if (length(own) > 1) 1 else means[[own]], 0)
  found$residuals <- found$residuals %*% covariance + rep(coefficients, each = events)
  c(found, list(variances = covariance[cbind(wanted, wanted)]))
}

#' A natural spline through residuals
#' @param times,residuals,weights Numeric vectors with a value for each event.
#' @param variance Number: that of a residual of weight 1.
#' @param level Number.
#' @return A function from times to a matrix of the `smooth` curve, and the `lower` and `upper` ends of its band.
#' @noRd
smooth_residuals <- function(times, residuals, weights, variance, level) {
  distinct <- unique(times)
  basis <- splines::ns(distinct, min(HAZARD_CURVE_DF, length(distinct)) - 1)
  design <- function(at) cbind(1, stats::predict(basis, at))
  x <- design(times)
  inverse <- inverse_information(crossprod(x * sqrt(weights)))
  function(at) {
    rows <- design(at)
    smooth <- drop(rows %*% inverse %*% crossprod(x, weights * residuals))
    reach <- stats::qnorm((1 + level) / 2) * sqrt(variance * rowSums((rows %*% inverse) * rows))
    cbind(smooth, lower = smooth - reach, upper = smooth + reach)
  }
}

#' Draw one term's residuals, their curve, and the level line of a constant effect
#' @param panel List from `plot_hazards()`.
#' @param found List from `term_residuals()`, with the `ranks` of the times.
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_hazard <- function(panel, found, labels) {
  residuals <- found$residuals[, panel$column]
  at <- seq(min(found$ranks), max(found$ranks), length.out = CURVE_POINTS)
  values <- panel$smooth(at)
  graphics::plot.new()
  # The farthest residuals would flatten the curve.
  ylim <- range(values, stats::quantile(residuals, c(0.1, 0.9)))
  place <- stats::approxfun(found$times, found$ranks, rule = 2, ties = mean)
  graphics::plot.window(place(axis_limits(labels, "x", range(found$times))), axis_limits(labels, "y", ylim))
  graphics::points(
    found$ranks, residuals, pch = labels$pch %||% 16, cex = labels[["cex"]] %||% 0.5,
    col = grDevices::adjustcolor(PALETTE[["muted"]], max(0.15, min(0.7, 150 / length(residuals))))
  )
  draw_band(at, values, main_colour(labels), 0.25, labels)
  graphics::abline(h = stats::weighted.mean(residuals, found$weights), lty = 2, col = PALETTE[["accent"]])
  ticks <- stats::quantile(found$times, seq(0.1, 0.9, 0.2), names = FALSE)
  ticks <- unique(round(ticks, -floor(log10(pmin(diff(ticks)[c(1, 1:4)], abs(ticks)) + 1e-300))))
  ticks <- ticks[ticks >= min(found$times) & ticks <= max(found$times)]
  graphics::axis(1, place(ticks), vapply(ticks, format, ""))
  draw_axis(2)
  graphics::box(col = PALETTE[["muted"]], bty = "l")
  name <- panel_name(panel$name, panel$others)
  size <- min(1, graphics::par("pin")[1] / graphics::strwidth(name, "inches", font = 2))
  graphics::mtext(name, line = 0.3, adj = 0, font = 2, cex = size * graphics::par("cex"), las = 1)
  add_titles(labels, xlab = "Time")
}

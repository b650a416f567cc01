# One panel per parameter, with one colour per chain or imputation.

#' The parameters to give panels: those named, or else a few that matter and the least converged
#' @param fit A fit.
#' @param pars Character vector, or `NULL`.
#' @param top Integer.
#' @noRd
panel_parameters <- function(fit, pars, top) {
  if (!is.null(pars)) return(utils::head(choose_parameters(fit, pars), top))
  worst <- fit$diagnostics$parameter[which.min(fit$diagnostics$ess_bulk)]
  leading <- match(setdiff(ranked_coefficients(fit), which(coefficient_columns(fit) == 0)), fit$parameters$coefficient)
  sort(utils::head(unique(c(worst, shared_parameters(fit), leading[!is.na(leading)])), top))
}

#' Draw a panel for each parameter
#' @param fit A fit.
#' @param which Integer vector of parameters.
#' @param panel Function of a matrix of draws by chains, whether to use a log scale, and the `labels`.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_chains <- function(fit, which, panel, labels) {
  draws <- parameter_draws(fit, which)
  chains <- fit$control$chains
  several <- ncol(draws) > 1
  if (is_pooled(fit)) {
    labels$col <- rep(line_colours(length(fit$imputations), labels), each = own_control(fit)$chains)
    labels$sub <- labels[["sub"]] %||% "One colour per imputation"
  }
  titles <- labels[!grepl("^[xy]lab$", names(labels))]
  if (several) labels <- open_panels(grDevices::n2mfrow(ncol(draws)), labels)
  set_frame(labels, c(3.4, 4 + 1.2 * text_lines(labels[["ylab"]]), if (is.null(labels[["main"]])) 2 else 3.2, 1))
  width <- function(text) max(graphics::strwidth(text, "inches", font = 2))
  names <- shorten_to(colnames(draws), graphics::par("pin")[1], width, fit$parameters$name)
  cex <- graphics::par("cex") * min(1, graphics::par("pin")[1] / width(names))
  for (j in seq_len(ncol(draws))) {
    values <- matrix(draws[, j], ncol = chains)
    spread <- is.na(fit$parameters$coefficient[which[j]]) && min(values) > 0 && max(values) > 100 * min(values)
    panel(values, spread, labels)
    graphics::mtext(names[j], line = 0.3, adj = 0, font = 2, cex = cex, las = 1)
  }
  if (several) outer_titles(titles) else add_titles(titles)
  data.frame(
    parameter = colnames(draws)[col(draws)], chain = chain_ids(fit), draw = seq_len(fit$control$draws),
    value = as.vector(draws)
  )
}

#' Draw a line for each chain
#' @param x Numeric vector.
#' @param y Numeric matrix with one column per chain.
#' @param log String, as for `plot.window()`.
#' @param labels List from `graphical_arguments()`.
#' @param xlab String: the default.
#' @param ylim Numeric vector of length 2: the default.
#' @param opacity Number.
#' @param ... For `matplot()`.
#' @noRd
draw_chains <- function(x, y, log, labels, xlab, ylim = range(y), opacity = 1, ...) {
  graphics::matplot(
    x, y, lty = 1, col = grDevices::adjustcolor(line_colours(ncol(y), labels), opacity), log = log, bty = "l",
    xlim = axis_limits(labels, "x", range(x), log), ylim = axis_limits(labels, "y", ylim, log), ann = FALSE,
    xaxt = "n", yaxt = "n", ...
  )
  for (side in 1:2) draw_axis(side)
  add_titles(labels[grepl("lab$", names(labels))], xlab = xlab)
}

#' A trace panel
#' @param values Numeric matrix of draws by chains.
#' @param log Logical.
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_trace <- function(values, log, labels) {
  rows <- unique(round(seq(1, nrow(values), length.out = 2000)))
  draw_chains(
    rows, values[rows, , drop = FALSE], if (log) "y" else "", labels, "Draw", opacity = 0.7, type = "l",
    lwd = labels$lwd %||% 0.6
  )
}

#' A density panel. Whole numbers get their shares, and exact zeros a note.
#' @param values Numeric matrix of draws by chains.
#' @param log Logical.
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_density <- function(values, log, labels) {
  zeros <- mean(values == 0)
  discrete <- all(values == round(values) & abs(values) < 1e5) || sum(values != 0) < 10
  if (discrete) {
    x <- sort(unique(as.vector(values)))
    y <- matrix(apply(values, 2, function(chain) tabulate(match(chain, x), length(x))), length(x)) / nrow(values)
  } else {
    kept <- values != 0
    if (log) values <- log10(values)
    limits <- stats::quantile(values[kept], c(0.001, 0.999))
    width <- max(stats::bw.nrd0(values[kept]) * 1.3, diff(limits) / 200)
    x <- seq(limits[1], limits[2], length.out = 256)
    smooth <- function(j) {
      if (!any(kept[, j])) return(0 * x)
      stats::density(values[kept[, j], j], width, n = 256, from = limits[1], to = limits[2])$y * mean(kept[, j])
    }
    y <- vapply(seq_len(ncol(values)), smooth, x)
    if (log) x <- 10^x
  }
  draw_chains(
    x, y, if (log && !discrete) "x" else "", labels, ylim = c(0, max(y)), type = if (discrete) "b" else "l", pch = 20,
    lwd = labels$lwd %||% 1.3,
    xlab = if (zeros > 0 && !discrete) sprintf("exactly 0 in %.0f%% of draws", 100 * zeros) else ""
  )
}

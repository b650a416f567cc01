# One panel per parameter, with one colour per chain.

#' The parameters to give panels: those named, or else a few that matter and the least converged
#' @param fit A fit.
#' @param pars Character vector, or `NULL`.
#' @param top Integer.
#' @noRd
panel_parameters <- function(fit, pars, top) {
  if (!is.null(pars)) return(utils::head(choose_parameters(fit, pars), top))
  worst <- fit$diagnostics$parameter[which.min(fit$diagnostics$ess_bulk)]
  leading <- match(setdiff(ranked_coefficients(fit), if (fit$columns$intercept) 1), fit$parameters$coefficient)
  sort(utils::head(unique(c(worst, shared_parameters(fit), leading[!is.na(leading)])), top))
}

#' Draw a panel for each parameter
#' @param fit A fit.
#' @param which Integer vector of parameters.
#' @param panel Function of a matrix of draws by chains, the colours, and whether to use a log scale.
#' @param labels List for `title()`.
#' @noRd
plot_chains <- function(fit, which, panel, labels) {
  draws <- parameter_draws(fit, which)
  chains <- fit$control$chains
  colours <- line_colours(chains)
  several <- ncol(draws) > 1
  if (several) {
    graphics::par(mfrow = grDevices::n2mfrow(ncol(draws)), oma = c(0, 0, if (is.null(labels$main)) 0 else 2, 0))
  }
  graphics::par(mar = c(3.2, 4, 2, 1), mgp = c(2, 0.6, 0), tcl = -0.3, las = 1)
  letter <- graphics::strwidth("n", "inches")
  for (j in seq_len(ncol(draws))) {
    values <- matrix(draws[, j], ncol = chains)
    spread <- is.na(fit$parameters$coefficient[which[j]]) && min(values) > 0 && max(values) > 100 * min(values)
    panel(values, colours, spread)
    graphics::mtext(
      shorten(colnames(draws)[j], max(10, floor(graphics::par("pin")[1] / letter))), line = 0.3, adj = 0, font = 2,
      cex = graphics::par("cex")
    )
  }
  if (length(labels)) do.call(graphics::title, c(labels, list(outer = several)))
  data.frame(
    parameter = colnames(draws)[col(draws)], chain = chain_ids(fit), draw = seq_len(fit$control$draws),
    value = as.vector(draws)
  )
}

#' A trace panel
#' @param values Numeric matrix of draws by chains.
#' @param colours Character vector.
#' @param log Logical.
#' @noRd
draw_trace <- function(values, colours, log) {
  rows <- unique(round(seq(1, nrow(values), length.out = 2000)))
  graphics::matplot(
    rows, values[rows, , drop = FALSE], type = "l", lty = 1, lwd = 0.6, col = grDevices::adjustcolor(colours, 0.7),
    log = if (log) "y" else "", bty = "l", xlab = "Draw", ylab = ""
  )
}

#' A density panel. Whole numbers get their shares, and exact zeros a note.
#' @param values Numeric matrix of draws by chains.
#' @param colours Character vector.
#' @param log Logical.
#' @noRd
draw_density <- function(values, colours, log) {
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
  graphics::matplot(
    x, y, type = if (discrete) "b" else "l", pch = 20, lty = 1, lwd = 1.3, col = colours, ylim = c(0, max(y)),
    log = if (log && !discrete) "x" else "", bty = "l", ylab = "",
    xlab = if (zeros > 0 && !discrete) sprintf("exactly 0 in %.0f%% of draws", 100 * zeros) else ""
  )
}

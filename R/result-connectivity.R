#' Methods for a network
#'
#' @param object,x The result of [connectivity()].
#' @param rule String: a rule of [sparse_coef()]; or `NULL` for the posterior means.
#' @param newdata Numeric matrix or data frame of the same series, or `NULL` for those of the fit.
#' @param n.ahead Integer or `NULL`: the number of times to forecast beyond the last row.
#' @param type String: `"inclusion"` or `"coefficients"`.
#' @param ... For `plot()`, `col` and arguments for [title()]. Any other is reported.
#' @return `coef()` gives a list of `intercept`, `A` and `Phi`.
#'
#' `predict()` gives a matrix like `newdata`: each series given the others at that time and the past, with `NA` in the
#' first `lags` rows. With `n.ahead` it forecasts from the past alone, by solving the model for `y(t)`.
#'
#' `plot()` draws a heat map of `A` and of each `Phi`, and invisibly returns a data frame of all edges.
#' @examples
#' network <- connectivity(scale(fmri[4:8]), method = bgmcmc, cores = 1)
#' round(coef(network, rule = "freq")$A, 2)
#' head(predict(network))
#' plot(network, "coefficients")
#' @name connectivity-methods
#' @export
coef.balasso_connectivity <- function(object, rule = NULL, ...) {
  check_no_dots(...)
  network_matrices(object$fits, object$lags, function(fit) if (is.null(rule)) coef(fit) else sparse_coef(fit, rule))
}

#' @rdname connectivity-methods
#' @export
predict.balasso_connectivity <- function(object, newdata = NULL, rule = NULL, n.ahead = NULL, ...) {
  check_no_dots(...)
  names <- colnames(object$Y)
  Y <- if (is.null(newdata)) object$Y else new_matrix_rows(list(variables = names, named = TRUE), newdata, NULL)$x
  Y <- series_matrix(Y, "newdata")
  lags <- object$lags
  if (nrow(Y) < lags + is.null(n.ahead)) {
    abort("`newdata` needs at least ", lags + is.null(n.ahead), " rows, for the lags.")
  }
  estimates <- coef(object, rule)
  lagged <- matrix(estimates$Phi, length(names))
  if (is.null(n.ahead)) {
    given <- tcrossprod(cbind(1, lagged_design(Y, lags)), cbind(estimates$intercept, estimates$A, lagged))
    return(rbind(matrix(NA_real_, lags, length(names)), given))
  }
  if (rcond(diag(length(names)) - estimates$A) < 1e-10) abort("I - A is singular, so the model gives no forecast.")
  reduced <- solve(diag(length(names)) - estimates$A, cbind(estimates$intercept, lagged))
  forecasts <- matrix(0, check_count(n.ahead, "n.ahead", most = 1e6), length(names), dimnames = list(NULL, names))
  past <- as.vector(t(Y[nrow(Y) + 1 - seq_len(lags), , drop = FALSE]))
  for (step in seq_len(n.ahead)) {
    forecasts[step, ] <- reduced %*% c(1, past)
    past <- utils::head(c(forecasts[step, ], past), length(past))
  }
  forecasts
}

#' Every possible edge of a network
#' @param network The result of `connectivity()`.
#' @noRd
network_edges <- function(network) {
  names <- colnames(network$Y)
  edges <- expand.grid(to = names, from = names, lag = 0:network$lags, stringsAsFactors = FALSE, KEEP.OUT.ATTRS = FALSE)
  cbind(edges, estimate = c(network$A, network$Phi), inclusion = c(network$A_inclusion, network$Phi_inclusion))
}

#' @export
print.balasso_connectivity <- function(x, ...) {
  warn_unused(...)
  edges <- network_edges(x)
  edges <- edges[edges$estimate != 0, ]
  say(c(
    paste0(
      x$fits[[1]]$title, " for each of ", ncol(x$Y), " series: ", count_text(nrow(x$Y), "time"), ", up to lag ", x$lags,
      "."
    ),
    paste0(
      "Selected order ", x$order, ", with ", count_text(sum(edges$lag == 0), "edge"), " at the same time and ",
      count_text(sum(edges$lag > 0)), " lagged."
    )
  ))
  if (nrow(edges)) {
    spreads <- column_sds(x$Y)
    effects <- abs(edges$estimate) * spreads[edges$from] / spreads[edges$to]
    best <- utils::head(edges[order(-round(edges$inclusion, 2), -effects), ], 10)
    cat("\n")
    print(row.names = FALSE, data.frame(
      series = shorten(best$to, 22), predictor = shorten(best$from, 22), lag = best$lag,
      estimate = figure(best$estimate), inclusion = decimals(best$inclusion, 2)
    ))
    if (nrow(edges) > 10) say(paste("... and", count_text(nrow(edges) - 10), "weaker edges. See coef() and plot()."))
    say(inclusion_key(x$fits[[1]]))
    cat("\n")
  }
  failed <- names(Filter(function(fit) length(fit$problems) > 0, x$fits))
  say(if (length(failed)) paste0("NOT CONVERGED for ", fitting_names(failed, 50), ".") else "Every fit converged.")
  invisible(x)
}

#' @rdname connectivity-methods
#' @export
plot.balasso_connectivity <- function(x, type = c("inclusion", "coefficients"), ...) {
  inclusion <- check_choice(type, "type", c("inclusion", "coefficients")) == "inclusion"
  labels <- graphical_arguments(list(...), "col")
  edges <- network_edges(x)
  values <- if (inclusion) edges$inclusion else edges$estimate
  limits <- if (inclusion) c(0, 1) else c(-1, 1) * max(abs(values), 1e-300)
  colours <- grDevices::colorRampPalette(c(if (!inclusion) PALETTE[["accent"]], "white", main_colour(labels)))(101)
  restore <- keep_par()
  on.exit(restore())
  # The grid that gives the largest squares.
  rows <- seq_len(x$lags + 1)
  columns <- ceiling((x$lags + 1) / rows)
  best <- which.max(pmin(graphics::par("din")[1] / columns, (graphics::par("din")[2] - 0.6) / rows))
  graphics::par(mfrow = c(rows[best], columns[best]), oma = c(3.5, 0, if (length(title_arguments(labels))) 2 else 0, 0))
  for (lag in 0:x$lags) {
    shades <- colours[1 + round(100 * (values[edges$lag == lag] - limits[1]) / diff(limits))]
    draw_heat_map(
      matrix(shades, ncol(x$Y)), colnames(x$Y), if (lag == 0) "Same time (A)" else paste0("Lag ", lag, " (Phi)")
    )
  }
  draw_colour_key(
    colours, limits, paste(if (inclusion) inclusion_label(x$fits[[1]]) else "Coefficient", "of the column for the row")
  )
  do.call(graphics::title, c(fitted_titles(labels, graphics::par("din")[1]), outer = TRUE))
  invisible(edges)
}

#' One square heat map
#' @param shades Square character matrix of colours.
#' @param names Character vector.
#' @param heading String.
#' @noRd
draw_heat_map <- function(shades, names, heading) {
  count <- length(names)
  names <- shorten(names, 14)
  line <- graphics::par("csi")
  cex <- max(0.3, min(0.9, 0.85 * min(graphics::par("fin")) / (count * line)))
  margin <- max(graphics::strwidth(names, "inches", cex = cex)) / line + 0.8
  graphics::par(mar = c(margin, margin, 2, 0.6))
  graphics::plot.new()
  graphics::plot.window(c(0, count), c(0, count), xaxs = "i", yaxs = "i", asp = 1)
  graphics::rect(
    col(shades) - 1, count - row(shades), col(shades), count + 1 - row(shades), col = shades,
    border = PALETTE[["guide"]]
  )
  graphics::rect(0, 0, count, count, border = PALETTE[["muted"]], xpd = NA)
  gap <- 0.015 * count
  graphics::text(-gap, count - seq_len(count) + 0.5, names, adj = 1, cex = cex, xpd = NA)
  graphics::text(seq_len(count) - 0.5, -gap, names, adj = 1, cex = cex, xpd = NA, srt = 90)
  graphics::text(0, count + gap, heading, adj = c(0, -0.3), font = 2, xpd = NA)
}

#' A colour key in the outer margin at the foot of the page
#' @param colours Character vector.
#' @param limits Numeric vector of length 2.
#' @param label String.
#' @noRd
draw_colour_key <- function(colours, limits, label) {
  x <- graphics::grconvertX(seq(0.35, 0.65, length.out = length(colours) + 1), "ndc")
  y <- graphics::grconvertY(c(2, 2.8, 1) * graphics::par("csi"), "inches")
  graphics::rect(x[-length(x)], y[1], x[-1], y[2], col = colours, border = colours, xpd = NA)
  graphics::rect(x[1], y[1], x[length(x)], y[2], border = PALETTE[["muted"]], xpd = NA)
  graphics::text(range(x), mean(y[1:2]), signif(limits, 2), pos = c(2, 4), cex = 0.9, xpd = NA)
  graphics::text(mean(x), y[3], label, cex = 0.9, xpd = NA)
}

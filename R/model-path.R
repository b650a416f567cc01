#' The Bayesian lasso along a grid of penalties
#'
#' Fits [blasso()] with `lambda` held at each value, as in Figure 1 of Park and Casella (2008).
#'
#' @param X Predictors, as for [blasso()].
#' @param y Numeric vector: the response.
#' @param formula,data,subset,na.action,weights,offset,intercept,random As for [blasso()].
#' @param lambda Numeric vector, or `NULL` for 25 values around the posterior median under the default hyperprior.
#' @param level Number: the probability of the intervals.
#' @param ... Further arguments for [blasso()]; or, in `plot()`, as for [plot.balasso_fit()].
#' @return A list of class `balasso_path`: `lambda`, and the matrices `median`, `lower`, `upper` and `sparse`, with a
#'   row per value and a column per predictor. `as.data.frame()` gives them in long form, and so, invisibly, does
#'   `plot()`.
#' @examples
#' path <- blasso_path(scale(diabetes[1:10]), diabetes$y)
#' plot(path)
#' @export
blasso_path <- function(X, ...) UseMethod("blasso_path", leading_argument(X, ...))

#' @rdname blasso_path
#' @export
blasso_path.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  blasso_path.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname blasso_path
#' @export
blasso_path.default <- function(X, y, lambda = NULL, level = 0.95, intercept = TRUE, weights = NULL, offset = NULL,
                                random = NULL, ...) {
  probs <- 0.5 + c(0, -1, 1) * check_level(level) / 2
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  arguments <- list(...)
  fits <- if (is.null(lambda)) 26 else length(lambda)
  if (is_number(arguments[["time_limit"]])) arguments$time_limit <- arguments$time_limit / fits
  fit_with <- function(...) with_session("task", invisible, do.call(blasso.default, c(quote(input), ..., arguments)))
  if (is.null(lambda)) {
    pilot <- holding_warnings(fit_with())$value
    lambda <- stats::median(quantity_draws(pilot, "lambda")) * 10^seq(-1.5, 2.5, length.out = fits - 1)
  }
  if (!is.numeric(lambda)) abort("`lambda` must hold positive numbers, not ", describe(lambda), ".")
  lambda <- sort(unique(check_lambda(lambda)))
  at <- function(value) {
    fit <- fit_with(lambda = value)
    which <- column_coefficients(fit, seq_along(input$names))
    spreads <- replace(rep_len(fit$columns$spreads, length(which)), is_dummy(fit, which), 1)
    cbind(coefficient_quantiles(fit, which, probs), stored_estimate(fit, "median")[which], spreads)
  }
  results <- lapply(lambda, function(value) holding_warnings(at(value)))
  release_warnings(results, signif(lambda, 3), "lambda =")
  names <- rownames(results[[1]]$value)
  figure_of <- function(j) {
    values <- vapply(results, function(result) result$value[, j], numeric(length(names)))
    matrix(values, length(lambda), byrow = TRUE, dimnames = list(NULL, names))
  }
  figures <- lapply(c(median = 1, lower = 2, upper = 3, sparse = 4), figure_of)
  path <- c(list(format = FIT_FORMAT, lambda = lambda, level = level, spreads = figure_of(5)[1, ]), figures)
  structure(path, class = "balasso_path")
}

#' @export
coef.balasso_path <- function(object, ...) {
  warn_unused(...)
  object$median
}

#' @export
as.data.frame.balasso_path <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_unused(..., .usual = c("stringsAsFactors", "check.names"))
  figures <- lapply(unclass(x)[c("median", "lower", "upper", "sparse")], as.vector)
  data.frame(lambda = x$lambda, name = colnames(x$median)[col(x$median)], figures, row.names = row.names)
}

#' @export
print.balasso_path <- function(x, ...) {
  warn_unused(...)
  say(
    paste0(
      "Bayesian lasso of ", count_text(ncol(x$median), "column"), " at ", count_text(length(x$lambda), "value"),
      " of lambda"
    )
  )
  rows <- unique(round(seq(1, length(x$lambda), length.out = 13)))
  clear <- rowSums(x$lower > 0 | x$upper < 0)
  table <- data.frame(figure(x$lambda), rowSums(x$sparse != 0), clear)[rows, ]
  print(
    stats::setNames(table, c("lambda", "selected", paste(percent(x$level), "interval excludes 0"))), row.names = FALSE
  )
  invisible(x)
}

#' @rdname blasso_path
#' @param x The result of `blasso_path()`.
#' @param top Integer: how many predictors to colour and label.
#' @param intervals Logical: shade the intervals of those.
#' @param standardize Logical, or `NULL`, as for [plot.balasso_fit()].
#' @export
plot.balasso_path <- function(x, top = 8, intervals = TRUE, standardize = NULL, ...) {
  labels <- graphical_arguments(list(...))
  top <- min(check_count(top, "top"), ncol(x$median))
  scaled <- check_flag(standardize %||% (max(x$spreads) > 10 * min(x$spreads)), "standardize")
  ranking <- utils::head(order(-colSums(abs(x$median)) * x$spreads), 200)
  curves <- lapply(unclass(x)[c("median", "lower", "upper")], function(values) {
    sweep(values[, ranking, drop = FALSE], 2, if (scaled) x$spreads[ranking] else 1, "*")
  })
  shaded <- seq_len(if (check_flag(intervals, "intervals")) top else 0)
  shade <- function(colours) {
    for (j in shaded) {
      band <- c(curves$lower[, j], rev(curves$upper[, j]))
      graphics::polygon(c(x$lambda, rev(x$lambda)), band, border = NA, col = grDevices::adjustcolor(colours[j], 0.1))
    }
    graphics::abline(h = 0, col = PALETTE[["muted"]])
  }
  restore <- keep_par()
  on.exit(restore())
  limits <- range(curves$median, curves$lower[, shaded], curves$upper[, shaded], 0)
  names <- colnames(curves$median)
  draw_curves(x$lambda, curves$median, names, top, "x", labels, limits, side = 2, beneath = shade)
  unit <- if (scaled) paste0(" per standard deviation", if (any(x$spreads == 1)) ", or per level")
  add_titles(labels, xlab = "Penalty lambda", ylab = paste0("Posterior median", unit), side = 4)
  invisible(as.data.frame(x))
}

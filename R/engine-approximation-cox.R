# The maximum of a Cox likelihood, from the survival package, which needs a dense matrix.

#' The estimate and information of the partial likelihood, with Efron's handling of ties
#' @param data List from `approximate_likelihood()`.
#' @param input An input.
#' @noRd
cox_moments <- function(data, input) {
  check_memory(6 * prod(dim(data$x)), "The maximum likelihood fit", "Use fewer rows or columns.")
  # Centred, scaled columns keep the fit accurate whatever the units.
  data$x <- scale(as.matrix(data$x), data$centres, data$spreads)
  data$x[, data$constant] <- 0
  fitter <- if (ncol(data$y) == 2) survival::coxph.fit else survival::agreg.fit
  strata <- if (!is.null(data$strata)) as.integer(data$strata)
  within <- if (is.null(strata)) data$x else apply(data$x, 2, function(x) x - stats::ave(x, strata))
  data$x[, dependent_columns(within)] <- 0
  run <- function(steps, start = NULL) {
    control <- survival::coxph.control(iter.max = steps)
    y <- survival::aeqSurv(data$y)
    maximise(fitter(data$x, y, strata, data$offset, start, control, data$weights, "efron", NULL, FALSE), "Cox")
  }
  fit <- run(100)
  estimate <- replace(fit$coefficients, is.na(fit$coefficients), 0)
  check_cox_maximum(estimate, fit$var, run, data, input)
  # Columns that were dropped as dependent get their information through the ones that they depend on.
  free <- which(diag(fit$var) > 0)
  loadings <- qr.coef(qr(within[, free, drop = FALSE]), within)
  if (!length(free) || anyNA(loadings) || max(abs(within - within[, free, drop = FALSE] %*% loadings)) > 1e-4) {
    lost <- listing(input$names[setdiff(seq_along(estimate), free)])
    abort("The events say nothing of the coefficient of ", lost, ", as under separation.", kind = "approximation")
  }
  loadings <- cbind(sweep(loadings, 2, attr(data$x, "scaled:scale"), "*"), estimate[free])
  cross <- unname(crossprod(loadings, maximise(solve(fit$var[free, free, drop = FALSE], loadings), "Cox")))
  cross <- (cross + t(cross)) / 2
  # Any y'y above b'G^-1 b gives the same posterior. This one is what a regression on these rows would have.
  cross[length(cross)] <- cross[length(cross)] + nrow(data$x)
  list(n = as.double(nrow(data$x)), weight = 1, means = numeric(ncol(cross)), squares = diag(cross), cross = cross)
}

#' Stop unless Newton's method ended at a maximum of the partial likelihood
#'
#' Under separation it ends where `exp()` runs out of range, where the information is lost in rounding, or while its
#' steps are still long. A further step means something only in the last case, so the others are ruled out first, with
#' limits far short of those of the arithmetic.
#' @param estimate Numeric vector: the coefficients of the scaled columns.
#' @param covariance Numeric matrix: the inverse of the information there, with 0 for a column that has none.
#' @param run Function of a number of steps and a start, that gives a fit.
#' @param data List from `approximate_likelihood()`, with scaled columns.
#' @param input An input.
#' @noRd
check_cox_maximum <- function(estimate, covariance, run, data, input) {
  eta <- drop(data$x %*% estimate)
  if (max(eta) - min(eta[unclass(data$y)[, "status"] == 1]) > 500) refuse_separation(estimate, input)
  at_zero <- diag(run(0)$var)
  faded <- at_zero > 0 & !(diag(covariance) > 0 & diag(covariance) < 1e8 * at_zero) %in% TRUE
  if (any(faded)) refuse_separation(ifelse(faded, pmax(abs(estimate), 1), 0), input)
  change <- run(1, estimate)$coefficients - estimate
  change[is.na(change)] <- 0
  check_separation(data$x %*% change, change, input)
}

#' The columns that depend on earlier ones. The fit is more reliable without them.
#' @param x Numeric matrix.
#' @noRd
dependent_columns <- function(x) {
  decomposition <- qr(x)
  decomposition$pivot[seq_len(ncol(x)) > decomposition$rank]
}

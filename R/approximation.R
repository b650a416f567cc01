# The least squares approximation (Wang and Leng, 2007): a generalised linear or Cox likelihood is replaced by the
# normal one with the same maximum and the same information there.

#' Moments that stand for a likelihood
#' @param input An input.
#' @param family List from `check_family()`, other than the Gaussian.
#' @param cores Integer.
#' @return Moments, with the `spreads` of the columns, which of them are `constant`, and the `dispersion`.
#' @noRd
approximate_likelihood <- function(input, family, cores) {
  need_rows(list(input = input), "A family other than the Gaussian")
  response <- weighted_response(input, family)
  plain <- scan_moments(native_table(input$x, numeric(nrow(input$x)), response$weights), input, cores)
  p <- length(input$names)
  constant <- is_level(plain)[-(p + 1)]
  check_enough_rows(response, family, sum(!constant) + input$intercept)
  check_memory(6 * nrow(input$x) * p, "The maximum likelihood fit", "Use fewer rows or columns.")

  # Centred, scaled columns keep the fit accurate whatever the units.
  centres <- if (input$intercept || is_cox(family)) plain$means[-(p + 1)] else numeric(p)
  spreads <- sqrt(plain$squares / plain$weight * plain$n / max(plain$n - 1, 1))
  used <- response$weights > 0
  data <- list(
    x = scale(as.matrix(input$x[used, , drop = FALSE]), centres, replace(spreads[-(p + 1)], constant, 1)),
    y = if (is_cox(family)) response$y[used, ] else response$y[used], weights = response$weights[used],
    offset = input$offset[used] %||% numeric(sum(used)), strata = input$strata[used]
  )
  if (input$intercept || is_cox(family)) data$x[, constant] <- 0
  moments <- if (is_cox(family)) cox_moments(data, input) else glm_moments(data, input, family, used, cores)
  c(moments, list(spreads = spreads, constant = c(constant, FALSE), centres = if (is_cox(family)) centres))
}

#' Stop or warn if there are too few observations for the approximation
#' @param response List from `weighted_response()`.
#' @param family List from `check_family()`.
#' @param p Integer: the number of coefficients.
#' @noRd
check_enough_rows <- function(response, family, p) {
  rows <- sum(response$weights > 0)
  if (is_cox(family) && !isTRUE(attr(response$y, "type") %in% c("right", "counting"))) {
    abort("`family = \"cox\"` needs a response from survival::Surv(time, event) or Surv(start, stop, event).")
  }
  count <- switch(family$family,
    cox = sum(unclass(response$y)[response$weights > 0, "status"]),
    binomial = max(rows, sum(response$weights)),
    poisson = if (rows >= p && min(response$y) >= 5) sum(response$y) else rows,
    rows
  )
  text <- paste0(
    "p is too near n: there are ", count_text(p, "coefficient"), " but only ",
    count_text(if (rows < p) rows else count, if (is_cox(family) && rows >= p) "event" else "observation"),
    ". The ", family$family, " likelihood is approximated around its maximum, which needs n well above p."
  )
  if (rows < p || count < 2 * p) abort(text, " Use fewer predictors.", kind = "approximation")
  if (count < 5 * p) warn(text, " Treat the results with care.", kind = "approximation")
}

#' Stop if one more Newton step still moves the linear predictor, as it does for ever under separation
#' @param data List with the scaled `x`.
#' @param change Numeric vector: that step's change in the coefficients of `x`.
#' @param input An input.
#' @noRd
check_separation <- function(data, change, input) {
  change[is.na(change)] <- 0
  if (diff(range(data$x %*% change)) < 0.01) return(invisible())
  ranking <- order(-abs(change))[seq_len(sum(abs(change) > 0.2 * max(abs(change))))]
  abort(
    "The data show separation: ", listing(input$names[ranking]), " predict", if (length(ranking) == 1) "s",
    " some outcomes perfectly, so the likelihood has no maximum to approximate around. ",
    "Drop or merge such predictors, or add rows.",
    kind = "approximation"
  )
}

#' Run a maximum likelihood routine quietly, with classed errors
#' @param expression Code to run. Its warnings are about convergence, which the caller checks.
#' @param name String: the family.
#' @noRd
maximise <- function(expression, name) {
  tryCatch(suppressWarnings(expression), error = function(error) {
    abort("The ", name, " model cannot be fitted: ", conditionMessage(error), ".", kind = "approximation")
  })
}

#' The columns that depend on earlier ones. A maximum likelihood routine is more reliable without them.
#' @param x Numeric matrix.
#' @noRd
dependent_columns <- function(x) {
  decomposition <- qr(x)
  decomposition$pivot[seq_len(ncol(x)) > decomposition$rank]
}

#' The weighted regression of the last step of `glm()`, which has the estimate and information wanted
#' @param data List of the scaled `x`, `y`, `weights` and `offset`.
#' @param input An input.
#' @param family A `glm()` family.
#' @param used Logical vector: the rows of the input that `data` holds.
#' @param cores Integer.
#' @noRd
glm_moments <- function(data, input, family, used, cores) {
  if (all(data$y == data$y[1])) abort("`", input$response, "` is constant, so there is nothing to explain.")
  x <- if (input$intercept) cbind(1, data$x) else data$x
  x[, dependent_columns(x)] <- 0
  run <- function(steps, eta = NULL) {
    control <- list(epsilon = 1e-10, maxit = steps)
    fit <- function() stats::glm.fit(x, data$y, data$weights, NULL, eta, NULL, data$offset, family, control)
    maximise(fit(), family$family)
  }
  fit <- run(100)
  if (family$link %in% c("logit", "probit", "cloglog", "cauchit", "log") && any(data$y %in% 0:1)) {
    change <- run(1, fit$linear.predictors)$coefficients - fit$coefficients
    check_separation(data, utils::tail(change, ncol(data$x)), input)
  }
  if (!fit$converged || fit$boundary) {
    abort("Maximum likelihood does not converge for this ", family$family, " model.", kind = "approximation")
  }
  slope <- family$mu.eta(fit$linear.predictors)
  weights <- data$weights * slope^2 / family$variance(fit$fitted.values)
  residuals <- (data$y - fit$fitted.values) / slope
  known <- grepl("^(binomial|poisson|Negative Binomial)", family$family)
  dispersion <- if (known) 1 else sum(weights * residuals^2) / fit$df.residual
  if (!is.finite(dispersion) || fit$deviance < 1e-20 * fit$null.deviance && !known) {
    abort("The fit is exact, so the dispersion cannot be estimated.", kind = "approximation")
  }
  working <- fit$linear.predictors - data$offset + residuals
  table <- native_table(input$x[used, , drop = FALSE], working, weights / dispersion)
  c(with_cross(scan_moments(table, input, cores), table, cores), list(dispersion = dispersion))
}

#' The estimate and information of the partial likelihood, with Efron's handling of ties
#' @param data List of the scaled `x`, `y`, `weights`, `offset` and `strata`.
#' @param input An input.
#' @noRd
cox_moments <- function(data, input) {
  need_package("survival", "The Cox model")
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
  check_separation(data, run(1, estimate)$coefficients - estimate, input)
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

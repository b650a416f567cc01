# The maximum of a generalised linear likelihood, by Fisher scoring. Each step is a regression on cross-products, so
# the predictors are never copied or made dense, as they would be by glm.fit(). A step solves for the *change* in the
# linear predictor, so it corrects the rounding of the steps before it.

#' The weighted regression at the maximum, which has the estimate and information wanted
#' @param data List from `approximate_likelihood()`.
#' @param input An input.
#' @param family A family object.
#' @param cores Integer.
#' @noRd
glm_moments <- function(data, input, family, cores) {
  functions <- family$functions()
  working_at <- function(eta) maximise(working_response(eta, data, functions), family$family)
  regress <- function(target, weights) weighted_moments(data$x, target, weights, input, cores)
  step_from <- function(at, free, gap = 0) {
    scoring_step(regress(at$residuals + gap, at$weights), data, input$intercept, free)
  }
  start <- working_at(maximise(starting_predictor(data, functions), family$family))
  if (!is.finite(start$deviance)) {
    abort("The ", family$family, " model cannot be fitted: it has no valid starting point.", kind = "approximation")
  }
  level <- stats::weighted.mean(data$y, data$weights)
  null <- sum(functions$dev.resids(data$y, rep(level, length(data$y)), data$weights))
  fit <- climb(start, data, working_at, step_from, 0.1 * null / length(data$y))
  if (!fit$converged) fit <- settle(fit, working_at, step_from)
  check_maximum(fit, step_from(fit, fit$free), data, input, family)
  pearson <- sum(fit$weights * fit$residuals^2)
  dispersion <- 1
  if (family$dispersed) {
    dispersion <- pearson / (length(data$y) - length(fit$free) - input$intercept)
    if (!is.finite(dispersion) || fit$deviance < 1e-20 * null) {
      abort("The fit is exact, so the dispersion cannot be estimated.", kind = "approximation")
    }
  }
  moments <- regress(fit$eta - data$offset + fit$residuals, fit$weights / dispersion)
  c(moments, list(dispersion = dispersion, pearson = pearson))
}

#' The moments of a weighted regression, with its cross-products
#' @param x Numeric or sparse matrix.
#' @param target,weights Numeric vectors.
#' @param input An input.
#' @param cores Integer.
#' @noRd
weighted_moments <- function(x, target, weights, input, cores) {
  table <- native_table(x, target, weights)
  with_cross(scan_moments(table, input, cores), table, cores)
}

#' Stop unless Fisher scoring ended at a maximum that the data surround
#' @param fit List from `climb()`.
#' @param step List from `scoring_step()`: one step more.
#' @param data List from `approximate_likelihood()`.
#' @param input An input.
#' @param family A family object.
#' @noRd
check_maximum <- function(fit, step, data, input, family) {
  functions <- family$functions()
  refuse <- function(...) abort(..., kind = "approximation")
  extreme <- data$y == 0 | data$y == 1 & family$trials
  # Steps towards an edge shrink as it nears, so look well past this one, and a little towards each extreme response.
  outward <- 1e-6 * max(abs(fit$eta)) * sign(fit$residuals) * extreme
  beyond <- fit$eta + outward + step$moved * if (fit$converged) 1000 else 1
  if (!suppressWarnings(is_allowed(beyond, functions$linkinv(beyond), functions))) {
    refuse("The likelihood is highest at the edge of what the ", family$link, " link allows. Use another link.")
  }
  if (family$link %in% c("logit", "probit", "cloglog", "cauchit", "log") && any(extreme)) {
    check_separation(step$moved, step$change * data$spreads, input)
  }
  if (!fit$converged) refuse("Maximum likelihood does not converge for this ", family$family, " model.")
}

#' Whether a family allows these linear predictors and means
#' @param eta,mu Numeric vectors.
#' @param family A `glm()` family.
#' @noRd
is_allowed <- function(eta, mu, family) passes(family$valideta, eta) && passes(family$validmu, mu)

#' Whether values pass a test that a family may lack
#' @param test Function or `NULL`.
#' @param values Numeric vector.
#' @noRd
passes <- function(test, values) is.null(test) || isTRUE(test(values))

#' The linear predictor at which a family starts. It also checks that the response suits the family.
#' @param data List from `approximate_likelihood()`.
#' @param family A `glm()` family.
#' @noRd
starting_predictor <- function(data, family) {
  given <- list(nobs = length(data$y), family = family, start = NULL, etastart = NULL, mustart = NULL)
  scope <- list2env(c(data[c("y", "weights", "offset")], given), parent = asNamespace("stats"))
  eval(family$initialize, scope)
  family$linkfun(scope$mustart)
}

#' The `deviance`, working `residuals` and `weights` at a linear predictor
#' @param eta Numeric vector.
#' @param data List from `approximate_likelihood()`.
#' @param family A `glm()` family.
#' @return A list. Its deviance is `Inf` where the family does not allow `eta`.
#' @noRd
working_response <- function(eta, data, family) {
  mu <- family$linkinv(eta)
  at <- working_values(family, data, eta, mu)
  at$deviance <- sum(family$dev.resids(data$y, mu, data$weights))
  in_range <- isTRUE(max(abs(at$residuals), at$weights, abs(at$deviance)) < 1e100 && max(at$weights) > 0)
  if (!(in_range && is_allowed(eta, mu, family))) at$deviance <- Inf
  at
}

#' Take scoring steps until the deviance settles
#' @param at List from `working_response()`, at the start.
#' @param data List from `approximate_likelihood()`.
#' @param working_at Function from a linear predictor to such a list.
#' @param step_from Function of such a list, the free columns and a gap, that gives a `scoring_step()`.
#' @param scale Number: a deviance that is small for these data.
#' @return The last such list, with the `free` columns, what is left of the `gap`, and whether it `converged`.
#' @noRd
climb <- function(at, data, working_at, step_from, scale) {
  # The start is not a combination of the columns. The first whole step closes that gap.
  gap <- at$eta - data$offset
  free <- NULL
  converged <- FALSE
  for (iteration in seq_len(100)) {
    step <- step_from(at, free, gap)
    free <- free %||% step$free
    slack <- 1e-10 * (abs(at$deviance) + scale)
    ceiling <- if (any(gap != 0)) Inf else at$deviance + slack
    for (share in 2^-(0:30)) {
      trial <- working_at(at$eta + share * (step$moved - gap))
      if (trial$deviance < ceiling) break
    }
    if (trial$deviance >= ceiling) break
    converged <- is.finite(ceiling) && share == 1 && at$deviance - trial$deviance < slack
    at <- trial
    gap <- (1 - share) * gap
    if (converged) break
  }
  c(at, list(free = free, gap = gap, converged = converged))
}

#' Take whole scoring steps until they vanish, where the deviance has stopped falling
#'
#' A family's deviance need not be the function that scoring minimises: that of `quasi()` is not, at a response of 0.
#' @param fit List from `climb()`.
#' @param working_at,step_from Functions, as for `climb()`.
#' @return Such a list at the solution, or else `fit`.
#' @noRd
settle <- function(fit, working_at, step_from) {
  at <- fit
  for (iteration in seq_len(100)) {
    moved <- step_from(at, fit$free, fit$gap)$moved - fit$gap
    fit$gap <- 0
    at <- working_at(at$eta + moved)
    if (!is.finite(at$deviance)) break
    if (max(abs(moved)) < 1e-9 * max(abs(at$eta))) return(c(at, list(free = fit$free, converged = TRUE)))
  }
  fit
}

#' Solve a weighted regression
#' @param moments Moments with `cross`.
#' @param data List from `approximate_likelihood()`.
#' @param intercept Logical.
#' @param free Integer vector: the columns to use. `NULL` chooses a set that is independent.
#' @return A list of the columns used (`free`), their coefficients (`change`), the intercept (`base`) and the fitted
#'   values (`moved`).
#' @noRd
scoring_step <- function(moments, data, intercept, free) {
  last <- length(moments$means)
  cross <- if (intercept) moments$cross else moments$cross + moments$weight * tcrossprod(moments$means)
  norms <- sqrt(diag(cross))
  tolerance <- if (is.null(free)) 1e-11 else 1e-15
  free <- intersect(free %||% which(!(intercept & data$constant)), which(norms > 0))
  change <- numeric(last - 1)
  if (length(free)) {
    root <- suppressWarnings(chol(cross[free, free] / tcrossprod(norms[free]), pivot = TRUE, tol = tolerance))
    rank <- attr(root, "rank")
    free <- free[attr(root, "pivot")[seq_len(rank)]]
    half <- backsolve(root, cross[free, last] / norms[free], rank, transpose = TRUE)
    change[free] <- backsolve(root, half, rank) / norms[free]
  }
  base <- if (intercept) moments$means[last] - sum(moments$means[-last] * change) else 0
  list(free = free, change = change, base = base, moved = as.vector(data$x %*% change) + base)
}

# Under an exact likelihood the projection chooses its terms by weighted least squares. Its coefficients are then those
# that are most likely for the posterior mean of the response.

#' Refit projections to the posterior mean of the response
#' @param fit A fit with draws.
#' @param estimates List of projections, each with its `beta`.
#' @return That list. Those that were refitted have a new `beta`, and their `flat` coefficients.
#' @noRd
refit_projections <- function(fit, estimates) {
  family <- family_of(fit)
  if (!is_exact(fit$settings) || has_random(fit)) return(estimates)
  if (any(fit$settings$surrogate$trusted, !family$pointwise, family$has_scale, family$has_classes)) return(estimates)
  rows <- new_rows(fit, NULL)
  functions <- family$functions(shape_draws(fit, stats::median))
  weights <- fit_response(fit)$weights
  used <- which(weights > 0)
  target <- mean_response(fit, rows, functions$linkinv)[used]
  lapply(estimates, function(estimate) {
    full <- full_estimate(fit, estimate$beta)
    free <- sort(union(flat_coefficients(fit), which(full != 0)))
    # Past this size, the refit would take longer than the fit did.
    if (any(!length(free), length(used) * length(free)^2 > 2e9)) return(estimate)
    columns <- setdiff(free - fit$columns$intercept, 0)
    data <- list(
      x = if (length(columns)) rows$x[used, columns, drop = FALSE] else matrix(0, length(used), 1), y = target,
      weights = weights[used], constant = if (length(columns)) logical(length(columns)) else TRUE
    )
    eta <- linear_predictor(fit, rows, full)[used]
    change <- tryCatch(error = function(error) NULL, scoring_change(data, eta, functions, fit$input))
    if (is.null(change)) return(estimate)
    full[free] <- full[free] + change[seq_along(free)]
    replace(
      estimate, c("beta", "flat"),
      list(unname(full[fit$columns$penalized + fit$columns$intercept]), unname(full[flat_coefficients(fit)]))
    )
  })
}

#' The change in some coefficients that maximises a likelihood, by Fisher scoring. A sparse matrix stays sparse.
#' @param data List of their columns `x`, the response `y`, the `weights`, and which columns are `constant`.
#' @param eta Numeric vector: the linear predictor to start from.
#' @param family A `glm()` family.
#' @param input An input.
#' @return A numeric vector with any intercept first, or `NULL` if the steps do not settle.
#' @noRd
scoring_change <- function(data, eta, family, input) {
  change <- 0
  for (iteration in seq_len(25)) {
    at <- working_response(eta, data, family)
    if (!is.finite(at$deviance)) break
    step <- scoring_step(weighted_moments(data$x, at$residuals, at$weights, input, 1L), data, input$intercept, NULL)
    change <- change + c(if (input$intercept) step$base, step$change)
    eta <- eta + step$moved
    if (sum(at$weights * step$moved^2) < 1e-10 * (at$deviance + 0.1)) return(change)
  }
  NULL
}

#' The posterior mean of each row's mean, from a few draws that are moved to the mean linear predictor of all
#' @param fit A fit.
#' @param rows List from `new_rows()`.
#' @param inverse Function: the inverse link.
#' @noRd
mean_response <- function(fit, rows, inverse) {
  draws <- spaced_draws(fit, min(nrow(fit$draws), 200))
  draws_for <- linear_draws(fit, rows, draws)
  centre <- linear_predictor(fit, rows, posterior_means(fit))
  means <- function(chunk) {
    eta <- draws_for(chunk)
    colMeans(matrix(inverse(eta + rep(centre[chunk] - colMeans(eta), each = nrow(eta))), nrow(eta)))
  }
  unlist(lapply(row_chunks(length(centre), 10 * length(draws)), means), use.names = FALSE)
}

#' Move the surrogate's map to the flat-prior coefficients, so that it holds at the posterior mean
#' @param fit A fit with draws.
#' @noRd
with_flat_anchored <- function(fit) {
  flat <- unname(posterior_means(fit)[flat_coefficients(fit)])
  fit$flat_mean$offset <- flat - drop(crossprod(fit$flat_mean$slopes, penalized_means(fit)))
  fit
}

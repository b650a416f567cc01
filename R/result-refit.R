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
  skipped <- c(fit$settings$surrogate$trusted, !family$pointwise, family$has_scale, family$absorbs_intercept)
  if (any(skipped)) return(estimates)
  used <- which(fit_response(fit)$weights > 0)
  problem_for <- if (is.null(family$contrasts)) mean_problem(fit, used) else class_problem(fit, used)
  lapply(estimates, function(estimate) {
    full <- full_estimate(fit, estimate$beta)
    columns <- unique(coefficient_columns(fit)[sort(union(flat_coefficients(fit), which(full != 0)))])
    free <- column_coefficients(fit, columns)
    # Past this size, the refit would take longer than the fit did.
    if (any(!length(free), length(used) * length(free)^2 > 2e9)) return(estimate)
    change <- tryCatch(error = function(error) NULL, scoring_change(problem_for(full, columns)))
    if (is.null(change)) return(estimate)
    full[free] <- full[free] + change[seq_along(free)]
    beta <- full[column_coefficients(fit, fit$columns$penalized)]
    replace(estimate, c("beta", "flat"), list(unname(beta), unname(full[flat_coefficients(fit)])))
  })
}

#' The change in some coefficients that maximises a likelihood, by Fisher scoring
#'
#' Where the terms nearly separate the rows, least squares starts it far too sure, and a whole step would overshoot. So
#' each is halved until it gains.
#' @param problem List of the linear predictor `eta` to start from, and two functions. `at(eta)` gives a list with the
#'   `deviance`. From that, `step()` gives the `change`, how it has `moved` eta, and the `gain` that it expects.
#' @return A numeric vector, or `NULL` if the start has no likelihood.
#' @noRd
scoring_change <- function(problem) {
  eta <- problem$eta
  at <- problem$at(eta)
  change <- NULL
  for (iteration in seq_len(if (is.finite(at$deviance)) 100 else 0)) {
    step <- problem$step(at)
    for (share in 2^-(0:60)) {
      reached <- problem$at(eta + share * step$moved)
      if (isTRUE(reached$deviance <= at$deviance)) break
    }
    if (!isTRUE(reached$deviance <= at$deviance)) break
    change <- (change %||% 0) + share * step$change
    eta <- eta + share * step$moved
    at <- reached
    if (step$gain < 1e-10 * (at$deviance + 0.1)) break
  }
  change
}

#' The refit of a model with one linear predictor. A sparse matrix stays sparse.
#' @param fit A fit with draws.
#' @param used Integer vector: the rows that count.
#' @return A function from an estimate and its free columns to a problem for `scoring_change()`.
#' @noRd
mean_problem <- function(fit, used) {
  rows <- new_rows(fit, NULL)
  input <- fit$input
  functions <- family_of(fit)$functions(shape_draws(fit, stats::median))
  centre <- linear_predictor(fit, rows, posterior_means(fit))
  means <- mean_response(fit, rows, centre, functions$linkinv)[used]
  weights <- fit_response(fit)$weights[used]
  function(estimate, columns) {
    columns <- setdiff(columns, 0)
    data <- list(
      y = means, weights = weights, constant = if (length(columns)) logical(length(columns)) else TRUE,
      x = if (length(columns)) rows$x[used, columns, drop = FALSE] else matrix(0, length(used), 1)
    )
    step <- function(at) {
      step <- scoring_step(weighted_moments(data$x, at$residuals, at$weights, input, 1L), data, input$intercept, NULL)
      change <- c(if (input$intercept) step$base, step$change)
      list(change = change, moved = step$moved, gain = sum(at$weights * step$moved^2))
    }
    eta <- linear_predictor(fit, rows, estimate)[used]
    list(eta = eta, at = function(eta) working_response(eta, data, functions), step = step)
  }
}

#' The same for a linear predictor in each class
#' @param fit A fit in contrasts, with draws.
#' @param used Integer vector: the rows that count.
#' @noRd
class_problem <- function(fit, used) {
  rows <- new_rows(fit, NULL)
  contrasts <- unname(fit$settings$contrasts)
  weights <- fit_response(fit)$weights[used]
  eta_at <- function(estimate) {
    values <- tcrossprod(matrix(estimate, ncol = ncol(contrasts)), contrasts)
    slopes <- as.matrix(rows$x %*% utils::tail(values, ncol(rows$x)))
    unname(slopes + rows$offset + if (fit$columns$intercept) rep(values[1, ], each = nrow(slopes)) else 0)
  }
  target <- mean_response(by_classes(fit), rows, eta_at(posterior_means(fit)), function(eta) exp(log_softmax(eta)))
  target <- target[used, , drop = FALSE]
  at <- function(eta) {
    logs <- log_softmax(eta)
    list(chances = exp(logs), deviance = 2 * sum(weights * target * (log(pmax(target, 1e-300)) - logs)))
  }
  function(estimate, columns) {
    x <- as.matrix(rows$x[used, setdiff(columns, 0), drop = FALSE])
    # Centred columns keep the information well conditioned.
    centres <- colMeans(x) * fit$columns$intercept
    x <- cbind(if (fit$columns$intercept) 1, x - rep(centres, each = nrow(x)))
    step <- function(at) {
      score <- as.vector(crossprod(x, weights * (target - at$chances) %*% contrasts))
      information <- class_information(x, at$chances, weights, contrasts)
      norms <- sqrt(diag(information))
      scaled <- information / tcrossprod(norms) + diag(1e-12, length(norms))
      change <- matrix(solve(scaled, score / norms) / norms, ncol(x))
      moved <- x %*% tcrossprod(change, contrasts)
      gain <- sum(change * score)
      if (fit$columns$intercept) change[1, ] <- change[1, ] - crossprod(centres, change[-1, , drop = FALSE])
      list(change = as.vector(change), moved = moved, gain = gain)
    }
    list(eta = eta_at(estimate)[used, , drop = FALSE], at = at, step = step)
  }
}

#' The information on the coefficients of some columns, contrast by contrast
#' @param x,chances,contrasts Numeric matrices: rows by columns, rows by classes, and classes by contrasts.
#' @param weights Numeric vector.
#' @noRd
class_information <- function(x, chances, weights, contrasts) {
  centred <- lapply(seq_len(ncol(contrasts)), function(a) outer(-drop(chances %*% contrasts[, a]), contrasts[, a], `+`))
  block <- function(a, b) crossprod(x, x * (weights * rowSums(chances * a * b)))
  do.call(rbind, lapply(centred, function(a) do.call(cbind, lapply(centred, block, a))))
}

#' The posterior mean of each row's mean, from a few draws that are moved to the mean linear predictor of all
#' @param fit A fit.
#' @param rows List from `new_rows()`.
#' @param centre Numeric vector, or a matrix with a column for each class: that linear predictor.
#' @param inverse Function: the inverse link.
#' @noRd
mean_response <- function(fit, rows, centre, inverse) {
  draws <- spaced_draws(fit, min(nrow(fit$draws), 200))
  draws_for <- (if (is_by_classes(fit)) row_draws else linear_draws)(fit, rows, draws)
  means <- function(chunk) {
    eta <- draws_for(chunk)
    eta[] <- inverse(eta + rep(take_rows(centre, chunk) - colMeans(eta), each = nrow(eta)))
    as.matrix(colMeans(eta))
  }
  means <- do.call(rbind, lapply(row_chunks(NROW(centre), 10 * length(draws) * NCOL(centre)), means))
  unname(if (is.matrix(centre)) means else means[, 1])
}

#' Move the surrogate's map to the flat-prior coefficients, so that it holds at the posterior mean
#' @param fit A fit with draws.
#' @noRd
with_flat_anchored <- function(fit) {
  flat <- unname(posterior_means(fit)[flat_coefficients(fit)])
  fit$flat_mean$offset <- flat - drop(crossprod(fit$flat_mean$slopes, penalized_means(fit)))
  fit
}

# Warnings that the family or its link does not suit the data.

#' Warn of draws at the edge of the link, and of overdispersion
#' @param fit A fit with draws.
#' @noRd
warn_about_misfit <- function(fit) {
  family <- family_of(fit)
  if (has_edge(family)) warn_at_edge(fit)
  if (length(family$overdispersed)) warn_if_overdispersed(fit)
}

#' Warn if the posterior of some rows reaches the edge of the link
#' @param fit A fit with draws.
#' @noRd
warn_at_edge <- function(fit) {
  family <- family_of(fit)
  draws <- spaced_draws(fit, min(nrow(fit$draws), 500))
  draws_for <- linear_draws(fit, new_rows(fit, NULL), draws)
  chunks <- row_chunks(nrow(fit$input$x), length(draws))
  near <- unlist(lapply(chunks, function(chunk) near_edge(family, draws_for(chunk))), use.names = FALSE)
  if (any(near)) {
    warn(
      "The posterior passes the edge of what the ", family$link, " link allows, in ",
      rows_text(near, rownames(fit$input$x)), ", so the intervals there are unreliable. Use the ",
      if (family$trials) "logit" else "log", " link, which has no edge.",
      kind = "link"
    )
  }
}

#' Warn if counts vary over twice as much as their family allows, and beyond chance
#' @param fit A Poisson or binomial fit with draws.
#' @noRd
warn_if_overdispersed <- function(fit) {
  family <- family_of(fit)
  pearson <- pearson_statistic(fit, family)
  if (!isTRUE(pearson$expected > 0 && pearson$found > pearson$limit)) return(invisible())
  # A heavy penalty also leaves large residuals, so the last word goes to those at the maximum of the likelihood.
  input <- replace(fit$input, "random", NULL)
  if (has_random(fit)) input$offset <- (input$offset %||% 0) + random_part(fit, new_rows(fit, NULL))
  found <- tryCatch(
    holding_warnings(approximate_likelihood(input, family, fit$control$cores))$value$pearson,
    balasso_approximation_error = function(error) pearson$found
  )
  if (found > pearson$limit) {
    warn(
      "`", fit$input$response, "` shows overdispersion: it varies ", figure(found / pearson$expected, 2),
      " times as much as the ", family$family, " family allows, so the intervals are too narrow and too much is ",
      "selected. Use `family = ", paste(family$overdispersed, collapse = "` or `"), "`.",
      kind = "overdispersion"
    )
  }
}

#' Pearson's statistic at the posterior mean
#' @param fit A Poisson or binomial fit with draws.
#' @param family Its family object.
#' @return A list of the value `found`, that `expected`, and the `limit` for a warning; or `NULL` for single trials,
#'   which cannot show overdispersion.
#' @noRd
pearson_statistic <- function(fit, family) {
  response <- fit_response(fit)
  # The weights of whole counts stand for rows, and those of rates and shares for their exposure or trials.
  copies <- if (!is.matrix(fit$input$y) && all_whole(response$y)) response$weights else response$copies
  if (family$trials && all(response$weights <= copies)) return(NULL)
  mu <- suppressWarnings(inverse_link(family, linear_predictor(fit, new_rows(fit, NULL), posterior_means(fit))))
  used <- which(response$weights > 0 & !is.na(mu))
  expected <- sum(copies[used]) * (1 - (length(coefficient_names(fit)) - length(fit$columns$constant)) / length(used))
  # A squared residual has variance 2, and more where the expected count is small.
  counts <- family$variance(mu, NULL) * response$weights / copies
  spread <- sqrt(sum((copies^2 * (2 + 1 / pmax(counts, 0.1)))[used]))
  found <- sum((response$weights * (response$y - mu)^2 / family$variance(mu, NULL))[used])
  list(found = found, expected = expected, limit = expected + max(expected, 4 * spread))
}

#' Warn if the normal approximation is far from the likelihood, where the draws are
#' @param job A job whose fit has draws under the approximation.
#' @noRd
warn_if_approximation_fails <- function(job) {
  fit <- job$fit
  family <- family_of(fit)
  draws <- spaced_draws(fit, min(nrow(fit$draws), max(10, min(100, 2e5 %/% fit$n))))
  if (length(draws) < 10) return(invisible())
  eta <- linear_draws(fit, new_rows(fit, NULL), draws)(which(fit_response(fit)$weights > 0))
  deviance <- family$deviance(fit, colMeans(eta))
  values <- parameter_draws(fit, which(!is.na(fit$parameters$coefficient)))[draws, , drop = FALSE]
  flat <- fit$parameters$quantity[!is.na(fit$parameters$coefficient)] == "flat"
  beta <- t(values[, !flat, drop = FALSE])
  squares <- call_native("misfit", request(job, estimates = unname(split(beta, col(beta)))))$rss
  if (any(flat)) {
    gaps <- t(values[, flat, drop = FALSE]) - fit$flat_mean$offset - crossprod(fit$flat_mean$slopes, beta)
    squares <- squares + colSums(solve(matrix(job$problem$spec$spread, sum(flat)), gaps, tol = 0)^2)
  }
  spread <- stats::sd(suppressWarnings(apply(eta, 1, deviance)) - squares) / 2
  if (isTRUE(spread > 1)) {
    warn(
      "The normal approximation disagrees with the likelihood: across the draws, the log of their ratio has a ",
      "standard deviation of ", figure(spread, 2), ". The posterior may be far off. ",
      if (has_exact_likelihood(family)) "Use `likelihood = \"exact\"`." else "Use a family with an exact likelihood.",
      kind = "approximation"
    )
  }
}

#' Minus twice the quasi-likelihood, by Gauss's three-point rule on its score. A family's own deviance need not be that.
#' @param fit A fit under the approximation.
#' @param origin Numeric vector: the linear predictor at which it is 0.
#' @return A function of the linear predictor of the rows that count.
#' @noRd
quasi_deviance <- function(fit, origin) {
  family <- family_of(fit)$functions()
  response <- fit_response(fit)
  used <- response$weights > 0
  y <- response$y[used]
  weights <- response$weights[used] / fit$dispersion
  function(eta) {
    slope <- function(share) {
      at <- origin + share * (eta - origin)
      mu <- family$linkinv(at)
      sum(weights * (eta - origin) * (y - mu) * family$mu.eta(at) / family$variance(mu))
    }
    -sum(c(5, 8, 5) * vapply(0.5 + c(-1, 0, 1) * sqrt(0.15), slope, 0)) / 9
  }
}

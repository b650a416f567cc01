# Warnings that the family or its link does not suit the data.

#' Warn of draws at the edge of the link, and of overdispersion
#' @param fit A fit with draws.
#' @noRd
warn_about_misfit <- function(fit) {
  family <- fit$settings$family
  if (has_edge(family)) warn_at_edge(fit)
  if (family$family %in% c("poisson", "binomial")) warn_if_overdispersed(fit)
}

#' Warn if the posterior of some rows reaches the edge of the link
#' @param fit A fit with draws.
#' @noRd
warn_at_edge <- function(fit) {
  family <- fit$settings$family
  draws <- spaced_draws(fit, min(nrow(fit$draws), 500))
  draws_for <- linear_draws(fit, new_rows(fit, NULL), draws)
  chunks <- row_chunks(nrow(fit$input$x), length(draws))
  near <- unlist(lapply(chunks, function(chunk) near_edge(family, draws_for(chunk))), use.names = FALSE)
  if (any(near)) {
    warn(
      "The posterior passes the edge of what the ", family$link, " link allows, in ",
      rows_text(near, rownames(fit$input$x)), ", so the intervals there are unreliable. Use the ",
      if (grepl("binomial$", family$family)) "logit" else "log", " link, which has no edge.",
      kind = "link"
    )
  }
}

#' Warn if counts vary over twice as much as their family allows, and beyond chance
#' @param fit A Poisson or binomial fit with draws.
#' @noRd
warn_if_overdispersed <- function(fit) {
  family <- glm_family(fit$settings$family)
  response <- weighted_response(fit$input, family)
  binomial <- family$family == "binomial"
  # Single trials cannot show it. The weights of whole counts stand for rows, and those of rates for exposure.
  if (binomial && (all(response$sizes <= 1) || !is.matrix(fit$input$y) && all_whole(response$y))) return(invisible())
  copies <- if (!binomial && all_whole(response$y)) response$weights else response$copies
  mu <- suppressWarnings(inverse_link(family, linear_predictor(fit, new_rows(fit, NULL), posterior_means(fit))))
  used <- which(response$weights > 0 & !is.na(mu))
  variances <- (family$variance(mu) * copies / response$weights)[used]
  expected <- sum(copies[used]) * (1 - (length(coefficient_names(fit)) - length(fit$columns$constant)) / length(used))
  # A squared Pearson residual has variance 2, and more where the expected count is small.
  counts <- (family$variance(mu) * response$weights / copies)[used]
  limit <- expected + max(expected, 4 * sqrt(sum(copies[used]^2 * (2 + 1 / pmax(counts, 0.1)))))
  if (expected <= 0 || sum(copies[used] * (response$y - mu)[used]^2 / variances) <= limit) return(invisible())
  # A heavy penalty also leaves large residuals, so the last word goes to those at the maximum of the likelihood.
  pearson <- holding_warnings(approximate_likelihood(fit$input, family, fit$control$cores))$value$pearson
  if (pearson > limit) {
    warn(
      "`", fit$input$response, "` shows overdispersion: it varies ", figure(pearson / expected, 2),
      " times as much as the ", family$family, " family allows, so the intervals are too narrow and too much is ",
      "selected. Use `family = quasi", family$family, "`", if (!binomial) " or `MASS::negative.binomial()`", ".",
      kind = "overdispersion"
    )
  }
}

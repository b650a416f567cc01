# From the linear predictor to the mean. Some links, such as the inverse, give a mean for only some linear predictors,
# and the normal approximation knows nothing of that edge.

#' Which linear predictors give a mean that a family allows
#' @param family A `glm()` family.
#' @param eta Numeric vector without `NA`.
#' @noRd
in_domain <- function(family, eta) {
  mu <- suppressWarnings(family$linkinv(eta))
  # A family's own tests judge a whole vector at once, so ask them only about the sign.
  signed <- (eta > 0 | passes(family$valideta, -1)) & (mu > 0 | passes(family$validmu, -1))
  is.finite(mu) & signed & (family$variance(mu) > 0) %in% TRUE
}

#' Whether the link of a family has an edge
#' @param family A family object.
#' @noRd
has_edge <- function(family) is.null(family$mean) && !all(in_domain(family$functions(), c(-5, 5)))

#' The mean, or the relative risk, at a linear predictor. It is `NA`, with a warning, beyond the edge of the link.
#' @param family A family object.
#' @param eta Numeric vector or matrix, which may hold `NA`.
#' @noRd
inverse_link <- function(family, eta) {
  if (!is.null(family$mean)) return(family$mean(eta))
  outside <- if (has_edge(family)) beyond_edge(family, eta)
  if (any(outside)) {
    rows <- if (is.matrix(eta)) colSums(outside) > 0 else outside
    warn("The ", family$link, " link gives no valid mean for ", rows_text(rows), ", so it is NA.", kind = "link")
    eta[outside] <- NA
  }
  known <- !is.na(eta)
  if (any(known)) eta[known] <- family$functions()$linkinv(as.double(eta[known]))
  eta
}

#' Which linear predictors are known, but give no valid mean
#' @param family A family object.
#' @param eta Numeric vector or matrix, which may hold `NA`.
#' @noRd
beyond_edge <- function(family, eta) {
  known <- !is.na(eta)
  if (any(known)) known[known] <- !in_domain(family$functions(), as.double(eta[known]))
  known
}

#' Draws of the mean. A draw beyond the edge of the link counts as the nearest valid draw of its row.
#' @param family A family object.
#' @param eta Numeric matrix of draws by rows.
#' @noRd
mean_draws <- function(family, eta) {
  if (has_edge(family)) {
    outside <- beyond_edge(family, eta)
    for (j in which(colSums(outside) > 0 & colSums(!outside) > 0)) {
      limits <- range(eta[!outside[, j], j])
      eta[, j] <- pmin(pmax(eta[, j], limits[1]), limits[2])
    }
  }
  inverse_link(family, eta)
}

#' Which rows have a posterior that comes within four standard deviations of the edge of the link
#' @param family A family object.
#' @param eta Numeric matrix of draws by rows.
#' @noRd
near_edge <- function(family, eta) {
  if (!has_edge(family)) return(logical(ncol(eta)))
  reach <- 4 * column_sds(eta)
  beyond_edge(family, colMeans(eta) - reach) | beyond_edge(family, colMeans(eta) + reach)
}

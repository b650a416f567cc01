#' Ridge regression on a problem, for starting values and importance weights
#' @param spec The `spec` of a problem.
#' @param penalty Number, relative to the diagonal of `G`; or `NULL` to choose it by generalised cross-validation.
#' @return A list of `beta` and its residual sum of squares, `rss`.
#' @noRd
ridge_fit <- function(spec, penalty = NULL) {
  norms <- sqrt(spec$diagonal)
  gram <- spec$form == "gram"
  scaled <- spec$matrix / if (gram) tcrossprod(norms) else rep(norms, each = nrow(spec$matrix))
  decomposition <- eigen(if (gram) scaled else tcrossprod(scaled), symmetric = TRUE)
  kept <- decomposition$values > 1e-12 * decomposition$values[1]
  values <- decomposition$values[kept]
  vectors <- decomposition$vectors[, kept, drop = FALSE]
  # The response along each principal component of the columns.
  scores <- drop(if (gram) crossprod(vectors, spec$xty / norms) / sqrt(values) else crossprod(vectors, spec$target))
  rss <- function(penalty) max(spec$yty - sum(scores^2 * (1 - (penalty / (values + penalty))^2)), 1e-13 * spec$yty)
  if (is.null(penalty)) {
    grid <- values[1] * 10^seq(-5, 2, by = 0.1)
    criterion <- function(penalty) rss(penalty) / (spec$df - sum(values / (values + penalty)))^2
    penalty <- grid[which.min(vapply(grid, criterion, 0))]
  }
  weights <- scores / (values + penalty)
  beta <- if (gram) vectors %*% (weights * sqrt(values)) else crossprod(scaled, vectors %*% weights)
  list(beta = drop(beta) / norms, rss = rss(penalty))
}

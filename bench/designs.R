# The data that the parts share.

#' Normal columns with correlation `rho^|i - j|`, or `rho` between all pairs
#' @param n,p Integers.
#' @param rho Number.
#' @param equal Logical.
correlated_columns <- function(n, p, rho = 0.5, equal = FALSE) {
  X <- rnorm(n * p)
  dim(X) <- c(n, p)
  dimnames(X) <- list(NULL, paste0("x", seq_len(p)))
  if (equal) return(sqrt(1 - rho) * X + sqrt(rho) * rnorm(n))
  for (j in seq_len(p)[-1]) X[, j] <- rho * X[, j - 1] + sqrt(1 - rho^2) * X[, j]
  X
}

#' A linear model on such columns
#' @param n Integer.
#' @param beta Numeric vector.
#' @param sigma Number.
#' @param ... For `correlated_columns()`.
linear_data <- function(n, beta, sigma = 1, ...) {
  X <- correlated_columns(n, length(beta), ...)
  list(X = X, y = drop(X %*% beta) + sigma * rnorm(n), beta = beta)
}

#' Ten evenly spaced coefficients of 2, and noise 1
#' @param n,p,seed Integers.
sparse_design <- function(n, p, seed = 1) {
  set.seed(seed)
  linear_data(n, replace(numeric(p), round(seq(1, p, length.out = 10)), 2))
}

#' Standardised columns with their squares and pairwise products
#' @param X Numeric matrix or data frame. A column with two values gets no square.
quadratic_columns <- function(X) {
  X <- scale(X)
  squares <- X[, apply(X, 2, function(x) length(unique(x)) > 2)]^2
  colnames(squares) <- paste0(colnames(squares), "^2")
  scale(cbind(model.matrix(~ .^2 - 1, as.data.frame(X)), squares))
}

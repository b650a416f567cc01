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

#' The cells from sparse to dense: a data frame of `p`, the number of `effects`, `r2`, and a `seed`
density_cells <- function() {
  cells <- expand.grid(
    p = c(75, 120, 300, 1500), r2 = c(0.3, 0.9), effects = c("3", "15", "38", "all"), stringsAsFactors = FALSE
  )
  names <- paste0("p", cells$p, "_k", cells$effects, "_r", cells$r2)
  data.frame(cells, seed = 100 * seq_len(nrow(cells)), row.names = names)
}

#' 150 rows to fit and 2,000 to `test`, with equal effects of random sign on random columns
#' @param cell One row of `density_cells()`.
#' @param run Integer: which of the cell's data sets.
density_data <- function(cell, run) {
  set.seed(cell$seed + run)
  test <- rep(c(FALSE, TRUE), c(150, 2000))
  X <- correlated_columns(length(test), cell$p)
  count <- if (cell$effects == "all") cell$p else as.integer(cell$effects)
  eta <- drop(X %*% replace(numeric(cell$p), sample(cell$p, count), sample(c(-1, 1), count, replace = TRUE)))
  eta <- eta / sd(eta) * sqrt(cell$r2 / (1 - cell$r2))
  list(X = X, y = eta + rnorm(length(eta)), test = test)
}

# Leng, Tran and Nott (2014), Tables 4 and 5: squared error on a test set as large as the training set.

#' Test errors of some estimates, one row per run
#' @param runs,n Integers.
#' @param beta Numeric vector.
#' @param sigma Number.
#' @param estimate Function of X and y that gives a matrix of coefficients, with the intercepts in its first row.
test_errors <- function(runs, n, beta, sigma, estimate) {
  replicate_runs(runs, function() {
    data <- linear_data(n, beta, sigma)
    test <- linear_data(n, beta, sigma)
    colMeans((test$y - cbind(1, test$X) %*% estimate(data$X, data$y))^2)
  })
}

#' @param cells Matrix: n, sigma, then the paper's lasso, adaptive lasso, BLasso, Mean and BMA.
#' @param beta Numeric vector.
#' @param runs Integer.
prediction_table <- function(cells, beta, runs) {
  told <- beta > 0.1
  estimate <- function(X, y) {
    fit <- short_fit(balasso, X, y, background = FALSE)
    shared <- blasso(X, y, chains = 1, draws = 300, warmup = 100, thin = 1, cores = 1)
    estimates <- cbind(
      glmnet_coefficients(X, y), coef(shared), sparse_coef(fit, "mean"), sparse_coef(fit, "bma"),
      replace(c(0, 0 * beta), c(TRUE, told), coef(lm(y ~ X[, told])))
    )
    `colnames<-`(estimates, c("Lasso", "Adaptive lasso", "blasso()", "mean", "bma", "Oracle"))
  }
  markdown(apply(cells, 1, simplify = FALSE, function(cell) {
    errors <- test_errors(runs, cell[1], beta, cell[2], estimate)
    decimals <- c(2, 1, 1, 0)[match(cell[2], c(1, 3, 5, 10))]
    c(n = cell[1], sigma = cell[2], beside_paper(with_error(errors, decimals), c(cell[-(1:2)], NA)))
  }))
}

small <- rbind(
  c(30, 1, 2.029, 1.976, 1.276, 1.175, 1.165), c(30, 3, 17.43, 17.37, 10.88, 15.51, 11.06),
  c(30, 5, 42.74, 42.13, 29.43, 41.32, 29.56), c(30, 10, 126.6, 126.2, 109.6, 123.9, 109.9),
  c(100, 1, 1.449, 1.436, 1.044, 1.077, 1.032), c(100, 3, 12.69, 12.58, 9.662, 9.627, 9.485),
  c(100, 5, 34.89, 34.79, 25.79, 27.55, 25.83), c(100, 10, 117.6, 117.5, 105.7, 118.2, 106.5),
  c(200, 1, 1.279, 1.274, 1.018, 1.036, 1.014), c(200, 3, 11.44, 11.40, 9.424, 9.326, 9.320),
  c(200, 5, 31.30, 31.18, 25.32, 25.36, 25.19), c(200, 10, 120.7, 120.7, 103.9, 108.8, 104.3)
)
large <- rbind(
  c(100, 1, 3.501, 4.173, 9.574, 1.673, 1.234), c(100, 3, 15.49, 17.70, 27.42, 10.88, 10.42),
  c(100, 5, 34.45, 39.81, 42.43, 28.66, 28.19), c(100, 10, 149.3, 178.1, 161.0, 124.5, 117.6),
  c(200, 1, 2.468, 2.417, 5.231, 1.110, 1.072), c(200, 3, 17.11, 17.09, 15.12, 10.42, 10.22),
  c(200, 5, 44.49, 44.39, 33.92, 27.18, 27.06), c(200, 10, 148.1, 147.5, 136.1, 112.0, 108.9)
)
large_beta <- replace(numeric(100), 1:10 * 10, rep(c(0.5, 5), each = 5))
by_sampler <- with_error(decimals = 0, test_errors(50, 100, large_beta, 10, function(X, y) {
  fit <- short_fit(balasso, X, y, background = FALSE)
  prior <- gamma_prior(0.1, hyperparameters(fit)$rate)
  plain <- balasso(X, y, lambda = prior, path = "block", chains = 1, thin = 1, cores = 1)
  cbind(sparse_coef(plain, "mean"), sparse_coef(fit, "median"))
}))
long_grid <- with_error(decimals = 2, test_errors(50, 100, large_beta, 1, function(X, y) {
  glmnet_coefficients(X, y, lambda.min.ratio = 1e-4)
}))
c(
  "Table 4 (p = 8, 100 runs):", "", prediction_table(small, c(3, 1.5, 0.1, 0.1, 2, 0, 0, 0), 100),
  "Table 5 (p = 100, 50 runs):", "", prediction_table(large, large_beta, 50),
  sprintf(
    "At n = 100 and sigma = 10, `mean` gives %s from 1,000 plain Gibbs draws, and `median` gives %s.", by_sampler[1],
    by_sampler[2]
  ),
  sprintf("At n = 100 and sigma = 1, the adaptive lasso gives %s with `lambda.min.ratio = 1e-4`.", long_grid[2]),
  peer_note("glmnet")
)

# Chen, Wang and McKeown (2011), Tables 2 and 3: error and F-score at n = 100.

# The number of real predictors, the correlation, then the paper's errors and F-scores for the lasso, BG-MCMC and
# BLasso.
cells <- rbind(
  c(3, 0, 0.728, 0.180, 0.157, 0.996, 0.993, 1), c(15, 0, 1.023, 0.435, 0.417, 0.888, 0.993, 1),
  c(30, 0, 7.968, 0.704, 0.708, 0.713, 0.991, 1), c(3, 0.5, 0.561, 0.220, 0.199, 0.927, 0.994, 1),
  c(15, 0.5, 0.859, 0.577, 0.577, 0.802, 0.998, 1), c(30, 0.5, 9.895, 0.909, 1.497, 0.599, 0.999, 0.979)
)
methods <- c("Lasso", "bgmcmc()", "rjlasso()")
runs <- apply(cells, 1, simplify = FALSE, function(cell) {
  p <- max(15, 3 * cell[1])
  beta <- unlist(lapply(c(3, 1.5, 2), function(value) replace(numeric(p / 3), seq_len(cell[1] / 3), value)))
  replicate_runs(100, function() {
    data <- linear_data(100, beta, rho = cell[2], equal = TRUE)
    lasso <- glmnet_coefficients(data$X, data$y, nfolds = 10, adaptive = FALSE)
    fits <- lapply(
      list(bgmcmc, rjlasso), function(fitter) fitter(data$X, data$y, chains = 1, warmup = 200, thin = 1, cores = 1)
    )
    chosen <- cbind(lasso, sapply(fits, sparse_coef, rule = "freq"))[-1, ] != 0
    c(
      sqrt(colSums((cbind(lasso, sapply(fits, coef))[-1, ] - beta)^2)),
      2 * colSums(chosen[beta != 0, ]) / (colSums(chosen) + cell[1])
    )
  })
})
table_of <- function(columns) {
  markdown(lapply(seq_along(runs), function(i) {
    figures <- setNames(beside_paper(with_error(runs[[i]][, columns], 3), cells[i, 2 + columns]), methods)
    c(Setting = paste0(cells[i, 1], " of ", max(15, 3 * cells[i, 1])), Correlation = cells[i, 2], figures)
  }))
}
excess <- sapply(seq_along(runs), function(i) colMeans(runs[[i]][, 2:3]) / cells[i, 4:5] - 1)
c(
  "Table 2, the Euclidean norm of the error:", "", table_of(1:3), "Table 3, the F-score:", "", table_of(4:6),
  sprintf(
    "The error is at most %.1f%% above the paper's for `bgmcmc()`, and %.1f%% for `rjlasso()`.", 100 * max(excess[1, ]),
    100 * max(excess[2, ])
  ),
  peer_note("glmnet")
)

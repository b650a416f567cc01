# Leng, Tran and Nott (2014), Tables 1 to 3: how often the true model is selected.

RULES <- c("freq", "median", "mean")
LASSOS <- c("Lasso", "Lasso, 1se", "Adaptive lasso", "Adaptive, 1se")

#' @param cells Matrix: n, sigma, then the paper's lasso, adaptive lasso, Freq, Median, Mean and EB.
#' @param simulate Function of n and sigma.
selection_table <- function(cells, simulate) {
  runs <- apply(cells, 1, simplify = FALSE, function(cell) {
    replicate_runs(100, function() {
      data <- simulate(cell[1], cell[2])
      fit <- short_fit(balasso, data$X, data$y, background = FALSE)
      estimates <- cbind(
        glmnet_coefficients(data$X, data$y, at = c("lambda.min", "lambda.1se")), sapply(RULES, sparse_coef, fit = fit),
        sparse_coef(balasso(data$X, data$y, lambda = "sa", chains = 1, draws = 200, warmup = 50), "median")
      )
      setNames(colSums((estimates[-1, ] != 0) != (data$beta != 0)) == 0, c(LASSOS, RULES, "EB"))
    })
  })
  paper <- cbind(cells[, 3], NA, cells[, 4], NA, cells[, 5:8])
  rows <- lapply(seq_along(runs), function(i) {
    c(n = cells[i, 1], sigma = cells[i, 2], percent_cells(runs[[i]], paper[i, ]))
  })
  list(lines = markdown(rows), counts = t(sapply(runs, colSums)))
}

first <- selection_table(
  rbind(
    c(30, 1, 50, 71, 86, 86, 97, 78), c(30, 3, 17, 8, 35, 34, 18, 39), c(60, 1, 66, 76, 81, 79, 100, 83),
    c(60, 3, 44, 38, 54, 53, 55, 46), c(120, 1, 73, 76, 87, 87, 100, 87), c(120, 3, 58, 55, 81, 81, 97, 86)
  ),
  function(n, sigma) linear_data(n, c(3, 1.5, 0, 0, 2, 0, 0, 0), sigma)
)
second <- selection_table(
  rbind(
    c(60, 9, 0, 5, 8, 8, 9, 12), c(120, 5, 10, 45, 66, 65, 66, 51), c(300, 3, 12, 65, 83, 83, 85, 83),
    c(300, 1, 12, rep(100, 5))
  ),
  function(n, sigma) {
    correlation <- matrix(-0.39, 4, 4)
    correlation[4, ] <- correlation[, 4] <- 0.23
    X <- correlated_columns(n, 4, 0) %*% chol(`diag<-`(correlation, 1))
    beta <- c(5.6, 5.6, 5.6, 0)
    list(X = X, y = drop(X %*% beta) + sigma * rnorm(n), beta = beta)
  }
)
third <- selection_table(
  rbind(
    c(50, 1, NA, 23, 40, 40, 41, 38), c(50, 3, NA, 24, 37, 35, 35, 33), c(50, 5, NA, 8, 29, 28, 30, 28),
    c(100, 1, NA, 40, rep(100, 4)), c(100, 3, NA, 38, 99, 99, 99, 98), c(100, 5, NA, 21, 87, 89, 87, 86),
    c(200, 1, NA, rep(100, 5)), c(200, 3, NA, 90, 100, 100, 100, 98), c(200, 5, NA, 77, 95, 98, 98, 96)
  ),
  function(n, sigma) linear_data(n, replace(numeric(100), 1:10 * 10, 5), sigma)
)
counts <- rbind(first$counts, second$counts, third$counts)
rivals <- list(
  `Both lassos at lambda.min` = LASSOS[c(1, 3)], `The lasso at lambda.1se` = LASSOS[2],
  `The adaptive lasso at lambda.1se` = LASSOS[4]
)
standings <- lapply(names(rivals), function(name) {
  lead <- counts[, "freq"] - apply(counts[, rivals[[name]], drop = FALSE], 1, max)
  c(`freq against` = name, Wins = sum(lead > 0), Ties = sum(lead == 0), Losses = sum(lead < 0))
})
c(
  "Table 1, Example 1 (p = 8):", "", first$lines, "Table 2, Example 2 (p = 4, where the lasso is inconsistent):", "",
  second$lines,
  "Table 3, Example 3 (p = 100):", "", third$lines,
  "The number of cells:", "", markdown(standings),
  peer_note("glmnet")
)

# Leng, Tran and Nott (2014), Tables 10 to 12: a logistic model, groups and a hierarchy.

RULES <- c("freq", "median", "mean")

#' Three-level factors cut from correlated normals, with the middle level as the reference
#' @param n,count Integers.
three_level_factors <- function(n, count) {
  cut_one <- function(z) factor(findInterval(z, qnorm(1:2 / 3)), c(1, 0, 2))
  setNames(data.frame(lapply(asplit(correlated_columns(n, count), 2), cut_one)), paste0("f", seq_len(count)))
}

#' Whether each rule, and each lasso, has exactly the true terms
#' @param formula Formula.
#' @param frame Data frame.
#' @param beta Numeric vector.
#' @param ... For `balasso()`.
#' @param family String.
exact_selection <- function(formula, frame, beta, ..., family = "gaussian") {
  design <- model.matrix(formula[-2], frame)
  X <- design[, -1]
  frame$y <- if (family == "gaussian") drop(X %*% beta) + rnorm(nrow(X)) else rbinom(nrow(X), 1, plogis(5 + X %*% beta))
  fit <- tryCatch(
    balasso(formula, frame, ..., family = family, background = FALSE, chains = 1, warmup = 400),
    balasso_approximation_error = function(e) NULL
  )
  own <- if (is.null(fit)) matrix(0, ncol(design), 3) else sapply(RULES, sparse_coef, fit = fit)
  by_term <- function(beta) tapply(beta != 0, attr(design, "assign")[-1], any)
  hits <- apply(
    cbind(glmnet_coefficients(X, frame$y, family), own)[-1, ], 2, function(found) all(by_term(found) == by_term(beta))
  )
  c(setNames(hits, c("Lasso", "Adaptive lasso", RULES)), refused = is.null(fit))
}

#' @param cells Matrix: n, then the paper's lasso, adaptive lasso and BaLasso.
#' @param run Function of n.
structured_table <- function(cells, run) {
  markdown(apply(cells, 1, simplify = FALSE, function(cell) {
    hits <- replicate_runs(100, function() run(cell[1]))
    refused <- if (any(hits[, "refused"])) paste0(" (", sum(hits[, "refused"]), " separated)")
    c(n = paste0(cell[1], refused), percent_cells(hits[, 1:5], cell[c(2, 3, 4, 4, 4)]))
  }))
}

c(
  "Table 10, Example 7 (logistic):", "",
  structured_table(rbind(c(200, 3, 35, 36), c(300, 5, 42, 90), c(500, 4, 41, 100)), function(n) {
    exact_selection(
      y ~ ., data.frame(correlated_columns(n, 8)), c(3, 1.5, 0, 0, 2, 0, 0, 0), family = "binomial",
      likelihood = "approximate"
    )
  }),
  "Table 11, Example 8 (15 factors):", "",
  structured_table(rbind(c(100, 5, 22, 15), c(200, 8, 48, 90), c(500, 7, 70, 100)), function(n) {
    exact_selection(y ~ ., three_level_factors(n, 15), c(-1.2, 1.8, 0, 0, 1, 0.5, 0, 0, 1, 1, numeric(20)))
  }),
  "Table 12, Example 9 (4 factors and their interactions):", "",
  structured_table(rbind(c(100, 18, 45, 72), c(200, 36, 88, 100), c(500, 34, 96, 100)), function(n) {
    exact_selection(
      y ~ .^2, three_level_factors(n, 4), c(3, 2, 3, 2, numeric(4), 1, 1.5, 2, 2.5, numeric(20)), hierarchy = TRUE
    )
  }),
  peer_note("glmnet")
)

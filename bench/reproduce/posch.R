# Posch, Arbeiter and Pilz (2020): cross-validated error on real data, and a reconstruction of their simulations.

#' Test errors of the lasso, the adaptive lasso and rsmcmc()
#' @param train,test Lists of `X` and `y`.
#' @param ... For `rsmcmc()`.
test_errors <- function(train, test, ...) {
  own <- coef(rsmcmc(train$X, train$y, ..., chains = 1, warmup = 200, thin = 1, cores = 1))
  estimates <- cbind(glmnet_coefficients(train$X, train$y, nfolds = 10), own)
  setNames(colMeans((test$y - cbind(1, test$X) %*% estimates)^2), c("Lasso", "Adaptive lasso", "rsmcmc()"))
}

real <- list(
  diabetes = list(scale(diabetes[1:10]), drop(scale(diabetes$y)), c(0.492, 0.494, 0.487)),
  prostate = list(scale(prostate[1:8]), prostate$lpsa, c(0.521, 0.543, 0.507)),
  ozone = list(quadratic_columns(ozone[-1]), drop(scale(ozone$Ozone)), c(0.245, 0.254, 0.247))
)
real_rows <- lapply(names(real), function(name) {
  data <- real[[name]]
  rows <- function(which) list(X = data[[1]][which, ], y = data[[2]][which])
  medians <- replicate_runs(10, function() {
    folds <- sample(rep_len(1:5, length(data[[2]])))
    apply(sapply(1:5, function(fold) test_errors(rows(folds != fold), rows(folds == fold))), 1, median)
  })
  c(
    Data = name, beside_paper(with_error(medians, 3), data[[3]]),
    `rsmcmc(), best and worst split` = paste(sprintf("%.3f", range(medians[, 3])), collapse = " to ")
  )
})

# n, p, runs, and the paper's lasso, adaptive lasso and own method.
cells <- rbind(
  c(50, 100, 100, 0.413, 0.415, 0.339), c(100, 100, 100, 0.297, 0.280, 0.244), c(200, 100, 100, 0.261, 0.261, 0.234),
  c(50, 1000, 20, NA, NA, NA), c(100, 1000, 20, NA, NA, NA), c(200, 1000, 20, NA, NA, NA)
)
simulated <- apply(cells, 1, simplify = FALSE, function(cell) {
  beta <- c(c(-2.5, -2, -1.5, 1.5, 2, 2.5) / sqrt(3), numeric(cell[2] - 6))
  errors <- replicate_runs(cell[3], function() {
    sets <- lapply(c(cell[1], 200), linear_data, beta = beta, rho = 0.6, equal = TRUE)
    scaled <- lapply(sets, function(set) list(X = set$X, y = set$y / sd(sets[[1]]$y)))
    test_errors(scaled[[1]], scaled[[2]])
  })
  set.seed(1)
  c(n = cell[1], p = cell[2], Runs = cell[3], beside_paper(with_error(errors, 3, median), cell[4:6]))
})
c(
  "Real data, the median error over five folds, averaged over ten splits:", "", markdown(real_rows),
  "The simulations, the median error on 200 new rows:", "", markdown(simulated), peer_note("glmnet")
)

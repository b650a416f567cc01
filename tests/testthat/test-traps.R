# Where many terms matter equally, none stands out until most are in the model. Least squares on the true terms is the
# oracle: each of their z-scores is over 15.

equal_effects <- function(n, p, count, seed) {
  beta <- replace(numeric(p), round(seq(1, p, length.out = count)), rep_len(c(5, 5, -5), count))
  c(simulate_data(n, beta, seed = seed), list(true = which(beta != 0), beta = beta))
}

test_that("the adaptive lasso finds many equal effects that a large sigma could hide", {
  skip_on_cran()
  for (size in list(c(50, 100, 12), c(100, 200, 26), c(80, 40, 35))) for (seed in 1:4) {
    data <- equal_effects(size[1], size[2], size[3], seed)
    fit <- quick(balasso, data$X, data$y, seed = seed)
    oracle <- lm(data$y ~ data$X[, data$true])
    expect_lt(max(abs(coef(fit)[1 + data$true] - coef(oracle)[-1])), 0.5)
    expect_lt(max(as.matrix(fit)[, "sigma2"]), 5 * sigma(oracle)^2)
  }
})

test_that("it finds them under a given rate, in groups, and where a family's own scale could hide them", {
  skip_on_cran()
  for (seed in 1:3) {
    data <- equal_effects(100, 200, 22, seed)
    error <- function(y, size = 1, ...) {
      fit <- quick(balasso, data$X, y, seed = seed, ...)
      sum((coef(fit)[-1] / size - data$beta)^2) / sum(data$beta^2)
    }
    expect_lt(error(data$y, lambda = gamma_prior(0.1, 1e-20)), 0.01)
    expect_lt(error(data$y, groups = replace(1:200, 2:9, 2)), 0.01)
    expect_lt(error(data$y, family = student_t()), 0.01)
    expect_lt(error(exp(data$y / 25), 1 / 25, family = Gamma("log")), 0.01)
  }
})

test_that("a precise likelihood does not hold it in a long list of wrong terms that fits the rows", {
  skip_on_cran()
  for (seed in 1:3) {
    data <- equal_effects(100, 200, 28, seed)
    counts <- rpois(100, exp(6 + data$X %*% data$beta / 25))
    for (case in list(list(counts, poisson()), list(exp(data$y / 25), Gamma("log")))) {
      fit <- quick(balasso, data$X, case[[1]], family = case[[2]], seed = seed)
      oracle <- glm(case[[1]] ~ data$X[, data$true], family = case[[2]])
      expect_lt(max(abs(coef(fit)[1 + data$true] - coef(oracle)[-1])), 0.02)
    }
  }
})

test_that("the projection keeps to the terms of a sparse posterior mean that forward selection would miss", {
  for (seed in 1:4) {
    data <- equal_effects(100, 200, 28, seed)
    expect_setequal(selected(quick(rjlasso, data$X, data$y, seed = seed, thin = 5)), colnames(data$X)[data$true])
  }
})

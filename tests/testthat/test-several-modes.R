# Posteriors with several modes. The chains must start in those that matter, cross where they can, and say so where they
# cannot. test-traps.R has the modes of many equal effects.

normal_columns <- function(n, p) matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("x", seq_len(p))))

# Two columns that differ by `gap` times a third, which is all that the response `eta` follows.
cancelling <- function(n, p, gap = 0.16, seed = 2, pair = 1:2) {
  set.seed(seed)
  X <- normal_columns(n, p)
  X[, pair[2]] <- X[, pair[1]] + gap * X[, pair[2]]
  eta <- (X[, pair[1]] - X[, pair[2]]) / gap
  list(X = X, eta = eta, y = eta + rnorm(n), pair = pair)
}

# Every draw of each column is within so many standard errors of the oracle's estimate, so no chain is in another mode.
expect_draws_near <- function(fit, columns, oracle, errors = 6) {
  table <- utils::tail(coef(summary(oracle)), length(columns))
  draws <- as.matrix(fit, pars = paste0("x", columns))
  expect_lt(max(abs(scale(draws, table[, 1], table[, if (inherits(oracle, "coxph")) 3 else 2]))), errors)
}

test_that("effects that cancel are found on every seed, by every prior and kernel", {
  data <- cancelling(200, 200)
  oracle <- lm(data$y ~ data$X[, 1:2])
  for (seed in 1:3) expect_draws_near(quick(balasso, data$X, data$y, seed = seed), 1:2, oracle)
  for (fitter in list(bhorseshoe, bnormal_gamma, bgmcmc, rjlasso, rsmcmc)) {
    expect_draws_near(quick(fitter, data$X, data$y), 1:2, oracle)
  }
  # Collapsed sweeps and Gibbs scans, which have no moves of pairs.
  data <- cancelling(100, 10, gap = 0.002)
  oracle <- lm(data$y ~ data$X[, 1:2])
  expect_draws_near(quick(balasso, data$X, data$y), 1:2, oracle)
  expect_draws_near(quick(bgmcmc, data$X, data$y, sampler = "mcmc"), 1:2, oracle)
})

test_that("they are found among very many columns, and beside other effects", {
  skip_on_cran()
  data <- cancelling(1000, 2000)
  expect_draws_near(quick(balasso, data$X, data$y), 1:2, lm(data$y ~ data$X[, 1:2]))
  # Here the correlations of all columns are too dear to compute.
  data <- cancelling(200, 12000, pair = c(77, 9001))
  y <- data$y + 3 * rowSums(data$X[, 1:3])
  expect_draws_near(quick(bgmcmc, data$X, y), c(1:3, data$pair), lm(y ~ data$X[, c(1:3, data$pair)]))
})

test_that("they are found under an exact likelihood, also where only a wider slab allows them", {
  skip_on_cran()
  for (gap in c(0.16, 0.03)) {
    data <- cancelling(300, 300, gap)
    y <- rbinom(300, 1, plogis(2 * data$eta))
    oracle <- glm(y ~ data$X[, 1:2], family = binomial)
    for (fitter in list(balasso, bgmcmc)) expect_draws_near(quick(fitter, data$X, y, family = binomial), 1:2, oracle)
  }
})

wild_rows <- function(n, p, rows = 1, value = 999, seed = 5) {
  set.seed(seed)
  X <- normal_columns(n, p)
  y <- rowSums(X[, 1:3]) + rnorm(n)
  X[rows, 1] <- value
  list(X = X, y = y, oracle = lm(y[-rows] ~ X[-rows, 1:3]))
}

test_that("Student-t errors take wild rows for outliers", {
  skip_on_cran()
  data <- wild_rows(200, 50)
  for (fitter in list(balasso, bhorseshoe, bgmcmc)) {
    fit <- quick(fitter, data$X, data$y, family = student_t())
    expect_draws_near(fit, 1:3, data$oracle)
    expect_setequal(selected(fit), c("x1", "x2", "x3"))
  }
  fit <- quick(balasso, data$X, data$y, family = student_t())
  expect_within(suppressWarnings(sparse_coef(fit, rule = "median"))[2:4], coef(data$oracle)[-1], 0.1)
  data <- wild_rows(300, 400, rows = 1:4, value = -60)
  fit <- quick(balasso, data$X, data$y, family = student_t())
  expect_draws_near(fit, 1:3, data$oracle)
  expect_gt(inclusion_probs(fit)[["x1"]], 0.99)
  data <- wild_rows(200, 4)
  expect_draws_near(quick(blasso, data$X, data$y, family = student_t()), 1:3, data$oracle)
})

test_that("many strong effects are found outside the Gaussian family", {
  skip_on_cran()
  skip_if_not_installed("survival")
  set.seed(8)
  X <- normal_columns(120, 1000)
  y <- survival::Surv(rexp(120, exp(rowSums(X[, 1:12]))), rep(1, 120))
  oracle <- survival::coxph(y ~ X[, 1:12])
  for (seed in 1:2) {
    fit <- quick(balasso, X, y, family = "cox", seed = seed)
    expect_setequal(selected(fit), colnames(X)[1:12])
    expect_draws_near(fit, 1:12, oracle, errors = 10)
  }
  # Here the mode with all 12 has hardly more mass than one with 2, so neither may go unseen.
  set.seed(2)
  X <- normal_columns(120, 1000)
  y <- survival::Surv(rexp(120, exp(rowSums(X[, 1:12]))), rbinom(120, 1, 0.9))
  fit <- quick(balasso, X, y, family = "cox")
  expect_gt(mean(apply(as.matrix(fit, pars = colnames(X)[1:12]) > 0.2, 1, all)), 0.25)
  counts <- rpois(120, exp(2 + 0.3 * rowSums(X[, 1:15])))
  expect_draws_near(quick(bgmcmc, X, counts, family = poisson), 1:15, glm(counts ~ X[, 1:15], family = poisson))
})

# A pair that cancels, and a third column. `strength` is the pair's sum of squares, over that of a row's noise.
balanced_pair <- function(strength, columns = 1:3) {
  n <- 100
  set.seed(3)
  Q <- qr.Q(qr(cbind(1, normal_columns(n, 4))))[, -1] * sqrt(n - 1)
  X <- cbind(x1 = Q[, 1] + 0.05 * Q[, 2], x2 = Q[, 1] - 0.05 * Q[, 2], x3 = Q[, 3])
  list(X = X[, columns], y = sqrt(strength / (n - 1)) * Q[, 2] + Q[, 4])
}

# The posterior chance that both of two columns have a scale over 1, given the prior density of the log of a scale.
chance_of_both <- function(data, density) {
  X <- scale(data$X)
  G <- crossprod(X)
  b <- drop(crossprod(X, data$y))
  logs <- seq(-160, 40, 0.25) + 0.125
  first <- rep(logs, length(logs))
  second <- rep(logs, each = length(logs))
  pivots <- cbind(G[1, 1] + exp(-first), G[2, 2] + exp(-second))
  determinant <- pivots[, 1] * pivots[, 2] - G[1, 2]^2
  explained <- (b[1]^2 * pivots[, 2] - 2 * b[1] * b[2] * G[1, 2] + b[2]^2 * pivots[, 1]) / determinant
  mass <- density(first) * density(second) * exp(-(first + second) / 2) / sqrt(determinant) *
    (1 - explained / sum(data$y^2))^(-(nrow(X) - 1) / 2)
  sum(mass[first > 0 & second > 0]) / sum(mass)
}

test_that("births and deaths of a pair cross between two modes at the right odds", {
  # Each prior makes a term so dear that a model with one of the two has next to none of the mass of either mode.
  run <- function(fitter, data, ...) {
    fit <- quietly(fitter(data$X, data$y, ..., draws = 4000, chains = 2, thin = 20, seed = 1))
    draws <- as.matrix(fit, pars = c("x1", "x2"))
    draws[, 1] > 2 & draws[, 2] < -2
  }
  expect_chance <- function(found, chance) {
    expect_within(chance, 0.5, 0.35)
    expect_gt(sum(diff(found) != 0), 100)
    expect_means(found, chance)
  }
  data <- balanced_pair(75)
  exact <- inclusion_probs(quick(bgmcmc, data$X, data$y, g = 1e12, sampler = "enumerate"))[["x1"]]
  expect_chance(run(bgmcmc, data, g = 1e12, path = "jumps"), exact)

  data <- balanced_pair(90, 1:2)
  lomax <- function(log) stats::plogis(log - log(2e-24)) * (1 + exp(log) / 2e-24)^-0.2
  expect_chance(run(balasso, data, lambda = gamma_prior(0.2, 1e-24), path = "jumps"), chance_of_both(data, lomax))
  data <- balanced_pair(103, 1:2)
  half_cauchy <- function(log) 1 / cosh(log / 2 - log(1e-5))
  expect_chance(run(bhorseshoe, data, tau = 1e-5), chance_of_both(data, half_cauchy))
})

test_that("swaps pass between the many sets of columns that separate a few rows", {
  for (classes in 2:3) {
    data <- marker_data(classes)
    fit <- quietly(balasso(
      data$X, data$y, family = if (classes == 2) "binomial" else "multinomial", seed = 1, thin = 2, warmup = 300
    ))
    expect_gt(min(fit$diagnostics$ess_bulk), 400)
    large <- function(columns) abs(as.matrix(fit, pars = paste0("X", columns, if (classes > 2) "[1]"))) > 0.5
    expect_means(large(1:12) - large(151:162), numeric(12), paste(classes, "classes"))
  }
})

test_that("two modes that matter get a chain each, and a warning if none crosses", {
  data <- balanced_pair(75)
  scan <- function(data) with_warnings(bgmcmc(data$X, data$y, g = 1e12, sampler = "mcmc", seed = 1, thin = 2))
  found <- scan(data)
  expect_match(found$messages, "several modes, and no chain crosses between them \\(`x[12]` is near")
  expect_no_match(found$messages, "Add draws")
  printed <- paste(capture.output(print(found$value)), collapse = " ")
  expect_match(printed, "NOT CONVERGED.*several\\s+modes")
  expect_no_match(printed, "Converged")

  # A mode with far less mass holds no chain.
  for (strength in c(30, 150)) {
    found <- scan(balanced_pair(strength))
    expect_length(found$warnings, 0)
    expect_within(inclusion_probs(found$value)[1:2], strength > 75, 0.01)
  }
})

skip_on_cran()
one <- simulate_data(20, 0.5, seed = 2)
two <- simulate_data(20, c(0.8, 0), rho = 0.6, seed = 3)
hyperprior <- gamma_prior(1.5, 0.3)
l1_norm <- function(phi) cbind(rowSums(abs(phi)))
paths <- c("block", "coordinate", "wide")

expect_quadrature <- function(fitter, data, prior, paths, ..., finest = 0.02) {
  expected <- standardised_means(data, prior, finest = finest)
  for (path in paths) {
    fit <- fitter(data$X, data$y, ..., path = path, draws = 25000, thin = 2, seed = 1)
    expect_identical(unique(fit$run$method), path)
    expect_means(quadrature_draws(fit, colnames(data$X), apply(data$X, 2, sd)), expected, path, slack = 5e-4)
  }
}

test_that("blasso() matches quadrature for one and two predictors", {
  expect_quadrature(blasso, one, unit_prior(l1_norm, 1, 1.5, 0.3), paths, lambda = hyperprior)
  expect_quadrature(blasso, two, unit_prior(l1_norm, 2, 1.5, 0.3), paths, lambda = hyperprior)
  expect_quadrature(blasso, two, unit_prior(l1_norm, 2, 0.5, 0.005 / 2), paths)
})

test_that("fixed penalties match quadrature", {
  prior <- list(features = abs, penalties = cbind(0.5, 6), log_weights = 0)
  expect_quadrature(balasso, two, prior, paths, lambda = c(0.5, 6))
})

test_that("balasso() matches quadrature for one and two predictors", {
  expect_quadrature(balasso, one, unit_prior(abs, 1, 1.5, 0.3), c(paths, "collapsed"), lambda = hyperprior)
  expect_quadrature(balasso, two, unit_prior(abs, c(1, 1), 1.5, 0.3), c(paths, "collapsed"), lambda = hyperprior)
})

test_that("balasso() matches quadrature under a spike like its default one", {
  prior <- unit_prior(abs, c(1, 1), 0.1, 1e-5)
  expect_quadrature(balasso, two, prior, "collapsed", lambda = gamma_prior(0.1, 1e-5), finest = 1e-4)
})

test_that("a group matches quadrature", {
  norm <- function(phi) cbind(sqrt(rowSums(phi^2)))
  prior <- unit_prior(norm, 2, 1.5, 0.3)
  expect_quadrature(blasso, two, prior, paths, lambda = hyperprior, groups = c(1, 1))
  expect_quadrature(balasso, two, prior, c(paths, "collapsed"), lambda = hyperprior, groups = c(1, 1))
  spike <- unit_prior(norm, 2, 0.1, 1e-5)
  expect_quadrature(balasso, two, spike, "collapsed", lambda = gamma_prior(0.1, 1e-5), groups = c(1, 1), finest = 1e-4)
})

test_that("a hierarchy matches quadrature", {
  prior <- unit_prior(function(phi) cbind(sqrt(rowSums(phi^2)), abs(phi[, 2])), c(2, 1), 1.5, 0.3)
  expect_quadrature(balasso, two, prior, c(paths, "collapsed"), lambda = hyperprior, hierarchy = list(x2 = "x1"))
})

test_that("the fused lasso matches quadrature", {
  expect_quadrature(bfused, two, fused_prior(1.5, 0.3), paths, lambda1 = hyperprior, lambda2 = hyperprior)
})

test_that("the elastic net matches quadrature", {
  expect_quadrature(benet, two, enet_prior(1.5, 0.3), paths, lambda1 = hyperprior, lambda2 = hyperprior)
})

test_that("weights, unpenalized columns, the intercept and the prior of sigma2 match quadrature", {
  data <- simulate_data(24, c(0.8, 0, 2), seed = 4)
  weights <- rexp(24) + 0.2
  X <- data$X + 3
  for (intercept in c(TRUE, FALSE)) {
    Z <- sqrt(weights) * cbind(if (intercept) 1, X[, 3])
    projection <- lm.fit(Z, sqrt(weights) * cbind(X[, 1:2], data$y))
    cross <- crossprod(projection$residuals)
    prior <- unit_prior(l1_norm, 2, 1.5, 0.3)
    means <- quadrature_means(cross[1:2, 1:2], cross[1:2, 3], cross[3, 3], 24 - ncol(Z), prior, a0 = 2, b0 = 3)
    slopes <- matrix(projection$coefficients, ncol(Z))
    for (path in paths) {
      fit <- blasso(X, data$y,
        lambda = hyperprior, weights = weights, unpenalized = "x3", intercept = intercept, standardize = FALSE,
        sigma2 = inv_gamma_prior(2, 3), path = path, draws = 25000, thin = 3, seed = 1
      )
      expect_means(quadrature_draws(fit, c("x1", "x2")), means, path, slack = 5e-4)
      # Given the rest, the flat-prior coefficients are normal around their weighted least squares fit.
      draws <- as.matrix(fit)
      centres <- cbind(-draws[, c("x1", "x2")], 1) %*% t(slopes)
      z <- (draws[, c(
        if (intercept) "(Intercept)", "x3"
      )] - centres) %*% t(chol(crossprod(Z))) / sqrt(draws[, "sigma2"])
      expect_means(cbind(z, z^2), rep(0:1, each = ncol(Z)), path)
    }
  }
})

test_that("the hierarchical prior matches a plain Metropolis run on its written density", {
  data <- simulate_data(30, c(1, 0.5, 0, 0.5, 0), seed = 5)
  X <- scale(data$X)
  y <- data$y - mean(data$y)
  # x4 needs x1 and x2, and x5 needs x2 and x3.
  holds <- cbind(c(1, 0, 0, 1, 0), c(0, 1, 0, 1, 1), c(0, 0, 1, 0, 1), c(0, 0, 0, 1, 0), c(0, 0, 0, 0, 1))
  log_density <- function(state) {
    beta <- state[, 1:5]
    sigma <- exp(state[, 6] / 2)
    lambda <- exp(state[, 7:11])
    rss <- sum(y^2) - 2 * beta %*% crossprod(X, y) + rowSums((beta %*% crossprod(X)) * beta)
    drop(-(29 + 5) * log(sigma) - rss / (2 * sigma^2) + log(lambda) %*% colSums(holds)) -
      rowSums(lambda * sqrt(beta^2 %*% holds)) / sigma + rowSums(log_squared_gamma(lambda, 1.5, 0.3))
  }
  set.seed(1)
  state <- matrix(rnorm(4000 * 11, sd = 0.2), ncol = 11)
  current <- log_density(state)
  for (step in seq_len(2200)) {
    proposal <- state
    j <- step %% 11 + 1
    proposal[, j] <- state[, j] + rnorm(4000, sd = if (j <= 5) 0.3 else 0.7)
    proposed <- log_density(proposal)
    moves <- log(runif(4000)) < proposed - current
    state[moves, ] <- proposal[moves, ]
    current[moves] <- proposed[moves]
  }
  fit <- balasso(
    X, y, lambda = hyperprior, hierarchy = list(x4 = c("x1", "x2"), x5 = c("x2", "x3")), draws = 10000, seed = 1
  )
  expect_means(quadrature_draws(fit, colnames(X)), cbind(state[, 1:5], state[, 1:5]^2, state[, 6:11]))
})

test_that("empirical Bayes finds the maximum of the marginal likelihood", {
  data <- simulate_data(20, c(1, 0.6), seed = 6)
  # The maximiser is where the posterior mean of lambda sum |beta| / sigma is the number of coefficients.
  phi <- as.matrix(expand.grid(seq(-1.495, 3, 0.01), seq(-1.495, 3, 0.01)))
  X <- scale(data$X)
  y <- data$y - mean(data$y)
  precision <- log_grid(0.2, 4, 80)
  terms <- outer(drop(phi %*% crossprod(X, y)), precision) - rowSums((phi %*% crossprod(X)) * phi) / 2 +
    rep(19 * log(precision) - precision^2 * sum(y^2) / 2, each = nrow(phi))
  likelihood <- rowSums(exp(terms - max(terms)))
  log_marginal <- function(logs) sum(logs) + log(sum(likelihood * exp(-abs(phi) %*% exp(logs))))
  shared <- exp(optimize(function(log) log_marginal(c(log, log)), c(-3, 3), maximum = TRUE)$maximum)
  each <- exp(optim(c(0, 0), function(logs) -log_marginal(logs))$par)
  for (method in c("em", "sa")) {
    expect_within(hyperparameters(blasso(X, y, lambda = method, seed = 1))$lambda / shared, 1, 0.02)
    expect_within(hyperparameters(balasso(X, y, lambda = method, seed = 1))$lambda / each, 1, 0.04)
  }
})

test_that("the estimated rate solves its likelihood equation, and the default stops at the cap", {
  fit <- balasso(lpsa ~ . - train, prostate, lambda = gamma_prior(0.1, "em"), draws = 20000, seed = 1)
  expect_within(hyperparameters(fit)$rate * mean(as.matrix(fit, "lambda")^2) / 0.1, 1, 0.06)
  expect_equal(hyperparameters(balasso(lpsa ~ . - train, prostate, seed = 1))$rate, 0.01 / 96^2)
})

test_that("far below the cap, the estimated rate maximises the marginal likelihood or that with a pseudo-term", {
  # With orthogonal columns and a well determined sigma, the likelihood is a product of one-dimensional integrals.
  set.seed(7)
  X <- qr.Q(qr(scale(matrix(rnorm(4000 * 150), 4000)))) * sqrt(3999)
  y <- drop(X[, 1:5] %*% rep(1, 5) + rnorm(4000))
  z <- drop(crossprod(X, y)) / sqrt(3999) / sigma(lm(y ~ X[, 1:5]))
  v <- exp(seq(-15, 40, 0.05))
  ratios <- outer(z^2 / 2, v / (1 + v)) - rep(log1p(v) / 2, each = 150)
  peaks <- apply(ratios, 1, max)
  log_marginal <- function(log_rate) {
    above <- (1 + v * exp(-0.025) / (2 * 3999 * exp(log_rate)))^-0.1
    sum(log(exp(-peaks) * (1 - above[1]) + exp(ratios - peaks) %*% -diff(c(above, 0))))
  }
  best <- optimize(log_marginal, c(-120, -20), maximum = TRUE)$maximum
  expect_lt(best, log(0.01 / 3999^2) - 10)
  log_rate <- function(...) log(hyperparameters(quick(balasso, X, y, ...))$rate)
  expect_within(log_rate(lambda = gamma_prior(0.1, "em")), best, 1)
  with_pseudo_term <- optimize(function(at) log_marginal(at) + 0.1 * at, c(-120, -20), maximum = TRUE)$maximum
  expect_gt(with_pseudo_term, best + 1.5)
  expect_within(log_rate(), with_pseudo_term, 1)
})

test_that("where every row can be fitted, the estimated rate stays low and hardly depends on the columns' order", {
  skip_if_not_installed("pls")
  X <- unclass(pls::yarn$NIR)
  log_rates <- vapply(list(1:268, 268:1, c(135:268, 1:134)), function(order) {
    log10(hyperparameters(quick(balasso, X[, order], pls::yarn$density))$rate)
  }, 0)
  expect_lt(max(log_rates), -13)
  expect_lt(diff(range(log_rates)), 1.5)
})

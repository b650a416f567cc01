# Penalty factors, prior odds and the false discovery rate, against oracles that never rescale a column.
skip_on_cran()
factors <- c(0.4, 1.6)
times_factors <- function(beta) sweep(beta, 2, factors, "*")

test_that("penalty factors agree with quadrature for each prior and path", {
  two <- simulate_data(20, c(0.5, 0.4), rho = 0.6, seed = 3)
  own <- gamma_prior(1.5, 0.3)
  check <- function(fitter, prior, paths, ...) {
    expected <- standardised_means(two, replace(prior, "features", list(\(phi) prior$features(times_factors(phi)))))
    for (path in paths) {
      fit <- fitter(two$X, two$y, ..., penalty_factor = 5 * factors, path = path, draws = 4000, thin = 2, seed = 1)
      expect_means(quadrature_draws(fit, colnames(two$X), apply(two$X, 2, sd)), expected, path, slack = 5e-4)
    }
  }
  check(blasso, unit_prior(\(phi) cbind(rowSums(abs(phi))), 2, 0.5, 0.005 / 2), c("block", "coordinate", "wide"))
  check(balasso, unit_prior(abs, c(1, 1), 1.5, 0.3), c("block", "collapsed", "jumps"), lambda = own)
  check(bfused, fused_prior(1.5, 0.3), "auto", lambda1 = own, lambda2 = own)
  check(benet, enet_prior(1.5, 0.3), "auto", lambda1 = own, lambda2 = own)
  check(bridge, list(features = \(phi) phi^2 / 2, penalties = cbind(8, 8), log_weights = 0), "auto", lambda = 8)
  check(bnormal_gamma, list(features = abs, penalties = cbind(3, 3), log_weights = 0), "auto", lambda = 3, shape = 1)
})

test_that("they agree with quadrature for the horseshoe", {
  data <- simulate_data(20, c(0.5, 0.4), rho = 0.6, seed = 3)
  X <- scale(data$X)
  locals <- as.matrix(expand.grid(rep(list(exp(seq(-10, 10, 0.25))), 2)))
  fits <- regress_each(crossprod(cbind(X, data$y - mean(data$y))), sweep(0.1 * locals, 2, factors, "/")^2)
  prior <- apply(dcauchy(locals) * locals, 1, prod)
  mass <- proportions(prior * exp(-fits$log_determinant / 2) * fits$squares^(-19 / 2))
  fit <- bhorseshoe(X, data$y, tau = 0.1, penalty_factor = factors, draws = 4000, seed = 1)
  expect_means(as.matrix(fit)[, colnames(X)], drop(mass %*% fits$means))
})

test_that("they leave the background as it is", {
  data <- simulate_data(14, c(1.2, -0.4), rho = 0.6, seed = 5)
  X <- scale(data$X)
  expected <- background_means(X, data$y, list(1, 2), lapply(factors, function(f) c(0.4, 0.03 / f^2)))
  for (path in c("jumps", "block")) {
    fit <- quietly(balasso(
      X, data$y, gamma_prior(0.4, 0.03), background = TRUE, sigma2 = inv_gamma_prior(3, 2), penalty_factor = factors,
      path = path, draws = 3000, thin = 2, warmup = 200, seed = 1
    ))
    expect_means(background_features(fit, X), expected, path)
  }
})

test_that("factors and odds agree with quadrature under an exact likelihood, whose slab they leave as it is", {
  skip_if_not_installed("survival")
  priors <- exact_priors()
  odds <- c(0.2, 6)
  with_factors <- function(prior) {
    list(
      fit = function(...) prior$fit(..., penalty_factor = factors),
      density = function(beta, ...) prior$density(times_factors(beta), ...)
    )
  }
  with_odds <- function(prior) {
    list(
      fit = function(...) prior$fit(..., prior_odds = odds),
      density = function(beta, ...) prior$density(beta, ...) * exp(drop((beta != 0) %*% log(odds)))
    )
  }
  informed <- c(lapply(priors[c("lasso", "adaptive")], with_factors), lapply(priors[c("rjlasso", "bgmcmc")], with_odds))
  for (case in exact_cases()[c("separated", "cox")]) {
    grid <- exact_grid(case)
    for (name in names(informed)) expect_exact(case, grid, informed[[name]], name, draws = 1500)
  }
})

test_that("prior odds agree with a sum over all models, on every kernel", {
  data <- simulate_data(25, c(0.5, 0, 0.4, 0), rho = 0.6, seed = 4)
  check <- function(fitter, terms, odds, marginal, runs, weight = function(model) 1, slack = 0, ...) {
    prior <- function(model) beta(1 + sum(model), 1 + sum(!model)) * prod(odds[model]) * weight(model)
    exact <- enumerate_models(data, terms, prior, marginal)
    shared <- list(
      data$X, data$y, groups = terms, prior_odds = odds, model_prior = beta_binomial(), draws = 15000, seed = 1, ...
    )
    for (run in runs) {
      fit <- suppressWarnings(do.call(fitter, c(shared, run)), classes = "balasso_warning")
      expect_enumeration(fit, exact, data, fit$plan$kernels, slack)
    }
  }
  published <- list(sampler = "published", thin = 10)
  jumps <- list(path = "jumps", thin = 3)
  scans <- list(list(sampler = "enumerate"), list(sampler = "mcmc", thin = 1), jumps, published)
  check(bgmcmc, 1:4, c(0.2, 5, 0.5, 3), g_marginal(9), scans, g = 9)
  check(bgmcmc, c(1, 2, 2, 3), c(0.2, 5, 3), g_marginal(9), scans, g = 9)
  check(
    bgmcmc, 1:4, c(0.2, 5, 0.5, 3), g_marginal(9), scans[c(1, 3)], function(model) model[1] || !model[2],
    g = 9, hierarchy = list(`2` = "1")
  )
  data$X <- data$X[, 1:3]
  check(rjlasso, 1:3, c(0.2, 5, 0.5), laplace_marginal, list(list(thin = 1), jumps, published), any, slack = 0.001)
  check(
    rsmcmc, 1:3, c(0.2, 5, 0.5), ridge_marginal, list(list(thin = 1), published),
    function(model) if (any(model)) mean(which(model)) else 0, slack = 0.002, importance = 1:3
  )
})

test_that("enumeration in several blocks has the odds of every term, and counts a term whose odds are 0", {
  data <- simulate_data(40, c(0.6, numeric(10), 0.5), seed = 2)
  odds <- replace(exp(seq(-2, 2, length.out = 12)), 5, 0)
  weight <- function(model) beta(1 + sum(model), 1 + sum(!model)) * prod(odds[model])
  exact <- enumerate_models(data, 1:12, weight, g_marginal(9))
  fit <- bgmcmc(data$X, data$y, g = 9, prior_odds = odds, seed = 1)
  expect_within(inclusion_probs(fit), exact$inclusion, 1e-6)
  expect_means(as.matrix(fit)[, colnames(data$X)[-5]] != 0, exact$inclusion[-5], slack = 0.002)
})

test_that("with data from the prior, the false discovery rate is the one that was asked for or under", {
  set.seed(1)
  X <- scale(ar1_columns(40, 10, 0.3))
  one <- function() {
    model <- runif(10) < rbeta(1, 6, 4)
    sigma <- sqrt(2 / rgamma(1, 3))
    # Under the g-prior, the mean is the projection of a normal vector on the model's columns.
    signal <- if (any(model)) qr.fitted(qr(X[, model]), sqrt(30) * rnorm(40)) else 0
    fit <- bgmcmc(
      X, sigma * (signal + rnorm(40)), g = 30, model_prior = beta_binomial(6, 4), sigma2 = inv_gamma_prior(3, 2),
      draws = 10, chains = 1
    )
    found <- colnames(X) %in% selected(fit, fdr = 0.1)
    c(false = sum(found & !model), claimed = sum(1 - inclusion_probs(fit)[found]), count = sum(found)^2) /
      max(sum(found), 1)
  }
  runs <- t(replicate(300, quietly(one())))
  error <- function(values) sd(values) / sqrt(length(values))
  expect_gt(mean(runs[, "count"]), 1)
  expect_lt(mean(runs[, "false"]), 0.1 + 2 * error(runs[, "false"]))
  gaps <- runs[, "false"] - runs[, "claimed"]
  expect_lt(abs(mean(gaps)), 3.5 * error(gaps))
})

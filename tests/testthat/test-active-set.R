# The adaptive lasso's active set, whose draws leave out the negligible terms, and the design that is read lazily.
skip_on_cran()
data <- simulate_data(50, c(3, -2, 0.8, numeric(297)), seed = 3)
prior <- gamma_prior(0.1, 1e-20)
fit <- balasso(data$X, data$y, lambda = prior, seed = 1)

test_that("the active set agrees with collapsed sweeps, negligible terms included", {
  expect_false(is.null(fit$negligible))
  figures <- function(fit) {
    draws <- as.matrix(fit)
    cbind(draws[, 1:5], log(draws[, 302]), rowSums(draws[, 303:602] < 10), log(abs(draws[, c(200, 500)])))
  }
  sweeps <- quietly(balasso(data$X, data$y, lambda = prior, path = "collapsed", thin = 3, seed = 2))
  expect_means(figures(fit), figures(sweeps))
})

test_that("negligible terms is the same whichever draws are asked for, and however the run was made", {
  whole <- as.matrix(fit)
  expect_identical(as.matrix(fit, pars = c("lambda[x200]", "x7")), whole[, c("lambda[x200]", "x7")])
  expect_identical(as.array(resume(fit, 10))[1:1000, , ], as.array(fit))
  expect_identical(as.matrix(balasso(data$X, data$y, lambda = prior, seed = 1, cores = 1)), whole)
  expect_within(posterior_linpred.balasso_fit(fit), tcrossprod(whole[, 1:301], cbind(1, data$X)), 0.01)
})

test_that("the default run is the start of a longer one", {
  short <- quietly(balasso(data$X, data$y, seed = 1, draws = 300))
  expect_identical(as.array(short), as.array(balasso(data$X, data$y, seed = 1, draws = 1200))[1:300, , ])
})

test_that("a large sparse matrix is never made dense, and gives the posterior of its few columns", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  X <- Matrix::rsparsematrix(1100, 20000, 0.02)
  y <- as.vector(X[, 1:3] %*% c(3, -3, 2)) + rnorm(1100)
  peer <- lm(y ~ as.matrix(X[, 1:3]))
  for (fitter in list(balasso, bgmcmc, rjlasso)) {
    fit <- quick(fitter, X, y)
    expect_identical(fit$settings$form, "lazy")
    expect_identical(selected(fit), paste0("X", 1:3))
    expect_within((coef(fit)[1:4] - coef(peer)) / sqrt(diag(vcov(peer))), 0, 0.6)
  }
})

test_that("giving some terms more of the moves leaves the posterior as it was", {
  close <- simulate_data(25, c(0.5, 0, 0.4, 0, 0, 0), rho = 0.9, seed = 4)
  figures <- function(fit) cbind(as.matrix(fit)[, 1:8], as.matrix(fit)[, 2:7]^2)
  weighted <- function(fitter, ...) {
    fit <- quietly(fitter(close$X, close$y, ..., path = "jumps", draws = 10, thin = 1, seed = 1))
    job <- with_tables(reopen(fit))
    adapted <- run_chains("adapt", request(job, scan_weights = rep(1:2, c(12, 3))), fit$run["states"], job, NULL)
    expect_gt(min(as_run(adapted, 1)$cost / fit$run$cost), 1.05)
    fit$run$states <- as_run(adapted, 1)$states
    figures(resume(fit, 10000))
  }
  plain <- function(fitter, ...) figures(fitter(close$X, close$y, draws = 10000, seed = 2, ...))
  expect_means(weighted(bgmcmc), plain(bgmcmc, sampler = "enumerate"))
  spiked <- gamma_prior(0.1, 1e-6)
  expect_means(weighted(balasso, lambda = spiked), plain(balasso, lambda = spiked, path = "collapsed"))
})

test_that("a run in which no term is common, and no other parameter is sampled, is still judged", {
  skip_if_not_installed("survival")
  set.seed(1)
  X <- matrix(rnorm(100 * 500), 100)
  y <- survival::Surv(rexp(100), runif(100) < 0.7)
  noise <- balasso(X, y, family = "cox", seed = 1)
  expect_lt(max(share_active(noise)), 0.05)
  expect_output(print(noise), "Converged: .* effective size [0-9,]+[+]")
  expect_identical(dim(posterior_linpred.balasso_fit(noise, newdata = X[1:2, ])), c(4000L, 2L))
  empty <- quick(bgmcmc, X, y, family = "cox", g = 1e4, model_prior = beta_binomial(1, 1e12))
  expect_output(print(empty), "No parameter varies")
})

test_that("a sparse matrix that is read by its entries gives the posterior of its dense copy", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  X <- cbind(Matrix::rsparsematrix(120, 2100, 0.1, rand.x = function(n) rep(1, n)), 1e6 + rnorm(120), rnorm(120))
  colnames(X) <- paste0("x", 1:2102)
  y <- rpois(120, exp(as.vector(X[, c(1, 2, 2102)] %*% c(1.2, -1.5, 0.3)) + 0.4 * (X[, 2101] - 1e6)))
  fit <- function(X, draws = 1000) {
    quietly(balasso(
      X, y, gamma_prior(0.1, 1e-28), family = "poisson", unpenalized = "x2102", slab_sd = 2.5, seed = 1, chains = 2,
      draws = draws, warmup = 300, thin = 2
    ))
  }
  fits <- list(fit(X), fit(as.matrix(X)))
  expect_identical(vapply(fits, function(fit) fit$plan$form, ""), c("lazy", "rows"))
  draws <- lapply(fits, as.matrix, pars = paste0("x", c(1, 2, 2101, 2102)))
  expect_means(draws[[1]], draws[[2]])
  expect_identical(as.matrix(quietly(resume(fit(X, 20), 20)), pars = "x1"), as.matrix(fit(X, 40), pars = "x1"))
})

test_that("sweeps in the eigenvectors of a wide factor agree with the active set", {
  set.seed(1)
  frame <- data.frame(g = factor(rep(1:45, rep(c(3, 6, 9), 15))), x = rnorm(270))
  frame$z <- rnorm(45)[frame$g] + 0.3 * rnorm(270)
  eta <- rnorm(45)[frame$g] + frame$x + 0.5 * frame$z
  for (family in c("gaussian", "poisson")) {
    frame$y <- if (family == "gaussian") eta + rnorm(270) else rpois(270, exp(0.5 * eta + 1))
    figures <- function(path) {
      fit <- quietly(balasso(
        y ~ ., frame, lambda = gamma_prior(0.3, 0.01), family = family, path = path, seed = 1, chains = 2, warmup = 200,
        thin = 2
      ))
      as.matrix(fit, pars = c("g2", "g45", "x", "z", "lambda[g]"))
    }
    expect_means(figures("collapsed"), figures("jumps"))
  }
})

data <- simulate_data(25, c(1.5, 0, -1), seed = 2)
fits <- lapply(ALL_MODELS, function(fitter) fitter(y ~ ., data$frame, seed = 1))

test_that("posterior and bayesplot read a fit", {
  skip_if_not_installed("posterior")
  for (fit in fits) {
    expect_equal(unname(as.vector(posterior::as_draws(fit))), as.vector(as.matrix(fit)))
    expect_identical(posterior::nchains(posterior::as_draws_df(fit)), 4L)
    expect_equal(as.numeric(posterior::summarise_draws(fit)$mean[1:4]), unname(coef(fit)))
  }
  skip_if_not_installed("bayesplot")
  skip_if_not_installed("rstantools")
  expect_equal(bayesplot::mcmc_intervals_data(fits$balasso, pars = "x1")$m, median(as.matrix(fits$balasso, "x1")))
  expect_s3_class(bayesplot::mcmc_trace(fits$rjlasso), "ggplot")
  expect_s3_class(bayesplot::ppc_dens_overlay(data$y, rstantools::posterior_predict(fits$blasso, draws = 20)), "ggplot")
})

test_that("the rstantools methods follow from the draws", {
  skip_if_not_installed("rstantools")
  for (fit in fits) {
    draws <- as.matrix(fit)
    means <- tcrossprod(draws[, 1:4], cbind(1, data$X))
    sigma <- sqrt(draws[, "sigma2"])
    expect_equal(unname(rstantools::posterior_linpred(fit)), means)
    expect_equal(unname(rstantools::posterior_epred(fit, newdata = data$frame[2:3, ])), means[, 2:3])
    expect_equal(unname(rstantools::log_lik(fit)), dnorm(means, rep(data$y, each = 4000), sigma, log = TRUE))
    expect_equal(rstantools::log_lik(fit, newdata = data$frame[2:3, ]), rstantools::log_lik(fit)[, 2:3])
    set.seed(1)
    z <- (rstantools::posterior_predict(fit) - means) / sigma
    expect_within(c(mean(z), sd(z)), 0:1, 0.02)
    expect_equal(rstantools::posterior_interval(fit), t(apply(draws, 2, quantile, c(0.05, 0.95))))
    expect_equal(rstantools::bayes_R2(fit), apply(means, 1, var) / (apply(means, 1, var) + sigma^2))
    expect_output(print(rstantools::prior_summary(fit)), "sigma2 +inv_gamma_prior")
  }
  logistic <- blasso(svi ~ lcavol + lcp, prostate, family = binomial, seed = 1)
  chances <- plogis(rstantools::posterior_linpred(logistic))
  expect_equal(rstantools::posterior_epred(logistic), chances)
  expect_equal(
    as.vector(rstantools::log_lik(logistic)), dbinom(rep(prostate$svi, each = 4000), 1, as.vector(chances), log = TRUE)
  )
  expect_setequal(rstantools::posterior_predict(logistic), 0:1)
})

test_that("loo() agrees with brute-force leave-one-out", {
  skip_if_not_installed("loo")
  # Nothing in these priors depends on the rows, so every fold has the same model.
  fitters <- list(
    function(...) blasso(..., lambda = gamma_prior(1, 0.1)),
    function(...) balasso(..., lambda = gamma_prior(0.1, 1e-3)),
    function(...) rjlasso(..., tau = inv_gamma_prior(1, 1))
  )
  for (fitter in fitters) {
    fit_rows <- function(rows) fitter(data$X[rows, ], data$y[rows], standardize = FALSE, draws = 2500, seed = 1)
    brute <- vapply(1:25, function(i) {
      draws <- as.matrix(fit_rows(-i))
      log(mean(dnorm(data$y[i], draws[, 1:4] %*% c(1, data$X[i, ]), sqrt(draws[, "sigma2"]))))
    }, 0)
    found <- suppressWarnings(loo::loo(fit_rows(1:25)))
    expect_within(found$pointwise[, "elpd_loo"], brute, 0.1)
    expect_within(found$estimates["elpd_loo", 1], sum(brute), 0.2)
    expect_within(suppressWarnings(loo::waic(fit_rows(1:25)))$estimates["elpd_waic", 1], sum(brute), 0.6)
  }
})

test_that("the tidiers give one row per coefficient, fit and observation", {
  skip_if_not_installed("generics")
  for (fit in fits) {
    tidied <- generics::tidy(fit, conf.int = TRUE)
    expect_equal(tidied$std.error, unname(sqrt(diag(vcov(fit)))))
    expect_equal(tidied$conf.high, unname(confint(fit)[, 2]))
    expect_identical(generics::glance(fit)[c("nobs", "converged")], data.frame(nobs = 25L, converged = TRUE))
    expect_equal(generics::augment(fit)$.resid, unname(residuals(fit)))
    expect_named(
      generics::augment(fit, newdata = data$frame[1:2, 1:3], interval = "prediction"),
      c(colnames(data$X), ".fitted", ".lower", ".upper")
    )
  }
  holed <- transform(data$frame, x1 = replace(x1, 3, NA))
  expect_identical(generics::augment(blasso(y ~ ., holed), holed)$y, data$y[-3])
})

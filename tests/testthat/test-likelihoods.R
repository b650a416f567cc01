# Strata, weights, links and families mean what they mean to glm() and coxph().

set.seed(1)
frame <- data.frame(x = rnorm(80), w = rep(1:4, 20), trials = rep(c(0, 3, 7, 12, 5), 16))
frame <- transform(frame, hits = rbinom(80, trials, plogis(x)), count = rpois(80, exp(0.5 * x)))

test_that("strata are stored, and may come with the response", {
  for (package in c("survival", "glmnet")) skip_if_not_installed(package)
  withr::local_package("survival")
  data <- transform(lung, band = ifelse(age > 65, 100, 2), ecog = replace(ph.ecog, 1, NA))
  formulas <- list(
    Surv(time, status) ~ age + strata(sex), Surv(time, status) ~ age * strata(sex, band),
    Surv(time, status) ~ age + strata(sex) + strata(band)
  )
  for (formula in formulas) {
    fit <- unshrunk(formula, data, family = "cox")
    expect_equal(unname(sparse_coef(fit, "median")), unname(coef(coxph(formula, data))), tolerance = 1e-4)
    for (row in c(1, 3)) expect_equal(predict(fit, data[row, ]), predict(fit)[row])
    expect_refused(predict(fit, transform(data[1, ], sex = 3)), "new level \"sex=3")
    expect_identical(unname(is.na(predict(fit, transform(data[1:2, ], sex = c(NA, 1))))), c(TRUE, FALSE))
  }
  y <- glmnet::stratifySurv(Surv(data$time, data$status), data$sex)
  expect_same_draws(unshrunk(data["age"], y, family = "cox"), unshrunk(formulas[[1]], data, family = "cox"))
  expect_same_draws(
    unshrunk(y ~ ecog + strata(band), data, family = "cox", subset = age > 45),
    unshrunk(Surv(time, status) ~ ecog + strata(band) + strata(sex), data, family = "cox", subset = age > 45)
  )
})

test_that("Cox weights count rows, and get a warning unless they are whole", {
  skip_if_not_installed("survival")
  spread <- function(w) {
    sd(
      as.matrix(
        unshrunk(
          frame["x"], survival::Surv(1:80, frame$count > 0), family = "cox", weights = w, likelihood = "approximate"
        )
      )
    )
  }
  expect_equal(spread(frame$w) / spread(100 * frame$w), 10, tolerance = 1e-3)
  expect_warning(spread(frame$w / 3), "count rows", class = "balasso_weights_warning")
})

test_that("trials and weights are kept apart", {
  fit <- unshrunk(cbind(hits, trials - hits) ~ x, frame, weights = w, family = binomial)
  chances <- posterior_epred.balasso_fit(fit)
  log_lik <- log_lik.balasso_fit(fit)
  expect_equal(log_lik[1, ], frame$w * dbinom(frame$hits, frame$trials, chances[1, ], log = TRUE), ignore_attr = TRUE)
  expect_equal(log_lik.balasso_fit(fit, frame, weights = frame$w), log_lik)
  for (counts in list(posterior_predict.balasso_fit(fit), posterior_predict.balasso_fit(fit, frame))) {
    expect_identical(dimnames(counts), dimnames(log_lik))
    expect_true(all(t(counts) <= frame$trials))
    expect_within(colMeans(counts), frame$trials * colMeans(chances), 0.4)
  }
  expect_warning(unshrunk(hits / 12 ~ x, frame, family = binomial), "give the trials as `weights`")
  skip_if_not_installed("loo")
  expect_identical(nrow(suppressWarnings(loo::loo(fit))$pointwise), nobs(fit))
})

test_that("draws at the edge of a link give a warning, and stable means", {
  set.seed(3)
  skewed <- data.frame(x = runif(40))
  skewed$y <- rgamma(40, 3, 3 * (1.03 - skewed$x))
  for (family in list(Gamma(), inverse.gaussian())) {
    means <- sapply(1:2, function(seed) {
      expect_warning(fit <- unshrunk(y ~ x, skewed, family = family, seed = seed), "Use the log link")
      bands <- predict(fit, type = "response", interval = "prediction")
      expect_true(all(is.finite(c(bands, log_lik.balasso_fit(fit), posterior_predict.balasso_fit(fit))), bands > 0))
      expect_warning(far <- predict(fit, data.frame(x = c(0, 50)), type = "response"), "no valid mean for row 2")
      expect_identical(unname(is.na(far)), c(FALSE, TRUE))
      fitted(fit)
    })
    expect_within(means[, 1] / means[, 2], 1, 0.1)
  }
})

test_that("any family fits as in glm(), and one of the stats package is kept by name", {
  for (package in c("MASS", "mgcv")) skip_if_not_installed(package)
  families <- list(
    mgcv::negbin(2), MASS::negative.binomial(2), mgcv::Tweedie(1.5, "log"), quasi("log", "mu^2"), quasi("log", "mu"),
    replace(quasipoisson(), "variance", list(function(mu) mu^1.5))
  )
  for (family in families) {
    reference <- suppressWarnings(glm(count ~ x, family, frame, control = list(epsilon = 1e-13, maxit = 200)))
    fit <- unserialize(serialize(unshrunk(count ~ x, frame, family = family), NULL))
    expect_equal(predict(fit, type = "response", rule = "median"), fitted(reference), tolerance = 1e-4)
  }
  expect_identical(check_family(quasi("log", "mu")), list(family = "quasi", link = "log", varfun = "mu"))
  expect_equal(glm_family(check_family(quasi(power(1 / 3), "mu")))$linkinv(2), 8)
  expect_refused(unshrunk(count ~ x, frame, family = mgcv::nb()), "only mgcv can estimate")
})

test_that("overdispersion gets a warning, but a heavy penalty or counted rows do not", {
  skip_if_not_installed("MASS")
  expect_warning(
    quick(balasso, Days ~ ., MASS::quine, family = poisson), "13 times.*negbin.*quasipoisson",
    class = "balasso_overdispersion_warning"
  )
  clumped <- transform(frame, hits = rbinom(80, 30, plogis(x + rnorm(80))), count = rpois(80, exp(2 + x)))
  expect_warning(unshrunk(cbind(hits, 30 - hits) ~ x, clumped, family = binomial), "quasibinomial")
  expect_no_warning(quick(blasso, count ~ x, clumped, family = poisson, lambda = 1e4))
  expect_no_warning(unshrunk(count ~ x, clumped, family = poisson, weights = 10 * w))
  expect_no_warning(unshrunk(hits > 15 ~ x, clumped, family = binomial, weights = 10 * w))
})

test_that("counts near 1e9 give no warning", {
  data <- simulate_data(100, c(1, 0, 0))
  counts <- list(negbin = rnbinom(100, 5, mu = exp(21 + data$X[, 1])), poisson = rpois(100, exp(21 + data$X[, 1] / 10)))
  for (family in names(counts)) {
    expect_length(with_warnings(quick(balasso, data$X, counts[[family]], family = family))$warnings, 0)
  }
})

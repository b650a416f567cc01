test_that("blasso() reproduces Park and Casella on the diabetes data", {
  X <- unit_length_diabetes()
  for (method in c("em", "sa")) {
    expect_within(
      hyperparameters(blasso(X, diabetes$y, lambda = method, standardize = FALSE, seed = 1))$lambda, 0.237, 0.005
    )
  }
  fit <- blasso(X, diabetes$y, lambda = 0.237, standardize = FALSE, draws = 25000, seed = 1)
  medians <- c(-3.4, -213.9, 524.3, 307.2, -171.5, -3.1, -152.2, 92.4, 521.2, 63.1)
  # The reference is monomvn's, and has Monte Carlo error of its own: about 1% of a posterior deviation.
  expect_means(sweep(as.matrix(fit)[, 2:11], 2, medians) < 0, rep(0.5, 10), slack = 0.004)

  lambda <- as.matrix(
    blasso(X, diabetes$y, lambda = gamma_prior(1, 1.78), standardize = FALSE, draws = 10000, seed = 1), "lambda"
  )
  expect_within(median(lambda), 0.275, 0.005)
  expect_within(quantile(lambda, c(0.025, 0.975)), c(0.14, 0.48), 0.01)
})

test_that("balasso() reproduces Leng's prostate analysis", {
  data <- prostate[1:9]
  data$lweight[32] <- log(449.25)
  lambda <- c(1.39, 1.76, 1066, 20.41, 1.27, 113.2, 105.12, 1823.7)
  fit <- balasso(lpsa ~ ., data, lambda = lambda, standardize = FALSE, plugin = "published", seed = 1)
  for (rule in c("freq", "median", "mean", "bma")) {
    # Under "freq" the values are a projection of the posterior mean, which the paper does not give.
    estimate <- sparse_coef(fit, rule)[c("lcavol", "lweight", "svi")]
    if (rule == "freq") expect_true(all(estimate > 0)) else expect_within(estimate, c(0.563, 0.436, 0.580), 0.002)
    expect_true(all(sparse_coef(fit, rule)[c("age", "lbph", "lcp", "gleason", "pgg45")] == 0))
  }
  fit <- balasso(lpsa ~ ., data, seed = 1)
  expect_identical(selected(fit), c("lcavol", "lweight", "svi"))
  expect_identical(model_probs(fit)$model[1], "lcavol + lweight + svi")
  expect_within(model_probs(fit)$prob[1], 0.32, 0.03)
})

test_that("model averaging reproduces Leng's test error on the body fat data", {
  data <- bodyfat[-42, -(2:3)]
  fit <- balasso(brozek ~ ., data[1:150, ], seed = 1)
  expect_within(mean((data$brozek[-(1:150)] - predict(fit, data[-(1:150), ], rule = "bma"))^2), 18.1, 0.2)
})

test_that("the default call converges on each data set", {
  skip_if_not_installed("posterior")
  cases <- list(list(lpsa ~ . - train, prostate), list(brozek ~ . - siri - density, bodyfat), list(y ~ ., diabetes))
  for (fitter in FITTERS[1:4]) for (case in cases) for (seed in 1:2) {
    draws <- as.array(expect_silent(fitter(case[[1]], case[[2]], seed = seed)))
    expect_lt(max(apply(draws, 3, posterior::rhat)), 1.01)
    expect_gt(min(apply(draws, 3, posterior::ess_bulk)), 400)
  }
})

test_that("rjlasso() reproduces Chen's diabetes analysis", {
  X <- scale(as.matrix(diabetes[1:10]))
  fit <- rjlasso(X, diabetes$y, draws = 5000, seed = 1)
  expect_within(coef(fit)[c("sex", "bmi", "map", "ltg")], c(-10.1, 25.2, 14.9, 25.5), 0.35)
  published <- rjlasso(X, diabetes$y, sampler = "published", step = 7, seed = 1)
  expect_within(published$selection$acceptance, 0.30, 0.015)
  expect_output(print(published), "accepted (29|30|31)[.][0-9]%")
})

test_that("the fused lasso and the elastic net predict the prostate test set", {
  test <- prostate[!prostate$train, ]
  for (fitter in list(bfused, benet)) for (prior in list(gamma_prior(0.5), gamma_prior(1, 0.001))) {
    fit <- fitter(lpsa ~ . - train, prostate, subset = train, lambda1 = prior, lambda2 = prior, seed = 1)
    expect_lt(mean((test$lpsa - predict(fit, test))^2), 0.53)
  }
})

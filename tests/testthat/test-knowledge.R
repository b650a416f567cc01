# How `penalty_factor`, `prior_odds` and `fdr` are read, kept and refused.
data <- simulate_data(60, c(1, 0, 0.5, 0), seed = 2)
frame <- transform(data$frame, site = factor(rep(c("a", "b", "c"), 20)))
SEARCHES <- c("rjlasso", "bgmcmc", "rsmcmc")
SHRINKERS <- ALL_FITTERS[!names(ALL_FITTERS) %in% SEARCHES]
shrunk <- function(...) quick(blasso, y ~ ., frame, ...)
searched <- function(...) quick(bgmcmc, y ~ ., frame, ...)

test_that("equal factors and odds of 1 change nothing", {
  for (fitter in SHRINKERS) {
    expect_same_draws(quick(fitter, data$X, data$y, penalty_factor = rep(3, 4)), quick(fitter, data$X, data$y))
  }
  for (fitter in ALL_FITTERS[SEARCHES]) {
    expect_same_draws(quick(fitter, data$X, data$y, prior_odds = c(x2 = 1)), quick(fitter, data$X, data$y))
  }
})

test_that("a factor of 0 is unpenalized, and Inf leaves a term out without a warning", {
  for (fitter in SHRINKERS) {
    expect_no_warning(fit <- quick(fitter, y ~ ., frame, penalty_factor = c(x1 = 0, x3 = 2, site = Inf)))
    without <- quick(fitter, y ~ . - site, frame, penalty_factor = c(x3 = 2), unpenalized = "x1")
    expect_equal(coef(fit), c(coef(without), siteb = 0, sitec = 0))
  }
  expect_no_warning(predict(fit, transform(frame, site = rev(site))))
  expect_equal(hyperparameters(fit)$penalty_factor, c(x1 = 0, x2 = 0.75, x3 = 1.5, x4 = 0.75, site = Inf))
})

test_that("a term that is left out plays no part in any likelihood, even if it separates the outcomes", {
  binary <- transform(simulate_data(400, c(0.4, 0, 0.2, 0))$frame, y = y > 1, leak = y)
  for (likelihood in c("exact", "approximate")) {
    fit <- function(...) quick(blasso, ..., data = binary, family = binomial, likelihood = likelihood, lambda = 0.1)
    expect_equal(coef(fit(y ~ ., penalty_factor = c(leak = Inf)))[1:5], coef(fit(y ~ . - leak)), tolerance = 1e-6)
  }
})

test_that("default hyperpriors do not change with the factors", {
  X <- sweep(data$X, 2, c(1, 10, 0.2, 3), "*")
  for (fitter in SHRINKERS[names(SHRINKERS) != "balasso"]) for (standardize in c(TRUE, FALSE)) {
    priors <- function(...) quick(fitter, X, data$y, standardize = standardize, ...)$priors
    expect_identical(priors(penalty_factor = c(1, 9, 0.1, 2)), priors())
  }
  capped <- function(...) hyperparameters(quick(balasso, y ~ x1 * x2, frame, hierarchy = TRUE, ...))$rate
  expect_equal(capped(penalty_factor = c(1, 9, 0.1)), capped())
})

test_that("a factor multiplies a held lambda, in the sparse estimates too", {
  own <- c(0.2, 1.8, 1.5, 0.5, 1)
  fits <- list(shrunk(lambda = 8, penalty_factor = own), shrunk(lambda = 8 * own))
  expect_means(as.matrix(fits[[1]]), as.matrix(fits[[2]]))
  held <- function(...) sparse_coef(shrunk(plugin = "published", ...), "median")
  expect_equal(held(lambda = 8, penalty_factor = own), held(lambda = 8 * own), tolerance = 1e-6)
})

test_that("values are read by term, by column, by group and by a matrix's name", {
  used <- function(...) hyperparameters(quick(bgmcmc, ...))$prior_odds
  wanted <- c(x1 = 1, x2 = 3, x3 = 1, x4 = 1, site = 2)
  for (given in list(unname(wanted), c(site = 2, x2 = 3), c(1, 3, 1, 1, 2, 2), c(sitec = 2, siteb = 2, x2 = 3))) {
    expect_identical(used(y ~ ., frame, prior_odds = given), wanted)
  }
  expect_identical(used(y ~ ., frame, prior_odds = c(3, 1, 1, 2), unpenalized = "x1"), wanted)
  for (given in list(c(1, 4), c(b = 4), c(x3 = 4, x4 = 4), cbind(c(1, 1, 4, 4)))) {
    expect_identical(used(data$X, data$y, groups = c("a", "a", "b", "b"), prior_odds = given), c(a = 1, b = 4))
  }
  M <- data$X[, 1:2]
  for (given in list(c(M = 2), c(2, 1))) {
    expect_identical(unname(used(y ~ M + x3, frame, prior_odds = given)), c(2, 2, 1))
  }
})

test_that("statistics and sparse matrices give the fit of the dense matrix", {
  skip_if_not_installed("Matrix")
  shrink <- function(...) quick(blasso, ..., penalty_factor = c(0, 3, 1, Inf))
  for (fit in list(shrink, function(...) quick(bgmcmc, ..., prior_odds = 0:3))) {
    dense <- coef(fit(data$X, data$y))
    expect_equal(coef(fit(gram_stats(data$X, data$y))), dense)
    expect_equal(coef(fit(Matrix::Matrix(data$X, sparse = TRUE), data$y)), dense)
  }
})

test_that("resume(), update() and refits keep the values", {
  groups <- c("a", "b", "b", "c", "d")
  short <- mcmc_control(draws = 100, thin = 1, seed = 1)
  fits <- quietly(list(
    blasso(y ~ ., frame, groups = groups, penalty_factor = c(x1 = 0, b = 4, site = Inf), control = short),
    bgmcmc(y ~ ., frame, groups = groups, prior_odds = c(x4 = 0, b = 9), sampler = "mcmc", control = short)
  ))
  for (fit in fits) {
    expect_same_draws(quietly(resume(fit, 50)), quietly(update(fit, draws = 150)))
    expect_same_draws(quietly(refit(refit_recipe(fit, fit$control, 0))), fit)
  }
})

test_that("identical columns with different odds do not share their inclusion", {
  twins <- cbind(data$X, twin = data$X[, 1])
  inclusion <- inclusion_probs(suppressWarnings(bgmcmc(twins, data$y, prior_odds = c(twin = 4), seed = 1)))
  expect_equal(inclusion[["twin"]] / inclusion[["x1"]], 4)
})

test_that("a bad value is named", {
  expect_refused(shrunk(penalty_factor = c(x2 = -1)), "`penalty_factor` is negative for `x2`")
  expect_refused(shrunk(penalty_factor = c(1, 1, NaN, 1, 1)), "`penalty_factor` is missing for `x3`")
  expect_refused(searched(prior_odds = c(site = NA)), "`prior_odds` is missing for `site`")
  expect_refused(searched(prior_odds = c(1, 1, 1, -2, 1)), "`prior_odds` is negative for `x4`")
  expect_refused(searched(prior_odds = c(sight = 2)), "names `sight`, which is not a predictor")
  expect_refused(searched(prior_odds = c(Site = 2)), "Did you mean `site`")
  expect_refused(searched(prior_odds = c(x1 = 2, x1 = 3)), "`x1` more than once")
  expect_refused(searched(prior_odds = c(x1 = 2, 3)), "Value 2 of `prior_odds` has no name")
  expect_refused(searched(prior_odds = c(siteb = 2)), "differs between the columns of `site`")
  expect_refused(searched(prior_odds = c(site = 2, siteb = 3)), "names both `siteb` and its term")
  expect_refused(searched(prior_odds = c(x1 = Inf)), "Inf for `x1`.*`unpenalized`")
  expect_refused(searched(prior_odds = 2), "each of the 5 terms, or names, but has 1")
  expect_refused(searched(prior_odds = "x1"), "must be a vector of numbers")
  expect_refused(shrunk(penalty_factor = c(x1 = Inf), unpenalized = "x1"), "leaves out `x1`")
  expect_refused(shrunk(penalty_factor = c(x1 = 1e-200)), "times that of `x1`")
  expect_refused(shrunk(penalty_factor = c(0, 0, Inf, Inf, 0)), "No predictor is left")
  expect_refused(bgmcmc(y ~ x1 * x2, frame, hierarchy = TRUE, prior_odds = c(x1 = 0)), "`x1:x2` needs `x1`")
  expect_refused(shrunk(prior_odds = c(x1 = 2)), "bgmcmc\\(\\)")
  expect_refused(searched(penalty_factor = c(x1 = 2)), "blasso\\(\\)")
})

test_that("prior_summary() gives the values", {
  words <- function(fit, parts = prior_summary.balasso_fit(fit)) c(unclass(parts), methods = attr(parts, "methods"))
  own <- words(shrunk(penalty_factor = c(x2 = 5, site = Inf)))
  expect_match(own[["penalty_factor"]], "2.5 for x2; 0.5 for the other terms. Left out: site", fixed = TRUE)
  expect_match(own[["methods"]], "penalty factor: 2.5 for x2; 0.5 for the other terms. We left out site.", fixed = TRUE)
  own <- words(searched(prior_odds = c(x2 = 3)))
  expect_match(own[c("prior_odds", "methods")], "3 for x2; 1 for the other terms", fixed = TRUE)
})

test_that("selected(fdr) gives the most terms whose mean chance of no effect is within it", {
  fit <- bgmcmc(lpsa ~ . - train, prostate, unpenalized = "gleason", seed = 1)
  chances <- 1 - inclusion_probs(fit)[names(inclusion_probs(fit)) != "gleason"]
  for (fdr in c(0.001, 0.05, 0.2, 0.3)) {
    found <- selected(fit, fdr = fdr)
    inside <- names(chances) %in% found
    expect_true("gleason" %in% found)
    expect_lte(mean(chances[inside]), fdr)
    expect_lt(max(chances[inside]), min(chances[!inside]))
    expect_gt(mean(c(chances[inside], min(chances[!inside]))), fdr)
  }
  expect_identical(selected(quick(bgmcmc, y ~ x4 + site, frame), fdr = 1e-6), character())
  for (bad in list(-0.1, 0, 1, NA, "0.1", c(0.1, 0.2))) expect_refused(selected(fit, fdr = bad), "`fdr` must be one")
  expect_refused(selected(fit, size = 2, fdr = 0.1), "without `rule`")
  for (fitter in SHRINKERS[c("balasso", "bridge")]) {
    expect_refused(selected(quick(fitter, data$X, data$y), fdr = 0.1), "exactly 0.*bgmcmc.*rjlasso.*rsmcmc")
  }
})

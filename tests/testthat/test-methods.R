data <- simulate_data(40, c(2, 0, -1), seed = 2)
frame <- transform(data$frame, w = rep(1:2, 20))
fits <- lapply(FITTERS, function(fitter) fitter(y ~ x1 + x2 + x3, frame, seed = 1))

test_that("the draws have the documented columns, in every form", {
  last <- list(
    blasso = "lambda", balasso = paste0("lambda[x", 1:3, "]"), bfused = c("lambda1", "lambda2"),
    benet = c("lambda1", "lambda2"), rjlasso = c("tau", "size"), bgmcmc = c("g", "size"), rsmcmc = c("g", "size")
  )
  for (name in names(fits)) {
    draws <- as.matrix(fits[[name]])
    expect_identical(colnames(draws), c("(Intercept)", "x1", "x2", "x3", "sigma2", last[[name]]))
    expect_identical(unname(as.array(fits[[name]])[, 2, ]), unname(draws[1001:2000, ]))
    expect_identical(as.matrix(coda::as.mcmc.list(fits[[name]])), draws)
    expect_identical(as.matrix(coda::as.mcmc(fits[[name]])), draws)
    expect_lt(max(coda::gelman.diag(fits[[name]], multivariate = FALSE)$psrf[1:5, 1]), 1.02)
  }
  expect_lt(coda::gelman.diag(fits$balasso)$mpsrf, 1.05)
  expect_identical(colnames(as.matrix(quick(bfused, data$X, data$y, lambda1 = 2)))[5:6], c("sigma2", "lambda2"))
  expect_refused(as.matrix(fits$blasso, pars = "lamda"), "Did you mean `lambda`")
})

test_that("with lambda near 0 the methods match those of lm()", {
  fit <- blasso(y ~ x1 + x2 + x3, frame, weights = w, lambda = 1e-5, draws = 25000, seed = 1)
  reference <- lm(y ~ x1 + x2 + x3, frame, weights = w)
  # The prior's factor sigma^-p gives the posterior n - 1 degrees of freedom, where lm() has n - 1 - p.
  scale <- sqrt(deviance(reference) / 39)
  errors <- sqrt(diag(vcov(reference))) * scale / sigma(reference)
  expect_within(coef(fit), coef(reference), 0.003)
  expect_within(vcov(fit), vcov(reference) * (scale / sigma(reference))^2 * 39 / 37, 0.001)
  expect_within(confint(fit, level = 0.9), coef(reference) + outer(errors, qt(c(0.05, 0.95), 39)), 0.006)
  expect_identical(dimnames(confint(fit, "x2")), dimnames(confint(reference, "x2")))
  expect_equal(fitted(fit), fitted(reference), tolerance = 0.002)
  expect_equal(residuals(fit), residuals(reference), tolerance = 0.005)
  expect_identical(nobs(fit), 40L)
  expect_identical(deparse(formula(fit)), "y ~ x1 + x2 + x3")
  for (interval in c("confidence", "prediction")) {
    expected <- predict(
      reference, frame[1:5, ], interval = interval, scale = scale, df = 39, weights = 3, pred.var = scale^2 / 3
    )
    found <- predict(fit, frame[1:5, ], interval = interval, weights = 3)
    expect_identical(dimnames(found), dimnames(expected))
    expect_within(found, expected, 0.02)
  }
  simulated <- as.matrix(simulate(fit, 4000, seed = 1))
  expect_within(rowMeans(simulated), fitted(fit), 0.1)
  expect_within(apply(simulated, 1, sd) / sqrt(scale^2 / frame$w + predict(fit, se.fit = TRUE)$se.fit^2), 1.02, 0.06)
})

test_that("subset, zero weights, offsets and update() act as in lm()", {
  same <- function(a, b) expect_equal(as.matrix(a), as.matrix(b), tolerance = 1e-8)
  part <- blasso(y ~ x1 + x2, frame[frame$w == 2, ], seed = 1)
  same(blasso(y ~ x1 + x2, frame, subset = w == 2, seed = 1), part)
  same(blasso(y ~ x1 + x2, frame, weights = w - 1, seed = 1), part)
  shifted <- blasso(y ~ x1 + x2, frame, offset = x3, seed = 1)
  same(shifted, blasso(I(y - x3) ~ x1 + x2, frame, seed = 1))
  expect_equal(predict(shifted, frame), fitted(shifted))
  expect_refused(predict(blasso(data$X, data$y, offset = frame$w), data$X), "give `offset`")
  same(blasso(y ~ x1 + x2 - 1, frame, seed = 1), blasso(data$X[, 1:2], data$y, intercept = FALSE, seed = 1))
  same(update(part, . ~ . + x3, data = frame, lambda = 2), blasso(y ~ x1 + x2 + x3, frame, lambda = 2, seed = 1))
  expect_identical(nrow(as.matrix(update(blasso(data$X, data$y), draws = 700))), 2800L)
})

test_that("predictions follow the rule, and leave R's generator alone", {
  for (fit in fits) {
    set.seed(1)
    state <- .Random.seed
    for (rule in c("freq", "median", "mean", "bma")) {
      expect_equal(unname(predict(fit, frame, rule = rule)), drop(cbind(1, data$X) %*% sparse_coef(fit, rule)))
    }
    expect_identical(predict(fit, newx = frame, interval = "prediction"), predict(fit, frame, interval = "prediction"))
    simulate(fit, 2, seed = 3)
    expect_identical(.Random.seed, state)
    expect_refused(predict(fit, frame, intervals = "none"), "Did you mean `interval`")
  }
})

test_that("90% prediction intervals cover 87% to 93% on simulated data", {
  skip_on_cran()
  for (fitter in FITTERS) {
    covered <- vapply(1:60, function(seed) {
      data <- simulate_data(100, c(3, 1.5, 0, 0, 2, 0, 0, 0), sigma = 2, seed = seed)
      bands <- predict(
        quick(fitter, data$X[1:50, ], data$y[1:50]), data$X[51:100, ], interval = "prediction", level = 0.9
      )
      mean(bands[, "lwr"] < data$y[51:100] & data$y[51:100] < bands[, "upr"])
    }, 0)
    expect_within(mean(covered), 0.9, 0.03)
  }
})

test_that("the diagnostics match the posterior package", {
  skip_if_not_installed("posterior")
  reference <- function(x) {
    suppressWarnings(c(posterior::rhat(x), posterior::ess_bulk(x), posterior::ess_tail(x), posterior::mcse_mean(x)))
  }
  checked <- c(fits[c("balasso", "rjlasso")], list(quietly(blasso(data$X, data$y, draws = 101, chains = 3, seed = 1))))
  for (fit in checked) {
    expected <- t(apply(as.array(fit), 3, reference))
    expect_equal(
      unname(as.matrix(summary(fit)[c("rhat", "ess_bulk", "ess_tail", "mcse")])), unname(expected), tolerance = 1e-6
    )
  }
  set.seed(1)
  awkward <- cbind(
    cumsum(rnorm(8000)), rcauchy(8000)^5, 1e9 + rnorm(8000), rpois(8000, 0.3), arima.sim(list(ar = -0.9), 8000)
  )
  found <- diagnose(fits$blasso, matrix(awkward, 8000), full = TRUE)
  expected <- apply(awkward, 2, function(x) reference(matrix(x, ncol = 4)))
  expect_equal(rbind(found$rhat, found$ess_bulk, found$ess_tail), unname(expected[1:3, ]), tolerance = 1e-6)
})

test_that("a run that has not converged gives one warning that says what to do, and prints so", {
  result <- with_warnings(balasso(y ~ ., diabetes, draws = 50, thin = 1, seed = 1))
  expect_length(result$warnings, 1)
  expect_s3_class(result$warnings[[1]], c("balasso_convergence_warning", "balasso_warning"))
  expect_match(result$messages, "effective size is only [0-9]+ for `.*resume")
  expect_output(print(result$value), "NOT CONVERGED")
})

test_that("print() fits one screen at any p, with long names", {
  wide <- simulate_data(60, c(rep(2, 5), numeric(995)))
  colnames(wide$X) <- paste0("a_rather_long_name_for_a_measured_gene_", 1:1000)
  for (fit in c(fits, lapply(FITTERS[c(1, 2, 6)], function(fitter) quick(fitter, wide$X, wide$y)))) {
    lines <- capture.output(fit)
    expect_lte(length(lines), 24)
    expect_lte(max(nchar(lines)), 80)
    expect_match(paste(lines, collapse = " "), "rows.*Selected [0-9]+ of .*(Converged|NOT CONVERGED|Exact)")
  }
  expect_output(print(model_probs(fits$bgmcmc, 1)), sprintf("not shown: %.3f", 1 - model_probs(fits$bgmcmc)$prob[1]))
})

test_that("print() shows an interval inside the spike as 0 and says so, in any units", {
  data <- simulate_data(100, c(1, numeric(29)))
  spike <- gamma_prior(0.1, 1e-40)
  note <- "^Intervals shown as 0 lie in the prior's spike"
  ends <- function(lines) do.call(rbind, strsplit(grep("^x[0-9]+ ", lines, value = TRUE), " +"))[, 3:4]
  for (unit in c(1, 1e-8, 1e8)) {
    fit <- quick(balasso, data$X / unit, data$y * unit, lambda = spike, unpenalized = "x2")
    lines <- capture.output(fit)
    expect_length(grep(note, lines), 1)
    expect_lte(length(lines), 24)
    expect_true(all(ends(lines)[1:2, ] != "0") && all(ends(lines)[-(1:2), ] == "0"))
    expect_false(any(grepl(note, capture.output(quick(blasso, data$X / unit, data$y * unit)))))
  }
  # The zeros of a search are exact.
  expect_false(any(grepl(note, capture.output(quick(bgmcmc, data$X, data$y)))))
})

test_that("the path runs from least squares to 0", {
  path <- blasso_path(y ~ x1 + x2 + x3, frame, lambda = c(1e4, 1e-4, 3), seed = 1)
  expect_within(path$median[1, ], coef(lm(y ~ x1 + x2 + x3, frame))[-1], 0.02)
  expect_equal(path$upper[2, ], confint(blasso(data$X, data$y, lambda = 3, seed = 1))[-1, 2])
  expect_within(path$median[3, ], 0, 1e-3)
  expect_identical(dim(as.data.frame(blasso_path(data$X, data$y, seed = 1))), c(75L, 6L))
  expect_output(print(path), "3 columns at 3 values")
})

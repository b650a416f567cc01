# Levels that a fit never saw, and columns that it could not estimate.

set.seed(1)
data <- data.frame(x = rnorm(90), f = rep(c("a", "b", "c"), c(15, 30, 45)), g = c("u", "v"), w = 1:3)
data$y <- with(data, x * (1 + (f == "b")) + 3 * (f == "a") + (g == "v") + rnorm(90, 0, 0.3))
data$event <- rbinom(90, 1, plogis(data$y - 1))
novel <- data.frame(x = c(1, -2, 1, NA, 1), f = c("z", "z", "y", "z", "b"), g = "u")

# The mean of a function of rows, when some of their variables are those of each fitted row in turn.
over_fitted_rows <- function(fun, rows, names = "f", weights = rep(1, 90)) {
  each <- lapply(1:90, function(i) weights[i] * fun(replace(rows, names, data[i, names])))
  Reduce(`+`, each) / sum(weights)
}

test_that("a new level is refused by name, or else gets the mean over the fitted rows", {
  wide <- cbind(data[c("x", "f", "g", "y")], noise = data.frame(matrix(rnorm(90 * 300), 90)))
  fits <- list(
    quick(blasso, y ~ x * f + g, data), quick(blasso, y ~ f / poly(x, 2) + g, data[90:1, ]),
    quick(blasso, y ~ x:ordered(g) + f, transform(data, f = ordered(f))), quick(bgmcmc, y ~ x + factor(f), data),
    quick(rjlasso, data[c("x", "f", "g")], data$y), quick(balasso, y ~ ., wide)
  )
  rows <- cbind(novel, wide[1:5, -(1:4)])
  for (fit in fits) {
    expect_refused(predict(fit, rows), "new level .*\"y\".*`allow_new_levels = TRUE`")
    found <- predict(fit, rows, allow_new_levels = TRUE)
    each <- vapply(c("a", "b", "c"), function(level) predict(fit, transform(rows, f = level)), numeric(5))
    expect_equal(found, c(drop(each[1:4, ] %*% (1:3 / 6)), each[5, "b"]), ignore_attr = TRUE)
    expect_identical(predict(fit, rows[5, ], allow_new_levels = TRUE), predict(fit, rows[5, ]))
    expect_true(all(is.finite(predict(fit, rows[1, ], interval = "prediction", allow_new_levels = TRUE))))
  }
  expect_refused(predict(fits[[1]], novel, allow_new_levels = NA), "`allow_new_levels`")
})

test_that("the mean follows the weights, and the joint levels of several new factors", {
  fit <- quick(blasso, y ~ x + f * g, data, weights = w)
  rows <- data.frame(x = 1:2, f = "z", g = c("u", "t"))
  at <- function(rows) predict(fit, rows)
  expected <- c(over_fitted_rows(at, rows[1, ], "f", data$w), over_fitted_rows(at, rows[2, ], c("f", "g"), data$w))
  expect_equal(predict(fit, rows, allow_new_levels = TRUE), expected)
})

test_that("the draws of a new level are a mixture over the fitted levels", {
  fit <- blasso(y ~ x * f + g, data, seed = 1, cores = 1)
  epred <- function(rows, ...) posterior_epred.balasso_fit(fit, rows, ...)
  draws <- epred(novel, allow_new_levels = TRUE)
  each <- lapply(c("a", "b", "c"), function(level) epred(transform(novel, f = level)))
  taken <- function(row) vapply(each, function(own) abs(own[, row] - draws[, row]) < 1e-10, logical(4000))
  expect_within(colMeans(taken(1)), 1:3 / 6, 1e-3)
  expect_identical(taken(2), taken(1))
  expect_within(cor(taken(1), taken(3)), 0, 0.05)
  expect_equal(epred(novel, draws = 2, allow_new_levels = TRUE), draws[c(1, 4000), ])
  mixed <- unlist(Map(function(own, times) rep(own[, 1], times), each, 1:3))
  found <- predict(fit, novel[1, ], interval = "confidence", se.fit = TRUE, allow_new_levels = TRUE)
  expect_within(c(found$fit[, -1], found$se.fit), c(quantile(mixed, c(0.025, 0.975)), sd(mixed)), 0.03)
  responses <- posterior_predict.balasso_fit(fit, novel[1, ], allow_new_levels = TRUE)
  bounds <- predict(fit, novel[1, ], interval = "prediction", allow_new_levels = TRUE)[, -1]
  expect_within(ecdf(responses)(bounds), c(0.025, 0.975), 0.012)

  logistic <- blasso(event ~ x + f, data, family = binomial, seed = 1, cores = 1)
  chance <- function(rows, ...) predict(logistic, rows, type = "response", ...)
  expect_within(chance(novel[1:2, ], allow_new_levels = TRUE), over_fitted_rows(chance, novel[1:2, ]), 0.01)
})

test_that("a fit that lacks the levels of its rows says so", {
  fit <- quick(blasso, gram_stats(data[c("x", "f")], data$y))
  expect_identical(predict(fit, data[1:2, ], allow_new_levels = TRUE), predict(fit, data[1:2, ]))
  expect_refused(predict(fit, novel, allow_new_levels = TRUE), "needs the rows")
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  expect_refused(predict(saved$fits$negbin, transform(saved$frame, grade = "z"), allow_new_levels = TRUE), "again")
})

test_that("kfold() scores a level that a refit lacks as a new one, under any coding", {
  skip_if_not_installed("loo")
  folds <- ifelse(data$f == "a", 1, 1 + seq_len(90) %% 3)
  calm <- function(code) suppressWarnings(code, classes = "balasso_warning")
  fit_to <- function(rows, ...) blasso(y ~ x + f, rows, lambda = 0.01, draws = 2000, cores = 1, ...)
  codings <- list(factor(data$f), relevel(factor(data$f), "c"), ordered(data$f))
  scores <- vapply(codings, function(coded) {
    calm(loo::kfold(fit_to(transform(data, f = coded), seed = 1), folds = folds))$pointwise[folds == 1, "elpd_kfold"]
  }, numeric(sum(folds == 1)))
  apart <- log_lik.balasso_fit(fit_to(data[folds != 1, ], seed = 2), data[folds == 1, ], allow_new_levels = TRUE)
  expect_within(colSums(scores) / sum(log_means(apart)), 1, 0.05)

  skip_if_not_installed("survival")
  times <- survival::Surv(rank(-data$y + rnorm(90)), rep(1, 90))
  scores <- vapply(codings, function(coded) {
    fit <- blasso(times ~ x + f, transform(data, f = coded), lambda = 0.01, family = "cox", seed = 1, cores = 1)
    calm(loo::kfold(fit, folds = folds))$pointwise[1, "elpd_kfold"]
  }, 0)
  expect_within(scores, scores[1], 0.5)
})

test_that("a pooled fit takes new levels", {
  skip_if_not_installed("mice")
  skip_if_not_installed("loo")
  holed <- transform(data[c("x", "f", "y")], x = replace(x, 20:25, NA), f = factor(f))
  fit <- quick(blasso, y ~ x * f, mice::mice(holed, 2, printFlag = FALSE, seed = 1))
  found <- predict(fit, novel[1:2, ], interval = "confidence", allow_new_levels = TRUE)
  expect_equal(found[, "fit"], over_fitted_rows(function(rows) predict(fit, rows), novel[1:2, ]))
  expect_gt(found[1, "upr"] - found[1, "lwr"], 2)
  folded <- suppressWarnings(loo::kfold(fit, folds = ifelse(data$f == "a", 1, 1:2)), classes = "balasso_warning")
  expect_true(all(is.finite(folded$pointwise)))
})

test_that("the partners predict a level that a resample lacks", {
  fit <- quick(balasso, y ~ x + f, data)
  expected <- unname(predict(fit, novel[1:3, ], allow_new_levels = TRUE))
  expect_equal(caret_model()$predict(fit, novel[1:3, ]), expected)
  reference <- projpred_predictor(data, function(...) list(offset = 0))
  expect_within(rowMeans(reference(fit, novel[1:3, ])), expected, 0.05)
  skip_if_not_installed("parsnip")
  model <- parsnip::fit(parsnip::set_engine(parsnip::linear_reg(), "balasso", seed = 1), y ~ x + f, data)
  expect_equal(predict(model, novel[1:3, ])$.pred, unname(predict(model$fit, novel[1:3, ], allow_new_levels = TRUE)))
})

test_that("a row that uses a constant or aliased column warns", {
  calm <- function(code) suppressWarnings(code, classes = "balasso_warning")
  X <- cbind(model.matrix(~ x + f, data)[, -1], year = 2020)
  rest <- data$f != "b"
  forms <- list(X[rest, ], as.data.frame(X[rest, ]))
  if (requireNamespace("Matrix", quietly = TRUE)) forms <- c(forms, Matrix::Matrix(X[rest, ], sparse = TRUE))
  fits <- calm(lapply(forms, quick, fitter = balasso, data$y[rest]))
  for (fit in c(fits, list(calm(quick(blasso, gram_stats(X[rest, ], data$y[rest])))))) {
    expect_silent(predict(fit, rbind(X[rest, ], NA)))
    expect_warning(predict(fit, X[15:16, ]), "`fb` in row 16,", class = "balasso_extrapolation_warning")
    expect_warning(posterior_epred.balasso_fit(fit, replace(X[1, ], "year", 2021)), "`year`")
  }
  # Without the cell of both reference levels, a column of the interaction follows from the others.
  for (cell in c("a u", "c v")) {
    empty <- paste(data$f, data$g) == cell
    fit <- calm(quick(balasso, y ~ x + f * g, data[!empty, ], unpenalized = c("f", "g")))
    expect_silent(predict(fit, data[!empty, ]))
    expect_warning(predict(fit, data[empty, ]), class = "balasso_extrapolation_warning")
  }
})

skip_on_cran()
skip_if_not_installed("loo")

cross_validate <- function(...) quietly(loo::kfold(...))
elpd <- function(result) unname(result$pointwise[, 1])

test_that("with one row a fold, kfold() agrees with loo() and with the exact predictive density", {
  data <- simulate_data(40, c(1, 0.5))$frame
  fit <- blasso(y ~ ., data, lambda = 1e-6, seed = 1, cores = 1)
  found <- cross_validate(fit, K = 40, warmup = 50, chains = 2)
  importance <- with_warnings(loo::loo(fit))$value
  expect_lt(max(importance$diagnostics$pareto_k), 0.7)
  expect_within(elpd(found), elpd(importance), 0.1)
  expect_within(found$estimates[1:2, 1], importance$estimates[1:2, 1], 0.25)
  # The flat limit of the prior leaves sigma^-2 behind, so that Student's t has n - 2 degrees of freedom.
  exact <- vapply(1:40, function(i) {
    rest <- predict(lm(y ~ ., data[-i, ]), data[i, ], se.fit = TRUE)
    scale <- sqrt((rest$se.fit^2 + rest$residual.scale^2) * rest$df / 38)
    dt((data$y[i] - rest$fit) / scale, 38, log = TRUE) - log(scale)
  }, 0)
  expect_within(elpd(found), exact, 0.1)
  expect_warning(loo::loo_compare(found, importance), "Comparing LOO-CV to K-fold")
})

test_that("each fold is the user's own fit on the other rows, whatever the function and its arguments", {
  data <- transform(prostate, grade = factor(pmin(gleason, 8)), w = rep_len(1:3, 97))
  data$fold <- rep_len(c("b", "b", "a"), 97)
  own <- list(
    blasso = list(lambda = "em", groups = c("size", "size", "grade", "age"), unpenalized = "age"),
    balasso = list(lambda = gamma_prior(0.3, 2), standardize = FALSE), bfused = list(lambda2 = 3, intercept = FALSE),
    benet = list(family = Gamma("log"), slab_sd = 0.2), rjlasso = list(tau = 0.1, max_size = 2),
    bgmcmc = list(g = 3, family = student_t(4)),
    rsmcmc = list(importance = "correlation", sigma2 = inv_gamma_prior(3, 2))
  )
  for (name in names(ALL_MODELS)) {
    fit_to <- function(rows, seed) {
      shared <- list(ALL_MODELS[[name]], lpsa + 2 ~ lcavol + lweight + grade + age + offset(svi / 9), rows)
      do.call(quick, c(shared, list(weights = rows$w, seed = seed), own[[name]]))
    }
    suppressWarnings(classes = "balasso_warning", {
      found <- loo::kfold(unserialize(serialize(fit_to(data, 1), NULL)), folds = data$fold)
      manual <- fit_to(data[data$fold == "a", ], 1 + 2 * 7919)
    })
    held <- data[data$fold == "b", ]
    expected <- log(colMeans(exp(balasso:::log_lik.balasso_fit(manual, held, weights = held$w))))
    expect_equal(elpd(found)[data$fold == "b"], unname(expected), label = name)
  }
})

test_that("a fit needs none of its variables, and fits to one response share stratified folds", {
  make <- function(penalty, link = "probit") {
    rows <- transform(prostate, lcp = replace(lcp, 5, NA), w = replace(rep(1, 97), 9, 0))
    quick(blasso, svi ~ lcp + age, rows, weights = w, lambda = penalty, family = binomial(link))
  }
  results <- lapply(list(light = make(0.5), heavy = make(200)), cross_validate, K = 4)
  compared <- expect_silent(loo::loo_compare(results))
  expect_identical(rownames(compared), c("light", "heavy"))
  folds <- attr(results$light, "folds")
  expect_identical(attr(results$heavy, "folds"), folds)
  expect_equal(c(which(is.na(folds)), nrow(results$light$pointwise)), c(8, 95))
  expect_setequal(tapply(prostate$svi[-5], folds, sum), 5:6)
  expect_identical(elpd(cross_validate(make(0.5), folds = append(folds, 1, 4))), elpd(results$light))
  expect_output(print(results$light), "4-fold.*elpd_kfold")
})

test_that("a Cox model is scored by survival's partial likelihood", {
  skip_if_not_installed("survival")
  withr::local_package("survival")
  data <- transform(heart, w = rep_len(1:2, 172), stop = ceiling(stop / 5) * 5, fold = id %% 3)
  formula <- Surv(start, stop, event) ~ age + transplant + strata(surgery) + offset(year / 10)
  fit <- quick(blasso, formula, data, weights = w, family = "cox")
  found <- cross_validate(fit, folds = data$fold)
  expected <- vapply(1:3, function(number) {
    rest <- data[data$fold != number - 1, ]
    beta <- coef(quick(blasso, formula, rest, weights = w, family = "cox", seed = 1 + 7919 * number))
    at <- function(rows) do.call(coxph, list(formula, rows, weights = rows$w, init = beta, iter.max = 0))$loglik[1]
    at(data) - at(rest)
  }, 0)
  expect_equal(elpd(found), expected)
  expect_warning(loo::loo_compare(found, cross_validate(fit, K = 3)), "yhash")
  unstratified <- quick(blasso, Surv(start, stop, event) ~ age + transplant, data, weights = w, family = "cox")
  expect_warning(loo::loo_compare(found, cross_validate(unstratified, folds = data$fold)), "yhash")
  expect_refused(loo::loo(fit), "kfold")
  expect_refused(loo::kfold(fit, folds = 1 - data$event), "For fold 0: The other rows cannot be fitted.*event")
  expect_true(all(is.finite(elpd(cross_validate(fit, folds = ifelse(data$event == 0 & data$id < 30, 3, data$fold))))))
})

test_that("a fold that holds all of a level warns, and what cannot be cross-validated says why", {
  data <- transform(prostate, site = c("rare", rep(c("a", "b"), 48)))
  fit <- quick(blasso, lpsa ~ lcavol + site, data)
  found <- with_warnings(cross_validate(fit, folds = ifelse(1:97 <= 2, 1, 1:97 %% 3 + 1)))
  expect_match(found$messages, "For fold 1: Constant.*siterare")
  expect_true(all(is.finite(elpd(found$value))))
  twice <- quick(blasso, lpsa ~ lcavol + site, transform(data, site = replace(site, 3, "scarce")))
  found <- with_warnings(cross_validate(twice, folds = c(1, 1, 2, 4:97 %% 3 + 1)))
  expect_identical(sub(":.*`(.*)`.*", " \\1", found$messages), c("For fold 1 siterare", "For fold 2 sitescarce"))
  logistic <- quick(blasso, svi ~ lcavol, data, family = binomial)
  expect_refused(loo::kfold(logistic, folds = 1 - data$svi), "For fold 0: The other rows cannot be fitted")
  expect_refused(loo::kfold(fit, K = 98), "from 2 to 97")
  expect_refused(loo::kfold(fit, folds = 1:5), "each of the 97 rows")
  expect_refused(loo::kfold(fit, folds = rep(1, 97)), "at least two")
  expect_refused(loo::kfold(fit, folds = c(NA, 1:96)), "NA in row 1")
  expect_refused(loo::kfold(fit, K = 3, folds = 1:97), "`K` is 3")
  expect_refused(loo::kfold(fit, fodls = 3), "Did you mean `folds`")
  expect_refused(loo::kfold(quick(blasso, gram_stats(data["age"], data$lpsa))), "needs the rows")
  expect_refused(loo::kfold(quick(blasso, pgg45 ~ age, data, family = quasipoisson)), "needs a distribution")
  expect_refused(loo::kfold(readRDS(test_path("fixtures", "format-1.rds"))$fits$blasso), "Fit it again")
})

test_that("loo() points to kfold() when p is above n, and a sparse matrix gives the result of a dense one", {
  skip_if_not_installed("Matrix")
  data <- simulate_data(20, c(3, numeric(39)))
  fit <- quick(blasso, data$X, data$y, lambda = 1)
  expect_warning(loo::loo(fit), "loo::kfold", class = "balasso_pareto_warning")
  sparse <- quick(blasso, Matrix::Matrix(data$X, sparse = TRUE), data$y, lambda = 1)
  expect_equal(elpd(cross_validate(sparse, K = 2)), elpd(cross_validate(fit, K = 2)), tolerance = 1e-6)
})

test_that("futures give the same result, and a worker that dies gives an error", {
  skip_if_not_installed("future")
  fit <- quick(balasso, lpsa ~ lcavol + svi, prostate)
  old <- future::plan(future::cluster, workers = "localhost")
  withr::defer(future::plan(old))
  expect_identical(cross_validate(fit, K = 3, future = TRUE), cross_validate(fit, K = 3))
  plan_doomed_worker()
  expect_error(suppressWarnings(loo::kfold(fit, K = 2, future = TRUE)), "ran a fold", class = "balasso_worker_error")
})

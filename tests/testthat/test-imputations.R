skip_on_cran()
skip_if_not_installed("mice")

# A `mids` object whose imputations are the given data sets. A cell in which they differ was missing.
as_imputations <- function(sets) {
  original <- sets[[1]]
  for (set in sets[-1]) original[which(set != sets[[1]], arr.ind = TRUE)] <- NA
  imputations <- mice::mice(airquality[1:6, 1:3], length(sets), maxit = 0)
  missing <- is.na(original)
  filled <- function(name) as.data.frame(lapply(sets, function(set) set[missing[, name], name]))
  values <- lapply(setNames(nm = names(original)), filled)
  replace(imputations, c("data", "where", "imp"), list(original, missing, values))
}

completed_sets <- function(count = 3) {
  set.seed(2)
  data <- balasso::prostate[1:9]
  data[c("grade", "time", "event")] <- list(factor(pmin(data$gleason, 8)), rank(-data$lpsa) %/% 2 + 1, 1:97 %% 5 > 0)
  lapply(seq_len(count), function(number) `[<-`(data, 1:32 * 3, "lcavol", rnorm(32, 1.3)))
}

# The fits that a user would make, one per data set. The first decides on a background.
one_by_one <- function(fitter, formula, sets, ...) {
  one <- function(set, seed) quick(fitter, formula, set, ..., seed = seed) # nolint: object_usage_linter.
  first <- one(sets[[1]], 1)
  if (identical(fitter, balasso)) fitter <- function(...) balasso(..., background = has_background(first))
  c(list(first), Map(one, sets[-1], 1 + 7919 * seq_along(sets[-1])))
}
stacked <- function(fits, read, ...) do.call(rbind, lapply(fits, read, ...))

test_that("a pooled fit has the draws of the separate fits, for every function, and resumes as a longer run", {
  sets <- completed_sets()
  imputations <- as_imputations(sets)
  formula <- lpsa ~ lcavol + lweight + grade + age
  for (name in names(ALL_MODELS)) {
    fit <- quick(ALL_MODELS[[name]], formula, imputations, unpenalized = "age")
    fits <- one_by_one(ALL_MODELS[[name]], formula, sets, unpenalized = "age")
    expect_identical(as.matrix(fit), stacked(fits, as.matrix), label = name)
    expect_equal(fitted(fit), colMeans(stacked(fits, fitted)), label = name)
    longer <- quietly(ALL_MODELS[[name]](formula, imputations, unpenalized = "age", seed = 1, draws = 250,
                                          warmup = 200, chains = 2, thin = 2))
    resumed <- quietly(resume(unserialize(serialize(fit, NULL)), 50))
    expect_identical(as.matrix(resumed), as.matrix(longer), label = name)
    expect_equal(sparse_coef(resumed), sparse_coef(longer), label = name)
    if (!has_models(fit)) next
    expect_equal(inclusion_probs(fit), colMeans(stacked(fits, inclusion_probs)), label = name)
    models <- stacked(fits, model_probs, Inf)
    pooled <- model_probs(fit, Inf)
    expect_equal(pooled$prob, as.vector(tapply(models$prob, models$model, sum)[pooled$model]) / 3, label = name)
    expect_equal(sparse_coef(fit, "bma"), colMeans(stacked(fits, sparse_coef, "bma")), tolerance = 0.02, label = name)
  }
})

test_that("every method works on a pooled fit", {
  for (package in c("generics", "loo", "posterior", "rstantools")) skip_if_not_installed(package)
  withr::local_pdf(NULL)
  sets <- completed_sets(2)
  for (fitter in list(function(...) balasso(..., background = FALSE), balasso, bgmcmc, rjlasso)) {
    fit <- quick(fitter, lpsa ~ lcavol + lweight + grade, as_imputations(sets))
    fits <- one_by_one(fitter, lpsa ~ lcavol + lweight + grade, sets)
    expect_output(print(fit), "Pooled over 2 imputations")
    expect_equal(rstantools::log_lik(fit), stacked(fits, rstantools::log_lik))
    eta <- stacked(fits, rstantools::posterior_linpred)
    expect_equal(rstantools::posterior_linpred(fit, draws = 3), eta[c(1, 400, 800), ])
    expect_equal(rstantools::bayes_R2(fit), unlist(lapply(fits, rstantools::bayes_R2)))
    expect_equal(predict(fit, sets[[1]], se.fit = TRUE)$fit, colMeans(stacked(fits, predict, sets[[1]])))
    expect_equal(model.matrix(fit), (model.matrix(fits[[1]]) + model.matrix(fits[[2]])) / 2)
    expect_equal(vcov(fit), cov(stacked(fits, as.matrix)[, 1:5]))
    expect_equal(summary(fit)$rhat, pmax(summary(fits[[1]])$rhat, summary(fits[[2]])$rhat, na.rm = TRUE))
    expect_equal(summary(fit, "lcavol")$ess_bulk, sum(stacked(fits, summary, "lcavol")$ess_bulk))
    expect_equal(c(coda::nchain(coda::as.mcmc.list(fit)), posterior::nchains(posterior::as_draws(fit))), c(4, 4))
    expect_equal(dim(simulate(fit, 3)), c(97, 3))
    expect_equal(generics::augment(fit)$.resid, unname(residuals(fit)))
    expect_equal(generics::tidy(fit)$estimate, unname(colMeans(stacked(fits, coef))))
    expect_equal(generics::glance(fit)$rhat, max(stacked(fits, generics::glance)$rhat))
    expect_length(selected(fit, size = 2), 2)
    # Here the default adds a background, from which lcavol need not stand out.
    if (!has_background(fit)) expect_true("lcavol" %in% unlist(credible_sets(fit, 0.9)$terms))
    for (type in c("intervals", "inclusion", "models", "trace", "density", "size")) {
      expect_s3_class(plot(fit, type), "data.frame")
    }
  }
  folds <- rep_len(1:2, 97)
  found <- quietly(loo::kfold(fit, folds = folds))$pointwise[folds == 1, 1]
  rest <- quick(rjlasso, formula(fit), as_imputations(lapply(sets, function(set) set[folds == 2, ])), seed = 1 + 7919)
  score <- function(set, draws) rstantools::log_lik(rest, set[folds == 1, ])[draws, ]
  densities <- Map(score, sets, list(1:400, 401:800))
  expect_equal(found, unname(-log(colMeans(1 / stacked(densities, function(draws) colMeans(exp(draws)))))))
})

test_that("hyperparameters and convergence are those of each imputation", {
  sets <- completed_sets(2)
  sets[[2]]$lcavol <- sets[[2]]$lcavol + 3 * (1:97 %% 3 == 0)
  fit <- expect_silent(blasso(lpsa ~ lcavol + lweight, as_imputations(sets), lambda = "em", seed = 1))
  expect_gt(coda::gelman.diag(fit)$psrf["lcavol", 1], 1.5)
  expect_output(print(fit), "Converged in each imputation: 4 chains")
  own <- lapply(one_by_one(blasso, lpsa ~ lcavol + lweight, sets, lambda = "em"), hyperparameters)
  expect_equal(unname(hyperparameters(fit)$lambda), c(own[[1]]$lambda, own[[2]]$lambda))
  withr::local_pdf(NULL)
  expect_setequal(plot(fit, "em")$parameter, c("lambda[imputation 1]", "lambda[imputation 2]"))
  short <- with_warnings(blasso(lpsa ~ lcavol, as_imputations(sets), draws = 20, seed = 1))
  expect_match(short$messages, "^For imputation 1, 2: The chains have not converged")
  expect_output(print(short$value), "NOT CONVERGED.*imputation 1")

  fit <- quick(blasso, exp(lpsa) ~ lcavol, as_imputations(sets), family = quasipoisson)
  fits <- one_by_one(blasso, exp(lpsa) ~ lcavol, sets, family = quasipoisson)
  expect_equal(unname(hyperparameters(fit)$dispersion), c(stacked(fits, function(fit) hyperparameters(fit)$dispersion)))
  expect_equal(sigma(fit), mean(stacked(fits, sigma)))
})

test_that("draws that are stored sparsely, in all imputations or in some, are pooled as they are", {
  data <- simulate_data(60, c(3, 2, numeric(318)))$frame
  sets <- lapply(1:2, function(number) transform(data, x1 = replace(x1, 1:10, rnorm(10))))
  fit <- quick(balasso, y ~ ., as_imputations(sets))
  fits <- one_by_one(balasso, y ~ ., sets)
  expect_false(is.null(fit$negligible))
  expect_identical(as.matrix(fit), stacked(fits, as.matrix))
  expect_equal(predict(fit, data), colMeans(stacked(fits, predict, data)))
  fits[[2]] <- quick(balasso, y ~ ., sets[[2]], path = "collapsed")
  mixed <- balasso:::pool_results(lapply(fits, function(fit) list(value = fit)), fit$control)
  expect_equal(as.matrix(mixed), stacked(fits, as.matrix))
  expect_equal(as.matrix(quietly(resume(mixed, 10))), stacked(quietly(lapply(fits, resume, 10)), as.matrix))
  expect_identical(selected(mixed), c("x1", "x2"))
})

test_that("other families pool their own parameters, and their projection is near the posterior mean", {
  skip_if_not_installed("loo")
  sets <- completed_sets(2)
  cases <- list(
    list(balasso, svi ~ lcavol + lcp, family = binomial, slab_sd = 1), list(bgmcmc, svi ~ lcavol, family = binomial),
    list(blasso, pgg45 ~ lcavol + age, family = "negbin"), list(rjlasso, lpsa ~ lcavol + age, family = student_t()),
    list(benet, event ~ lcavol + age, family = binomial, likelihood = "approximate")
  )
  for (case in cases) {
    fit <- do.call(quick, c(case, list(data = as_imputations(sets))))
    fits <- do.call(one_by_one, c(case, list(sets = sets)))
    expect_identical(as.matrix(fit), stacked(fits, as.matrix))
    expect_identical(as.matrix(quietly(resume(fit, 4))), stacked(quietly(lapply(fits, resume, 4)), as.matrix))
    expect_equal(sparse_coef(fit, "bma"), colMeans(stacked(fits, sparse_coef, "bma")), tolerance = 0.01)
    whole <- sparse_coef(fit, size = length(coef(fit)) - 1)
    expect_within((whole - coef(fit)) / sqrt(diag(vcov(fit))), 0, 0.5)
    expect_output(print(fit), "Pooled over 2")
    crossed <- suppressWarnings(c(loo::kfold(fit, K = 4)$estimates[1], loo::loo(fit)$estimates[1]))
    expect_within(crossed[1], crossed[2], 6)
  }
})

test_that("a Cox model has the baseline of each imputation", {
  skip_if_not_installed("survival")
  sets <- completed_sets(2)
  formula <- survival::Surv(time, event) ~ lcavol + age
  fit <- quick(blasso, formula, as_imputations(sets), family = "cox")
  fits <- one_by_one(blasso, formula, sets, family = "cox")
  survival <- function(fit) c(predict(fit, sets[[1]][1:4, ], type = "survival", times = c(10, 30)))
  expect_equal(survival(fit), colMeans(stacked(fits, survival)))
  expect_equal(residuals(fit), colMeans(stacked(fits, residuals)))
  sets[[2]]$time[1] <- 3
  expect_refused(blasso(formula, as_imputations(sets), family = "cox"), "differ in their responses")
})

test_that("all imputations are coded alike, and an imputed response is fitted but not scored", {
  skip_if_not_installed("loo")
  sets <- completed_sets(2)
  sets[[2]]$lpsa[1:2] <- 1
  fit <- unshrunk(lpsa ~ poly(lcavol, 2) + I(lcavol > median(lcavol)), as_imputations(sets))
  basis <- poly(sets[[1]]$lcavol, 2)
  exact <- function(set) coef(lm(lpsa ~ predict(basis, lcavol) + I(lcavol > median(sets[[1]]$lcavol)), set))
  expect_within(sparse_coef(fit, "median"), colMeans(stacked(sets, exact)), 0.01)
  expect_equal(c(nobs(fit), nrow(suppressWarnings(loo::waic(fit))$pointwise)), c(97, 95))
})

test_that("other packages get the variables of the first imputation", {
  skip_if_not_installed("generics")
  sets <- completed_sets(2)
  sets[[2]]$grade[1] <- 8
  imputations <- as_imputations(sets)
  for (formula in c(lpsa ~ lcavol + grade, lpsa ~ exp(lcavol) + grade)) {
    fit <- quietly(blasso(formula, imputations, draws = 100, seed = 1))
    expect_equal(generics::augment(fit)[c("lcavol", "grade")], sets[[1]][c("lcavol", "grade")], ignore_attr = TRUE)
  }
})

test_that("imputations that cannot be pooled say why", {
  sets <- completed_sets(2)
  imputations <- as_imputations(sets)
  expect_refused(blasso(lpsa ~ age, imputations, subset = lcavol > 1), "differ in their rows")
  expect_refused(blasso(lpsa ~ age, imputations, weights = abs(lcavol)), "differ in their weights")
  expect_refused(blasso(imputations, sets[[1]]$lpsa), "with a formula")
  expect_refused(predict(quick(blasso, lpsa ~ age, imputations), imputations), "one data frame")
  sets[[1]]$rare <- replace(numeric(97), 1, 1)
  sets[[2]]$rare <- 0
  sets[[1]]$kind <- c(1, rep(3:4, 48))
  sets[[2]]$kind <- c(2, rep(3:4, 48))
  expect_refused(quick(blasso, lpsa ~ age + rare, as_imputations(sets)), "`rare` is constant .* some imputations")
  expect_refused(blasso(lpsa ~ factor(kind), as_imputations(sets)), "levels of `factor\\(kind\\)`")
  expect_refused(quick(blasso, lpsa ~ rare, as_imputations(sets)), "For imputation 2: No predictor")
})

test_that("printing points to imputation when over a tenth of the rows is dropped", {
  printed <- function(count) capture_output(print(quick(blasso, lpsa ~ replace(age, 1:count, NA), prostate)))
  expect_match(printed(10), "impute with mice")
  expect_no_match(printed(9), "mice")
})

test_that("futures give the same draws, and a worker that dies gives an error", {
  skip_if_not_installed("future")
  imputations <- mice::mice(airquality, m = 3, maxit = 1, seed = 1, printFlag = FALSE)
  old <- future::plan(future::cluster, workers = "localhost")
  withr::defer(future::plan(old))
  fit <- quick(balasso, Temp ~ ., imputations, future = TRUE)
  here <- quick(balasso, Temp ~ ., imputations)
  expect_identical(as.matrix(quietly(resume(fit, 5))), as.matrix(quietly(resume(here, 5))))
  plan_doomed_worker()
  expect_error(suppressWarnings(resume(fit, 5)), "ran an imputation", class = "balasso_worker_error")
})

test_that("projpred scores only the responses that were observed", {
  skip_if_not_installed("projpred")
  sets <- Map(function(set, shift) `[<-`(set, 1:5, "lpsa", shift), completed_sets(2), 1:2)
  fit <- quick(blasso, lpsa ~ lcavol + svi, as_imputations(sets))
  reference <- projpred::get_refmodel(fit)
  expect_equal(unname(reference$y), sets[[1]]$lpsa[-(1:5)])
  expect_equal(rowMeans(reference$mu), unname(predict(fit, sets[[1]]))[-(1:5)])
})

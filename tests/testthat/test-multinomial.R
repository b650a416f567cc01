species <- function(n = 90, seed = 3) {
  set.seed(seed)
  data <- data.frame(a = rnorm(n, 5), b = rnorm(n), g = gl(3, 1, n, c("u", "v", "w")))
  classes <- draw_classes(cbind(1.2 * (data$a - 5), 0.3, -0.8 * (data$a - 5) + 0.7 * data$b))
  cbind(data, y = factor(classes, labels = c("A", "B", "C")))
}
classified <- function(data, ..., fitter = blasso) quick(fitter, y ~ a + b + g, data, family = "multinomial", ...)
data <- species()
fit <- classified(data, unpenalized = "b")

test_that("a lasso, the adaptive lasso and a search agree with quadrature", {
  skip_on_cran()
  set.seed(8)
  x <- c(scale(rnorm(20))) + 0.3
  offset <- matrix(runif(60, -0.3, 0.3), 20)
  counts <- t(apply(exp(outer(x, c(0.45, 0, -0.45))), 1, function(odds) rmultinom(1, sample(1:2, 1), odds)))
  grid <- multinomial_grid(x, counts, offset)
  lambda <- exp(seq(-7, 5, 0.25))
  laplace <- function(shape, rate) {
    (grid$size > 0) * drop(exp(-outer(grid$size, lambda)) %*% (lambda^4 * dgamma(lambda^2, shape, rate)))
  }
  # The information on two log odds under the null model, with the intercepts profiled out.
  at <- function(odds) prop.table(exp(offset + rep(c(0, odds), each = 20)), 1)
  null <- at(optim(c(0, 0), function(odds) -sum(counts * log(at(odds))), method = "BFGS")$par)[, -1]
  row <- function(i) sum(counts[i, ]) * kronecker(tcrossprod(c(1, x[i])), diag(null[i, ]) - tcrossprod(null[i, ]))
  information <- solve(solve(Reduce(`+`, lapply(1:20, row)))[3:4, 3:4]) / 6
  odds <- grid$beta[, -1] - grid$beta[, 1]
  # A unit area of theta is one of sqrt(3) / 2 in the log odds.
  normal <- sqrt(det(information) * 3 / 4) / (2 * pi) * exp(-rowSums((odds %*% information) * odds) / 2)
  cases <- list(
    list(blasso, list(lambda = gamma_prior(1, 0.5)), laplace(1, 0.5)),
    list(blasso, list(lambda = gamma_prior(1, 0.5), path = "wide"), laplace(1, 0.5)),
    list(balasso, list(lambda = gamma_prior(0.4, 0.03)), laplace(0.4, 0.03)),
    list(bgmcmc, list(g = 6), replace(normal, 1, 1))
  )
  features <- function(beta) cbind(beta, atan(beta^2), beta > 0, beta[, 1] == 0)
  for (case in cases) {
    mass <- prop.table(grid$mass * case[[3]])
    found <- as.matrix(quietly(do.call(case[[1]], c(case[[2]], list(
      X = cbind(x), y = counts, offset = offset, family = "multinomial", standardize = FALSE, slab_sd = 2.5, seed = 1,
      draws = 1500, thin = 3, warmup = 200
    )))))
    expected <- c(rowSums(mass) %*% features(grid$beta), colSums(mass) %*% grid$alpha)
    expect_means(cbind(features(found[, c(2, 4, 6)]), found[, c(1, 3, 5)]), expected, names(case[[2]])[1], 0.002)
  }
})

test_that("at a negligible penalty it gives the fit of multinom(), with weights and an offset", {
  skip_if_not_installed("nnet")
  rows <- transform(data, w = 20 * (1 + (b > 0)), far = a + 100)
  rows$o <- cbind(sin(1:90), 0, 2 + cos(1:90)) / 2
  reference <- nnet::multinom(y ~ far + b + g + offset(o), rows, w, trace = FALSE, reltol = 1e-14, maxit = 1000)
  own <- unshrunk(y ~ far + b + g + offset(o), rows, weights = rows$w, family = "multinomial")
  expect_within(fitted(own), fitted(reference), 0.005)
  expect_within(predict(own, rows, rule = "median", type = "response"), fitted(reference), 1e-4)
  expect_within(t(coef(own)[-1, -1] - coef(own)[-1, 1]), coef(reference)[, -1], 0.02)
  expect_within(rowSums(coef(own)), 0, 1e-10)
})

test_that("two classes give the logistic posterior under every prior", {
  two <- transform(data, y = factor(y == "A"))
  for (fitter in ALL_MODELS[names(ALL_MODELS) != "rsmcmc"]) {
    logistic <- quick(fitter, y ~ a + b + g, two, family = binomial, thin = 4)
    own <- classified(two, fitter = fitter, thin = 4)
    draws <- as.matrix(own)
    expect_means(draws[, 6:10] - draws[, 1:5], as.matrix(logistic)[, 1:5], own$model, 0.01)
    expect_equal(hyperparameters(own)$rate1, hyperparameters(logistic)$rate1)
  }
})

test_that("the order of the classes changes nothing, nor does the form of the response or of X", {
  for (fitter in c(balasso, rjlasso, bfused)) {
    first <- classified(data, fitter = fitter)
    other <- classified(transform(data, y = factor(y, c("C", "A", "B"))), fitter = fitter)
    names <- paste0(c("a", "b"), "[", rep(c("A", "B", "C"), each = 2), "]")
    expect_means(as.matrix(other, names), as.matrix(first, names), first$model)
  }
  X <- model.matrix(fit)[, -1]
  at <- function(X, y, ..., thin = 20) fitted(quick(blasso, X, y, family = "multinomial", lambda = 2, thin = thin, ...))
  expected <- at(X, data$y)
  expect_equal(at(X, as.character(data$y)), expected)
  expect_equal(at(X, 10 * as.integer(data$y)), expected, ignore_attr = TRUE)
  expect_equal(at(X, model.matrix(~ y - 1, data)), expected, ignore_attr = TRUE)
  expect_within(at(X, data$y, path = "wide", thin = 3), expected, 0.05)
  skip_if_not_installed("Matrix")
  expect_within(at(Matrix::Matrix(X, sparse = TRUE), data$y), expected, 0.05)
})

test_that("a wide matrix is read where it lies, and its negligible terms are drawn for every class", {
  skip_on_cran()
  set.seed(4)
  X <- matrix(rnorm(60 * 800), 60)
  y <- draw_classes(4 * cbind(X[, 1], X[, 2], 0))
  wide <- quick(balasso, X, y, family = "multinomial", background = FALSE)
  expect_identical(wide$plan$form, "lazy")
  expect_identical(selected(wide), c("X1", "X2"))
  draws <- as.matrix(wide, c("X1", "X700"))
  expect_within(c(rowSums(draws[, 1:3]), rowSums(draws[, 4:6])), 0, 1e-12)
  expect_true(all(draws != 0))
  expect_within(colMeans(draws), t(coef(wide)[c("X1", "X700"), ]), 1e-4)
  expect_equal(nrow(summary(wide)), 3 * 801 + 800)
  expect_identical(as.matrix(quietly(resume(wide, 10)), "X1")[1:200, ], draws[1:200, 1:3])
  stored <- quick(balasso, X[, 1:40], y, family = "multinomial", lambda = gamma_prior(0.1, 1e-12))
  lazy <- quick(blasso, X[1:20, 1:40], y[1:20], family = "multinomial", lambda = 3)
  expect_identical(c(stored$plan$form, lazy$plan$form), c("gram", "lazy"))
  block <- quick(blasso, X[1:20, 1:40], y[1:20], family = "multinomial", lambda = 3, path = "block")
  expect_means(as.matrix(lazy)[, 1:6], as.matrix(block)[, 1:6])
})

test_that("a wide frame with a factor is read where it lies too", {
  set.seed(5)
  wide <- data.frame(g = gl(4, 6), x = matrix(rnorm(24 * 30), 24))
  wide$y <- draw_classes(3 * cbind(wide$g == 2, wide$g == 3, wide$x.1))
  fit <- function(...) quick(blasso, y ~ ., wide, family = "multinomial", lambda = 2, unpenalized = "x.2", ...)
  lazy <- fit()
  expect_identical(lazy$plan$form, "lazy")
  expect_means(as.matrix(lazy, c("g", "x.1", "x.2")), as.matrix(fit(path = "block"), c("g", "x.1", "x.2")))
})

test_that("many classes are swept, with the posterior of the jumps", {
  skip_on_cran()
  set.seed(6)
  X <- matrix(rnorm(140 * 3), 140)
  y <- draw_classes(outer(X[, 1], seq(-1.5, 1.5, 0.5)) + outer(X[, 2], c(0.8, rep(0, 6))))
  fit <- function(...) {
    quick(balasso, X, y, family = "multinomial", lambda = gamma_prior(0.5, 0.1), background = FALSE, ...)
  }
  swept <- fit()
  expect_identical(swept$plan$kernels, "collapsed")
  expect_means(as.matrix(swept)[, 1:28], as.matrix(fit(path = "jumps"))[, 1:28])
})

test_that("a term enters for all classes or none, and a search counts the user's columns", {
  search <- classified(data, fitter = bgmcmc)
  zeros <- as.matrix(search, c("b", "gv", "gw")) == 0
  expect_true(all(rowSums(zeros[, 1:3]) %in% c(0, 3), rowSums(zeros[, 4:9]) %in% c(0, 6)))
  expect_within(inclusion_probs(search)[-1], 1 - colMeans(zeros)[c(1, 4)], 0.1)
  expect_identical(credible_sets(search)$terms[[1]], "a")
  expect_match(model_probs(search)$model[1], "^a")
  expect_identical(selected(search, size = 1), "a")
  expect_identical(dimnames(sparse_coef(search, size = 1)), dimnames(coef(search)))
  small <- suppressWarnings(classified(data, fitter = bgmcmc, max_size = 2), classes = "balasso_max_size_warning")
  expect_equal(max(rowSums(as.matrix(small, c("a", "b", "gv", "gw")) != 0)), 6)
})

test_that("the fused lasso ties a contrast to its neighbours, and to no other contrast", {
  X <- as.matrix(data[c("a", "b")])
  tied <- quick(bfused, X, data$y, family = "multinomial", lambda1 = 1e-3, lambda2 = 1e4)
  pooled <- unshrunk(rowSums(scale(X)), data$y, family = "multinomial")
  slopes <- sparse_coef(tied)[-1, ] * apply(X, 2, sd)
  expect_equal(slopes[1, ], slopes[2, ])
  expect_within(slopes[1, ], sparse_coef(pooled, "median")[2, ], 0.02)
  expect_within(coef(tied)[2, ] * sd(X[, 1]), coef(pooled)[2, ], 0.05)
})

test_that("bad responses are refused, and odd ones are fitted", {
  expect_refused(classified(transform(data, y = a)), "measurement or an ID")
  expect_refused(classified(data[data$y == "A", ]), "constant")
  expect_refused(classified(data, likelihood = "approximate"), "needs `likelihood = \"exact\"`")
  expect_refused(blasso(data[1:2], data$y, offset = data$b, family = "multinomial"), "a column for each of the 3")
  expect_refused(blasso(data[1], data$b, offset = as.matrix(data[1:2])), "Only `family = \"multinomial\"`")
  expect_refused(blasso(data[1], cbind(1, data$b), family = "multinomial"), "negative")
  expect_refused(blasso(y ~ a + (b | g), data, family = "multinomial"), "random intercepts only")
  expect_warning(absent <- classified(data[data$y != "B", ]), "no rows in \"B\"", class = "balasso_class_warning")
  expect_identical(colnames(coef(absent)), c("A", "C"))
  expect_identical(levels(predict(absent, type = "class")), levels(data$y))
  separated <- transform(data, y = cut(a, quantile(a, 0:3 / 3), include.lowest = TRUE))
  expect_gt(mean(predict(classified(separated, fitter = balasso), type = "class") == separated$y), 0.95)
  many <- quick(balasso, data[1:2], rep_len(letters, 90), family = "multinomial", thin = 1)
  expect_identical(dim(coef(many)), c(3L, 26L))
})

test_that("predictions follow from the draws", {
  draws <- as.matrix(fit)
  odds <- lapply(0:2, function(k) exp(tcrossprod(draws[, 5 * k + 1:5], model.matrix(fit))))
  second <- odds[[2]] / Reduce(`+`, odds)
  expect_identical(dimnames(coef(fit)), list(c("(Intercept)", "a", "b", "gv", "gw"), c("A", "B", "C")))
  expect_identical(colnames(draws)[c(2, 6, 16)], c("a[A]", "(Intercept)[B]", "lambda"))
  expect_equal(predict(fit), model.matrix(fit) %*% coef(fit))
  expect_equal(predict(fit, data, interval = "confidence")[, "B", "lwr"], apply(log(odds[[2]]), 2, quantile, 0.025))
  expect_class_predictions(fit, data, second)
  expect_within(colSums(residuals(fit)), 0, 1)
  for (rule in c("projection", "median")) expect_within(predict(fit, rule = rule, type = "response"), fitted(fit), 0.2)
  far <- predict(fit, transform(data[1:3, ], a = c(NA, -1e4, 1e4)), "projection", type = "response")
  expect_equal(unname(far), rbind(NA, c(0, 0, 1), c(1, 0, 0)))
  parts <- predict(fit, type = "terms")$C
  expect_equal(rowSums(parts) + attr(parts, "constant"), predict(fit)[, "C"])
  expect_equal(dim(simulate(fit, 2)), c(90, 2))
  expect_output(print(fit), " A +B +C +selected +inclusion")
  expect_same_draws(quietly(resume(fit, 50)), quietly(blasso(
    y ~ a + b + g, data, family = "multinomial", unpenalized = "b", seed = 1, draws = 250, warmup = 200, chains = 2,
    thin = 2
  )))

  skip_if_not_installed("rstantools")
  expect_class_draws(fit, data, second)
})

test_that("the projection is the most likely fit to the mean probabilities", {
  estimate <- sparse_coef(fit, size = 1)
  X <- model.matrix(fit)[, estimate[, 1] != 0]
  chances <- prop.table(exp(model.matrix(fit) %*% estimate), 1)
  expect_within(crossprod(scale(X, FALSE), chances - fitted(fit)) / nrow(X), 0, 0.003)
})

test_that("plots have a panel or a curve for each class", {
  withr::local_pdf(NULL)
  shown <- plot(fit)
  expect_equal(shown$median[shown$class == "B" & shown$name == "a"], median(as.matrix(fit, "a[B]")))
  expect_identical(plot(fit, "intervals", pars = "b")$class, c("A", "B", "C"))
  expect_equal(plot(fit, "profile")$median, shown$median)
  curves <- plot(fit, "terms", pars = "g")
  expect_equal(curves$mean[curves$by == "C"], unname(predict(fit, type = "terms")$C[1:3, "g"]))
  for (type in c("inclusion", "models", "trace", "density", "lambda", "size")) expect_gt(nrow(plot(fit, type)), 0)
  expect_refused(plot(fit, exponentiate = TRUE), "difference of two classes")
})

test_that("counts have their multinomial likelihood, and are drawn as counts", {
  skip_if_not_installed("rstantools")
  cells <- data.frame(x = 1:6, n = I(cbind(low = 6:1, mid = 3, high = c(0, 1, 1, 2, 5, 4))))
  counted <- quick(blasso, n ~ x, cells, family = "multinomial")
  chances <- rstantools::posterior_epred(counted)
  expect_equal(rstantools::log_lik(counted, cells)[[7, 2]], dmultinom(cells$n[2, ], prob = chances[7, 2, ], log = TRUE))
  set.seed(1)
  drawn <- rstantools::posterior_predict(counted)
  expect_equal(rowSums(drawn[1, , ]), rowSums(cells$n), ignore_attr = TRUE)
  expect_means(drawn[, 5, ] - sum(cells$n[5, ]) * chances[, 5, ], numeric(3))
  expect_identical(colnames(simulate(counted)$sim_1), c("low", "mid", "high"))
})

test_that("random intercepts take up the differences between groups, also of new ones", {
  skip_if_not_installed("nlme")
  skip_if_not_installed("rstantools")
  set.seed(2)
  clustered <- data.frame(x = rnorm(300), g = gl(15, 20))
  effects <- class_coefficients(2 * scale(matrix(rnorm(30), 15)))
  clustered$y <- draw_classes(outer(clustered$x, c(1, 0, -1)) + effects[clustered$g, ])
  mixed <- quick(balasso, y ~ x + (1 | g), clustered, family = "multinomial")
  draws <- as.matrix(mixed, c("x", "sd"))
  expect_within((colMeans(draws) - c(1, 0, -1, 2)) / apply(draws, 2, sd), 0, 3)
  found <- as.matrix(nlme::ranef(mixed)$g)
  expect_gt(cor(c(found), c(effects)), 0.8)
  expect_equal(predict(mixed) - predict(mixed, re.form = NA), found[clustered$g, ], ignore_attr = TRUE)
  at <- function(...) rstantools::posterior_linpred(mixed, newdata = data.frame(x = 0, g = "new"), ...)[, 1, ]
  fresh <- at(allow_new_levels = TRUE) - at(re.form = NA)
  expect_within(rowSums(fresh), 0, 1e-10)
  expect_within(sd((fresh[, 1] - fresh[, 3]) / draws[, 4]), 1, 0.1)
})

test_that("loo() and kfold() agree, and every refit keeps a class of one row", {
  skip_if_not_installed("loo")
  folds <- quietly(loo::kfold(fit, K = 5))
  expect_true(all(table(attr(folds, "folds"), data$y) >= 3))
  expect_within(folds$estimates[1], suppressWarnings(loo::loo(fit))$estimates[1], 6)
  rare <- classified(data[data$y != "C" | !duplicated(data$y), ])
  result <- with_warnings(loo::kfold(rare, K = 2))
  expect_match(result$messages, "One fold has all rows of \"C\"", all = FALSE)
  expect_true(all(is.finite(result$value$pointwise)))
})

test_that("imputations are pooled", {
  skip_if_not_installed("mice")
  holes <- data
  holes$b[1:4] <- NA
  holes$y[5:6] <- NA
  imputations <- mice::mice(holes, 2, "sample", maxit = 1, printFlag = FALSE, seed = 1)
  for (fitter in c(blasso, bgmcmc)) {
    pooled <- quietly(resume(classified(imputations, unpenalized = "b", fitter = fitter), 20))
    expect_within(coef(pooled)["a", ], coef(fit)["a", ], 0.3)
    expect_within(predict(pooled, data, rule = "projection", type = "response"), fitted(fit), 0.3)
    expect_within(rowSums(residuals(pooled)), 0, 1e-12)
  }
})

test_that("the tidiers, emmeans and marginaleffects give every class", {
  skip_if_not_installed("generics")
  table <- generics::tidy(fit, conf.int = TRUE)
  expect_equal(table$estimate[table$y.level == "B" & table$term == "a"], coef(fit)["a", "B"])
  expect_equal(generics::augment(fit)$.fitted.C, unname(fitted(fit)[, "C"]))
  skip_if_not_installed("emmeans")
  grid <- data.frame(a = mean(data$a), b = mean(data$b), g = levels(data$g))
  means <- function(mode) summary(emmeans::emmeans(fit, ~ y | g, mode = mode), point.est = mean)[[3]]
  expect_equal(means("prob"), as.vector(t(predict(fit, grid, type = "response"))))
  expect_equal(means("latent"), as.vector(t(predict(fit, grid))))
  skip_if_not_installed("marginaleffects")
  skip_if_not_installed("collapse")
  skip_if_not_installed("rstantools")
  chances <- function(level) apply(rstantools::posterior_epred(fit, transform(data, g = level)), c(1, 3), mean)
  found <- marginaleffects::avg_comparisons(fit, variables = list(g = c("u", "w")))
  expect_equal(found$estimate, unname(apply(chances("w") - chances("u"), 2, median)[as.character(found$group)]))
})

test_that("caret and parsnip classify", {
  skip_on_cran()
  skip_if_not_installed("parsnip")
  model <- parsnip::set_engine(parsnip::multinom_reg(), "balasso", seed = 1, draws = 200, thin = 1)
  own <- quietly(parsnip::fit(model, y ~ a + b, data))
  expect_equal(predict(own, data, type = "prob")$.pred_B, unname(fitted(own$fit)[, "B"]))
  expect_equal(predict(own, data)$.pred_class, unname(predict(own$fit, type = "class")))
  bounds <- predict(own$fit, type = "response", interval = "confidence")
  expect_equal(predict(own, data, type = "conf_int")$.pred_upper_C, unname(bounds[, "C", "upr"]))
  skip_if_not_installed("caret")
  once <- caret::trainControl("none", classProbs = TRUE)
  for (y in list(data$y, ordered(data$y))) {
    trained <- quietly(caret::train(data[1:2], y, method = caret_model(), trControl = once, draws = 200, thin = 1))
    expect_identical(trained$finalModel$settings$family$family, if (is.ordered(y)) "ordinal" else "multinomial")
    expect_equal(predict(trained, data[1:2], type = "prob")$A, unname(fitted(trained$finalModel)[, "A"]))
    expect_identical(which.max(caret::varImp(trained)$importance$Overall), 1L)
  }
})

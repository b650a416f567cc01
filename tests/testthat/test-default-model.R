# What the data decide in a default fit: the rate, the background and the slab.
skip_on_cran()
normals <- function(n, p) matrix(rnorm(n * p), n)
widths <- function(fit, terms) apply(confint(fit, terms), 1, diff)

test_that("the intervals of weak effects show the doubt, which the paper's plain estimate of the rate hides", {
  set.seed(3)
  X <- normals(200, 20)
  y <- drop(X[, 1:3] %*% rep(0.15, 3)) + rnorm(200)
  fit <- balasso(X, y, seed = 1)
  expect_gt(min(widths(fit, c("X1", "X2", "X3"))), 0.001)
  # Least squares has z near 2 for these two.
  expect_gt(min(widths(fit, c("X1", "X3"))), 0.075)
  plain <- quick(balasso, X, y, lambda = gamma_prior(0.1, "em"))
  expect_lt(hyperparameters(plain)$rate, 1e-6 * hyperparameters(fit)$rate)
  expect_lt(max(widths(plain, c("X1", "X2", "X3"))), 0.001)
})

test_that("many effects get a background, and are estimated as well as by the lasso", {
  set.seed(6)
  X <- normals(250, 200)
  beta <- rnorm(200)
  y <- drop(X %*% beta) + rnorm(250, 0, 2)
  fit <- balasso(X, y, seed = 1)
  expect_within(sigma(fit), 2, 0.5)
  expect_gt(hyperparameters(fit)$bayes_factor, 1000)
  expect_gt(length(selected(fit)), 100)
  expect_output(print(fit), "A background of many small effects was added \\(Bayes factor over 1,000\\)")
  expect_warning(sparse_coef(fit, "bma"), "stand out from the background", class = "balasso_sparse_warning")
  paper <- quick(balasso, X, y, background = FALSE)
  expect_false("background" %in% colnames(as.matrix(paper)))
  expect_null(hyperparameters(paper)$bayes_factor)
  few <- function(...) quick(balasso, X[, 1:30], drop(X[, 1:30] %*% beta[1:30]) + y / 5, ...)
  expect_true(has_background(few()))
  for (other in list(list(lambda = gamma_prior(0.2)), list(plugin = "published"), list(hierarchy = list(X2 = "X1")))) {
    expect_false(has_background(do.call(few, other)))
  }
  skip_if_not_installed("glmnet")
  lasso <- coef(glmnet::cv.glmnet(X, y, nfolds = 5), "lambda.min")[-1]
  expect_lt(sum((coef(fit)[-1] - beta)^2), sum((lasso - beta)^2))
})

test_that("strong effects are not swallowed by a background", {
  set.seed(1)
  X <- normals(150, 300)
  y <- rowSums(X[, 1:15]) + rnorm(150)
  expect_false(has_background(quick(balasso, X, y)))
  fit <- quick(with_background, X, y)
  expect_identical(selected(fit), paste0("X", 1:15))
  expect_gt(min(inclusion_probs(fit)[1:15]), 0.99)
  expect_lt(sum((coef(fit)[-1] - rep(1:0, c(15, 285)))^2), 0.3)
})

test_that("the prostate, body-fat and diabetes data keep the paper's model", {
  analyses <- list(list(lpsa ~ . - train, prostate), list(brozek ~ ., bodyfat[-42, -(2:3)]), list(y ~ ., diabetes))
  for (analysis in analyses) {
    fit <- quick(balasso, analysis[[1]], analysis[[2]])
    expect_within(hyperparameters(fit)$bayes_factor, 1, 0.5)
    expect_identical(as.matrix(fit), as.matrix(quick(balasso, analysis[[1]], analysis[[2]], background = FALSE)))
  }
})

test_that("another shape has a cap of its own, and keeps the predictors of the default", {
  for (shape in c(0.3, 1)) {
    fit <- balasso(lpsa ~ . - train, prostate, lambda = gamma_prior(shape), seed = 1)
    expect_within(coef(fit)["lweight"], 0.54, 0.1)
  }
  expect_equal(rate_cap(0.1, 96), 0.01 / 96^2)
  # A scale passes s with the chance (1 + s / (2 rate))^-shape.
  chance <- function(shape) (1 + 2 / 96 / rate_cap(shape, 96))^-shape
  expect_equal(c(chance(0.02), chance(1), chance(5)), rep(chance(0.1), 3))
})

test_that("the slab widens for spectra, on every seed alike, and a given one is held", {
  skip_if_not_installed("modeldata")
  X <- as.matrix(modeldata::meats[1:100])
  y <- modeldata::meats$fat > 20
  held <- seq_along(y) %% 4 == 0
  fit_with <- function(...) quick(balasso, X[!held, ], y[!held], family = binomial, ...)
  log_loss <- function(chances) -mean(dbinom(y[held], 1, chances, log = TRUE))
  loss_of <- function(fit) log_loss(predict(fit, X[held, ], type = "response"))
  fit <- fit_with()
  expect_gte(hyperparameters(fit)$slab_sd, 10)
  expect_output(print(fit), "Held at: slab_sd")
  expect_identical(hyperparameters(fit_with(seed = 2)), hyperparameters(fit))
  narrow <- fit_with(slab_sd = 2.5)
  expect_identical(narrow$settings$slab_sd, 2.5)
  expect_gt(loss_of(narrow), 2 * loss_of(fit))
  skip_if_not_installed("glmnet")
  # glmnet warns that its path stops early on these data.
  lasso <- suppressWarnings(glmnet::cv.glmnet(X[!held, ], y[!held], family = "binomial", foldid = rep_len(1:5, 162)))
  expect_lt(loss_of(fit), log_loss(predict(lasso, X[held, ], s = "lambda.min", type = "response")))
})

test_that("separated data keep the narrow slab", {
  set.seed(2)
  X <- normals(40, 60)
  for (fitter in ALL_FITTERS[c("balasso", "bhorseshoe", "bgmcmc")]) for (columns in list(1:3, 1:60)) {
    fit <- suppressWarnings(quick(fitter, X[, columns], X[, 1] > 0, family = binomial), classes = "balasso_warning")
    expect_identical(hyperparameters(fit)$slab_sd, 2.5)
  }
  data <- marker_data(4)
  expect_identical(hyperparameters(quick(balasso, data$X, data$y, family = "multinomial"))$slab_sd, 2.5)
})

test_that("all seeds have the same Bayes factor, rate and slab", {
  data <- simulate_data(60, rep(c(0.16, -0.16), 10), rho = 0, seed = 3)
  outcomes <- list(gaussian = data$y, binomial = data$y > 1)
  for (family in names(outcomes)) {
    chosen <- lapply(1:3, function(seed) {
      hyperparameters(quick(balasso, data$X, outcomes[[family]], family = family, seed = seed))
    })
    expect_length(chosen[[1]]$bayes_factor, 1)
    expect_identical(chosen[2:3], chosen[c(1, 1)])
  }
})

test_that("a background that is too large to add by default gives a warning", {
  # Rows that differ in size tell many small effects from noise.
  set.seed(1)
  X <- normals(200, 20200) * c(0.2, 2)
  y <- drop(X %*% rnorm(20200, 0, 0.02)) + rnorm(200)
  expect_warning(
    fit <- quietly(balasso(X, y, draws = 20, warmup = 20, chains = 1, seed = 1)), "`background = TRUE` fits them",
    class = "balasso_background_warning"
  )
  expect_false(has_background(fit))
  expect_gt(hyperparameters(fit)$bayes_factor, 3)
})

test_that("bad values of `background` are refused by name", {
  for (value in list(NA, "yes", 1, c(TRUE, FALSE), list())) {
    expect_refused(balasso(lpsa ~ ., prostate, background = value), "`background` must be TRUE or FALSE")
  }
  for (lambda in c("em", "sa")) {
    expect_refused(balasso(lpsa ~ ., prostate, background = TRUE, lambda = lambda), "TRUE` needs `lambda` to be")
  }
  expect_refused(blasso(lpsa ~ ., prostate, background = TRUE), "For that, use balasso")
})

test_that("weighing the background keeps the rate that collapsed sweeps estimated under an exact likelihood", {
  data <- simulate_data(60, c(1, 0, 0))
  fit <- function(...) quick(balasso, data$X, data$y > median(data$y), family = "binomial", path = "collapsed", ...)
  expect_identical(hyperparameters(fit())$rate, hyperparameters(fit(background = FALSE))$rate)
})

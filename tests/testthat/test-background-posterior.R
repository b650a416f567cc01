# The posterior with a background, and its Bayes factor, against oracles that share no code with the package.
skip_on_cran()
hyperprior <- c(0.4, 0.03)
prior <- gamma_prior(0.4, 0.03)

expect_background <- function(X, y, expected, paths, label, ..., fitted = X) {
  for (path in paths) {
    fit <- quietly(balasso(
      fitted, y, ..., background = TRUE, sigma2 = inv_gamma_prior(3, 2), path = path, draws = 3000, thin = 2,
      warmup = 200, seed = 1, cores = 1
    ))
    expect_means(background_features(fit, X), expected, paste(label, path))
  }
}

test_that("a tall Gaussian fit agrees with quadrature on every path", {
  data <- simulate_data(14, c(1.2, -0.4), rho = 0.6, seed = 5)
  X <- scale(data$X)
  expected <- background_means(X, data$y, list(1, 2), list(hyperprior, hyperprior))
  paths <- c("auto", "jumps", "collapsed", "block", "coordinate", "wide")
  expect_background(X, data$y, expected, paths, "adaptive", lambda = prior)
  expected <- background_means(X, data$y, list(1, 2), list(2, 6))
  expect_background(X, data$y, expected, c("auto", "coordinate", "wide"), "fixed", lambda = c(2, 6))
  expected <- background_means(X, data$y, list(1:2, 2), list(hyperprior, hyperprior))
  expect_background(X, data$y, expected, "auto", "hierarchy", lambda = prior, hierarchy = list(x2 = "x1"))
})

test_that("so does one with unequal scales and an unpenalized column", {
  data <- simulate_data(14, c(1.2, -0.4, 1), rho = 0.6, seed = 6)
  all <- sweep(data$X, 2, c(3, 0.4, 1), "*")
  expected <- background_means(all[, 1:2], data$y, list(1, 2), list(hyperprior, hyperprior), cbind(1, all[, 3]))
  expect_background(
    all[, 1:2], data$y, expected, c("jumps", "block"), "scales", lambda = prior, standardize = FALSE,
    unpenalized = "x3", fitted = all
  )
})

test_that("so does one with more columns than rows, in groups or not", {
  data <- simulate_data(5, c(3, -1, 1, 0.5, -1, 1), rho = 0.3, seed = 7)
  X <- sweep(data$X, 2, c(1, 2, 0.5, 3, 1, 0.3), "*")
  paths <- c("jumps", "collapsed", "block", "wide")
  expected <- background_means(X, data$y, list(1:2, 3:6), list(hyperprior, hyperprior))
  groups <- rep(1:2, c(2, 4))
  expect_background(X, data$y, expected, paths, "groups", lambda = prior, groups = groups, standardize = FALSE)
  X <- X[1:3, 1:3]
  expected <- background_means(X, data$y[1:3], list(1, 2, 3), rep(list(hyperprior), 3))
  expect_background(X, data$y[1:3], expected, paths[1:2], "single", lambda = prior, standardize = FALSE)
})

for (name in c("separated", "student", "cox", "gamma")) {
  test_that(paste("a fit with a background agrees with quadrature under the likelihood", name), {
    skip_if_not_installed("survival")
    case <- exact_cases()[[name]]
    grid <- exact_grid(case)
    w <- if (is.null(case$extra$weights)) rep(1, nrow(case$X)) else case$extra$weights
    variances <- diag(cov.wt(case$X, w, method = "ML")$cov) * length(w) / (length(w) - 1)
    check <- function(lambda, given, path) {
      prior <- list(
        fit = function(...) balasso(..., lambda = given, background = TRUE, path = path, cores = 1),
        density = background_prior(variances, lambda), tilted = background_prior(variances, lambda, atan)
      )
      expect_exact(case, grid, prior, paste(name, path, length(lambda)), draws = 1500)
    }
    for (path in c("auto", if (name != "gamma") c("collapsed", "block", "wide"))) check(hyperprior, prior, path)
    check(3, 3, "auto")
  })
}

# With so small a rate, only a very strong term is ever active.
tiny_rate <- 1e-60
bayes_factor <- function(X, y, form = "gram") {
  fit <- quick(balasso, X, y, lambda = gamma_prior(0.1, tiny_rate), path = if (form == "rows") "collapsed" else "auto")
  expect_identical(fit$settings$form, form)
  test_background(reopen(fit))$fit$hyperparameters$bayes_factor
}

test_that("the Bayes factor is that of a dense computation, from the cross-products and from the rows", {
  scales <- exp(seq(0, 20, 1))
  for (case in list(list(40, 8, "gram"), list(20, 120, "gram"), list(20, 120, "rows"))) {
    set.seed(1)
    X <- sweep(ar1_columns(case[[1]], case[[2]], 0.9), 2, runif(case[[2]], 0.5, 2), "*")
    y <- drop(scale(X) %*% rnorm(ncol(X), 0, 2 / sqrt(ncol(X)))) + rnorm(nrow(X))
    expect_equal(bayes_factor(X, y, case[[3]]), dense_bayes_factor(X, y)$mean, tolerance = 0.005)
    # The scale of a strong term varies between the 100 draws. A median has 1.25 times the error of a mean.
    y <- y + 100 * X[, 1]
    expected <- dense_bayes_factor(X, y, scales, scale_density(scales, 1, c(0.1, tiny_rate)))
    expect_within(bayes_factor(X, y, case[[3]]), expected$mean, 4.5 * 1.25 * expected$sd / sqrt(100))
  }
})

test_that("on a large matrix the score test rules out a null background, and passes a real one", {
  set.seed(1)
  X <- scale(matrix(rnorm(650 * 620), 650))
  components <- eigen(tcrossprod(X) / 620, symmetric = TRUE)
  backgrounds <- exp(seq(-9, 7, 0.1))
  by_components <- function(y) {
    variances <- 1 + outer(components$values, c(0, backgrounds)^2)
    squares <- drop((y - mean(y)) %*% components$vectors)^2
    logs <- -colSums(log(variances)) / 2 - 649 / 2 * log(colSums(squares / variances))
    0.1 * sum(background_density(backgrounds) * exp(logs[-1] - logs[1]))
  }
  noise <- rnorm(650)
  expect_lt(by_components(noise), 1)
  # The score test's factor is right to second order only.
  expect_equal(bayes_factor(X, noise), by_components(noise), tolerance = 0.15)
  y <- noise + drop(X %*% rnorm(620, 0, 0.6 / sqrt(620)))
  expect_gt(by_components(y), 10)
  expect_equal(bayes_factor(X, y), by_components(y), tolerance = 0.01)
})

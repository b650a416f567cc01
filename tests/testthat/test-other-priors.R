data <- simulate_data(40, c(2, 0, -1, 0, 0, 0), seed = 6)

test_that("a normal-gamma prior of shape 1 is the lasso, with groups too", {
  for (groups in list(NULL, c(1, 1, 2, 3, 3, 3))) {
    draws <- function(fitter, ...) {
      as.matrix(fitter(data$X, data$y, ..., groups = groups, draws = 4000, thin = 2, seed = 1))
    }
    expect_means(draws(bnormal_gamma, shape = 1), draws(blasso))
  }
})

test_that("a fixed ridge has its closed form", {
  fit <- bridge(data$X, data$y, lambda = 7, standardize = FALSE, seed = 1)
  centred <- scale(data$X, scale = FALSE)
  expect_means(as.matrix(fit)[, 2:7], drop(solve(crossprod(centred) + diag(7, 6), crossprod(centred, data$y))))
})

test_that("priors without lasso penalties select by projection, and say what they lack", {
  withr::local_pdf(NULL)
  for (fitter in list(bhorseshoe, bridge, bnormal_gamma)) {
    fit <- quick(fitter, data$X, data$y)
    expect_true(all(c("x1", "x3") %in% selected(fit)))
    expect_output(print(fit), "Selected")
    expect_output(print(summary(fit)), "sparse")
    expect_identical(nrow(tidy.balasso_fit(fit)) + nrow(glance.balasso_fit(fit)), 8L)
    for (type in c("intervals", "trace", "density", "lambda", "size", "profile")) {
      expect_s3_class(plot(fit, type), "data.frame")
    }
    others <- list(\(fit) selected(fit, "median"), \(fit) plot(fit, "inclusion"))
    for (lacking in c(inclusion_probs, model_probs, credible_sets, others)) {
      expect_refused(lacking(fit), "balasso\\(\\)")
    }
  }
  expect_refused(bhorseshoe(data$X, data$y, expected = 6), "must be below")
  expect_identical(hyperparameters(quick(bhorseshoe, data$X, data$y, tau = 0.1))$tau, 0.1)
})

test_that("jumps and flows agree with plain joint draws, with many columns, groups and near copies", {
  skip_on_cran()
  layouts <- list(rows = list(20, 1:110), gram = list(45, c(1:50, rep(51:58, 5))))
  for (fitter in list(bhorseshoe, bnormal_gamma)) for (form in names(layouts)) {
    groups <- layouts[[form]][[2]]
    wide <- simulate_data(layouts[[form]][[1]], replace(groups * 0, c(1, 5), c(2, -1.5)), rho = 0.9)
    # A sampled shape would take the joint draws too long.
    shape <- if (identical(fitter, bnormal_gamma)) list(shape = 0.3)
    figures <- function(...) {
      fit <- quietly(do.call(fitter, c(list(wide$X, wide$y, groups = groups, seed = 1, ...), shape)))
      draws <- as.matrix(fit)
      cbind(draws[, 1:8], log(abs(draws[, ncol(draws) - 0:2])))
    }
    expect_means(figures(thin = 2), figures(path = if (form == "rows") "wide" else "block", thin = 20), form)
  }
})

test_that("jumps agree with joint draws in a long run whose variances often cross the limit of the list", {
  skip_on_cran()
  close <- simulate_data(20, c(1.2, 0, 0, 0, -0.6, 0), rho = 0.9, seed = 2)
  priors <- list(\(...) bhorseshoe(..., tau = 0.3), \(...) bnormal_gamma(..., shape = 0.3, lambda = 1))
  for (fitter in priors) for (groups in list(NULL, c(1, 1, 2, 3, 4, 4))) {
    figures <- function(...) {
      draws <- as.matrix(fitter(close$X, close$y, groups = groups, draws = 20000, seed = 1, ...))
      sizes <- cbind(log(abs(draws[, 2:7])), abs(draws[, 2:7]) > 0.5)
      cbind(draws[, 2:7], sizes, rowSums(sizes[, 1:6]), rowSums(sizes[, 7:12]), log(draws[, "sigma2"]))
    }
    expect_means(figures(thin = 1), figures(path = "block", thin = 10))
  }
})

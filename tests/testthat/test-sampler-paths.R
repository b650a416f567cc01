# The paths of a sampler reach one posterior, on problems too large for quadrature.
skip_on_cran()

test_that("all paths agree on one problem with more columns than rows", {
  data <- simulate_data(16, c(2, -1.5, numeric(22)), seed = 2)
  prior <- gamma_prior(2, 0.2)
  groups <- rep(1:8, each = 3)
  fitters <- list(
    function(...) blasso(..., lambda = prior),
    function(...) blasso(..., lambda = prior, groups = groups),
    function(...) balasso(..., lambda = prior),
    function(...) bfused(..., lambda1 = prior, lambda2 = prior),
    function(...) benet(..., lambda1 = prior, lambda2 = prior)
  )
  for (index in seq_along(fitters)) {
    figures <- function(path) {
      draws <- as.matrix(fitters[[index]](data$X, data$y, path = path, draws = 2500, thin = 4, seed = nchar(path)))
      cbind(draws[, 1:25], draws[, 2:4]^2, log(draws[, -(1:25)]))
    }
    block <- figures("block")
    for (path in c("coordinate", "wide", if (index == 3) "collapsed")) expect_means(figures(path), block, path)
  }
})

test_that("collapsed sweeps on rows, with a stride, agree with those on the cross-products", {
  data <- simulate_data(60, c(3, -2, 0.6, numeric(597)), seed = 3)
  figures <- function(...) {
    fit <- balasso(..., lambda = gamma_prior(0.1, 1e-22), path = "collapsed", draws = 2000, thin = 2, seed = 1)
    draws <- as.matrix(fit)
    list(form = fit$settings$form, draws = cbind(draws[, 1:5], log(draws[, 602]), rowSums(draws[, 603:1202] < 10)))
  }
  rows <- quietly(figures(data$X, data$y))
  gram <- quietly(figures(gram_stats(data$X, data$y)))
  expect_identical(c(rows$form, gram$form), c("rows", "gram"))
  expect_means(rows$draws, gram$draws)
})

test_that("sweeps with moves along the components agree with wide draws, where the fit can be exact", {
  data <- simulate_data(60, c(rep(2, 5), numeric(295)), rho = 0)
  figures <- function(...) {
    draws <- as.matrix(quietly(blasso(data$X, data$y, seed = 1, ...)))
    cbind(draws[, 1:8], log(draws[, c("sigma2", "lambda")]))
  }
  expect_means(figures(thin = 4), figures(path = "wide", thin = 1))
})

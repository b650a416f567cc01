# Methods that go block by block, or leave draws unwritten, give what the whole matrix of draws gives.

test_that("the figures of columns are those of R", {
  set.seed(1)
  draws <- cbind(rnorm(101), rpois(101, 1), 1e8 + 0.1, -rexp(101)^9, c(Inf, -Inf, rnorm(99)), c(NA, rnorm(100)))
  probs <- c(0.975, 0, 0.3, 0.301, 0.5, 1, 0.3)
  found <- column_figures(draws, probs)
  expect_equal(found[1:4, 1:2], cbind(colMeans(draws), apply(draws, 2, sd))[1:4, ], ignore_attr = TRUE)
  expect_identical(unname(found[3, 1:2]), c(1e8 + 0.1, 0))
  expect_equal(found[1:5, -(1:2)], t(apply(draws[, 1:5], 2, quantile, probs)), ignore_attr = TRUE)
  expect_identical(found[6, ], rep(NA_real_, 9))
})

wide <- simulate_data(30, c(3, numeric(1499)))

test_that("the rare terms of a wide search are summarised exactly", {
  fit <- suppressWarnings(classes = "balasso_warning", bgmcmc(
    wide$X, wide$y, seed = 1, draws = 400, warmup = 20, chains = 2, thin = 2, max_size = 20,
    model_prior = binomial_size(15, 1)
  ))
  all <- seq_along(fit$parameters$name)
  expect_gt(sum(is_rare(fit, all)), MOST_WRITTEN_OUT)
  probs <- c(0, 0.001, 0.01, 0.5, 0.999, 1)
  expect_equal(parameter_figures(fit, all, probs), column_figures(as.matrix(fit), probs))
})

test_that("the rare terms of a wide adaptive lasso are summarised within the error of their draws", {
  X <- wide$X * rep(c(1, 100, 0.01), each = 30, length.out = length(wide$X))
  fit <- quietly(balasso(X, wide$y, seed = 1, draws = 500, warmup = 100, chains = 2, thin = 1, background = FALSE))
  table <- summary(fit, probs = c(0.1, 0.9))
  rare <- is_rare(fit, seq_len(nrow(table)))
  expect_gt(sum(rare), 2 * MOST_WRITTEN_OUT)
  expect_identical(is.na(table$rhat), rare)
  draws <- as.matrix(fit)[, rare]
  below <- function(values) colMeans(draws <= rep(values[rare], each = nrow(draws)))
  # The error is that of the one sample of negligible draws, and that of each column's own.
  error <- sqrt(2 * 0.1 * 0.9 / nrow(draws))
  expect_within(below(table[["10%"]]), 0.1, 5 * error)
  expect_within(below(table[["90%"]]), 0.9, 5 * error)
  expect_equal(table$mean[seq_along(coef(fit))], unname(coef(fit)), tolerance = 1e-4)
  large <- apply(abs(draws), 2, max) * c(1, apply(X, 2, sd), rep(0, ncol(X) + 1))[rare] > 0.1
  expect_equal(table$sd[rare][large], unname(apply(draws[, large], 2, sd)), tolerance = 1e-3)
  expect_false(anyNA(summary(fit, pars = colnames(draws)[1:3])$rhat))

  skip_if_not_installed("posterior")
  withr::local_options(balasso.max_memory = 5e7)
  expect_error(posterior::as_draws_df(fit), "`variable`", class = "balasso_memory_error")
  named <- posterior::as_draws_df(fit, variable = c("x2", "sigma2"))
  expect_identical(named$x2, unname(as.matrix(fit, "x2")[, 1]))
  matched <- posterior::as_draws_matrix(fit, variable = "^x[12]$", regex = TRUE)
  expect_identical(posterior::variables(matched), c("x1", "x2"))
  expect_refused(posterior::as_draws_df(fit, variable = "^z", regex = TRUE), "No parameter matches")
})

test_that("loo() and waic() in blocks of rows are those of the whole matrix", {
  skip_if_not_installed("loo")
  data <- simulate_data(40, c(2, 0, -1))
  fit <- quick(blasso, data$X, data$y, weights = c(0, rep(1:3, 13)))
  log_lik <- log_lik.balasso_fit(fit)[, -1]
  r_eff <- seq(0.5, 1, length.out = 39)
  whole <- suppressWarnings(list(loo::loo(log_lik, r_eff = r_eff), loo::waic(log_lik), loo::loo(fit)))
  withr::local_options(balasso.max_memory = 8 * 20 * 400 * 2)
  expect_length(row_chunks(39, 400), 20)
  blocks <- suppressWarnings(list(loo::loo(fit, r_eff = r_eff), loo::waic(fit), loo::loo(fit)))
  expect_equal(blocks, lapply(whole, structure, yhash = data$y[-1]))
  expect_error(loo::loo(fit, save_psis = TRUE), "save_psis", class = "balasso_memory_error")
})

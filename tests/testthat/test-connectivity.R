set.seed(1)
now <- matrix(0, 5, 5)
now[2, 1] <- 0.8
past <- array(0, c(5, 5, 3))
past[cbind(c(1, 3, 4, 5), c(1, 3, 3, 4), c(1, 1, 2, 1))] <- c(0.6, 0.5, 0.6, -0.5)
Y <- matrix(0, 600, 5, dimnames = list(NULL, letters[1:5]))
for (t in 4:600) Y[t, ] <- solve(diag(5) - now, matrix(past, 5) %*% as.vector(t(Y[t - 1:3, ])) + rnorm(5))
network <- connectivity(Y, lags = 3, seed = 1)

test_that("connectivity() recovers the edges and the order of a sparse system", {
  networks <- list(
    network, connectivity(Y, lags = 3, method = bgmcmc, seed = 1), connectivity(Y, 3, "balasso", seed = 1)
  )
  for (found in networks) {
    # Given the past, an association at the same time has no direction.
    expect_identical(unname(found$A != 0), now != 0 | t(now) != 0)
    expect_identical(unname(found$Phi != 0), past != 0)
    expect_identical(found$order, 2L)
    expect_within(found$Phi[-1, , ], past[-1, , ], 0.12)
    expect_identical(found$Phi_inclusion >= 0.5, found$Phi != 0)
  }
})

test_that("the result does not depend on the cores", {
  parts <- c("A", "Phi", "A_inclusion", "Phi_inclusion")
  expect_identical(connectivity(Y, lags = 3, seed = 1, cores = 1)[parts], network[parts])
})

test_that("the methods of a network follow its fits", {
  predicted <- predict(network, Y[1:10, 5:1])
  expect_true(all(is.na(predicted[1:3, ])))
  expect_equal(predicted[4:10, "d"], fitted(network$fits$d)[1:7])
  forecasts <- predict(network, n.ahead = 2, rule = "freq")
  expect_equal(predict(network, rbind(Y, forecasts), rule = "freq")[601:602, ], forecasts)
  expect_identical(coef(network, rule = "freq")$Phi, network$Phi)
  expect_output(print(network), "Selected order 2, with 2 edges at the same time and 4 lagged")
  withr::local_pdf(NULL)
  before <- par(no.readonly = TRUE)
  expect_identical(nrow(expect_invisible(plot(network))), 100L)
  expect_equal(par(no.readonly = TRUE), before)
})

test_that("trouble in a series names it", {
  expect_refused(connectivity(replace(Y, 605, NA)), "`b`, row 5")
  expect_refused(connectivity(cbind(Y, flat = 1)), "series `flat`: .* is constant")
  expect_refused(connectivity(Y, lags = -1), "`lags`")
  expect_refused(connectivity(Y, drawz = 5), "Did you mean `draws`")
  expect_warning(connectivity(Y, draws = 20, seed = 1), "For series a, b", class = "balasso_convergence_warning")
  expect_identical(connectivity(Y, lags = 0, method = bgmcmc, seed = 1)$order, 0L)
})

# Simulation-based calibration beyond the Gaussian linear model, in a short form. `make calibrate-short` runs it.
skip_on_cran()

test_that("exact likelihoods pass the joint-distribution test", {
  skip_if_not_installed("survival")
  for (case in exact_calibration_cases()[c("balasso.logit", "bgmcmc.poisson", "rjlasso.cox")]) {
    expect_gt(uniformity_p_value(calibration_ranks(case, 100)), 0.001)
  }
})

test_that("a background passes the joint-distribution test, with more columns than rows", {
  ranks <- calibration_ranks(background_calibration_cases()$`background.jumps, 10 x 18`, 100)
  expect_gt(uniformity_p_value(ranks), 0.001)
})

test_that("random effects pass the joint-distribution test", {
  wanted <- c(
    "balasso.gaussian (x | g) + (x | k)", "bgmcmc.gaussian (x || g) + (1 | h)", "blasso.logit (x | g)",
    "rjlasso.logit (1 | g)"
  )
  for (case in random_calibration_cases()[wanted]) expect_gt(uniformity_p_value(calibration_ranks(case, 100)), 0.001)
})

test_that("the multinomial adaptive lasso passes the joint-distribution test with random intercepts", {
  case <- multinomial_calibration_cases()[["balasso.multinomial (1 | g)"]]
  expect_gt(uniformity_p_value(calibration_ranks(case, 60)), 0.001)
})

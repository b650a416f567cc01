# Simulation-based calibration of the Gaussian samplers, in a short form. `make calibrate-short` runs it.
skip_on_cran()
cases <- calibration_cases()
# `make calibrate` has the others: hundreds of columns, and the paths that the lasso shares with every other prior.
cases <- cases[startsWith(names(cases), "blasso.") | !grepl("[.](coordinate|wide)$| x [0-9]{3}$", names(cases))]
for (name in names(cases)) {
  test_that(paste(name, "passes the joint-distribution test"), {
    expect_gt(uniformity_p_value(calibration_ranks(cases[[name]], 120)), 0.01 / length(cases))
  })
}

test_that("the joint-distribution test rejects a sampler whose hyperprior is off by a factor of two", {
  wrong <- cases$blasso.block
  wrong$fit <- function(...) blasso(..., lambda = gamma_prior(3, 2))
  expect_lt(uniformity_p_value(calibration_ranks(wrong, 400)), 1e-6)
})

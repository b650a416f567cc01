# The default run grows until it has converged, and ends with the draws of a plain run at its thinning.

test_that("the multiples are 1, 2, 3, 4, 6, 8, 12, and so on", {
  expect_identical(Reduce(function(multiple, step) next_multiple(multiple), 1:9, 1L, accumulate = TRUE)[1:9],
                   c(1L, 2L, 3L, 4L, 6L, 8L, 12L, 16L, 24L))
})

test_that("a schedule that has grown holds the draws of one run at its thinning", {
  data <- simulate_data(30, c(2, 0, -1, numeric(57)), rho = 0.8)
  for (fitter in list(blasso, balasso, bgmcmc, bhorseshoe)) {
    job <- with_tables(reopen(quick(fitter, data$X, data$y)))
    origin <- replace(warm_up(job), "thin", 2L)
    schedule <- new_schedule(sample_chains(job, origin, 20L), 20L)
    for (thin in c(3, 5, 13, 24)) {
      schedule <- extend_schedule(job, schedule, thin)
      found <- schedule$thinned
      expect_gte(found$thin, thin)
      plain <- sample_chains(job, replace(origin, "thin", found$thin), 20L)
      expect_identical(found[c("draws", "sparse", "states")], plain[c("draws", "sparse", "states")])
    }
  }
})

test_that("a default run that had to grow converges, and resumes as a longer run", {
  skip_on_cran()
  data <- simulate_data(60, rep(c(2, 0, -2, 0), 10), rho = 0.98, sigma = 0.6)
  fit <- expect_no_warning(bhorseshoe(data$X, data$y, seed = 1))
  expect_gt(fit$run$thin, 1)
  quietly(expect_same_draws(resume(fit, draws = 100), bhorseshoe(data$X, data$y, seed = 1, draws = 1100)))
})

test_that("a run of many times its trial has the draws of a shorter one that is resumed", {
  data <- simulate_data(30, c(2, 0, -1, numeric(57)), rho = 0.8)
  for (fitter in list(blasso, balasso, bgmcmc)) {
    run <- function(draws) quietly(fitter(data$X, data$y, seed = 1, chains = 2, warmup = 100, draws = draws))
    expect_same_draws(quietly(resume(run(300), draws = 800)), run(1100))
  }
})

FITTERS <- list(
  blasso = blasso, balasso = balasso, bfused = bfused, benet = benet,
  rjlasso = rjlasso, bgmcmc = bgmcmc, rsmcmc = rsmcmc
)
# These three have no inclusion or model probabilities.
ALL_FITTERS <- c(FITTERS, bhorseshoe = bhorseshoe, bridge = bridge, bnormal_gamma = bnormal_gamma)
# A background changes what a fit stores and how it is read, as another fitting function would.
with_background <- function(...) balasso(..., background = TRUE)
ALL_MODELS <- c(ALL_FITTERS, with_background = with_background)

# Columns with correlation rho^|i - j|.
ar1_columns <- function(n, p, rho = 0.5) {
  X <- matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("x", seq_len(p))))
  for (j in seq_len(p)[-1]) X[, j] <- rho * X[, j - 1] + sqrt(1 - rho^2) * X[, j]
  X
}

simulate_data <- function(n, beta, rho = 0.5, sigma = 1, seed = 1) {
  set.seed(seed)
  X <- ar1_columns(n, length(beta), rho)
  y <- drop(1 + X %*% beta + sigma * rnorm(n))
  list(X = X, y = y, frame = data.frame(X, y = y))
}

unit_length_diabetes <- function() scale(as.matrix(diabetes[1:10])) / sqrt(441)

# For runs that are short on purpose.
quietly <- function(code) suppressWarnings(code, classes = "balasso_convergence_warning")

quick <- function(fitter, ..., seed = 1, thin = 2) {
  quietly(fitter(..., seed = seed, draws = 200, warmup = 200, chains = 2, thin = thin))
}

# The value of some code, and the warnings that it raised.
with_warnings <- function(code) {
  warnings <- list()
  value <- withCallingHandlers(code, warning = function(warning) {
    warnings[[length(warnings) + 1]] <<- warning
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = warnings, messages = vapply(warnings, conditionMessage, ""))
}

# Means of draws, with Monte Carlo errors from 40 batches.
batch_means <- function(draws) {
  draws <- as.matrix(draws) + 0
  batch <- ceiling(seq_len(nrow(draws)) * 40 / nrow(draws))
  means <- rowsum(draws, batch) / tabulate(batch)
  list(mean = colMeans(draws), error = apply(means, 2, sd) / sqrt(40))
}

# The means of draws lie within 4.5 Monte Carlo errors of `expected`: values, or other draws.
expect_means <- function(draws, expected, label = "", slack = 0) {
  found <- batch_means(draws)
  wanted <- if (is.matrix(expected)) batch_means(expected) else list(mean = expected, error = 0)
  expect_length(wanted$mean, length(found$mean))
  excess <- (abs(found$mean - wanted$mean) - slack) / (sqrt(found$error^2 + wanted$error^2) + 1e-12)
  expect_lt(max(excess), 4.5, label = paste(label, "errors in quantity", which.max(excess)))
}

expect_within <- function(found, expected, tolerance, label = "the largest difference") {
  expect_lt(max(abs(unname(found) - unname(expected))), tolerance, label = label)
}

expect_refused <- function(code, pattern) expect_error(code, pattern, class = "balasso_error")

# A short fit with next to no penalty, whose `rule = "median"` is the maximum likelihood estimate.
unshrunk <- function(...) quick(blasso, ..., lambda = 1e-6, slab_sd = Inf)

expect_same_draws <- function(a, b) expect_equal(unname(as.matrix(a)), unname(as.matrix(b)), tolerance = 1e-10)

pick <- function(...) list(...)[[sample.int(...length(), 1)]]
maybe <- function(value, chance = 0.25) if (runif(1) < chance) value

# A plan whose worker kills itself in each task. future may restart a worker that dies, and run its task again.
plan_doomed_worker <- function() {
  doom <- quote(setHook(packageEvent("balasso", "onLoad"), function(...) tools::pskill(Sys.getpid(), tools::SIGKILL)))
  future::plan(future::cluster, workers = "localhost", rscript_startup = doom)
}

skip_on_cran()
data <- simulate_data(90, c(2, 0, -1, numeric(37)), seed = 2)
wide <- simulate_data(20, c(2, numeric(119)), seed = 3)
same_run <- function(a, b) {
  expect_identical(a[c("draws", "selection", "diagnostics")], b[c("draws", "selection", "diagnostics")])
}

test_that("pieces add up to the statistics of all rows, also when the means are large", {
  frame <- data.frame(data$X[, 1:4] + 1e9, f = gl(3, 30))
  weights <- rep(1:3, 30)
  piece <- function(rows) gram_stats(frame[rows, ], data$y[rows] + 1e9, weights[rows])
  total <- Reduce(`+`, lapply(list(1, 2:40, 41:90), piece))
  reference <- cov.wt(
    cbind(model.matrix(~., frame)[, -1], data$y + 1e9) - rep(c(1e9, 1e9, 1e9, 1e9, 0, 0, 1e9), each = 90), weights,
    method = "ML"
  )
  expect_within(total$moments$cross / sum(weights), reference$cov, 1e-6)
  for (fitter in ALL_MODELS) {
    from_stats <- fitter(total, unpenalized = "x2", seed = 1)
    from_rows <- fitter(frame, data$y + 1e9, weights = weights, unpenalized = "x2", seed = 2)
    expect_means(as.matrix(from_stats)[, 2:8], as.matrix(from_rows)[, 2:8])
    expect_within(predict(from_stats, frame), predict(from_rows), 0.1)
    same_run(quick(fitter, gram_stats(data$X, data$y)), quick(fitter, data$X, data$y))
  }
  for (method in list(fitted, residuals, predict, simulate)) expect_refused(method(from_stats), "needs the rows")
  expect_refused(total + gram_stats(data$X, data$y), "same columns")
})

test_that("a large sparse matrix gives the statistics of its dense copy", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  X <- Matrix::rsparsematrix(30000, 40, 0.05)
  y <- rnorm(30000)
  expect_identical(gram_stats(X, y)$moments, gram_stats(as.matrix(X), y, cores = 1)$moments)
  expect_equal(gram_stats(X, y)$moments$cross, 29999 * unname(cov(cbind(as.matrix(X), y))))
})

test_that("resume() gives the draws of one longer run, also after saving", {
  runs <- c(
    lapply(ALL_MODELS, function(fitter) function(...) fitter(data$X, data$y, ...)),
    lapply(ALL_MODELS, function(fitter) function(...) fitter(wide$X, wide$y, ...)),
    lapply(FITTERS[5:7], function(fitter) function(...) fitter(data$X, data$y, sampler = "published", ...)),
    function(...) bgmcmc(data$X[, 1:9], data$y, ...), function(...) blasso(data$X, data$y, lambda = "em", ...),
    function(...) balasso(y ~ x1 * x2 * x3, data$frame, hierarchy = TRUE, ...),
    function(...) benet(data$X[, 1:5], data$y > 1, family = binomial, ...)
  )
  for (run in runs) suppressWarnings(classes = "balasso_warning", {
    short <- unserialize(serialize(run(draws = 37, warmup = 300, chains = 2, seed = 1), NULL))
    resumed <- resume(resume(short, 20, cores = 1), 143)
    long <- run(draws = 200, warmup = 300, chains = 2, seed = 1)
    expect_identical(as.matrix(resumed), as.matrix(long))
    if (!has_models(long)) next
    expect_identical(model_probs(resumed), model_probs(long))
    expect_equal(inclusion_probs(resumed), inclusion_probs(long))
  })
  expect_refused(resume(short, 0), "`draws`")
  short$run$states[[1]]$random_state <- 1:3 + 0
  expect_refused(resume(short), "saved state of a chain has no `random_state`")
  short$run$states[[1]] <- 1:3 + 0
  expect_refused(resume(short), "saved state")
})

test_that("a multi-process plan gives identical draws", {
  skip_if_not_installed("future")
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_false(future::value(future::future(Sys.getpid())) == Sys.getpid())
  for (fitter in ALL_MODELS) same_run(quick(fitter, data$X, data$y, future = TRUE), quick(fitter, data$X, data$y))
  fit <- quick(balasso, wide$X, wide$y)
  same_run(quietly(resume(fit, 50, future = TRUE)), quietly(resume(fit, 50)))
  Y <- data$X[, 1:4]
  expect_identical(connectivity(Y, future = TRUE, seed = 1)$Phi_inclusion, connectivity(Y, seed = 1)$Phi_inclusion)
})

test_that("a worker that dies gives a clear error", {
  skip_on_os("windows")
  skip_if_not_installed("future")
  cluster <- parallel::makeCluster(2)
  workers <- unlist(parallel::clusterCall(cluster, Sys.getpid))
  old <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(old))
  system(paste("sleep 2; kill -9", paste(workers, collapse = " ")), wait = FALSE)
  expect_error(
    blasso(data$X, data$y, future = TRUE, thin = 1e9, chains = 2), "worker .* died", class = "balasso_worker_error"
  )
  for (node in cluster) close(node$con)
})

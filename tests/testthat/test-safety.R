data <- simulate_data(30, c(2, 0, -1))

test_that("an interrupt stops a long fit in a real R process, and the next fit works", {
  skip_on_cran()
  skip_if_not_installed("callr")
  session <- callr::r_session$new()
  withr::defer(session$close())
  session$run(function() invisible(loadNamespace("balasso")))
  endless <- list(
    function(X, y) balasso::balasso(X[, 1:10], y, thin = 1e9), function(X, y) balasso::blasso(X, y, thin = 1e9),
    function(X, y) balasso::rjlasso(X, y, thin = 1e9),
    function(X, y) balasso::bgmcmc(X[, 1:32], y, sampler = "enumerate")
  )
  wide <- simulate_data(200, numeric(2000))
  for (fit in endless) {
    session$call(
      function(fit, X, y) tryCatch(fit(X, y), interrupt = function(e) "interrupted"),
      list(`environment<-`(fit, globalenv()), wide$X, wide$y)
    )
    expect_identical(session$poll_process(1500), "timeout")
    session$interrupt()
    # This waits long: bench/ measures how soon the prompt is back.
    expect_identical(session$poll_process(60000), "ready")
    expect_identical(session$read()$result, "interrupted")
  }
  again <- session$run(function(X, y) as.matrix(balasso::balasso(X, y, seed = 1)), list(data$X, data$y))
  expect_identical(again, as.matrix(balasso(data$X, data$y, seed = 1)))
})

test_that("every native entry gives the same results under gctorture()", {
  skip_on_cran()
  entries <- character()
  jit <- compiler::enableJIT(0)
  withr::defer(compiler::enableJIT(jit))
  tortured <- function(entry, spec, ...) {
    expected <- call_native(entry, spec, ...)
    if (!entry %in% entries) {
      entries <<- c(entries, entry)
      host <- list(cores = 1L, poll = function(done) TRUE, allocate = zeros)
      gctorture(TRUE)
      found <- native_call(entry, spec, host)
      gctorture(FALSE)
      expect_identical(found, expected)
    }
    expected
  }
  # A copy of the package's functions in which every native call is tortured.
  copy <- list2env(as.list(asNamespace("balasso")), parent = asNamespace("balasso"))
  for (name in ls(copy)) if (is.function(copy[[name]])) environment(copy[[name]]) <- copy
  copy$call_native <- tortured
  short <- function(name, ...) {
    quietly(copy[[paste0(name, ".default")]](data$X, data$y, ..., draws = 10, warmup = 2, chains = 1, seed = 1))
  }
  short("balasso")
  short("balasso", background = TRUE)
  short("blasso", random = gl(4, 1, nrow(data$X)))
  short("bfused", path = "wide")
  short("bgmcmc")
  quietly(copy$blasso.default(data$X, data$y, draws = 100, warmup = 100, chains = 1, seed = 1))
  short("rjlasso", path = "jumps")
  short("blasso", lambda = "sa")
  counts <- quietly(
    copy$balasso.default(data$X, round(abs(data$y)), family = "negbin", draws = 10, warmup = 2, seed = 1)
  )
  classes <- gl(3, 1, nrow(data$X))
  quietly(copy$blasso.default(data$X, classes, family = "multinomial", draws = 10, warmup = 2, chains = 1, seed = 1))
  copy$predict.balasso_fit(counts, type = "response")
  job <- copy$with_tables(reopen(counts))
  copy$run_chains("adapt", request(job, scan_weights = 1L), counts$run["states"], job, NULL)
  copy$call_native("curvature", list(likelihood = job$problem$data$likelihood, eta = numeric(nrow(data$X))))
  wide <- simulate_data(10, c(3, numeric(150)))
  listed <- quick(balasso, wide$X, wide$y, lambda = gamma_prior(0.1, 1e-20))
  list(copy$as.matrix.balasso_fit(listed), copy$predict.balasso_fit(listed, se.fit = TRUE))
  copy$log_baseline(risk_sets(list(y = survival::Surv(1:3, rep(1, 3))))[[1]], t(c(0, 1, 2)), 2)
  short("rsmcmc", importance = "ridge")
  copy$`+.gram_stats`(gram_stats(data$X, data$y), gram_stats(data$X, data$y))
  expect_setequal(entries, native_entries())
})

test_that("a failed allocation is an R error", {
  withr::local_options(balasso.max_memory = 1e18)
  wide <- simulate_data(6, numeric(1e5 + 1))
  expect_error(
    blasso(wide$X, wide$y, draws = 1e9, chains = 1, warmup = 0), "could not allocate", class = "balasso_memory_error"
  )
})

test_that("a panic or a damaged fit is an R error", {
  fit <- quick(rjlasso, data$X, data$y)
  damaged <- function(...) resume(utils::modifyList(fit, list(sampler = list(...))))
  expect_refused(damaged(log_weights = 0), "`log_weights` of this fit is missing or damaged")
  expect_refused(damaged(noise = c(0, 0)), "`noise` of this fit is missing or damaged")
  expect_refused(damaged(noise = list(kind = "other")), "unknown noise")
  expect_refused(damaged(importance = "x"), "`importance`")
  expect_refused(damaged(tua = 1), "unknown field \"tua\"")
  beyond <- fit
  beyond$run$states[[1]]$term_order[1] <- 99
  expect_error(resume(beyond), "internal error", class = "balasso_internal_error")
  fit$sampler$prior <- "100%s%n"
  expect_error(resume(fit), "100%s%n", class = "balasso_error")
})

test_that("a fit made in a function does not carry that function's variables", {
  make <- function() {
    ballast <- runif(1e6)
    event <- data$y + 2 * sin(1:30) > 1
    list(
      blasso(y ~ x1, data$frame), do.call(blasso, list(y ~ x1, data$frame)),
      blasso(event ~ x1, data$frame, family = binomial(link = probit)),
      do.call(blasso, list(event ~ x1, data$frame, family = binomial(), na.action = function(frame) frame))
    )
  }
  for (fit in make()) expect_lt(length(serialize(fit, NULL)), 1e6)
})

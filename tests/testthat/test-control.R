# Time limits, interrupts, progress and futures. No test asks how long anything takes.

data <- simulate_data(30, c(2, 0, -1))
hurried <- function(code) suppressWarnings(code, classes = "balasso_time_limit_warning")

# Evaluates code in which the poll of the `nth` call that samples meets an interrupt, once `done` iterations are made.
interrupting <- function(fit, code, done = 0, nth = 1) {
  job <- with_tables(reopen(fit))
  stage <- job$progress$stage
  job$progress$stage <- function(label, ...) {
    if (!startsWith(label, "Sampling") || (nth <<- nth - 1) != 0) return(stage(label, ...))
    function(made) if (made > done) signalCondition(structure(list(), class = c("interrupt", "condition")))
  }
  tryCatch(sample_and_conclude(job, code), interrupt = function(condition) "interrupted")
}

test_that("a limit that is not met changes no result, although the chains then sample in many rounds", {
  wide <- simulate_data(20, c(3, numeric(150)))
  calls <- alist(
    blasso(data$X, data$y, random = gl(3, 10)), balasso(wide$X, wide$y, lambda = gamma_prior(0.1, 1e-20)),
    bgmcmc(wide$X, wide$y), balasso(data$X, data$y > 1, family = binomial), bhorseshoe(wide$X, wide$y)
  )
  for (call in calls) {
    run <- function(limit) {
      quietly(eval(as.call(c(as.list(call), seed = 1, draws = 150, warmup = 100, time_limit = limit))))
    }
    fields <- c("draws", "run", "selection", "problems")
    expect_identical(run(1e6)[fields], run(Inf)[fields])
  }
})

test_that("a run that meets its limit has the first draws of the whole, and resumes as it", {
  skip_on_cran()
  for (fitter in list(blasso, rjlasso)) {
    run <- function(...) fitter(data$X, data$y, seed = 1, chains = 3, warmup = 0, thin = 1000, ...)
    found <- with_warnings(run(draws = 1e5, time_limit = 0.5))
    fit <- found$value
    expect_length(found$warnings, 1)
    expect_s3_class(found$warnings[[1]], "balasso_time_limit_warning")
    expect_identical(nrow(as.matrix(fit)), 3L * fit$control$draws)
    # On a busy machine the limit may strike before the first draw is whole.
    if (fit$control$draws == 1) next
    expect_match(found$messages, paste("at", count_text(fit$control$draws), "of 100,000 draws"))
    longer <- quietly(resume(fit, 2))
    expect_same_draws(longer, quietly(run(draws = fit$control$draws + 2)))
    expect_null(longer$run$cut)
  }
})

test_that("a limit that cuts the preparation gives a first look, which resume() makes again in full", {
  wide <- simulate_data(20, c(3, numeric(60)))
  time <- survival::Surv(exp(-data$y))
  calls <- alist(
    balasso(wide$X, wide$y), balasso(data$X, data$y > 1, family = binomial), blasso(data$X, time, family = "cox"),
    blasso(data$X, data$y, lambda = "em"), blasso(data$X, data$y, lambda = "sa", family = student_t()),
    balasso(data$X, data$y, random = gl(3, 10)), balasso(wide$X, wide$y, background = TRUE),
    bgmcmc(wide$X, wide$y), bfused(wide$X, wide$y), bhorseshoe(wide$X, wide$y)
  )
  for (call in calls) {
    run <- function(...) eval(as.call(c(as.list(call), seed = 1, chains = 2, warmup = 50, list(...))))
    found <- with_warnings(run(time_limit = 1e-9))
    of_run <- Filter(function(warning) inherits(warning, "balasso_convergence_warning"), found$warnings)
    expect_length(of_run, 1)
    expect_match(of_run[[1]]$message, "`time_limit` ended the (preparation|warm-up) early")
    expect_output(print(found$value), "NOT CONVERGED")
    expect_true(all(is.finite(c(coef(found$value), summary(found$value)$mean, predict(found$value)))))
    suppressWarnings(expect_same_draws(resume(found$value, 19), run(draws = 20)), classes = "balasso_warning")
  }
})

test_that("draws that pass every check do not vouch for chains that were not prepared", {
  fit <- blasso(data$X, data$y, seed = 1)
  expect_length(convergence_problems(fit), 0)
  fit$run$cut <- "preparation"
  expect_match(convergence_problems(fit), "time limit")
})

test_that("a default run that is stopped while it thins more keeps its last whole trial", {
  job <- with_tables(reopen(quick(blasso, data$X, data$y)))
  stopped <- function(job) {
    schedule <- extend_schedule(job, new_schedule(sample_chains(job, warm_up(job), 200L), 200L), 4)
    list2env(list(deadline = -Inf), job$progress$budget)
    extend_schedule(job, schedule, 16)
  }
  found <- with_warnings(sample_and_conclude(job, stopped))
  expect_match(found$messages, "before it had chosen its thinning")
  plain <- with_tables(reopen(job$fit))
  expect_identical(found$value$draws, sample_chains(plain, replace(warm_up(plain), "thin", 4L), 200L)$draws)
})

test_that("an interrupt keeps the finished rounds, says where, and resume() continues them", {
  withr::defer(rm("interrupted", envir = SESSION))
  expect_error(interrupted_fit(), "No fit", class = "balasso_interrupt_error")
  fit <- quick(rjlasso, data$X, data$y)
  # At this cost a round is of one draw.
  origin <- replace(fit$run, c("thin", "cost"), list(500L, 1e9))
  expect_message(
    expect_identical(interrupting(fit, \(job) sample_chains(job, origin, 1e5L), done = 3000), "interrupted"),
    "interrupted_fit()", fixed = TRUE, class = "balasso_interrupt_message"
  )
  found <- with_warnings(interrupted_fit())
  expect_match(found$messages, "An interrupt stopped the run")
  draws <- found$value$control$draws
  whole <- sample_chains(with_tables(reopen(fit)), origin, draws + 2L)
  longer <- quietly(resume(found$value, 2))
  expect_identical(c(longer["draws"], longer$run["sparse"]), whole[c("draws", "sparse")])
})

test_that("imputations, folds and series share a limit", {
  skip_if_not_installed("mice")
  skip_if_not_installed("loo")
  imputations <- mice::mice(airquality, m = 2, maxit = 1, seed = 1, printFlag = FALSE)
  run <- function(...) blasso(Temp ~ Ozone + Wind, imputations, seed = 1, chains = 2, ...)
  fit <- hurried(run(time_limit = 1e-9))
  expect_output(print(fit), "NOT CONVERGED")
  quietly(expect_same_draws(resume(fit, 9), run(draws = 10)))
  unequal <- hurried(run(warmup = 0, thin = 200, draws = 1e5, time_limit = 0.4))
  expect_identical(nrow(as.matrix(quietly(resume(unequal, 2)))), 4L * (unequal$control$draws + 2L))

  plain <- quick(blasso, data$X, data$y)
  expect_warning(loo::kfold(plain, K = 2, time_limit = 1e-9), "For fold 1, 2", class = "balasso_time_limit_warning")
  expect_warning(connectivity(data$X, time_limit = 1e-9, cores = 1), class = "balasso_time_limit_warning")
  expect_warning(blasso_path(data$X, data$y, 1:2, time_limit = 1e-9), class = "balasso_time_limit_warning")
  expect_identical(sharing_time(mcmc_control(time_limit = 60), 5, 2)$time_limit, 20)
  for (limit in list(0, NA, "5", 1:2, as.difftime(1, units = "mins"))) {
    expect_refused(mcmc_control(time_limit = limit), "`time_limit`")
  }
})

test_that("one bar grows over all stages, and counts the work that follows", {
  time <- 0
  progress <- new_progress(mcmc_control(progress = TRUE, quiet = TRUE), now = function() time)
  shown <- function(report, done, at) {
    force(report)
    time <<- at
    trimws(paste(capture.output(report(done), type = "message"), collapse = ""))
  }
  lines <- c(
    shown(progress$stage("Reading"), 0, 1), shown(progress$stage("Pilot"), 0, 10),
    shown(warm <- progress$stage("Warm-up", 100, later = 300), 50, 20), shown(warm, 100, 30),
    shown(progress$stage("Sampling", 300, whole = TRUE), 150, 60),
    shown(progress$stage("Trial", 100, open = TRUE), 0, 61)
  )
  expect_identical(sub(".*] ", "", lines), c(
    "", "Pilot, 10 s", "Warm-up, 20 s", "Warm-up, 30 s, 60 s or more left",
    "Sampling, 60 s, 30 s left", "Trial, 61 s, 20 s or more left"
  ))
  expect_identical(nchar(gsub("[^=]", "", lines)), c(0L, 1L, 3L, 6L, 12L, 12L))
  expect_match(paste(capture.output(progress$close(), type = "message"), collapse = ""), "^[\r ]+$")
})

test_that("a long call says so once, also without a bar, unless it is silenced or limited", {
  messages <- function(total, ...) {
    time <- 0
    report <- new_progress(mcmc_control(...), now = function() time)$stage("Sampling", total)
    capture_messages(for (time in 1:20) report(time))
  }
  withr::local_options(balasso.quiet = NULL)
  expect_match(messages(600), "^This is expected to take about 10 min. `time_limit")
  expect_length(messages(600), 1)
  expect_match(messages(NA), "over half a minute")
  expect_length(c(messages(25), messages(600, quiet = TRUE), messages(600, progress = FALSE)), 0)
  expect_length(messages(600, time_limit = 100), 0)
})

test_that("a slow start does not make a short call seem long", {
  withr::local_options(balasso.quiet = NULL)
  # R reserves the memory for the draws before the first report.
  for (first_report in c(0, 3.05)) {
    time <- 0
    report <- new_progress(mcmc_control(), now = function() time)$stage("Sampling", 1000)
    expect_silent(for (time in seq(first_report, 13, 0.05)) report(max(0, floor(100 * (time - 3)))))
  }
})

test_that("a call that is nearly over does not say that it will be long", {
  withr::local_options(balasso.quiet = NULL)
  time <- 0
  progress <- new_progress(mcmc_control(), now = function() time)
  time <- 20
  begin_phase(progress$budget, "summary")
  report <- progress$stage("Solving")
  expect_silent(for (time in 20:24) report(0))
  expect_message(for (time in 25:26) report(0), "over half a minute")
})

test_that("futures meet a limit, and stop when one of them dies", {
  skip_on_cran()
  skip_if_not_installed("future")
  old <- future::plan(future::cluster, workers = rep("localhost", 2))
  withr::defer(future::plan(old))
  fit <- hurried(rjlasso(data$X, data$y, warmup = 0, thin = 500, draws = 1e5, future = TRUE, time_limit = 0.5))
  expect_identical(lengths(lapply(fit$run$sparse, `[[`, "sizes")), rep(fit$control$draws, 4))

  files <- file.path(withr::local_tempdir(), c("started", "ended"))
  # The first task is endless, and leaves word when it starts and when it ends. The second dies in between.
  task <- function(first, files, X, y) {
    if (first) {
      on.exit(file.create(files[2]))
      file.create(files[1])
      return(balasso::blasso(X, y, thin = 1e9, cores = 1, time_limit = 300))
    }
    while (!file.exists(files[1])) Sys.sleep(0.01)
    tools::pskill(Sys.getpid(), tools::SIGKILL)
  }
  tasks <- lapply(c(TRUE, FALSE), list, files, data$X, data$y)
  expect_error(
    suppressWarnings(in_futures(`environment<-`(task, globalenv()), tasks, "chain")), class = "balasso_worker_error"
  )
  for (wait in 1:600) if (!file.exists(files[2])) Sys.sleep(0.1)
  expect_true(file.exists(files[2]))
})

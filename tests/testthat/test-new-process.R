# A saved fit needs nothing of the process that made it.
skip_on_cran()

# Runs in a new process. Each call gets a fork of its own, so that it is the first thing to touch the object.
call_first_thing <- function(files, calls) {
  loadNamespace("balasso")
  run <- function(file, call) {
    grDevices::pdf(NULL)
    saved <- readRDS(file)
    set.seed(1)
    utils::capture.output(value <- suppressWarnings(tryCatch(eval(call, saved), balasso_error = conditionMessage)))
    value
  }
  fork <- function(...) parallel::mccollect(parallel::mcparallel(run(...)))[[1]]
  lapply(files, function(file) lapply(calls, function(call) fork(file, call)))
}

test_that("every method works first thing on every kind of saved fit", {
  skip_on_os("windows")
  for (package in c("bit64", "callr", "Matrix", "mgcv", "survival")) skip_if_not_installed(package)
  withr::local_package("survival")
  frame <- transform(prostate, age = bit64::as.integer64(age), time = rank(-lpsa), w = rep_len(0:2, 97))
  sparse <- Matrix::Matrix(as.matrix(prostate[c("lcavol", "svi", "pgg45")]), sparse = TRUE)
  kinds <- list(
    sparse = list(fit = quick(rjlasso, sparse, frame$lpsa), new = sparse[1:3, ]),
    spline = list(fit = quick(balasso, lpsa ~ splines::ns(age, 2) + factor(svi), frame), new = frame[1:3, ]),
    family = list(fit = quick(benet, pgg45 ~ lcavol + age, frame, family = mgcv::negbin(1)), new = frame[1:3, ]),
    cox = list(
      fit = quick(blasso, Surv(time, train) ~ lcp + strata(svi), frame, family = "cox", weights = w), new = frame[1:3, ]
    ),
    stats = list(fit = quick(bgmcmc, gram_stats(sparse, frame$lpsa)), new = prostate[1:3, ])
  )
  files <- vapply(kinds, function(kind) tempfile(fileext = ".rds"), "")
  withr::defer(unlink(files))
  Map(saveRDS, kinds, files)
  method <- function(generic) bquote(get(.(paste0(generic, ".balasso_fit")), asNamespace("balasso"))(fit))
  calls <- c(
    alist(
      predict(fit), predict(fit, new, interval = "confidence"), as.matrix(balasso::resume(fit, 5)), residuals(fit),
      as.matrix(model.matrix(fit)), simulate(fit), utils::capture.output(fit), summary(fit), plot(fit), vcov(fit),
      confint(fit), coda::as.mcmc.list(fit), balasso::model_probs(fit), balasso::sparse_coef(fit)
    ),
    lapply(c("log_lik", "posterior_predict", "bayes_R2", "prior_summary", "tidy", "glance", "augment"), method)
  )
  there <- callr::r(call_first_thing, list(files, calls))
  withr::local_pdf(NULL)
  for (kind in names(kinds)) for (index in seq_along(calls)) {
    set.seed(1)
    here <- suppressWarnings(tryCatch(eval(calls[[index]], kinds[[kind]]), balasso_error = conditionMessage))
    expect_equal(there[[kind]][[index]], here, label = paste(kind, deparse1(calls[[index]])))
  }
})

expect_plots_and_resumes <- function(fit) {
  for (type in c("intervals", if (has_models(fit)) c("inclusion", "models"), "trace", "density", "lambda")) {
    expect_s3_class(plot(fit, type), "data.frame")
  }
  longer <- suppressWarnings(resume(fit, 10), classes = "balasso_warning")
  expect_identical(as.array(longer)[1:20, , ], as.array(fit)[1:20, , ])
  expect_identical(dim(as.array(longer))[1], 30L)
}

for (file in dir(test_path("fixtures"), "^format-", full.names = TRUE)) {
  test_that(paste("every method reads the fits in", basename(file)), {
    skip_if_not_installed("survival")
    withr::local_pdf(NULL)
    saved <- readRDS(file)
    found <- read_all(saved)
    if (saved$fits[[1]]$format == 1) for (name in names(saved$fits)) {
      # The default then was "freq", whose terms stay and whose values were corrected.
      then <- saved$readings[[name]][[3]]
      expect_identical(suppressWarnings(sparse_coef(saved$fits[[name]], "freq")) != 0, then != 0)
      expect_true(all(is.finite(c(found[[name]][[3]], sparse_coef(saved$fits[[name]], size = 2)))))
      found[[name]][[3]] <- then
    }
    expect_equal(found, saved$readings)
    for (object in c(saved$fits, saved$others)) expect_output(print(object))
    for (object in saved$others[c("network", "path")]) expect_s3_class(plot(object), "data.frame")
    lapply(saved$fits, expect_plots_and_resumes)
    for (fit in saved$fits[!names(saved$fits) %in% c("stats", "cox")]) {
      expect_length(residuals(fit), nobs(fit))
      expect_identical(dim(simulate(fit, 2)), c(nobs(fit), 2L))
      expect_identical(dim(log_lik.balasso_fit(fit)), c(40L, nobs(fit)))
      expect_identical(nrow(augment.balasso_fit(fit)), nobs(fit))
    }
  })
}

test_that("the current format has a fixture, and a newer one is refused", {
  fit <- quick(blasso, lpsa ~ lcavol, prostate)
  expect_true(file.exists(test_path("fixtures", sprintf("format-%d.rds", fit$format))))
  fit$format <- fit$format + 1L
  expect_refused(coef(fit), "saved by a newer balasso")
})

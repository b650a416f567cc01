skip_without_packages <- function() lapply(c("survival", "Matrix", "MASS"), skip_if_not_installed)

expect_plots_and_resumes <- function(fit) {
  for (type in c("intervals", if (has_models(fit)) c("inclusion", "models"), "trace", "density", "lambda")) {
    expect_s3_class(plot(fit, type), "data.frame")
  }
  longer <- suppressWarnings(resume(fit, 10), classes = "balasso_warning")
  expect_identical(as.array(longer)[1:20, , ], as.array(fit)[1:20, , ])
  expect_identical(dim(as.array(longer))[1], 30L)
}

# Some parameters have no mean, so the two runs are compared by their shares of draws below the common quartiles.
expect_resumes_its_posterior <- function(old, label) {
  draws <- if (length(coef(old)) > 1000) 1000 else 6000
  calm <- function(code) suppressWarnings(code, classes = "balasso_warning")
  longer <- compared_draws(calm(resume(old, draws, cores = 1)))
  longer <- longer[rep(seq_len(20 + draws) > 20 + draws / 10, 2), ]
  new <- compared_draws(calm(fit_again(old, draws = draws, warmup = 1000, thin = 1, seed = 2, cores = 1)))
  expect_identical(colnames(longer), colnames(new))
  quartiles <- apply(rbind(longer, new), 2, quantile, c(0.25, 0.75))
  below <- function(draws) cbind(sweep(draws, 2, quartiles[1, ], "<"), sweep(draws, 2, quartiles[2, ], "<="))
  expect_means(below(longer), below(new), label)
}

fixtures <- dir(test_path("fixtures"), "^format-", full.names = TRUE)

for (file in fixtures) {
  test_that(paste("every method reads the fits in", basename(file)), {
    skip_without_packages()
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
    if (length(saved$scores)) expect_equal(lapply(saved$fits, read_scores), saved$scores)
    for (object in c(saved$fits, saved$others)) expect_output(print(object))
    for (object in saved$others[c("network", "path")]) expect_s3_class(plot(object), "data.frame")
    lapply(saved$fits, expect_plots_and_resumes)
    for (fit in saved$fits[!grepl("stats|cox|quasi", names(saved$fits))]) {
      expect_identical(NROW(residuals(fit)), nobs(fit))
      expect_identical(dim(simulate(fit, 2)), c(nobs(fit), 2L))
      expect_identical(dim(log_lik.balasso_fit(fit)), c(40L, nobs(fit)))
      expect_identical(nrow(augment.balasso_fit(fit)), nobs(fit))
    }
  })
}

for (file in fixtures) {
  test_that(paste("the fits in", basename(file), "resume on their own posterior"), {
    skip_on_cran()
    skip_without_packages()
    fits <- readRDS(file)$fits
    for (name in names(fits)) expect_resumes_its_posterior(fits[[name]], name)
  })
}

test_that("the current format has a fixture, and a newer one is refused", {
  fit <- quick(blasso, lpsa ~ lcavol, prostate)
  expect_true(all(file.exists(test_path("fixtures", sprintf("format-%d%s.rds", fit$format, c("", "-paths"))))))
  fit$format <- fit$format + 1L
  expect_refused(coef(fit), "saved by a newer balasso")
})

# Runs the R tests against the installed package. An argument selects files by name.
Sys.setenv(NOT_CRAN = "true")
filter <- if (length(commandArgs(TRUE))) commandArgs(TRUE)[1]
results <- as.data.frame(testthat::test_dir(
  "tests/testthat", filter,
  reporter = "summary", package = "balasso", load_package = "installed", stop_on_failure = FALSE
))
failed <- sum(results$failed > 0 | results$error | results$warning > 0)
skipped <- sum(results$skipped)
cat(sprintf("%d passed, %d failed, %d skipped\n", nrow(results) - failed - skipped, failed, skipped))
quit(status = as.integer(failed > 0))

# Runs the R tests against the installed package, two files at a time. An argument selects files by name;
# without one, all run but those of `make calibrate-short`.
# Both cores are busy, so threads of the BLAS would only wait; and a heap that grows fast is collected less often.
Sys.setenv(NOT_CRAN = "true", OPENBLAS_NUM_THREADS = 1, R_GC_MEM_GROW = 3)
names <- sub("^test-(.*)[.]R$", "\\1", dir("tests/testthat", "^test-"))
names <- grep(c(commandArgs(TRUE), "^(?!calibration-)")[1], names, perl = TRUE, value = TRUE)

#' Run one file in a process of its own
#' @param name String.
#' @return The numbers of tests, of those that failed, and of those that were skipped.
run_file <- function(name) {
  log <- tempfile()
  seconds <- system.time(counts <- tryCatch(error = function(error) c(1, 1, 0), callr::r(function(name) {
    results <- as.data.frame(testthat::test_dir(
      "tests/testthat", paste0("^", name, "$"),
      reporter = "summary", package = "balasso", load_package = "installed", stop_on_failure = FALSE
    ))
    c(nrow(results), sum(results$failed > 0 | results$error | results$warning > 0), sum(results$skipped))
  }, list(name), stdout = log, stderr = "2>&1")))[["elapsed"]]
  writeLines(c(sprintf("%s: %d tests in %.0f s", name, counts[1], seconds), if (any(counts[-1] > 0)) readLines(log)))
  counts
}

cores <- if (.Platform$OS.type == "unix") 2 else 1
counts <- Reduce(`+`, parallel::mclapply(names, run_file, mc.cores = cores, mc.preschedule = FALSE))
cat(sprintf("%d passed, %d failed, %d skipped\n", counts[1] - counts[2] - counts[3], counts[2], counts[3]))
quit(status = as.integer(counts[2] > 0))

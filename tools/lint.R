# Lints all R code. lintr looks up a name in the installed package, so the helpers of tests and scripts are attached.
options(warn = 2)
library(testthat)
library(balasso)
helpers <- attach(NULL, name = "helpers")
files <- c(
  dir("tests/testthat", "^helper", full.names = TRUE), "data-raw/helpers.R",
  paste0("bench/", c("tools", "designs", "workloads", "calls", "losses"), ".R")
)
for (file in files) sys.source(file, helpers)

code <- dir(
  c("R", "tests", "tools", "bench", "data-raw", "vignettes"), "[.]R(md)?$", recursive = TRUE, full.names = TRUE
)
lints <- unlist(lapply(setdiff(code, "R/engine-wrappers.R"), lintr::lint), recursive = FALSE)
for (lint in lints) cat(sprintf("%s:%d: [%s] %s\n", lint$filename, lint$line_number, lint$linter, lint$message))
cat("lintr:", length(lints), "lints in", length(code), "files\n")

# Of two definitions in a package, the later silently wins.
lines <- unlist(lapply(dir("R", full.names = TRUE), readLines))
defined <- sub(" <- .*", "", grep("^[[:alnum:]._]+ <- ", lines, value = TRUE))
for (name in defined[duplicated(defined)]) cat("Defined twice:", name, "\n")
quit(status = as.integer(length(lints) > 0 || anyDuplicated(defined) > 0))

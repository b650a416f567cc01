# Runs the parts of one page of docs/, and writes each result between that part's markers in the page.
# Usage: Rscript bench/run.R bench|reproduce|calibrate [part ...]
suppressPackageStartupMessages(library(balasso))
source("bench/tools.R")
source("bench/designs.R")
source("bench/workloads.R")
source("bench/calls.R")
source("bench/losses.R")

arguments <- commandArgs(TRUE)
folder <- c(bench = "performance", reproduce = "reproduce", calibrate = "calibrate")[[arguments[1]]]
page <- c(bench = "performance", reproduce = "reproduction", calibrate = "calibration")[[arguments[1]]]
parts <- if (length(arguments) > 1) arguments[-1] else sub("[.]R$", "", dir(file.path("bench", folder)))

for (part in parts) {
  message("Running ", part)
  result <- source(file.path("bench", folder, paste0(part, ".R")), local = new.env())$value
  writeLines(result)
  # A run on some of the data sets leaves the page as it is.
  if (!nzchar(Sys.getenv("BENCH_SETS"))) write_part(file.path("docs", paste0(page, ".md")), part, result)
}

# Needs the R package lasso2 (Debian: r-cran-lasso2).
source("data-raw/helpers.R")
prostate <- package_data("Prostate", "lasso2")
rownames(prostate) <- NULL
prostate$lweight[32] <- log(44.9)
test_rows <- c(
  7, 9, 10, 15, 22, 25, 26, 28, 32, 34, 36, 42, 44, 48, 49, 50, 53, 54, 55, 57, 62, 64, 65, 66, 73, 74, 80, 84, 95, 97
)
prostate$train <- !seq_len(nrow(prostate)) %in% test_rows
save(prostate, file = "data/prostate.rda", compress = "xz")

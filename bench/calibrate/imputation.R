# Coverage of pooled intervals, with 30% of one predictor missing at random.

RUNS <- 500
IMPUTATIONS <- 15
TRUTH <- c(x1 = 1, x2 = 0.5, x3 = 0)

#' Whether the 95% interval of each coefficient covers it, and its width, under three treatments of the missing values
one_run <- function(n = 200) {
  x <- matrix(rnorm(3 * n), n) %*% chol(0.5^abs(outer(1:3, 1:3, "-")))
  data <- data.frame(x1 = x[, 1], x2 = x[, 2], x3 = x[, 3], y = drop(x %*% TRUTH) + rnorm(n))
  data$x1[sample.int(n, 0.3 * n, prob = plogis(data$y))] <- NA
  # With one incomplete column, one iteration is an exact draw.
  imputations <- mice::mice(data, IMPUTATIONS, method = "norm", maxit = 1, printFlag = FALSE)
  figures <- function(data, draws) {
    intervals <- confint(blasso(y ~ ., data, draws = draws, warmup = 50, chains = 1, cores = 1), names(TRUTH))
    c(intervals[, 1] < TRUTH & TRUTH < intervals[, 2], diff(intervals[1, ]))
  }
  c(figures(imputations, 70), figures(mice::complete(imputations, 1), 1000), figures(data, 1000))
}

# Loaded here, so that no fork loads it again.
invisible(loadNamespace("mice"))
means <- matrix(colMeans(replicate_runs(RUNS, one_run)), 3, byrow = TRUE)
markdown(data.frame(
  Fit = c(paste(IMPUTATIONS, "imputations, pooled"), "One imputation", "Complete rows only"),
  matrix(sprintf("%.1f%%", 100 * means[, 1:3]), 3, dimnames = list(NULL, paste("Covers", names(TRUTH)))),
  `Width for x1` = sprintf("%.3f", means[, 4]), check.names = FALSE
))

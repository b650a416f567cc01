# Test losses beside those of cv.glmnet(), for the parts on accuracy.

#' The names that match the regular expression in `BENCH_SETS`; all, if that is not set
#' @param names Character vector.
chosen_sets <- function(names) {
  chosen <- grep(Sys.getenv("BENCH_SETS"), names, value = TRUE)
  if (!length(chosen)) stop("BENCH_SETS matches none of ", toString(names), ".")
  chosen
}

#' The value of some code, which is kept for later runs in the folder that `BENCH_CACHE` names
#' @param inputs Any object: all that the value depends on.
#' @param code Code to run.
cached <- function(inputs, code) {
  folder <- Sys.getenv("BENCH_CACHE")
  if (!nzchar(folder)) return(code)
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  scratch <- tempfile(tmpdir = folder)
  on.exit(unlink(scratch))
  saveRDS(inputs, scratch, compress = FALSE, version = 2)
  file <- file.path(folder, paste0(tools::md5sum(scratch), ".rds"))
  if (!file.exists(file)) {
    saveRDS(code, scratch)
    file.rename(scratch, file)
  }
  readRDS(file)
}

#' The loss of the test rows: squared error, log loss, Poisson deviance, or what they take from the partial likelihood
#' @param data A workload.
#' @param test Logical vector: the test rows.
#' @param prediction Numeric vector for all rows: means, or in a Cox model linear predictors. Classes have a matrix.
test_loss <- function(data, test, prediction) {
  log_lik <- function(rows) survival::coxph(data$y[rows] ~ offset(prediction[rows]))$loglik
  switch(family_of(data),
    gaussian = sum((data$y - prediction)[test]^2),
    binomial = -sum(dbinom(data$y, 1, prediction, log = TRUE)[test]),
    multinomial = -sum(log(prediction[cbind(which(test), as.integer(data$y)[test])])),
    negbin = sum(poisson()$dev.resids(data$y, prediction, 1)[test]),
    cox = log_lik(!test) - log_lik(TRUE)
  )
}

#' The number of test rows whose class is not the most probable one; or `NA` without classes
#' @inheritParams test_loss
test_errors <- function(data, test, prediction) {
  if (is.matrix(prediction)) sum((max.col(prediction, "first") != as.integer(data$y))[test]) else NA
}

#' The test loss and the number of predictors of `cv.glmnet()`, at `lambda.min` and at `lambda.1se`
#' @param data A workload.
#' @param test Logical vector: the test rows.
#' @param seed Integer, for its own folds.
glmnet_figures <- function(data, test, seed) {
  if (!has_peer("glmnet")) return(c(min.loss = NA, min.errors = NA, min.size = NA, se.loss = NA, se.size = NA))
  code <- lapply(list(cross_validated, test_loss, test_errors), deparse)
  cached(list(data$X, data$y, family_of(data), test, seed, packageVersion("glmnet"), code), {
    set.seed(seed)
    path <- cross_validated(data, !test)
    unlist(lapply(c(min = "lambda.min", se = "lambda.1se"), function(s) {
      prediction <- drop(predict(path, data$X, s, type = prediction_type(data)))
      size <- path$nzero[[match(path[[s]], path$lambda)]]
      c(loss = test_loss(data, test, prediction), errors = test_errors(data, test, prediction), size = size)
    }))
  })
}

#' The `type` of prediction that `test_loss()` takes
#' @param data A workload.
prediction_type <- function(data) if (family_of(data) == "cox") "link" else "response"

#' The test losses of a short default fit and of `cv.glmnet()`
#' @param data A workload. It is fitted by its formula if it says `by_formula`.
#' @param test Logical vector: the test rows.
#' @param seed Integer.
#' @return A named vector: the losses of the posterior `mean` and of the `sparse` estimate, the `size` of that, whether
#'   the fit has a `background`, its `cpu` seconds, and the figures from `glmnet_figures()`.
test_figures <- function(data, test, seed) {
  short <- function(...) short_fit(balasso, ..., family = family_of(data), seed = seed)
  by_formula <- isTRUE(data$by_formula)
  start <- proc.time()
  fit <- if (by_formula) short(data$formula, data$frame[!test, ]) else short(data$X[!test, ], data$y[!test])
  cpu <- sum((proc.time() - start)[1:2])
  predicted <- function(rule) {
    own <- function(...) predict(fit, ..., rule = rule, type = prediction_type(data))
    if (by_formula) own(data$frame, allow_new_levels = TRUE) else own(data$X)
  }
  mean <- predicted(NULL)
  estimate <- as.matrix(sparse_coef(fit))[, 1]
  c(
    mean = test_loss(data, test, mean), sparse = test_loss(data, test, predicted("projection")),
    errors = test_errors(data, test, mean), size = sum(estimate[names(estimate) != "(Intercept)"] != 0),
    background = "background" %in% fit$parameters$name, cpu = cpu, glmnet_figures(data, test, seed)
  )
}

#' The figures of `test_figures()`, as means over five folds
#' @param workloads Named list.
#' @return A data frame with a row for each workload. Its losses are per row.
five_fold_figures <- function(workloads) {
  has_peer("glmnet") # Loaded once, for all forks.
  as.data.frame(t(sapply(workloads, function(data) {
    set.seed(1)
    folds <- sample(rep_len(1:5, NROW(data$y)))
    means <- colMeans(replicate_runs(5, \(fold) test_figures(data, folds == fold, fold), numbered = TRUE))
    losses <- c("mean", "sparse", "min.loss", "se.loss")
    means[losses] <- means[losses] * 5 / length(folds)
    report_figures(data$label, means)
  })))
}

#' Show the progress of a part
#' @param label String.
#' @param figures Named vector from `test_figures()`, which is returned.
report_figures <- function(label, figures) {
  message(sprintf(
    "%s: %.3f of glmnet's loss, background %.1f, %.2f s a fit",
    label, figures[["mean"]] / figures[["min.loss"]], figures[["background"]], figures[["cpu"]]
  ))
  figures
}

#' Ratios to three decimals
#' @param ratios Numeric vector.
ratio_text <- function(ratios) ifelse(is.na(ratios), "-", sprintf("%.3f", ratios))

#' Shares as whole percentages
#' @param shares Numeric vector.
share_text <- function(shares) ifelse(is.na(shares), "-", sprintf("%.0f%%", 100 * shares))

#' The cells that sum up ratios of losses
#' @param ratios Numeric vector.
ratio_summary <- function(ratios) {
  c(
    `Geometric mean` = ratio_text(geometric_mean(ratios)), Median = ratio_text(median(ratios)),
    Wins = paste(sum(ratios < 1), "of", length(ratios)), Worst = ratio_text(max(ratios))
  )
}

#' The tables of `balasso()` on real data: a row for each data set, and their summary
#' @param names Character vector of workloads.
accuracy_tables <- function(names) {
  workloads <- real_workloads(chosen_sets(names))
  figures <- five_fold_figures(workloads)
  ratios <- list(
    `Mean / min` = figures$mean / figures$min.loss, `Sparse / min` = figures$sparse / figures$min.loss,
    `Sparse / 1se` = figures$sparse / figures$se.loss
  )
  c(
    markdown(data.frame(
      Data = vapply(workloads, `[[`, "", "label"), `Loss at min` = number(figures$min.loss), lapply(ratios, ratio_text),
      `Predictors: sparse, min, 1se` = sprintf("%.0f, %.0f, %.0f", figures$size, figures$min.size, figures$se.size),
      Background = share_text(figures$background), check.names = FALSE
    )),
    markdown(Map(function(name, values) c(Ratio = name, ratio_summary(values)), names(ratios), ratios)),
    if (!anyNA(figures$errors)) {
      errors <- sprintf("%s %.0f and %.0f", names(workloads), 5 * figures$errors, 5 * figures$min.errors)
      c(paste0("Rows in the wrong class, here and at `lambda.min`: ", paste(errors, collapse = "; "), "."), "")
    },
    attr(workloads, "note"), peer_note("glmnet")
  )
}

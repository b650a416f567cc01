# Five-fold cross-validation on binary and survival outcomes, beside cv.glmnet() on the same folds.

workloads <- real_workloads(setdiff(OTHER_WORKLOADS, "quine"))

#' The loss of one fold: the log loss, or what its rows take from the partial log likelihood
#' @param data A workload.
#' @param test Logical vector: the rows of the fold.
#' @param prediction Numeric vector for all rows: probabilities, or linear predictors.
fold_loss <- function(data, test, prediction) {
  if (data$family == "binomial") return(-sum(dbinom(data$y, 1, prediction, log = TRUE)[test]))
  log_lik <- function(rows) survival::coxph(data$y[rows] ~ offset(prediction[rows]))$loglik
  log_lik(!test) - log_lik(TRUE)
}

losses <- t(sapply(workloads, function(data) {
  set.seed(1)
  folds <- sample(rep_len(1:5, NROW(data$y)))
  type <- if (data$family == "cox") "link" else "response"
  colSums(replicate_runs(5, numbered = TRUE, function(fold) {
    test <- folds == fold
    own <- function(fitter) {
      predict(accuracy_fit(fitter, data$X[!test, ], data$y[!test], family = data$family), data$X, type = type)
    }
    peer <- if (has_peer("glmnet")) drop(predict(cross_validated(data, !test), data$X, "lambda.min", type = type))
    c(
      if (is.null(peer)) NA else fold_loss(data, test, peer),
      vapply(c(balasso, blasso), \(f) fold_loss(data, test, own(f)), 0)
    )
  })) / NROW(data$y)
}))
ratios <- losses[, -1] / losses[, 1]

c(
  markdown(data.frame(
    Data = c(vapply(workloads, `[[`, "", "label"), "Over cv.glmnet(), geometric mean"),
    `cv.glmnet()` = c(number(losses[, 1]), ""), `balasso()` = number(c(losses[, 2], geometric_mean(ratios[, 1]))),
    `blasso()` = number(c(losses[, 3], geometric_mean(ratios[, 2]))), check.names = FALSE
  )),
  attr(workloads, "note"), peer_note("glmnet")
)

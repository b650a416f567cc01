# Five-fold cross-validation of the default models on real data, beside cv.glmnet() on the same folds.

FITTERS <- c("balasso", "bgmcmc", "rjlasso", "blasso", "bhorseshoe", "bridge", "bnormal_gamma")

#' Squared test errors over var(y), and the number of predictors, for glmnet and for each fitter's two estimates
#' @param data A real workload.
#' @param test Logical vector: the rows of one fold.
fold_figures <- function(data, test) {
  X <- data$X[!test, ]
  y <- data$y[!test]
  figures <- function(beta) {
    c(error = sum((data$y[test] - cbind(1, data$X[test, ]) %*% beta)^2) / var(data$y), size = sum(beta[-1] != 0))
  }
  own <- lapply(FITTERS, function(fitter) {
    fit <- accuracy_fit(match.fun(fitter), X, y)
    c(mean = figures(coef(fit))[["error"]], figures(sparse_coef(fit)))
  })
  unlist(c(list(glmnet = figures(glmnet_coefficients(X, y, nfolds = 10, adaptive = FALSE))), setNames(own, FITTERS)))
}

workloads <- real_workloads()
results <- t(sapply(workloads, function(data) {
  set.seed(1)
  folds <- sample(rep_len(1:5, length(data$y)))
  totals <- colSums(replicate_runs(5, function(fold) fold_figures(data, folds == fold), numbered = TRUE))
  totals / ifelse(endsWith(names(totals), "size"), 5, length(data$y))
}))
of <- function(method, figure) results[, paste0(method, ".", figure)]
with_size <- function(method) paste0(number(of(method, "error"), 3), " (", round(of(method, "size")), ")")
over_glmnet <- function(figure, peer) sapply(FITTERS, function(fitter) of(fitter, figure) / of("glmnet", peer))
ratio_row <- function(label, ratios, summary) c(`Over cv.glmnet()` = label, number(apply(ratios, 2, summary), 3))
table_of <- function(cells) {
  data.frame(Data = sapply(workloads, `[[`, "label"), `cv.glmnet()` = with_size("glmnet"), cells, check.names = FALSE)
}

c(
  "The posterior mean:", "", markdown(table_of(sapply(FITTERS, function(fitter) number(of(fitter, "mean"), 3)))),
  "The default sparse estimate:", "", markdown(table_of(sapply(FITTERS, with_size))),
  markdown(list(
    ratio_row("Error of the posterior mean, geometric mean", over_glmnet("mean", "error"), geometric_mean),
    ratio_row("Error of the sparse estimate, geometric mean", over_glmnet("error", "error"), geometric_mean),
    ratio_row("Error of the sparse estimate, worst", over_glmnet("error", "error"), max),
    ratio_row("Number of predictors, geometric mean", over_glmnet("size", "size"), geometric_mean)
  )),
  attr(workloads, "note"), peer_note("glmnet")
)

# Shared by the vignettes.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 4, dpi = 80)
options(knitr.kable.NA = "", digits = 4, width = 88)
set.seed(1)
has <- function(package) suppressMessages(requireNamespace(package, quietly = TRUE))

#' The probabilities of some models under a fit, in percent
#' @param fit A fit.
#' @param labels Character vector of models, as `model_probs()` writes them.
percent <- function(fit, labels) {
  table <- model_probs(fit, Inf)
  100 * replace(table$prob[match(labels, table$model)], !labels %in% table$model, 0)
}

#' Test error and time of each method, and of the peers that are installed
#' @param X,y The data.
#' @param train Logical vector.
#' @param methods Named list of functions from `(X, y)` to coefficients, the intercept first.
#' @param paper Named numeric vector of published errors.
compare_methods <- function(X, y, train, methods, paper) {
  cross_validated <- function(X, y, ...) as.numeric(coef(glmnet::cv.glmnet(X, y, ...), s = "lambda.min"))
  if (has("glmnet")) {
    methods$`cv.glmnet, lasso` <- cross_validated
    methods$`cv.glmnet, adaptive lasso` <- function(X, y) {
      sizes <- abs(coef(lm(y ~ scale(X, scale = FALSE)))[-1]) * apply(X, 2, sd)
      cross_validated(X, y, penalty.factor = 1 / replace(sizes, is.na(sizes), 0))
    }
  }
  if (has("monomvn")) {
    methods$`monomvn::blasso` <- function(X, y) {
      fit <- monomvn::blasso(X, y, T = 5000, RJ = FALSE, verb = 0)
      colMeans(cbind(fit$mu, fit$beta)[-(1:1000), ])
    }
  }
  figures <- vapply(methods, function(method) {
    seconds <- system.time(estimate <- method(X[train, ], y[train]))[["elapsed"]]
    c(mean((y[!train] - cbind(1, X[!train, ]) %*% estimate)^2), seconds)
  }, numeric(2))
  absent <- Filter(Negate(has), c("glmnet", "monomvn"))
  knitr::kable(
    cbind(`Test error` = figures[1, ], Paper = paper[names(methods)], Seconds = figures[2, ]), digits = 3,
    caption = if (length(absent)) paste("Not installed, so not shown:", toString(absent))
  )
}

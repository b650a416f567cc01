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

#' A table of test errors
#' @param X,y The data.
#' @param train Logical vector.
#' @param methods Named list of functions from `(X, y)` to coefficients, the intercept first.
#' @param paper Named numeric vector of published errors.
compare_methods <- function(X, y, train, methods, paper) {
  errors <- vapply(methods, function(method) {
    mean((y[!train] - cbind(1, X[!train, ]) %*% method(X[train, ], y[train]))^2)
  }, 0)
  absent <- Filter(Negate(has), c("glmnet", "monomvn"))
  knitr::kable(
    cbind(`Test error` = errors, Paper = paper[names(methods)]), digits = 3,
    caption = if (length(absent)) paste("Not installed, so not shown:", toString(absent))
  )
}

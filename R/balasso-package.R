#' balasso: Bayesian lasso regression and Bayesian variable selection
#'
#' Posterior draws, selected terms and predictions for continuous, binary, categorical, count and survival outcomes.
#' Start with [balasso()]. `vignette("balasso")` says when to choose another fitting function, and how to read a fit.
#' @aliases balasso-package NULL
#' @keywords internal
#' @useDynLib balasso, .registration = TRUE
"_PACKAGE"

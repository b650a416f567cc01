#' balasso: Bayesian lasso regression and Bayesian variable selection
#'
#' | To | Use |
#' |---|---|
#' | Select and estimate, with little bias on real effects | [balasso()] |
#' | Shrink many small effects | [blasso()], [benet()] |
#' | Smooth along ordered predictors | [bfused()] |
#' | Get posterior model probabilities | [bgmcmc()], [rjlasso()], [rsmcmc()] |
#' | Find a sparse network among time series | [connectivity()] |
#'
#' `vignette("balasso")` is the place to start.
#' @aliases balasso-package NULL
#' @keywords internal
#' @useDynLib balasso, .registration = TRUE
"_PACKAGE"

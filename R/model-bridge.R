#' Bayesian ridge regression
#'
#' \deqn{\beta_j \mid \sigma, \lambda \sim N(0, \sigma^2 / \lambda)}{beta_j | sigma, lambda ~ N(0, sigma^2 / lambda)}
#' It predicts well where very many predictors each have a small effect. By default `lambda` is Gamma(0.5, 0.005 / p).
#'
#' It has no lasso penalty, so its one sparse estimate is the projection of [sparse_coef()]. For inclusion and model
#' probabilities, use [balasso()] or [bgmcmc()].
#'
#' @param lambda A [gamma_prior()] on `lambda`, or a number held fixed.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @examples
#' bridge(y ~ ., data = diabetes)
#' @export
bridge <- function(X, ...) UseMethod("bridge", leading_argument(X, ...))

#' @rdname bridge
#' @export
bridge.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  bridge.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname bridge
#' @export
bridge.default <- function(X, y, lambda = gamma_prior(0.5), family = "gaussian", standardize = TRUE, intercept = TRUE,
                           unpenalized = NULL, weights = NULL, offset = NULL, sigma2 = NULL, likelihood = NULL,
                           slab_sd = NULL, random = NULL, penalty_factor = NULL, ...) {
  control <- control_from_dots(list(...), bridge.default)
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  traits <- model_traits("shared", orthonormal = TRUE, symmetric = "never", solved = FALSE)
  job <- begin_shrinkage("bridge", "Bayesian ridge regression", input, control, shared_arguments(environment()), traits)
  run_fit(set_penalty(set_sampler(job, list(prior = "ridge")), "lambda", lambda, squared = FALSE), "shrinkage")
}

prior_words_bridge <- function() {
  list(
    name = "a normal (ridge) prior",
    density = "normal with variance sigma^2 / lambda"
  )
}

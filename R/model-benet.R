#' The Bayesian elastic net
#'
#' A lasso and a ridge penalty together, which keeps correlated predictors together. With \eqn{\phi = \beta / \sigma}:
#' \deqn{p(\phi) \propto \prod_j \exp(-\lambda_1 |\phi_j| - \lambda_2 \phi_j^2 / 2)}{
#'   p(phi) ~ prod exp(-lambda1 |phi_j| - lambda2 phi_j^2 / 2)}
#'
#' @section Departures from the source:
#' The gamma conditionals of Dhar (2022) leave out the prior's normalising constant, which depends on both penalties.
#' That over-shrinks. Here both are drawn under the exact constant.
#'
#' @param lambda1 A [gamma_prior()] on `lambda1^2`, or a number held fixed. The default rate is `0.005 / p`.
#' @param lambda2 A [gamma_prior()] on `lambda2` itself, with the same default, or a number held fixed.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @references Dhar, A., Saha, A., Mondal, R., Bhattacharyya, S. and Pramanik, S. (2022). *Understanding hierarchical
#'   representation of Bayesian lasso*. Course report.
#' @examples
#' benet(lpsa ~ . - train, data = prostate, subset = train)
#' @export
benet <- function(X, ...) UseMethod("benet", leading_argument(X, ...))

#' @rdname benet
#' @export
benet.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  benet.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname benet
#' @export
benet.default <- function(X, y, lambda1 = gamma_prior(0.5), lambda2 = gamma_prior(0.5), family = "gaussian",
                          standardize = TRUE, intercept = TRUE, unpenalized = NULL, weights = NULL, offset = NULL,
                          sigma2 = NULL, likelihood = NULL, slab_sd = NULL, random = NULL, penalty_factor = NULL, ...) {
  control <- control_from_dots(list(...), benet.default)
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  shared <- shared_arguments(environment())
  job <- begin_shrinkage("benet", "Bayesian elastic net", input, control, shared, model_traits("shared"))
  job <- set_sampler(job, list(prior = "elastic_net"))
  run_fit(set_penalty(set_penalty(job, "lambda1", lambda1), "lambda2", lambda2, squared = FALSE), "shrinkage")
}

prior_words_benet <- function() {
  list(
    name = "the Bayesian elastic net prior",
    density = "density proportional to exp(-lambda1 sum |beta| / sigma - lambda2 sum beta^2 / (2 sigma^2))"
  )
}

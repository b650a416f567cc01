#' The Bayesian fused lasso
#'
#' For predictors in a meaningful order, such as positions or wavelengths. With \eqn{\phi = \beta / \sigma}:
#' \deqn{p(\phi) \propto \exp(-\lambda_1 \sum_j |\phi_j| - \lambda_2 \sum_j |\phi_{j+1} - \phi_j|)}{
#'   p(phi) ~ exp(-lambda1 sum |phi_j| - lambda2 sum |phi_j+1 - phi_j|)}
#' Neighbours are the penalised columns in their order, as fitted. So use `standardize = FALSE` if it is the
#' coefficients on your own scale that should be equal. With a `penalty_factor`, \eqn{\phi_j} is the coefficient times
#' its factor, in both sums: neighbours with different factors are drawn to a ratio, and not to one value.
#'
#' In a conditional mode neighbours are exactly equal. So the default rule of [sparse_coef()] is `"median"` here, which
#' is one such mode and keeps those flat runs. The other rules blur them. `plot(fit)` draws the coefficients in
#' their order, and `plot(fit, along = wavelength)` on an axis of your own.
#'
#' @section Departures from the source:
#' The gamma conditionals of Dhar (2022) leave out the prior's normalising constant, which depends on both penalties.
#' That over-shrinks. Here both are drawn under the exact constant, which is computed by a recursion along the chain.
#'
#' @param lambda1,lambda2 Each a [gamma_prior()] on its square, or a number held fixed. The default rate is `0.005 / p`.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @inherit benet references
#' @examples
#' set.seed(1)
#' X <- matrix(rnorm(100 * 12), 100)
#' y <- drop(X %*% rep(c(0, 1, 0), each = 4)) + rnorm(100)
#' sparse_coef(bfused(X, y, standardize = FALSE))
#' @export
bfused <- function(X, ...) UseMethod("bfused", leading_argument(X, ...))

#' @rdname bfused
#' @export
bfused.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  bfused.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname bfused
#' @export
bfused.default <- function(X, y, lambda1 = gamma_prior(0.5), lambda2 = gamma_prior(0.5), family = "gaussian",
                           standardize = TRUE, intercept = TRUE, unpenalized = NULL, weights = NULL, offset = NULL,
                           sigma2 = NULL, likelihood = NULL, slab_sd = NULL, random = NULL, penalty_factor = NULL,
                           ...) {
  control <- control_from_dots(list(...), bfused.default)
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  shared <- shared_arguments(environment())
  traits <- model_traits("shared", rule = "median", symmetric = "never", plot = "profile")
  job <- begin_shrinkage("bfused", "Bayesian fused lasso", input, control, shared, traits)
  job <- set_sampler(job, Filter(length, list(prior = "fused", chains = ncol(job$fit$settings[["contrasts"]]))))
  run_fit(set_penalty(set_penalty(job, "lambda1", lambda1), "lambda2", lambda2), "shrinkage")
}

prior_words_bfused <- function() {
  list(
    name = "the Bayesian fused lasso prior",
    density = "density proportional to exp(-(lambda1 sum |beta[j]| + lambda2 sum |beta[j + 1] - beta[j]|) / sigma)"
  )
}

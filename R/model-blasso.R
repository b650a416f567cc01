#' The Bayesian lasso and group lasso
#'
#' The model of Park and Casella (2008), with one penalty for all terms:
#' \deqn{y \sim N(\alpha + X\beta, \sigma^2 I), \qquad
#'   p(\beta \mid \sigma, \lambda) \propto \prod_u \exp(-\lambda \|\beta_u\| / \sigma)}{
#'   y ~ N(alpha + X beta, sigma^2 I),  p(beta | sigma, lambda) ~ prod_u exp(-lambda ||beta_u|| / sigma)}
#' A unit \eqn{u} is one coefficient, or a group of them. By default `lambda^2` is Gamma(0.5, 0.005 / p).
#'
#' When p is far above n and few predictors matter, one shared penalty shrinks them far too much. Use [balasso()] or
#' [bgmcmc()] then.
#'
#' @section Departures from the paper:
#' The default hyperprior is nearly flat in `lambda`; Park and Casella use Gamma(1, 1.78) on columns of unit length. The
#' sampler draws `lambda` and `sigma` with the latent scales integrated out, which has the same posterior and mixes far
#' better. Monte Carlo EM lengthens steps that keep their direction, and stops once the estimate has changed direction
#' six times. The sparse estimates are those of Leng, Tran and Nott (2014): see [sparse_coef()].
#'
#' @param lambda A [gamma_prior()] on `lambda^2`; or a number, or one per term, held fixed; or `"em"` or `"sa"` for the
#'   marginal maximum likelihood estimate, by Monte Carlo EM or by stochastic approximation (Atchade, 2011).
#' @param plugin String: the penalty in the sparse estimates. `"mode"` uses `sigma * lambda`, which gives the
#'   conditional posterior mode and does not depend on the units of `y`. `"published"` uses `lambda`, as Leng et al. do.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @references Park, T. and Casella, G. (2008). The Bayesian lasso. *Journal of the American Statistical Association*
#'   103, 681-686.
#' @examples
#' fit <- blasso(y ~ ., data = diabetes)
#' fit
#' hyperparameters(blasso(y ~ ., data = diabetes, lambda = "em"))$lambda
#' @export
blasso <- function(X, ...) UseMethod("blasso", leading_argument(X, ...))

#' @rdname blasso
#' @export
blasso.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  blasso.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname blasso
#' @export
blasso.default <- function(X, y, lambda = gamma_prior(0.5), groups = NULL, plugin = c("mode", "published"),
                           family = "gaussian", standardize = TRUE, intercept = TRUE, unpenalized = NULL,
                           weights = NULL, offset = NULL, sigma2 = NULL, likelihood = NULL, slab_sd = NULL,
                           random = NULL, penalty_factor = NULL, ...) {
  control <- control_from_dots(list(...), blasso.default)
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  lambda <- check_lambda(lambda)
  shared <- shared_arguments(environment())
  traits <- model_traits("shared", orthonormal = TRUE)
  job <- begin_shrinkage("blasso", "Bayesian lasso", input, control, shared, traits, plugin)
  if (is_prior(lambda, "gamma_prior")) {
    job <- set_penalty(set_sampler(job, list(prior = "lasso")), "lambda", lambda)
  } else {
    job <- set_fixed_lambda(job, lambda, per_unit = FALSE)
  }
  run_fit(job, "shrinkage")
}

prior_words_blasso <- function() {
  list(
    name = "the Bayesian lasso prior", source = "Park and Casella, 2008",
    density = "density proportional to the product of exp(-lambda |beta[term]| / sigma)"
  )
}

#' The reversible-jump lasso
#'
#' The model of Chen, Wang and McKeown (2011). Each coefficient is exactly 0, or Laplace with scale \eqn{\tau}, and
#' \eqn{\tau \sim \mathrm{InvGamma}(a, s)}{tau ~ InvGamma(a, s)}. For a model with k columns:
#' \deqn{p(\beta, \mathrm{model} \mid y) \propto w(k)\, \Gamma(k + a)\, 2^{-k} (\|\beta\|_1 + s)^{-(k + a)}
#'   \|y - X\beta\|^{-m}}{p(beta, model | y) ~ w(k) Gamma(k + a) 2^-k (||beta||_1 + s)^-(k + a) ||y - X beta||^-m}
#' where \eqn{w} is the model prior and m the degrees of freedom. The model always holds at least one term, so on pure
#' noise some term is always in: [bgmcmc()] allows the empty model.
#'
#' @section Departures from the paper:
#' * The paper drops the factor \eqn{2^{-k}}, which doubles the odds of every added predictor.
#' * The paper has a = s = 0, whose posterior is improper at \eqn{\beta = 0}. The default is a = 0 and
#'   `s = sd(y) / sqrt(n)`.
#' * The default sampler integrates the coefficients out, given a normal scale mixture, and has no step size.
#'
#' @param tau An [inv_gamma_prior()], or a number held fixed, in the units of `y` per unit of a column as fitted.
#' @param model_prior The result of [beta_binomial()], [harmonic_size()] or [binomial_size()].
#' @param max_size Integer or `NULL`: the most columns in a model. With m residual degrees of freedom under the empty
#'   model, the default is no limit while p < m, and else m / 2.
#' @param sampler String. `"published"` is the paper's Algorithm 1 on the same posterior. It reports its acceptance
#'   rate, and one of its iterations makes as many proposals as there are terms.
#' @param step Number or `NULL`: the standard deviation of the published sampler's proposals, in the units of `tau`.
#'   `NULL` tunes it in warm-up.
#' @param hierarchy `TRUE`, so that a model holds an interaction only with its main effects; or a named list that gives,
#'   for a term or group, the names of those that it needs; or `NULL`. The other models keep their prior weights.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @references Chen, X., Wang, Z. J. and McKeown, M. J. (2011). A Bayesian Lasso via reversible-jump MCMC. *Signal
#'   Processing* 91, 1920-1932.
#' @examples
#' fit <- rjlasso(y ~ ., data = diabetes)
#' fit
#' inclusion_probs(fit, mcse = TRUE)
#' @export
rjlasso <- function(X, ...) UseMethod("rjlasso", leading_argument(X, ...))

#' @rdname rjlasso
#' @export
rjlasso.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  rjlasso.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname rjlasso
#' @export
rjlasso.default <- function(X, y, tau = inv_gamma_prior(0), model_prior = harmonic_size(), max_size = NULL,
                            groups = NULL, sampler = c("auto", "published"), step = NULL, standardize = TRUE,
                            intercept = TRUE, unpenalized = NULL, weights = NULL, offset = NULL, sigma2 = NULL,
                            family = "gaussian", likelihood = NULL, slab_sd = NULL, hierarchy = NULL, random = NULL,
                            prior_odds = NULL, ...) {
  control <- control_from_dots(list(...), rjlasso.default)
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  shared <- shared_arguments(environment())
  sampler <- check_choice(sampler, "sampler", c("auto", "published"))
  job <- begin_search("rjlasso", "Reversible-jump lasso", input, control, shared, "laplace", sampler)
  steps <- check_steps(step, sampler, 1, job$problem$spec$response_scale)
  job <- set_sampler(set_tau(job, tau), list(prior = "laplace", steps = steps))
  run_search(set_hierarchy(job, hierarchy), model_prior, max_size, allow_empty = FALSE)
}

#' Give tau its prior or its value
#' @param job A job.
#' @param tau The argument.
#' @noRd
set_tau <- function(job, tau) {
  scale <- job$problem$spec$response_scale
  if (!is_prior(tau, "inv_gamma_prior")) {
    if (!is.numeric(tau)) abort("`tau` must be an inv_gamma_prior() or a number, not ", describe(tau), ".")
    tau <- check_positive(tau, "tau")
    fixed <- list(tau = tagged("fixed", value = tau / scale))
    return(set_sampler(job, fixed, c(tau = paste("fixed at", signif(tau, 4))), list(tau = tau)))
  }
  information <- job$problem$n * job$problem$unit
  if (!family_of(job$fit)$has_scale) information <- mean(job$problem$spec$diagonal)
  tau$scale <- tau$scale %||% (scale / sqrt(information))
  if (tau$scale == 0) abort("The `scale` of the prior of `tau` must be above 0, or the posterior is improper.")
  set_sampler(
    job, list(tau = tagged("inverse_gamma", shape = tau$shape, scale = tau$scale / scale)), c(tau = format(tau))
  )
}

prior_words_rjlasso <- function() {
  list(
    name = "a Laplace prior, averaged over models", source = "Chen, Wang and McKeown, 2011",
    density = "0 outside the model, and in it Laplace with scale tau"
  )
}

#' The normal-gamma prior
#'
#' The prior of Griffin and Brown (2010). For a coefficient, or a group of k:
#' \deqn{\beta_u \mid \sigma, \tau \sim N(0, \sigma^2 \tau_u^2), \qquad
#'   \tau_u^2 \sim \mathrm{Gamma}(\mathrm{shape} (k + 1) / 2, \lambda^2 / 2)}{
#'   beta_u | sigma, tau ~ N(0, sigma^2 tau_u^2),  tau_u^2 ~ Gamma(shape (k + 1) / 2, lambda^2 / 2)}
#' A `shape` of 1 is [blasso()], and a smaller one is sparser. By default `lambda^2` is Gamma(0.5, 0.005 / p).
#'
#' With many columns the posterior of `shape` can have two modes, a sparse one and a dense one, which the chains cross
#' slowly. A run may then take minutes, or warn that it has not converged. A fixed `shape` is much faster.
#'
#' It has no lasso penalty, so its one sparse estimate is the projection of [sparse_coef()]. For inclusion and model
#' probabilities, use [balasso()] or [bgmcmc()].
#'
#' @param lambda A [gamma_prior()] on `lambda^2`, or a number held fixed.
#' @param shape Number held fixed, or `NULL` to sample it under an Exponential(1) prior.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @references Griffin, J. E. and Brown, P. J. (2010). Inference with normal-gamma prior distributions in regression
#'   problems. *Bayesian Analysis* 5, 171-188.
#' @examples
#' bnormal_gamma(lpsa ~ . - train, data = prostate)
#' @export
bnormal_gamma <- function(X, ...) UseMethod("bnormal_gamma", leading_argument(X, ...))

#' @rdname bnormal_gamma
#' @export
bnormal_gamma.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  bnormal_gamma.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname bnormal_gamma
#' @export
bnormal_gamma.default <- function(X, y, lambda = gamma_prior(0.5), shape = NULL, groups = NULL, family = "gaussian",
                                  standardize = TRUE, intercept = TRUE, unpenalized = NULL, weights = NULL,
                                  offset = NULL, sigma2 = NULL, likelihood = NULL, slab_sd = NULL, random = NULL,
                                  penalty_factor = NULL, ...) {
  control <- control_from_dots(list(...), bnormal_gamma.default)
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  traits <- model_traits("global_local", orthonormal = TRUE, symmetric = "never", solved = FALSE)
  job <- begin_shrinkage("bnormal_gamma", "Normal-gamma prior", input, control, shared_arguments(environment()), traits)
  if (!is.null(shape)) shape <- check_positive(shape, "shape")
  fixed <- if (!is.null(shape)) list(shape = shape)
  priors <- c(shape = if (is.null(shape)) "Exponential(1)" else paste("fixed at", signif(shape, 4)))
  job <- set_sampler(job, c(list(prior = "normal_gamma"), fixed), priors, fixed)
  run_fit(set_penalty(job, "lambda", lambda), "shrinkage")
}

prior_words_bnormal_gamma <- function() {
  list(
    name = "the normal-gamma prior", source = "Griffin and Brown, 2010",
    density = paste0(
      "normal with variance sigma^2 v, ",
      "where a term of k columns has v ~ Gamma(shape (k + 1) / 2, lambda^2 / 2)"
    )
  )
}

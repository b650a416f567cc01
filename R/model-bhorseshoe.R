#' The horseshoe
#'
#' The prior of Carvalho, Polson and Scott (2010), with one local scale \eqn{l_u} for each coefficient or group:
#' \deqn{\beta_u \mid \sigma, \tau, l \sim N(0, \sigma^2 \tau^2 l_u^2), \qquad l_u \sim C^+(0, 1)}{
#'   beta_u | sigma, tau, l ~ N(0, sigma^2 tau^2 l_u^2),  l_u ~ half-Cauchy(1)}
#' By default `tau` is half-Cauchy with the scale `expected / (p - expected) / sqrt(h)`, for p terms and the mean
#' diagonal `h` of the information (Piironen and Vehtari, 2017).
#'
#' It has no lasso penalty, so its one sparse estimate is the projection of [sparse_coef()]. For inclusion and model
#' probabilities, use [balasso()] or [bgmcmc()].
#'
#' With thousands of columns a fit can take minutes.
#'
#' @param tau Number held fixed, or `NULL` to sample it.
#' @param expected Number or `NULL`: a guess at how many terms matter. The default is `min(10, p / 2)`.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @references Carvalho, C. M., Polson, N. G. and Scott, J. G. (2010). The horseshoe estimator for sparse signals.
#'   *Biometrika* 97, 465-480.
#'
#'   Piironen, J. and Vehtari, A. (2017). Sparsity information and regularization in the horseshoe and other shrinkage
#'   priors. *Electronic Journal of Statistics* 11, 5018-5051.
#' @examples
#' bhorseshoe(lpsa ~ . - train, data = prostate, expected = 3)
#' @export
bhorseshoe <- function(X, ...) UseMethod("bhorseshoe", leading_argument(X, ...))

#' @rdname bhorseshoe
#' @export
bhorseshoe.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  bhorseshoe.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname bhorseshoe
#' @export
bhorseshoe.default <- function(X, y, tau = NULL, expected = NULL, groups = NULL, family = "gaussian",
                               standardize = TRUE, intercept = TRUE, unpenalized = NULL, weights = NULL, offset = NULL,
                               sigma2 = NULL, likelihood = NULL, slab_sd = NULL, random = NULL, penalty_factor = NULL,
                               ...) {
  control <- control_from_dots(list(...), bhorseshoe.default)
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  traits <- model_traits("global_local", orthonormal = TRUE, symmetric = "never", solved = FALSE)
  job <- begin_shrinkage("bhorseshoe", "Horseshoe", input, control, shared_arguments(environment()), traits)
  job <- set_sampler(job, list(prior = "horseshoe"))
  if (!is.null(tau)) {
    if (!is.null(expected)) abort("`expected` sets the prior of `tau`, so give only one of them.")
    return(run_fit(set_penalty(job, "tau", check_positive(tau, "tau")), "shrinkage"))
  }
  p <- length(job$fit$candidates$index)
  expected <- check_positive(expected %||% min(10, p / 2), "expected")
  if (expected >= p) abort("`expected` must be below the number of penalised terms, ", p, ".")
  scale <- expected / (p - expected) / sqrt(mean(job$problem$spec$diagonal * job$problem$factors^2))
  priors <- c(tau = paste0("half-Cauchy(", signif(scale, 4), ")"))
  run_fit(set_sampler(job, list(tau = tagged("half_cauchy", scale = scale)), priors), "shrinkage")
}

prior_words_bhorseshoe <- function() {
  list(
    name = "the horseshoe prior", source = "Carvalho, Polson and Scott, 2010",
    density = "normal with sd sigma tau l[term], where each l[term] is half-Cauchy(1)"
  )
}

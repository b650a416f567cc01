#' Variable selection under Zellner's g-prior
#'
#' The binomial-Gaussian model of Chen, Wang and McKeown (2011, Appendix B). The k included columns have
#' \eqn{\beta \sim N(0, g \sigma^2 (X'X)^{-1})}{beta ~ N(0, g sigma^2 (X'X)^-1)}, so that
#' \deqn{p(y \mid \mathrm{model}, g) \propto (1 + g)^{-k/2} \left(1 - \frac{g}{1 + g} R^2\right)^{-m/2}}{
#'   p(y | model, g) ~ (1 + g)^(-k/2) (1 - g / (1 + g) R^2)^(-m/2)}
#' for m degrees of freedom. The empty model is allowed, and a model with dependent columns has probability 0.
#'
#' In the Gaussian family without random effects, up to 25 terms and 200 columns, all models are enumerated: the model
#' and inclusion probabilities are then exact, and the draws independent. The 1,000 most probable models are kept. For
#' the prior in other families, see [balasso-families].
#'
#' The default `model_prior` gives every size the same chance. With p far above n, large models can then fit noise as
#' well as the empty one explains it, and chains pass slowly between the two. `beta_binomial(1, p)` prevents that.
#'
#' @section Departures from the paper:
#' * Equations (B.4) to (B.6) print a plus where the minus is.
#' * The paper's prior 1/g gives an improper posterior at g = 0. The default is that of Zellner and Siow, and
#'   `"jeffreys"` is 1/g on g >= 1, without the empty model.
#'
#' @param g String or number: `"zellner-siow"` is InvGamma(1/2, n/2); `"hyper-g"` and `"hyper-g/n"` are the priors of
#'   Liang et al. (2008) with a = 3; `"jeffreys"` is 1/g on g >= 1; and a number is held fixed.
#' @param model_prior The result of [beta_binomial()], [harmonic_size()] or [binomial_size()].
#' @param max_size Integer or `NULL`: the most columns in a model. With m residual degrees of freedom under the empty
#'   model, the default is no limit while p < m, and else m / 2.
#' @param sampler String. `"enumerate"` takes up to 32 terms, `"mcmc"` is a collapsed Gibbs sampler, and `"auto"` picks
#'   between them. `"published"` is the paper's Algorithm 2 on the same posterior. It reports the acceptance rate of its
#'   births and deaths, and one of its iterations makes as many proposals as there are terms.
#' @param step Number or `NULL`: the standard deviation of the published sampler's random walk on g. `NULL` tunes it,
#'   and gives a quarter of the walks a random width. With the paper's one width the draws of g can miss its far tail.
#' @param hierarchy `TRUE`, so that a model holds an interaction only with its main effects; or a named list that gives,
#'   for a term or group, the names of those that it needs; or `NULL`. The other models keep their prior weights.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @references Chen, X., Wang, Z. J. and McKeown, M. J. (2011). A Bayesian Lasso via reversible-jump MCMC. *Signal
#'   Processing* 91, 1920-1932.
#' @examples
#' fit <- bgmcmc(lpsa ~ . - train, data = prostate)
#' model_probs(fit, top = 5)
#' @export
bgmcmc <- function(X, ...) UseMethod("bgmcmc", leading_argument(X, ...))

#' @rdname bgmcmc
#' @export
bgmcmc.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  bgmcmc.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname bgmcmc
#' @export
bgmcmc.default <- function(X, y, g = "zellner-siow", model_prior = beta_binomial(1, 1), max_size = NULL, groups = NULL,
                           sampler = c("auto", "enumerate", "mcmc", "published"), step = NULL, standardize = TRUE,
                           intercept = TRUE, unpenalized = NULL, weights = NULL, offset = NULL, sigma2 = NULL,
                           family = "gaussian", likelihood = NULL, slab_sd = NULL, hierarchy = NULL, random = NULL,
                           prior_odds = NULL, ...) {
  control <- control_from_dots(list(...), bgmcmc.default)
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  shared <- shared_arguments(environment())
  sampler <- check_choice(sampler, "sampler", c("auto", "enumerate", "mcmc", "published"))
  fixed <- is.numeric(g)
  hyperpriors <- c("zellner-siow", "hyper-g", "hyper-g/n", "jeffreys")
  g <- if (fixed) check_positive(g, "g") else check_choice(g, "g", hyperpriors)
  job <- begin_search(
    "bgmcmc", "Variable selection with a g-prior", input, control, shared, "g", sampler,
    independent = TRUE, symmetric = "always", informed = TRUE
  )
  job <- set_sampler(
    job,
    list(prior = "g", g = if (fixed) tagged("fixed", value = g) else tagged(g), steps = check_steps(step, sampler, 1)),
    c(g = if (fixed) paste("fixed at", signif(g, 4)) else g), if (fixed) list(g = g)
  )
  run_search(set_hierarchy(job, hierarchy), model_prior, max_size, allow_empty = g != "jeffreys")
}

prior_words_bgmcmc <- function() {
  list(
    name = "Zellner's g-prior, averaged over models", source = "Chen, Wang and McKeown, 2011",
    density = paste0(
      "0 outside the model, and in it normal with covariance g sigma^2 (X'WX)^-1, ",
      "for the weights W of the empty model"
    )
  )
}

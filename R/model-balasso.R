#' The Bayesian adaptive lasso
#'
#' The model of Leng, Tran and Nott (2014), in which each term has a penalty of its own, so that real effects are hardly
#' shrunk and the others vanish:
#' \deqn{y \sim N(\alpha + X\beta, \sigma^2 I), \qquad
#'   p(\beta \mid \sigma, \lambda) \propto \prod_u \exp(-\lambda_u \|\beta_u\| / \sigma), \qquad
#'   \lambda_u^2 \sim \mathrm{Gamma}(r, \delta)}{y ~ N(alpha + X beta, sigma^2 I),
#'   p(beta | sigma, lambda) ~ prod_u exp(-lambda_u ||beta_u|| / sigma),  lambda_u^2 ~ Gamma(r, delta)}
#' A unit \eqn{u} is one coefficient, or a group of them. With a `hierarchy` it is a term together with all terms that
#' need it, so that no sparse estimate has an interaction without its main effects.
#'
#' @section Many predictors:
#' Most coefficients of a wide fit are *negligible*: so small that together they change the log likelihood by under 1e-4
#' in expectation. They are not stored, and [as.matrix()] draws them from their prior, the same each time. Posterior
#' means and predictions count them as 0.
#'
#' @section Many equal effects:
#' If about a fifth as many terms as rows matter, and equally, then none stands out until most are in the model. The
#' posterior has a second mode, with few terms and a large sigma, and the marginal likelihood of \eqn{\delta} has one
#' too. So the default path also prunes a lasso fit of up to 360 columns, and moves to that mode if it has more mass.
#' Terms that this lasso misses can stay hidden, with no warning, as can those of a binary or survival outcome. The
#' prior can also prefer few terms where nearly all matter. If you expect many effects, compare the fit with that of
#' [bgmcmc()] or [bhorseshoe()], by `loo::kfold()`.
#'
#' @section Departures from the paper:
#' * By default r = 0.1, and \eqn{\delta} maximises its marginal likelihood times \eqn{\delta^r}. That *pseudo-term* is
#'   a uniform prior on the share of terms with a large scale. Without it the estimate runs to 0 where all effects are
#'   weak, and their intervals collapse to 0.
#' * The estimate is **capped** at `0.01 / h^2`, where `h` is the mean diagonal of `X'X` on standardised columns. For
#'   another shape the cap keeps the prior chance of a large scale. With few predictors the uncapped estimate is so
#'   large that null predictors are often selected; with many, the estimate falls far below the cap, as it must.
#'   `gamma_prior(0.1, "em")` gives the paper's plain estimate. With a hierarchy, or an approximate likelihood,
#'   \eqn{\delta} stays at the cap.
#' * The sparse estimates minimise *half* the residual sum of squares plus the penalty, which reproduces the paper's
#'   Table 8. Its equation (2) omits the half. The default penalty is `sigma * lambda`: see `plugin`.
#' * The conditional of \eqn{\lambda_u^2} has the rate \eqn{\delta + \tau_u^2 / 2}. The paper omits the half after (7).
#' * A hierarchy uses the paper's joint density, with the factor \eqn{\lambda_u^{k_u}} for a unit of \eqn{k_u}
#'   coefficients. As units overlap, that is not the normaliser, so \eqn{\delta} cannot be estimated, and the density
#'   has a tall spike where a main effect and all its interactions are 0. The spike grows with the interactions, and
#'   swallows real effects: in a simulation with 100 rows it held half of the posterior at a z-score of 3.7 among three
#'   main effects, and over nine tenths at 6.4 among five. Read the result as the paper's procedure. For a proper prior,
#'   give `hierarchy` to [bgmcmc()] or [rjlasso()].
#'
#' @param lambda A [gamma_prior()] on each `lambda^2`; or a number, or one per term, held fixed; or `"em"` or `"sa"` for
#'   the marginal maximum likelihood estimate of each, by Monte Carlo EM or by stochastic approximation (Atchade, 2011).
#'   For a null predictor that estimate can be infinite, and is reported as a large number.
#' @param hierarchy `TRUE`, so that an interaction needs its main effects; or a named list that gives, for a term or
#'   group, the names of those that it needs; or `NULL`. Without a formula, `TRUE` reads names such as `a:b`.
#' @param plugin String: the penalty in the sparse estimates. `"mode"` uses `sigma * lambda`, which gives the
#'   conditional posterior mode and does not depend on the units of `y`. `"published"` uses `lambda`, as Leng et al. do.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @references Leng, C., Tran, M.-N. and Nott, D. (2014). Bayesian adaptive Lasso. *Annals of the Institute of
#'   Statistical Mathematics* 66, 221-244.
#' @examples
#' fit <- balasso(lpsa ~ . - train, data = prostate)
#' fit
#' model_probs(fit, top = 3)
#' predict(fit, prostate[1:2, ], interval = "prediction")
#'
#' selected(balasso(lpsa ~ (lcavol + lweight + svi)^2, data = prostate, hierarchy = TRUE))
#' @export
balasso <- function(X, ...) UseMethod("balasso", leading_argument(X, ...))

#' @rdname balasso
#' @export
balasso.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  balasso.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname balasso
#' @export
balasso.default <- function(X, y, lambda = gamma_prior(0.1), groups = NULL, hierarchy = NULL,
                            plugin = c("mode", "published"), family = "gaussian", standardize = TRUE, intercept = TRUE,
                            unpenalized = NULL, weights = NULL, offset = NULL, sigma2 = NULL,
                            likelihood = NULL, slab_sd = NULL, ...) {
  control <- control_from_dots(list(...), balasso.default)
  input <- as_input(X, y, weights, offset, intercept, match.call())
  lambda <- check_lambda(lambda)
  adaptive <- is_prior(lambda, "gamma_prior")
  shared <- shared_arguments(environment())
  prior <- if (!adaptive) "shared" else if (is.null(hierarchy) || isFALSE(hierarchy)) "adaptive" else "hierarchical"
  traits <- model_traits(prior, orthonormal = TRUE, selective = TRUE)
  job <- begin_shrinkage("balasso", "Bayesian adaptive lasso", input, control, shared, traits, plugin)
  job <- set_hierarchy(job, hierarchy)
  job <- if (adaptive) set_adaptive_prior(job, lambda) else set_fixed_lambda(job, lambda, per_unit = TRUE)
  run_fit(job, "shrinkage")
}

#' The largest default rate: `0.01 / h^2` for the shape 0.1, and for another the rate with the same prior chance that a
#' scale passes `4 / h`
#' @param shape Number.
#' @param information Number: `h`, the mean diagonal of `X'X` on standardised columns.
#' @noRd
rate_cap <- function(shape, information) max(2 / expm1(0.1 / shape * log1p(200 * information)), 1e-100) / information

#' Give each unit's lambda its hyperprior, and find the rate if it is not given
#' @param job A job.
#' @param prior The result of `gamma_prior()`.
#' @noRd
set_adaptive_prior <- function(job, prior) {
  problem <- job$problem
  hierarchical <- !is.null(job$fit$sampler$units)
  approximate <- is_approximate(job$fit$settings)
  uncapped <- identical(prior$rate, "em")
  if (uncapped && hierarchical) abort("With a `hierarchy` the rate cannot be estimated: the estimate is always 0.")
  cap <- if (uncapped) Inf else rate_cap(prior$shape, mean(problem$spec$diagonal / problem$variances)) / problem$unit
  estimated <- uncapped || all(is.null(prior$rate), !hierarchical, !approximate)
  described <- tagged("gamma", shape = prior$shape, rate = if (is.numeric(prior$rate)) prior$rate else cap)
  job <- pilot_adaptive(set_sampler(job, list(prior = "adaptive", lambda = described)), estimated)
  prior$rate <- described$rate <- job$estimate$values
  set_sampler(
    job, list(lambda = described), c(`lambda[term]^2` = format(prior)),
    c(list(rate = prior$rate), job$estimate[names(job$estimate) == "trace"])
  )
}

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
#' @section The background:
#' Real effects are seldom exactly sparse. Where many are small, the paper's model counts them as noise, and can select
#' nothing from data that least squares fits well. A *background* (Zhou, Carbonetto and Stephens, 2013) catches them:
#' \deqn{\beta_j = a_j + u_j, \qquad u_j \sim N(0, \sigma^2 \kappa), \qquad \sqrt{p \kappa} \sim C^+(0, 1)}{
#'   beta_j = a_j + u_j,  u_j ~ N(0, sigma^2 kappa),  sqrt(p kappa) ~ half-Cauchy(1)}
#' on standardised columns, where \eqn{a} has the prior above. The draws hold \eqn{\sqrt{p \kappa}}{sqrt(p kappa)} as
#' `background`. Draws, predictions and the projection are of \eqn{\beta}. The inclusion and model shares are of
#' \eqn{a}, with the background at its posterior median: they say which terms stand out from it.
#'
#' By default a background is added if its Bayes factor is over 3, and `lambda`, `hierarchy`, `plugin` and `likelihood`
#' are at their defaults. That factor is the mean, over draws of the scales without a background, of the marginal
#' likelihood with one over that without, so it sees what the sparse fit leaves. It is a median of the means of groups
#' of draws, so that no rare draw decides. It is computed once, whatever the `seed`, and [hyperparameters()] gives it.
#' Outside the Gaussian family it is that of a normal likelihood which resembles the exact one. For a large matrix a
#' score test (Goeman, van de Geer and van Houwelingen, 2006) comes first. If that rules a background out, or the
#' matrix is too large for more, the Bayes factor is approximated from the test. Where the columns times the rank pass
#' four million, the default warns in place of adding a background, as the fit would take many minutes. With random
#' effects it can only warn, too.
#'
#' @section Prior knowledge:
#' A `penalty_factor` moves the adaptive lasso little, as the tails of its prior are so heavy. Only 0 and `Inf` are
#' decisive. To favour some terms strongly, give `prior_odds` to [bgmcmc()]: see [balasso-knowledge].
#'
#' @section Many predictors:
#' Most coefficients of a wide fit are *negligible*: so small that together they change the log likelihood by under 1e-4
#' in expectation. They are not stored, and [as.matrix()] draws them from their prior, the same each time. Posterior
#' means and predictions count them as 0.
#'
#' @section Many equal effects, and other modes:
#' A sparse posterior can have modes between which a chain seldom moves. Where many terms matter equally, none stands
#' out until most are in the model. Two effects that cancel show only together. Student-t errors can fit a row of high
#' leverage, or take it for an outlier. So in every family the fit first climbs from several places: no terms, a pruned
#' lasso fit of up to 360 columns, the best pairs of correlated columns, and a fit without such rows. It estimates
#' \eqn{\delta} in the best mode, and starts its chains in those that have about a hundredth of its mass or more. So do
#' [bhorseshoe()], [bnormal_gamma()] and any search that does not enumerate. There is no climb for the adaptive lasso
#' with a `hierarchy`, nor for large data with over 20 rows a column in a family that has no scale or other parameter.
#'
#' If two modes matter and no chain crosses between them, the fit warns that there are several modes. That takes more
#' than one chain. A mode that no climb reaches stays hidden, with no warning: where too many terms matter for a lasso
#' to find most of them, or where three or more columns cancel among more columns than rows. If you expect many effects,
#' compare the fit with that of [bgmcmc()] or [bhorseshoe()], by `loo::kfold()`.
#'
#' @section Departures from the paper:
#' * By default r = 0.1, and \eqn{\delta} maximises its marginal likelihood times \eqn{\delta^r}. That *pseudo-term* is
#'   a uniform prior on the share of terms with a large scale. Without it the estimate runs to 0 where all effects are
#'   weak, and their intervals collapse to 0. Where the prior expects more large coefficients than half the rows, the
#'   power is -r instead: the likelihood levels off there, as every row can be fitted.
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
#' @param background `TRUE` adds many small normal effects to the sparse ones, `FALSE` is the paper's model, and `NULL`
#'   lets the data decide.
#' @inheritParams balasso-arguments
#' @inheritSection lm-methods What the intervals mean
#' @inherit balasso-arguments return
#' @references Leng, C., Tran, M.-N. and Nott, D. (2014). Bayesian adaptive Lasso. *Annals of the Institute of
#'   Statistical Mathematics* 66, 221-244.
#'
#'   Zhou, X., Carbonetto, P. and Stephens, M. (2013). Polygenic modeling with Bayesian sparse linear mixed models.
#'   *PLoS Genetics* 9, e1003264.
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
                            unpenalized = NULL, weights = NULL, offset = NULL, sigma2 = NULL, likelihood = NULL,
                            slab_sd = NULL, background = NULL, random = NULL, penalty_factor = NULL, ...) {
  control <- control_from_dots(list(...), balasso.default)
  input <- as_input(X, y, weights, offset, intercept, match.call(), random)
  lambda <- check_lambda(lambda)
  adaptive <- is_prior(lambda, "gamma_prior")
  shared <- shared_arguments(environment())
  prior <- if (!adaptive) "shared" else if (is.null(hierarchy) || isFALSE(hierarchy)) "adaptive" else "hierarchical"
  traits <- model_traits(prior, orthonormal = TRUE, selective = TRUE)
  job <- begin_shrinkage("balasso", "Bayesian adaptive lasso", input, control, shared, traits, plugin)
  job <- set_hierarchy(job, hierarchy)
  job$background <- check_background(background, lambda) %||% default_background(job, lambda, likelihood)
  if (adaptive) return(run_adaptive(job, lambda))
  job <- set_fixed_lambda(job, lambda, per_unit = TRUE)
  run_fit(if (job$background) add_background(job) else job, "shrinkage")
}

#' `NA`, so that the data decide on a background, if the model is otherwise the default one; or else `FALSE`
#' @param job A job.
#' @param lambda,likelihood The arguments.
#' @noRd
default_background <- function(job, lambda, likelihood) {
  settings <- job$fit$settings
  by_default <- identical(lambda, gamma_prior(0.1)) && job$prior == "adaptive" && settings$plugin == "mode" &&
    (is.null(likelihood) || !is_approximate(settings))
  if (by_default) NA else FALSE
}

#' Fit the adaptive lasso with a hyperprior
#' @param job A job.
#' @param prior A `gamma_prior()`.
#' @noRd
run_adaptive <- function(job, prior) {
  # Beside random effects, a background can be weighed only once their covariances are known.
  weighed_after <- is.na(job$background) && has_random(job$fit)
  if (weighed_after) job$background <- FALSE
  fit <- run_fit(set_adaptive_prior(job, prior), "shrinkage")
  if (weighed_after) test_background_beside_effects(fit) else fit
}

#' Check the `background` argument
#' @param background The argument.
#' @param lambda The result of `check_lambda()`.
#' @noRd
check_background <- function(background, lambda) {
  if (is.null(background)) return(NULL)
  if (check_flag(background, "background") && is_prior(lambda, "empirical_lambda")) {
    abort("`background = TRUE` needs `lambda` to be a gamma_prior() or numbers. It cannot be \"em\" or \"sa\".")
  }
  background
}

#' The largest default rate: `0.01 / h^2` for the shape 0.1, and for another the rate with the same prior chance that a
#' scale passes `4 / h`
#' @param shape Number.
#' @param information Number: `h`, the mean diagonal of `X'X` on standardised columns.
#' @noRd
rate_cap <- function(shape, information) max(2 / expm1(0.1 / shape * log1p(200 * information)), 1e-100) / information

#' Give each unit's lambda its hyperprior, and find the rate if it is not given
#' @param job A job, whose `background` is `NA` if the data are to decide.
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
  with_rate <- function(job, rate) set_sampler(job, list(prior = "adaptive", lambda = replace(described, "rate", rate)))
  job <- pilot_adaptive(with_rate(job, described$rate), estimated)
  if (is.na(job$background)) job <- test_background(with_rate(job, job$estimate$values))
  if (job$background) job <- pilot_adaptive(add_background(with_rate(job, described$rate)), estimated)
  prior$rate <- job$estimate$values
  job <- set_sampler(job, list(), c(`lambda[term]^2` = format(prior)))
  # The rate comes first, as it does in every other model.
  job$fit$hyperparameters <- c(prior["rate"], job$estimate[names(job$estimate) == "trace"], job$fit$hyperparameters)
  with_negligible_terms(with_rate(job, prior$rate))
}

prior_words_balasso <- function() {
  list(
    name = "the Bayesian adaptive lasso prior", source = "Leng, Tran and Nott, 2014",
    density = "density proportional to the product of exp(-lambda[term] |beta[term]| / sigma)"
  )
}

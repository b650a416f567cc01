#' Random-set variable selection
#'
#' The model of Posch, Arbeiter and Pilz (2020): a g-prior with a ridge, and a model prior that can favour some terms.
#' With `y` scaled to standard deviation 1, a model of k >= 1 terms has
#' \deqn{p(\mathrm{model}) \propto w(k) \frac{1}{k} \sum_{j \in \mathrm{model}} \mathrm{importance}_j, \qquad
#'   \beta \sim N\left(0, \left(\frac{X'X}{g \sigma^2} + \mathrm{ridge}\, I\right)^{-1}\right)}{
#'   p(model) ~ w(k) mean(importance of its terms),  beta ~ N(0, (X'X / (g sigma^2) + ridge I)^-1)}
#' with g ~ InvGamma(1/2, n/2) and `sigma2` ~ InvGamma(0.001, 0.001). The ridge keeps models with identical columns, or
#' more columns than rows, legal.
#'
#' @section Departures from the paper:
#' **This is a reconstruction.** The copy of the paper that it follows had lost its formulas, so they were rebuilt to
#' fit its prose. The default model prior is `beta_binomial(1, 1)`, where the paper uses [binomial_size()] with power 1
#' or 3. The default sampler is a collapsed Gibbs sampler with no step size.
#'
#' @param importance `NULL` for equal importance; `"correlation"` or `"ridge"` for the absolute correlations with `y`,
#'   or the absolute ridge coefficients at a penalty chosen by generalised cross-validation; or a positive number per
#'   term.
#' @param ridge Positive number, or `NULL` for `max(1 / k, 1 / 300)` in a model of k columns.
#' @param model_prior The result of [beta_binomial()], [harmonic_size()] or [binomial_size()].
#' @param max_size Integer or `NULL`: the most columns in a model. With m residual degrees of freedom under the empty
#'   model, the default is no limit while p < m, and else m / 2.
#' @param sampler String. `"published"` is the paper's Metropolis-Hastings sampler on the same posterior. It reports its
#'   acceptance rate, and one of its iterations makes as many proposals as there are terms.
#' @param step Two numbers or `NULL`: the half-widths of the published sampler's uniform random walks on g, and on
#'   `sigma2` over `var(y)`. `NULL` tunes them, and gives a quarter of the walks on g a random width. With the paper's
#'   one width the draws of g miss its far tail.
#' @inheritParams balasso-arguments
#' @inherit balasso-arguments return
#' @references Posch, K., Arbeiter, M. and Pilz, J. (2020). A novel Bayesian approach for variable selection in linear
#'   regression models. *Computational Statistics and Data Analysis* 144, 106881.
#' @examples
#' rsmcmc(Ozone ~ ., data = ozone, importance = "correlation")
#' @export
rsmcmc <- function(X, ...) UseMethod("rsmcmc", leading_argument(X, ...))

#' @rdname rsmcmc
#' @export
rsmcmc.formula <- function(formula, data = NULL, subset, na.action, weights, offset, intercept = TRUE, ...) {
  rsmcmc.default(formula_input(formula, data, intercept, match.call(), parent.frame()), ...)
}

#' @rdname rsmcmc
#' @export
rsmcmc.default <- function(X, y, importance = NULL, ridge = NULL, model_prior = beta_binomial(1, 1), max_size = NULL,
                           groups = NULL, sampler = c("auto", "published"), step = NULL, standardize = TRUE,
                           intercept = TRUE, unpenalized = NULL, weights = NULL, offset = NULL, sigma2 = NULL,
                           prior_odds = NULL, ...) {
  control <- control_from_dots(list(...), rsmcmc.default)
  input <- as_input(X, y, weights, offset, intercept, match.call())
  shared <- shared_arguments(environment())
  sampler <- check_choice(sampler, "sampler", c("auto", "published"))
  if (!is.null(ridge)) ridge <- check_positive(ridge, "ridge")
  job <- begin_search(
    "rsmcmc", "Random-set variable selection", input, control, shared, "ridge_g", sampler,
    orthonormal = TRUE, noise = 0.001
  )
  weights <- importance_weights(job, importance)
  fields <- list(
    prior = "ridge_g", steps = check_steps(step, sampler, 2), importance = unname(weights),
    ridge = if (is.null(ridge)) c(1, 1 / 300) * job$problem$unit else c(0, ridge)
  )
  priors <- c(g = "zellner-siow", ridge = if (is.null(ridge)) "max(1 / k, 1 / 300)" else paste("fixed at", ridge))
  job <- set_sampler(job, fields, priors, Filter(length, list(ridge = ridge, importance = weights)))
  job$fit$traits$term_weights <- unname(weights)
  run_search(job, model_prior, max_size, allow_empty = FALSE)
}

#' The importance of each sampled term, summing to 1; or `NULL` if all are equal
#' @param job A job.
#' @param importance The argument.
#' @noRd
importance_weights <- function(job, importance) {
  if (is.null(importance)) return(NULL)
  if (is.numeric(importance)) {
    for (value in range(importance, 1)) check_positive(value, "importance")
    weights <- per_term(job$fit, importance, "importance")
  } else {
    spec <- job$problem$spec
    by_ridge <- check_choice(importance, "importance", c("correlation", "ridge")) == "ridge"
    sizes <- if (by_ridge) call_native("ridge", request(job))$beta * spec$diagonal else spec$xty
    weights <- sqrt(drop(rowsum(sizes^2 / spec$diagonal, job$fit$candidates$of_column))) + 1e-9
  }
  stats::setNames(weights / sum(weights), candidate_names(job$fit))
}

prior_words_rsmcmc <- function() {
  list(
    name = "a g-prior with a ridge, averaged over models", source = "Posch, Arbeiter and Pilz, 2020",
    density = "0 outside the model, and in it normal with precision X'X / (g sigma^2) + ridge I, for y scaled to sd 1"
  )
}

#' Random effects, for rows that come in groups
#'
#' Pupils share a school, and visits a patient. A fit that ignores this takes chance differences between the groups for
#' the effects of predictors, above all of those that are constant within a group. Random effects give each level of a
#' grouping factor its own intercept or slope. They are never selected: selection is among the other, *fixed*, terms.
#'
#' Every fitting function but [rsmcmc()] takes them, in the Gaussian family and with every exact likelihood of
#' [balasso-families]. In a Cox model a random intercept is a log-normal frailty.
#'
#' @section Terms:
#' The notation is that of lme4 (Bates et al., 2015), which need not be installed.
#'
#' * `(1 | g)` gives each level of `g` an intercept.
#' * `(1 | a) + (1 | b)` does so for two crossed factors.
#' * `(1 | a:b)` does so for the combinations of levels that occur.
#' * `(1 | a/b)` nests `b` in `a`. It is the same as `(1 | b:a) + (1 | a)`.
#' * `(x | g)` gives each level an intercept and a slope, which are correlated.
#' * `(x || g)` makes them independent. Unlike in lme4, so are the columns of a factor `x`.
#' * `(0 + x | g)` gives only a slope.
#'
#' A grouping factor may also be text or numbers. `.` leaves it out. A slope varies around the fixed coefficient of its
#' variable, so put that among the fixed terms too, and in `unpenalized` if it is to stay there. Beside `(X, y)`, the
#' argument `random` gives intercepts for a factor, or for each in a data frame.
#'
#' A factor with one level is an error, and so is a level for each row in a model with `sigma2`. With a formula,
#' `na.action` deals with a missing level, and beside `(X, y)` it is an error. Random effects do not go with
#' [gram_stats()], the approximate likelihood, `lambda = "em"` or `"sa"`, a background, enumeration or the published
#' samplers.
#'
#' @section The prior:
#' The effects of each level are \eqn{N(0, \sigma^2 S)}{N(0, sigma^2 S)}, with \eqn{\sigma = 1}{sigma = 1} in a family
#' without `sigma2`. Each standard deviation in \eqn{S} is half-t with 2 degrees of freedom and scale 1, cut
#' off at 100,000. Each correlation is uniform (Huang and Wand, 2013). The scale of a slope refers to its
#' standardised column. The fixed terms keep the prior that they have without random effects.
#'
#' @section Reading a fit:
#' * The parameters `sd[g]`, `sd[g:x]` and `cor[g:(Intercept),x]` are on the scale of your data. They are printed,
#'   summarised and checked for convergence like the others.
#' * [fixef(), ranef() and VarCorr()][random-methods] are laid out as lme4's, with intervals. `coef()` gives the fixed
#'   coefficients, and not lme4's sums for each level.
#' * `plot(fit, "random")` shows the effects, and `as.matrix(fit, random = TRUE)` adds their draws.
#' * [sparse_coef()] chooses among the fixed terms with the random effects integrated out. So a predictor that is
#'   constant within levels is judged on the number of levels, and not of rows.
#'
#' @section Predictions:
#' Predictions, residuals, simulations, survival curves and `log_lik()` include the effects of each row's levels, and
#' `re.form = NA` leaves them out. With a `rule`, the effects are at their posterior means. For a fit made from
#' `(X, y)`, give the levels of new rows as `random`, or as columns of `newdata` with the names of the factors.
#'
#' A level that the fit has not seen is an error, unless `allow_new_levels = TRUE`. It then gets a fresh effect in each
#' draw, from the normal distribution of that draw, and all rows with that level share it. So its linear predictor is
#' that of `re.form = NA`, with a wider interval, and its mean response is the average over levels. The fresh effects
#' depend on the fit's seed and the level's label alone, so a prediction is not random.
#'
#' `loo()` asks how well a further row of a known level is predicted. For new levels use
#' [`kfold(fit, group = "g")`][kfold.balasso_fit], which holds out whole levels. emmeans sets the effects to 0. projpred
#' and caret cannot take them.
#'
#' @references Bates, D., Maechler, M., Bolker, B. and Walker, S. (2015). Fitting linear mixed-effects models using
#'   lme4. *Journal of Statistical Software* 67, 1-48.
#'
#'   Huang, A. and Wand, M. P. (2013). Simple marginally noninformative prior distributions for covariance matrices.
#'   *Bayesian Analysis* 8, 439-452.
#' @examples
#' fit <- balasso(uptake ~ log(conc) + Type * Treatment + (1 | Plant), data = CO2)
#' fit
#' plot(fit, "random")
#' plants <- data.frame(conc = 500, Type = "Quebec", Treatment = "chilled",
#'                      Plant = c("Qc1", "another"))
#' predict(fit, plants, interval = "confidence", allow_new_levels = TRUE)
#' @name balasso-random
NULL

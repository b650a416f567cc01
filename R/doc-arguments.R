#' Arguments that all fitting functions share
#'
#' @param X Numeric, integer or logical matrix; sparse matrix; data frame; vector; or the result of [gram_stats()].
#'   Factor and character columns become dummies that are selected together. Do not add a column for the intercept.
#' @param y Numeric vector: the response. A logical vector or two-level factor counts as 0 and 1, with the second
#'   level as 1. More levels are an error. The binomial family also takes a matrix of successes and failures, and the
#'   Cox model takes a [survival::Surv()] object.
#' @param formula Formula, as for [lm()]. It may hold `offset()` and, for the Cox model, `strata()`. Random
#'   effects, `cluster()`, `tt()`, survival's penalised terms and the response as a predictor are errors.
#' @param data Data frame with the variables of the formula, or a `mids` object from mice: see [balasso-imputations].
#' @param subset Logical or integer vector: the rows to use, evaluated in `data`.
#' @param na.action Function for rows with `NA`, as for [lm()]. The `(X, y)` interface refuses `NA`.
#' @param groups Vector with one label per column or term, in order or by name; or `NULL`. Columns with one label are
#'   one term, named by it. By default a factor, or a basis such as `poly(x, 3)`, is one term, and a plain
#'   matrix is a term per column. The matrix's own name stands for all of those, here and in other arguments.
#' @param family String, function or family: `"gaussian"`, any [glm()] family, or `"cox"`. See [balasso-families].
#' @param standardize Logical: scale each column to standard deviation 1 for the fit. Priors and penalties refer to
#'   the columns as fitted, and coefficients are always reported on the scale of your data. With `FALSE`, the default
#'   hyperpriors follow the mean variance of the columns, so that multiplying all of `X` by a number changes nothing.
#' @param intercept Logical: fit an intercept, with a flat prior.
#' @param unpenalized Character vector of terms or columns, or `NULL`. They are always in the model, and have a flat
#'   prior.
#' @param weights Numeric vector or `NULL`: row `i` has variance `sigma2 / weights[i]`, as in [lm()]. For other
#'   families see [balasso-families].
#' @param offset Numeric vector or `NULL`: added to the linear predictor.
#' @param sigma2 An [inv_gamma_prior()] for the error variance, or `NULL` for the model's default: `1 / sigma2`, but
#'   in [rsmcmc()] shape 0.001 and scale `0.001 * var(y)`.
#' @param ... Sampling options for [mcmc_control()], such as `draws` and `seed`. The formula method also takes every
#'   argument of the default method.
#'
#' @section Input:
#' A constant column gets coefficient 0 and a warning. Identical columns get a warning and, where the prior treats them
#' alike, equal inclusion. A fit needs a predictor that is not constant.
#'
#' Text that is mostly numbers (`"1,5"`, `"12%"`, a stray `"n/a"`), text that looks like an ID and an empty column are
#' errors that name the column. A factor is taken as meant, unless every row has its own level. If its levels look like
#' misread numbers it gets a warning, or an error when there are more than half as many levels as rows; `factor()` in
#' the formula overrides both. Padding around text is dropped, a blank cell or level is `NA`, and the other levels keep
#' their order.
#'
#' A 64-bit integer from bit64 is read as its value, and a user-defined missing value from haven as `NA`. Dates, times
#' and durations are read as numbers. In new data a duration is converted to the units of the fit, a bare number is
#' taken to be in them, and another class, such as a time for a date, is an error.
#'
#' Coefficients are named as by [lm()], without backticks. Where two would have one name, a dummy takes an underscore:
#' level `1` of `V1` is `V1_1` if there is also a column `V11`.
#'
#' A sparse matrix is read in blocks of rows and never made dense, except for a Cox model, or when p is near or
#' above n and the sampler works on the rows.
#'
#' @return A fit, of class `balasso_fit`. It is plain data, so [saveRDS()] keeps all of it. See [summary.balasso_fit()],
#'   [sparse_coef()], [predict.balasso_fit()], [plot.balasso_fit()], [draws], [lm-methods] and [partners].
#' @name balasso-arguments
NULL

#' Generalised linear and Cox models
#'
#' [blasso()], [balasso()], [bfused()] and [benet()] take `family = binomial()`, any other [glm()] family, or `"cox"`.
#'
#' The likelihood is then **approximated** by the normal one with the same maximum and the same information there
#' (Wang and Leng, 2007; Leng, Tran and Nott, 2014). The prior is as for the Gaussian family, with `sigma = 1`. The
#' dispersion is 1 in the binomial, Poisson and negative binomial families, although [summary.glm()] estimates one for
#' `MASS::negative.binomial()`. In the others it is held at its Pearson estimate. The Cox model needs the survival
#' package, treats ties as Efron does, and takes `strata()` in a formula or a response from `glmnet::stratifySurv()`.
#'
#' The approximation needs a maximum, and n well above p. So separation is an error, and so are fewer than two
#' observations per coefficient. Fewer than five give a warning. A Cox model counts events, and a binomial model trials.
#'
#' @section Weights:
#' | Family | `weights` are |
#' |---|---|
#' | binomial, with shares or 0 and 1 | the numbers of trials |
#' | binomial, with `cbind(successes, failures)` | counts of rows: each has its own number of trials |
#' | Poisson, negative binomial | counts of rows |
#' | Cox | counts of rows, as the case weights of `survival::coxph()` |
#' | the others | precisions: they divide the dispersion |
#'
#' Where weights count rows their scale matters: 100 times the weights give a tenth of the standard deviation. A Cox
#' model warns if they are not whole, as it has no robust variance for sampling or propensity weights.
#'
#' @section When the family does not suit the data:
#' A Poisson or binomial fit warns of overdispersion when its Pearson statistic is over twice what the family
#' expects, and beyond chance.
#'
#' Some links give a mean for only some linear predictors: the default links of `Gamma` and `inverse.gaussian`, the
#' identity and square root for counts, and the log for shares. A maximum on that edge is an error. A fit warns when the
#' posterior of a row comes within four standard deviations of it. Such a row is predicted at the posterior mean of the
#' coefficients, and a draw beyond the edge counts as the row's nearest valid draw. A new row that lies beyond the edge
#' gets `NA`, with a warning.
#'
#' @name balasso-families
#' @examples
#' fit <- balasso(svi ~ lcavol + lcp + lpsa + age, data = prostate, family = binomial)
#' predict(fit, prostate[1:3, ], type = "response", interval = "confidence")
NULL

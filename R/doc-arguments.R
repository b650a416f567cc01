#' Arguments that all fitting functions share
#'
#' @param X Numeric, integer or logical matrix; sparse matrix; data frame; vector; or the result of [gram_stats()].
#'   Factor and character columns become dummies that are selected together. Do not add a column for the intercept.
#' @param y Numeric vector: the response. A logical vector or two-level factor counts as 0 and 1. The binomial family
#'   also takes a matrix of successes and failures, and the Cox model takes a [survival::Surv()] object.
#' @param formula Formula, as for [lm()]. It may hold `offset()` and, for the Cox model, `strata()`.
#' @param data Data frame with the variables of the formula.
#' @param subset Logical or integer vector: the rows to use, evaluated in `data`.
#' @param na.action Function for rows with `NA`, as for [lm()]. The `(X, y)` interface refuses `NA`.
#' @param groups Vector with one label per column or term, in order or by name; or `NULL`. Columns with one label are
#'   one term, named by it. By default a factor, or a basis such as `poly(x, 3)`, is one term.
#' @param family String, function or family: `"gaussian"`, any [glm()] family, or `"cox"`. See [balasso-families].
#' @param standardize Logical: scale each column to standard deviation 1 for the fit. Priors and penalties refer to
#'   the columns as fitted, and coefficients are always reported on the scale of your data. With `FALSE`, the default
#'   hyperpriors follow the mean variance of the columns, so that multiplying all of `X` by a number changes nothing.
#' @param intercept Logical: fit an intercept, with a flat prior.
#' @param unpenalized Character vector of terms or columns, or `NULL`. They are always in the model, and have a flat
#'   prior.
#' @param weights Numeric vector or `NULL`: row `i` has variance `sigma2 / weights[i]`, as in [lm()].
#' @param offset Numeric vector or `NULL`: added to the linear predictor.
#' @param sigma2 An [inv_gamma_prior()] for the error variance, or `NULL` for the model's default: `1 / sigma2`, but
#'   in [rsmcmc()] shape 0.001 and scale `0.001 * var(y)`.
#' @param ... Sampling options for [mcmc_control()], such as `draws` and `seed`. The formula method also takes every
#'   argument of the default method.
#'
#' @section Input:
#' A constant column gets coefficient 0 and a warning. Identical columns get a warning and, where the prior treats them
#' alike, equal inclusion. Text that is mostly numbers (`"1,5"`, `"12%"`, a stray `"n/a"`), a column that looks like
#' an ID and an empty column are errors that name the column. Padding around text is dropped, and a blank cell is `NA`.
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
#' (Wang and Leng, 2007; Leng, Tran and Nott, 2014). The prior is as for the Gaussian family, with `sigma = 1`. A
#' dispersion is held at its Pearson estimate, as in [summary.glm()]. The Cox model needs the survival package, treats
#' ties as Efron does, and takes `strata()` in a formula.
#'
#' The approximation needs a maximum, and n well above p. So separation is an error, and so are fewer than two
#' observations per coefficient. Fewer than five give a warning. A Cox model counts events, and a binomial model trials.
#'
#' @name balasso-families
#' @examples
#' fit <- balasso(svi ~ lcavol + lcp + lpsa + age, data = prostate, family = binomial)
#' predict(fit, prostate[1:3, ], type = "response", interval = "confidence")
NULL

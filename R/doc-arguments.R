#' Common arguments of the fitting functions
#'
#' @param X Numeric, integer or logical matrix; sparse matrix; data frame; vector; or the result of [gram_stats()].
#'   Factor and character columns become dummies that are selected together. Do not add a column for the intercept.
#' @param y Numeric vector: the response. A logical vector or two-level factor counts as 0 and 1, with the second
#'   level as 1. More levels need `family = "multinomial"` or `"ordinal"`. The binomial family also takes a matrix of
#'   successes and failures, the multinomial one a matrix of counts, and the Cox model a [survival::Surv()] object.
#' @param formula Formula, as for [lm()]. It may hold `offset()`, [random effects][balasso-random] such as `(1 | g)`
#'   and, for the Cox model, `strata()`. `cluster()`, `tt()`, survival's penalised terms and the response as a predictor
#'   are errors.
#' @param data Data frame with the variables of the formula, or a `mids` object from mice: see [balasso-imputations].
#' @param subset Logical or integer vector: the rows to use, evaluated in `data`.
#' @param na.action Function for rows with `NA`, as for [lm()]. The `(X, y)` interface refuses `NA`.
#' @param groups Vector with one label per column or term, in order or by name; or `NULL`. Columns with one label are
#'   one term, named by it. By default a factor, or a basis such as `poly(x, 3)`, is one term, and a plain
#'   matrix is a term per column. The matrix's own name stands for all of those, here and in other arguments.
#' @param family String, function or family: `"gaussian"`, any [glm()] family, `"negbin"`, [student_t()],
#'   `"cox"`, `"multinomial"`, or `"ordinal"` or [ordinal()]. A model search takes only those with an exact likelihood.
#'   See [balasso-families].
#' @param likelihood String or `NULL`: `"exact"`, or `"approximate"` for a [glm()] family or a Cox model. `NULL` is
#'   exact wherever that exists.
#' @param slab_sd Number or `NULL`: under an exact likelihood without `sigma2`, the standard deviation of a normal
#'   factor in the prior of each coefficient, per standard deviation of its column. `NULL` chooses it, as
#'   [balasso-families] describes, and `Inf` leaves it out.
#' @param standardize Logical: scale each column to standard deviation 1 for the fit. Priors and penalties refer to
#'   the columns as fitted, and coefficients are always reported on the scale of your data. With `FALSE`, the default
#'   hyperpriors follow the mean variance of the columns, so that multiplying all of `X` by a number changes nothing.
#'   With `TRUE`, a factor that is one group gets an orthonormal basis, so that its coding does not matter.
#' @param intercept Logical: fit an intercept, with a flat prior.
#' @param unpenalized Character vector of terms or columns, or `NULL`. They are always in the model, and have a flat
#'   prior.
#' @param weights Numeric vector or `NULL`: row `i` has variance `sigma2 / weights[i]`, as in [lm()]. For other
#'   families see [balasso-families].
#' @param offset Numeric vector or `NULL`: added to the linear predictor.
#' @param sigma2 An [inv_gamma_prior()] for the error variance, or `NULL` for the model's default: `1 / sigma2`, but
#'   in [rsmcmc()] shape 0.001 and scale `0.001 * var(y)`.
#' @param random Factor or vector, a data frame of them, or `NULL`: beside `(X, y)`, the grouping factors whose levels
#'   get random intercepts. See [balasso-random].
#' @param penalty_factor Numeric vector or `NULL`: one number per term, or a named vector for some, with 1 for the
#'   others. A coefficient times its factor has the prior that the coefficient had, so a larger factor shrinks more. As
#'   in glmnet, 0 is `unpenalized`, `Inf` leaves the term out, and the other factors are scaled to a mean of 1. See
#'   [balasso-knowledge].
#' @param prior_odds Numeric vector or `NULL`: one number per term, or a named vector for some, with 1 for the others.
#'   The prior weight of a model is multiplied by those of its terms, so 0 leaves a term out. See [balasso-knowledge].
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
#' A sparse matrix is read in blocks of rows and never made dense, except for an approximate Cox model, or when p is
#' near or above n and the sampler works on a copy of the rows. [balasso()], [bgmcmc()] and [rjlasso()] make no copy of
#' a wide matrix with over 20 million cells.
#'
#' @return A fit, of class `balasso_fit`. It is plain data, so [saveRDS()] keeps all of it. See [summary.balasso_fit()],
#'   [sparse_coef()], [predict.balasso_fit()], [plot.balasso_fit()], [draws], [lm-methods] and [partners].
#' @name balasso-arguments
NULL

#' What you already know of the terms
#'
#' A shrinkage model takes a `penalty_factor`, and a model search takes `prior_odds`. Each is one number per term, or a
#' named vector for some terms, with 1 for the others. The names are those of [inclusion_probs()]: a factor, a basis or
#' one of `groups` has one value. The name of a plain matrix in a formula stands for all its columns. A value per column
#' also does, if the columns of each term agree. [hyperparameters()] and `prior_summary()` show what was used.
#'
#' @section Penalty factors:
#' With the factor `f[j]`, `f[j] * beta[j]` has the prior that `beta[j]` had. In [blasso()] the penalty of that term is
#' then `f[j] * lambda`, and in [bridge()] it is `f[j]^2 * lambda`. As in glmnet, 0 is the same as `unpenalized`, `Inf`
#' leaves the term out, and the other factors are scaled to a mean of 1. So only their ratios matter, and a huge factor
#' makes all others tiny: use `Inf` instead.
#'
#' * A factor moves [balasso()] little, as the tails of its prior are so heavy: under the default shape, halving a
#'   factor raises the prior chance of a large effect by about 15%. To favour terms strongly, use `prior_odds`.
#' * In [bfused()] it is the products `f[j] * beta[j]` of neighbours that are drawn together, so a flat run needs equal
#'   factors. A column with 0 or `Inf` leaves the chain, and those on its two sides become neighbours.
#' * The slab, the background and the formulas for default hyperpriors do not change with positive, finite factors.
#'   What is estimated from the data, such as the rate of [balasso()], is estimated under them.
#'
#' @section Prior odds:
#' The weight that `model_prior` gives a model is multiplied by the product of the odds of its terms. So a value of 3
#' triples the odds that the term is in the model, both before and after the data. The values are not scaled: if all are
#' above 1, larger models are favoured. A term with 0 is never in the model, and still counts among the terms of
#' `model_prior`. To force a term in, use `unpenalized`. In [rsmcmc()] the odds apply on top of `importance`.
#'
#' @name balasso-knowledge
#' @examples
#' factors <- c(lcavol = 0, age = 5, gleason = Inf)
#' coef(blasso(lpsa ~ . - train, data = prostate, penalty_factor = factors))
#'
#' fit <- bgmcmc(lpsa ~ . - train, data = prostate, prior_odds = c(lbph = 10, age = 0.1))
#' inclusion_probs(fit)
#' selected(fit, fdr = 0.1)
NULL

#' Binary, categorical, count, survival and heavy-tailed outcomes
#'
#' Every fitting function but [rsmcmc()] takes a `family`. These have an **exact** likelihood, at any shape of data:
#'
#' | `family` | Its own parameter |
#' |---|---|
#' | `binomial()` with the logit, probit or cloglog link | |
#' | `poisson()`, `MASS::negative.binomial(theta)` | |
#' | `"negbin"` | `theta`, with `1 / sqrt(theta)` Exponential(1) |
#' | `Gamma("log")` | `dispersion`, whose square root is Exponential(1) |
#' | [`"multinomial"`][balasso-multinomial] | |
#' | `"ordinal"`, or [ordinal()] with the logit, probit or cloglog link | the cutpoints |
#' | `"cox"`: the partial likelihood | |
#' | [student_t()] | `sigma2` and `df` |
#'
#' The Cox model needs the survival package. It treats ties as Efron does, and takes start and stop times, `strata()` in
#' a formula, or a response from `glmnet::stratifySurv()`.
#'
#' @section Priors:
#' Student-t errors have the priors of the Gaussian family. In the other families `sigma = 1`, and the prior is
#' multiplied by a normal *slab*, `exp(-(beta * sd(x))^2 / (2 * slab_sd^2))`, for each coefficient but the intercept
#' (Nishimura and Suchard's shrunken shoulders). It keeps the posterior of separated data finite, and shrinks an effect
#' of several units per standard deviation. A factor's slab is on its orthonormal basis, where it has one.
#'
#' Nearly collinear columns, such as spectra, need large coefficients that cancel. So by default `slab_sd` starts at 2.5
#' and grows fourfold, up to 160, for as long as that raises the posterior mean of the log likelihood by more than 6, or
#' with K classes by more than 6 (K - 1). It is chosen once, whatever the `seed`, and [hyperparameters()] gives it.
#'
#' Defaults refer to the information `X'WX` of the model with only the intercept and the offset. It takes the place of
#' `X'X` in [bgmcmc()], and [rjlasso()] has `s = 1 / sqrt(h)` for its mean diagonal `h`. For a Cox model `W` holds the
#' expected events, and theta and the dispersion enter at their moment estimates.
#'
#' @section Sampling:
#' Each step is proposed under a normal likelihood that resembles the exact one around the posterior mean, and accepted
#' or refused by the exact one. With very many rows, the log of their ratio may vary by under 0.05. The test is then
#' left out, and printing says so. `lambda = "em"` and `"sa"` maximise the marginal likelihood of that normal surrogate,
#' as does the rate of [balasso()] where it makes sweeps in place of jumps.
#'
#' Where many rare levels have only one outcome, few such steps pass, and most of the time goes to moves of single terms
#' on the exact likelihood. A whole factor is then slow to enter or leave a model. Student-t errors beside rare levels
#' can take minutes, and so can a million rows whose likelihood is not near enough to a normal one. `time_limit` in
#' [mcmc_control()] bounds any of these.
#'
#' @section The normal approximation:
#' `likelihood = "approximate"` is the method of Leng, Tran and Nott (2014), and the only one for quasi families and
#' other links. It takes the normal likelihood with the same maximum and the same information there (Wang and Leng,
#' 2007), and has no slab. The dispersion is 1 in the binomial, Poisson and negative binomial families, although
#' [summary.glm()] estimates one for `MASS::negative.binomial()`. In the others it is held at its Pearson estimate.
#' Model searches, `"negbin"`, [student_t()], and ordinal and multinomial models are always exact.
#'
#' It needs a maximum, and n well above p. So separation is an error, and so are fewer than two observations per
#' coefficient. Fewer than five give a warning. A Cox model counts events, and a binomial model trials. A fit also warns
#' if the log of the likelihood over its approximation has a standard deviation above 1 across the draws.
#'
#' @section Weights:
#' | Family | `weights` are |
#' |---|---|
#' | binomial, with shares or 0 and 1 | the numbers of trials |
#' | binomial, with `cbind(successes, failures)` | counts of rows: each has its own number of trials |
#' | Poisson, negative binomial, multinomial, ordinal | counts of rows |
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

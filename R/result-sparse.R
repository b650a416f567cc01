# Sparse estimates: the projection of the posterior mean, and the papers' rules.

RULES <- c("projection", "freq", "median", "mean", "bma")

#' Sparse estimates, and the selected terms
#'
#' The default estimate is the posterior mean **projected** on a few terms (Nott and Leng, 2010; Hahn and Carvalho,
#' 2015). Let `f` be the posterior mean of the fitted values, and `V` the mean squared distance of a draw of them from
#' `f`. Terms are added by their gain per column until the least squares fit to `f` is within `tolerance * V` of it, and
#' then dropped while it stays so. The terms with the largest posterior means are taken instead, if fewer of them do. In
#' a set of up to 24, a term is also exchanged for another where that comes nearer. The estimate is thus nearer to the
#' posterior mean than a typical draw is.
#'
#' `V` grows with every uncertain column, so that beside a factor of many levels the bound has room to drop a clear
#' effect. A **sure term** is therefore kept whatever the `tolerance`: one of `k` columns, without which the squared
#' distance would rise by more than `sigma2 * qchisq(1 - 0.05 / p, k)`, for `p` terms. That is Bonferroni's test at 5%.
#' `sigma2` is its posterior mean, or the dispersion of another family. Only `size` overrides this.
#'
#' The bound also holds where correlated predictors share an effect, so that none is often in the model. One of them
#' is then kept for the rest, and [credible_sets()] says which those are. A `hierarchy` is respected. Outside the
#' Gaussian family, distances are weighted by the information. An exact binomial, multinomial, count or Gamma model then
#' refits the chosen terms by maximum likelihood to the posterior mean of the response.
#'
#' The other rules are those of the papers. A **lasso** ([blasso()], [balasso()], [bfused()], [benet()]) has
#' no zeros in its draws. Following Leng, Tran and Nott (2014), each draw of the penalties gives one solution of the
#' penalised least squares or likelihood problem, with exact zeros. Where likelihood solves are dear, at least 400
#' evenly spaced draws get one, with the family's own parameters at their medians. A **model search** has exact zeros in
#' its draws. If [balasso()] has a background, its solutions leave that out, so predict with the projection or the
#' posterior mean. [bridge()], [bhorseshoe()] and [bnormal_gamma()] have only the projection.
#'
#' | `rule` | Lasso | Model search |
#' |---|---|---|
#' | `"freq"` | the projection on the terms with inclusion 0.5 or more | the same: the median probability model |
#' | `"bma"` | the mean of the solutions | the posterior mean |
#' | `"median"` | one solution, at the median of the penalties | the posterior median of each coefficient |
#' | `"mean"` | one solution, at the mean of the penalties | the posterior mean |
#'
#' On correlated data these can fit badly. Any estimate whose residual sum of squares is over twice that of a typical
#' draw gives a `balasso_sparse_warning`. Under `"freq"`, identical columns are selected together if one or another of
#' them is in half of the models. The intercept and the `unpenalized` coefficients are the best ones given the others.
#' A search's `"median"` takes each coefficient alone, so despite a `hierarchy` it can keep an interaction and give 0 to
#' a main effect whose sign is in doubt.
#'
#' @section A false discovery rate:
#' For a model search, `selected(fit, fdr = q)` gives the most terms, by falling inclusion probability, whose mean of
#' `1 - inclusion` is at most `q`. That mean is the posterior expectation of the share of those terms that have no
#' effect, so it is as good as the prior is. `unpenalized` terms are listed, but are not discoveries and do not count in
#' it. Correlated terms that share an effect can all be passed over: [credible_sets()] finds those. A shrinkage model
#' has no such rate, as its prior gives no coefficient a chance of being exactly 0.
#'
#' @param fit A fit.
#' @param rule String: `"projection"`, `"freq"`, `"bma"`, `"median"` or `"mean"`. `NULL` is `"projection"`, but for
#'   [bfused()] `"median"`, unless `tolerance` or `size` is given.
#' @param tolerance Positive number. A smaller one selects more terms.
#' @param size Integer or `NULL`: project on this many terms instead, not counting the `unpenalized` ones.
#'   `plot(fit, "size")` shows what each size keeps.
#' @param fdr Number between 0 and 1, or `NULL`: select at this false discovery rate instead. For a model search only.
#' @return `sparse_coef()` gives a named vector like [coef()], with exact zeros. `selected()` gives the names of the
#'   terms that are not 0 in it, the `unpenalized` ones included.
#' @references Nott, D. J. and Leng, C. (2010). Bayesian projection approaches to variable selection in generalized
#'   linear models. *Computational Statistics and Data Analysis* 54, 3227-3241.
#'
#'   Hahn, P. R. and Carvalho, C. M. (2015). Decoupling shrinkage and selection in Bayesian linear models. *Journal of
#'   the American Statistical Association* 110, 435-448.
#' @seealso [model_probs()], [credible_sets()]
#' @examples
#' fit <- balasso(lpsa ~ . - train, data = prostate)
#' sparse_coef(fit)
#' selected(fit, size = 5)
#' selected(fit, "median")
#' selected(bgmcmc(lpsa ~ . - train, data = prostate), fdr = 0.1)
#' @export
sparse_coef <- function(fit, rule = NULL, tolerance = 0.5, size = NULL) {
  fit <- check_fit(fit)
  tuned <- !identical(tolerance, TOLERANCE) || !is.null(size)
  rule <- check_rule(rule %||% if (tuned || !missing(tolerance)) "projection" else fit$traits$rule)
  if (tuned && rule != "projection") abort("`tolerance` and `size` are for `rule = \"projection\"`.")
  if (rule != "projection") need_models(fit, paste0("`rule = \"", rule, "\"`"))
  tolerance <- check_positive(tolerance, "tolerance")
  if (!is.null(size)) size <- check_count(size, "size", least = 0, most = length(fit$candidates$index))
  fit <- with_projection(fit)
  if (!tuned) warn_if_poor(fit, fit$selection$rss[[rule]], rule)
  as_coefficients(fit, if (tuned) tuned_projection(fit, tolerance, size) else stored_estimate(fit, rule))
}

#' The projection at another tolerance, or of a given size
#' @param fit A fit with its projections.
#' @param tolerance Number.
#' @param size Integer or `NULL`.
#' @noRd
tuned_projection <- function(fit, tolerance, size) {
  rule <- if (is.null(size)) tagged("bound") else tagged("size", size = size)
  estimate <- project_mean(reopen_for_selection(fit), rule, tolerance)
  if (!is.null(size) && length(estimate$losses) <= size) {
    abort("`size` must be at most ", length(estimate$losses) - 1, ": every further term depends on those.")
  }
  warn_if_poor(fit, estimate$rss, if (is.null(size)) "tolerance" else "size")
  fit <- in_contrasts(fit)
  estimate <- refit_projections(fit, list(estimate))[[1]]
  estimate <- full_estimate(fit, estimate$beta, estimate$flat)
  if (is.null(fit$settings[["contrasts"]])) estimate else mapped(estimate, fit$settings$contrasts)
}

#' @rdname sparse_coef
#' @export
selected <- function(fit, rule = NULL, tolerance = 0.5, size = NULL, fdr = NULL) {
  fit <- check_fit(fit)
  if (!is.null(fdr)) {
    if (length(c(rule, size)) || !missing(tolerance)) abort("Give `fdr` without `rule`, `tolerance` and `size`.")
    return(fit$input$term_names[discoveries(fit, fdr)])
  }
  estimate <- if (missing(tolerance)) sparse_coef(fit, rule, size = size) else sparse_coef(fit, rule, tolerance, size)
  fit$input$term_names[terms_in(fit, estimate)]
}

#' The terms that a search selects at a false discovery rate, with the unpenalised ones
#' @param fit A fit.
#' @param fdr The argument.
#' @noRd
discoveries <- function(fit, fdr) {
  if (!is_search(fit)) {
    abort(
      "`fdr` needs the probability that a term has no effect, but the prior of ", fit$model, "() gives no coefficient ",
      "a chance of being exactly 0", if (has_models(fit)) ": its inclusion is only a share of draws",
      ". Fit one of the model searches: bgmcmc(), rjlasso() or rsmcmc().",
      kind = "model"
    )
  }
  if (!is_number(fdr) || fdr <= 0 || fdr >= 1) {
    abort("`fdr` must be one number between 0 and 1, such as 0.1, not ", describe(fdr), ".")
  }
  inclusion <- fit$selection$inclusion
  ranking <- order(-inclusion)
  rates <- cumsum(1 - inclusion[ranking]) / seq_along(ranking)
  sort(union(fit$candidates$index[ranking[rates <= fdr]], fit$input$term[fit$columns$flat]))
}

TOLERANCE <- 0.5

#' Check the `rule` argument
#' @param rule Any object. A vector of all rules stands for its first.
#' @noRd
check_rule <- function(rule) if (identical(rule, RULES[-1])) rule[1] else check_choice(rule, "rule", RULES)

#' The terms that are not 0 in an estimate
#' @param fit A fit.
#' @param estimate Numeric vector like `coef(fit)`.
#' @noRd
terms_in <- function(fit, estimate) sort(unique(coefficient_terms(fit)[estimate != 0]))

#' All coefficients, from the penalised ones
#' @param fit A fit.
#' @param beta Numeric vector.
#' @param flat Numeric vector, or `NULL` for the best ones given `beta`.
#' @noRd
full_estimate <- function(fit, beta, flat = NULL) {
  names <- coefficient_names(fit)
  estimate <- stats::setNames(numeric(length(names)), names)
  estimate[column_coefficients(fit, fit$columns$penalized)] <- beta
  estimate[flat_coefficients(fit)] <- flat %||% flat_given(fit, beta)
  estimate
}

#' The best flat-prior coefficients, given the penalised ones
#' @inheritParams full_estimate
#' @noRd
flat_given <- function(fit, beta) fit$flat_mean$offset + drop(crossprod(fit$flat_mean$slopes, beta))

#' The estimate of a rule
#' @param fit A fit with its projections.
#' @param rule String.
#' @noRd
stored_estimate <- function(fit, rule) full_estimate(fit, fit$selection$estimates[[rule]], fit$selection$flats[[rule]])

#' The default sparse estimate, without its warning
#' @param fit A fit.
#' @noRd
default_estimate <- function(fit) stored_estimate(with_projection(fit), fit$traits$rule)

#' The posterior means of the penalised coefficients
#' @param fit A fit.
#' @noRd
penalized_means <- function(fit) unname(posterior_means(fit)[column_coefficients(fit, fit$columns$penalized)])

#' Project the posterior mean
#' @param job A job whose fit's selection has a `spread`.
#' @param goal Tagged list: the `"bound"`, a `"size"`, or given `"terms"`.
#' @param tolerance Number.
#' @param mean Numeric vector from `penalized_means()`.
#' @return A list of `beta`, its `rss`, and the `total` sum of squares of the mean. A search also gives the `sets` that
#'   it found, and their `losses`.
#' @noRd
project_mean <- function(job, goal, tolerance = TOLERANCE, mean = penalized_means(job$fit)) {
  bound <- tolerance * job$fit$selection$spread
  call_native("project", request(
    job, goal = goal, mean = mean, bound = bound, thresholds = sure_thresholds(job), units = job$fit$sampler[["units"]]
  ))
}

# Bonferroni's bound on the chance that least squares would take any term without an effect for a sure term.
SURE_LEVEL <- 0.05

#' For each term, the rise in the projection's loss without it that makes it sure
#' @param job A job whose fit has draws.
#' @noRd
sure_thresholds <- function(job) {
  widths <- tabulate(job$fit$candidates$of_column)
  quantiles <- stats::qchisq(SURE_LEVEL / length(widths), seq_len(max(widths)), lower.tail = FALSE)
  problem_variance(job) * quantiles[widths]
}

#' The noise variance on the scale of a job's problem. Without a `sigma2` it is 1, as the weights hold any dispersion.
#' @param job A job whose fit has draws.
#' @noRd
problem_variance <- function(job) mean(quantity_draws(job$fit, "sigma2") %||% 1) / job$problem$spec$response_scale^2

#' The standard error of least squares for one standardised column alone, in the units of the linear predictor
#' @param job A job whose fit has draws.
#' @noRd
unit_error <- function(job) {
  spec <- job$problem$spec
  spec$response_scale * sqrt(problem_variance(job) / mean(spec$diagonal / job$problem$variances))
}

#' Add the projections, the fit of every estimate and the credible sets to a selection
#' @param job A job whose fit has a selection.
#' @noRd
projected_selection <- function(job) {
  fit <- job$fit
  mean <- penalized_means(fit)
  spec <- request(job, beta = native_coefficients(fit), mean = mean)
  job$fit$selection$spread <- call_native("spread", spec, fit$control$cores)$spread
  goals <- list(projection = tagged("bound"))
  if (has_models(fit)) goals$freq <- tagged("terms", terms = fit$selection$frequent)
  projections <- lapply(goals, project_mean, job = job, mean = mean)
  selection <- job$fit$selection
  selection$unit_error <- unit_error(job)
  others <- c(selection$estimates, list(posterior = mean))
  rss <- stats::setNames(call_native("misfit", request(job, estimates = others))$rss, names(others))
  selection$rss <- c(rss, vapply(projections, `[[`, 0, "rss"))
  projections <- refit_projections(fit, projections)
  selection$flats <- c(selection$flats, Filter(length, lapply(projections, `[[`, "flat")))
  selection$estimates[names(goals)] <- lapply(projections, `[[`, "beta")
  if (fit$traits$selective) selection$sets <- find_credible_sets(job, 0.95, 0.5)
  selection
}

#' A fit with its projections, which one of format 1 lacks
#' @param fit A fit.
#' @noRd
with_projection <- function(fit) {
  if (is.null(fit$selection$spread)) fit$selection <- projected_selection(reopen_for_selection(fit))
  fit
}

#' Warn if an estimate fits the data far worse than the posterior does
#' @param fit A fit with its projections.
#' @param rss Number: the estimate's residual sum of squares.
#' @param cause String: its rule, or the argument that chose its size.
#' @noRd
warn_if_poor <- function(fit, rss, cause) {
  typical <- fit$selection$rss[["posterior"]] + fit$selection$spread
  if (cause == "projection" || rss <= 2 * typical + fit$selection$rss[["projection"]] * 1e-6) return(invisible())
  shared <- "Correlated predictors share their inclusion, so the rule drops them, or the partners that balance them."
  why <- switch(cause,
    size = "`size` is too small: see plot(fit, \"size\").", tolerance = "`tolerance` is too large.",
    if (has_background(fit)) {
      "This rule keeps only the terms that stand out from the background, and leaves out its many small effects."
    } else if (cause == "freq" || is_search(fit)) {
      shared
    } else {
      "The rule's penalties are larger than the data allow, so real effects are lost."
    }
  )
  warn(
    "This sparse estimate fits the data far worse than the posterior mean: its residual sum of squares is ",
    count_text(signif(rss / max(fit$selection$rss[["posterior"]], 1e-6 * typical), 2)), " times as large. ", why,
    if (!cause %in% c("size", "tolerance")) " Use `rule = \"projection\"`.",
    kind = "sparse"
  )
}

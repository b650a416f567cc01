# Model and inclusion probabilities.

#' The probability of each sampled term, from those of the models
#' @param fit A fit.
#' @param models Packed sets of sampled terms.
#' @param probs Numeric vector.
#' @noRd
models_to_inclusion <- function(fit, models, probs) {
  pmin(sum_by(rep(probs, models$sizes), models$members, length(fit$candidates$index)), 1)
}

#' Sum values by index
#' @param values Numeric vector.
#' @param index Integer vector.
#' @param count Integer: the largest possible index.
#' @noRd
sum_by <- function(values, index, count) {
  sums <- rowsum(as.double(values), as.integer(index), reorder = FALSE)
  replace(numeric(count), as.integer(rownames(sums)), sums)
}

#' Assemble a fit's selection
#' @param fit A fit.
#' @param models Packed sets of sampled terms, best first.
#' @param probs,inclusion Numeric vectors.
#' @param estimates List of the penalised coefficients under the rules `bma`, `median` and `mean`.
#' @noRd
new_selection <- function(fit, models, probs, inclusion, estimates) {
  chosen <- inclusion >= 0.5 - 1e-12
  # Identical columns have equal inclusion by symmetry. They may share it so that neither reaches a half.
  for (terms in exchangeable_terms(fit)) {
    inclusion[terms] <- mean(inclusion[terms])
    holders <- unique(rep(seq_along(probs), models$sizes)[models$members %in% terms])
    chosen[terms] <- max(sum(probs[holders]), inclusion[terms]) >= 0.5
  }
  list(models = models, probs = probs, inclusion = inclusion, frequent = which(chosen), estimates = estimates)
}

#' Sets of one-column terms that neither the data nor the prior can tell apart
#' @param fit A fit.
#' @noRd
exchangeable_terms <- function(fit) {
  traits <- fit$traits
  if (traits$symmetric == "never") return(list())
  single <- tabulate(fit$candidates$of_column) == coefficients_per_column(fit)
  own <- rep_len(traits$term_weights %||% 1, length(single))
  odds <- exp(rep_len(fit$sampler[["log_odds"]] %||% 0, length(single)))
  alike <- function(values) diff(range(values)) <= 1e-6 * max(values)
  is_exchangeable <- function(columns) {
    terms <- fit$candidates$of_column[columns]
    all(single[terms], alike(own[terms]), alike(odds[terms])) &&
      (traits$symmetric == "always" || alike(attr(columns, "norms")))
  }
  lapply(Filter(is_exchangeable, fit$columns$copies), function(columns) fit$candidates$of_column[columns])
}

#' Model and inclusion probabilities
#'
#' For a **model search** ([rjlasso()], [bgmcmc()], [rsmcmc()]) these are posterior probabilities. A model's is its
#' share of the draws. A term's is the mean of its conditional probability over all iterations, which is more precise
#' than its share of the draws. After enumeration both are exact.
#'
#' For a **lasso** ([blasso()], [balasso()], [bfused()], [benet()]) they are shares of the draws whose sparse solution
#' (see [sparse_coef()]) has that support. They show how uncertain the selection is, but are **not Bayes-factor
#' probabilities**: the prior gives no model with a zero any probability. With one shared penalty, as in [blasso()],
#' even noise can be in nearly every solution. [bridge()], [bhorseshoe()] and [bnormal_gamma()] have no such shares.
#'
#' `unpenalized` terms have inclusion 1. They are in every model, so they are not listed or counted in its size.
#'
#' @param fit A fit.
#' @param top Integer: how many models to return. `Inf` returns all that were seen.
#' @param mcse Logical: also give the Monte Carlo standard errors, by batch means. For a model search only.
#' @return `model_probs()` gives a data frame of `model`, `size` and `prob`, best first, and prints `prob` as
#'   "share". `inclusion_probs()` gives a named vector with one entry per term or, with `mcse = TRUE`, a matrix with the
#'   columns `prob` and `mcse`.
#' @examples
#' fit <- rjlasso(lpsa ~ . - train, data = prostate)
#' model_probs(fit, top = 5)
#' inclusion_probs(fit, mcse = TRUE)
#' @export
model_probs <- function(fit, top = 10) {
  fit <- check_fit(fit)
  need_models(fit, "model probabilities")
  selection <- fit$selection
  shown <- seq_len(min(length(selection$probs), if (identical(top, Inf)) Inf else check_count(top, "top")))
  names <- candidate_names(fit)
  label <- function(terms) if (length(terms)) paste(names[terms], collapse = " + ") else "(none)"
  table <- data.frame(
    model = vapply(unpack_sets(selection$models, shown), label, ""),
    size = selection$models$sizes[shown], prob = selection$probs[shown]
  )
  structure(table, class = c("balasso_models", "data.frame"))
}

#' @export
print.balasso_models <- function(x, ...) {
  if (!all(c("model", "size", "prob") %in% names(x)) || !nrow(x)) return(NextMethod())
  warn_unused(...)
  models <- vapply(strsplit(x$model, " + ", fixed = TRUE), fitting_names, "", max(LIST_WIDTHS), " + ")
  print_with_text(data.frame(share = decimals(x$prob, 3), size = x$size, row.names = rownames(x)), models, "model")
  # The table does not record which kind of fit it is from.
  say(c(
    paste("Share of the models not shown:", decimals(max(0, 1 - sum(x$prob)), 3)),
    "For a search these are posterior probabilities; for a lasso, shares of draws."
  ))
  invisible(x)
}

#' @rdname model_probs
#' @export
inclusion_probs <- function(fit, mcse = FALSE) {
  fit <- check_fit(fit)
  need_models(fit, "inclusion probabilities")
  if (!check_flag(mcse, "mcse")) return(term_inclusion(fit))
  if (!is_search(fit)) abort("`mcse = TRUE` is for the model searches: rjlasso(), bgmcmc() and rsmcmc().")
  cbind(prob = term_inclusion(fit), mcse = by_term(fit, fit$selection$mcse))
}

#' A value for every term, from those of the sampled ones
#' @param fit A fit.
#' @param values Numeric vector.
#' @noRd
by_term <- function(fit, values) {
  replace(stats::setNames(numeric(length(fit$input$term_names)), fit$input$term_names), fit$candidates$index, values)
}

#' The inclusion of every term, which is `NA` where the prior gives none
#' @param fit A fit.
#' @noRd
term_inclusion <- function(fit) {
  replace(by_term(fit, fit$selection$inclusion %||% NA), fit$input$term[fit$columns$flat], 1)
}

#' Whether a fit has probabilities of models
#' @param fit A fit.
#' @noRd
has_models <- function(fit) !isFALSE(fit$traits$solved)

#' Stop unless it has
#' @param fit A fit.
#' @param what String: what was asked for.
#' @noRd
need_models <- function(fit, what) {
  if (has_models(fit)) return(invisible())
  abort(
    fit$model, "() has neither lasso penalties nor exact zeros, so it has no ", what, ". sparse_coef() and selected() ",
    "give its projection. For ", what, ", fit balasso() or bgmcmc().",
    kind = "model"
  )
}

#' Hyperparameters that were fixed or estimated
#'
#' Those that are sampled are among the [draws].
#'
#' @param fit A fit.
#' @return A named list with those of `lambda`, `lambda1`, `lambda2`, `tau`, `shape`, `g`, `ridge`, `importance` and
#'   `dispersion` that the fit held fixed, and the `rate` of the hyperprior (`rate1` and `rate2` if there are two).
#'   `slab_sd` is there if it was chosen, and `bayes_factor` if [balasso()] weighed a background. If one was estimated,
#'   `trace` is a matrix of its values, with the steps of the estimation as row names. Any `prior_odds`, or
#'   `penalty_factor` after scaling, has a value for every term. For a pooled fit see [balasso-imputations].
#' @examples
#' fit <- blasso(y ~ ., data = diabetes, lambda = "em")
#' hyperparameters(fit)$lambda
#' head(hyperparameters(fit)$trace)
#' @export
hyperparameters <- function(fit) {
  fit <- check_fit(fit)
  if (is_pooled(fit)) imputation_hyperparameters(fit) else fixed_hyperparameters(fit)
}

#' The hyperparameters of a fit to one data set
#' @param fit A fit.
#' @noRd
fixed_hyperparameters <- function(fit) {
  c(
    fit$hyperparameters, term_knowledge(fit),
    if (!is.null(fit$dispersion) && fit$dispersion != 1) list(dispersion = fit$dispersion)
  )
}

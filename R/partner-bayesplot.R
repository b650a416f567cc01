# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Methods for bayesplot
#'
#' `pp_check()` plots the response against draws from its posterior predictive distribution. `rhat()` and
#' `neff_ratio()` give what `mcmc_rhat()` and `mcmc_neff()` plot. The other `mcmc_*()` functions take a fit as it is.
#'
#' @param object A fit.
#' @param type String: a `ppc_*()` function of bayesplot, without that prefix, such as `"stat"` or `"bars"`.
#' @param draws Integer or `NULL`: how many draws to use. The default is 50 for an overlay, 8 where each draw has a
#'   panel or box, and otherwise all, as for every `loo_` type.
#' @param pars Character vector of parameters or terms, or `NULL` for all.
#' @param ... For `pp_check()`, arguments of the `ppc_*()` function, such as `stat` or `group`. Any other is reported.
#' @return `pp_check()` gives a ggplot. `rhat()` gives a named vector, and `neff_ratio()` one of the bulk effective
#'   sizes over the number of draws. Both are `NA` for a coefficient that is always 0.
#' @examplesIf requireNamespace("bayesplot", quietly = TRUE)
#' fit <- blasso(lpsa ~ . - train, data = prostate)
#' bayesplot::pp_check(fit)
#' bayesplot::rhat(fit)
#' @name balasso-bayesplot
#' @exportS3Method bayesplot::pp_check
pp_check.balasso_fit <- function(object, type = "dens_overlay", draws = NULL, ...) {
  object <- check_fit(object)
  types <- sub("^ppc_", "", bayesplot::available_ppc())
  type <- check_choice(if (is.character(type)) sub("^ppc_", "", type) else type, "type", types)
  check <- getExportedValue("bayesplot", paste0("ppc_", type))
  warn_unused(..., .usual = names(formals(check)))
  y <- observed_response(object, "pp_check()")
  if (is.matrix(object$input$y)) y <- object$input$y[, 1]
  panels <- "^(error_|)(hist|dens|boxplot|dots|freqpoly|scatter|binned)(_grouped|)$"
  # The importance weights of the `loo_` types belong to all draws.
  most <- if (grepl("^(?!loo_).*overlay", type, perl = TRUE)) 50 else if (grepl(panels, type)) 8 else Inf
  replicates <- posterior_predict.balasso_fit(object, draws = draws %||% min(most, length(chain_ids(object))))
  check(as.vector(y), replicates, ...)
}

#' @rdname balasso-bayesplot
#' @exportS3Method bayesplot::rhat
rhat.balasso_fit <- function(object, pars = NULL, ...) {
  object <- check_fit(object)
  warn_unused(...)
  summary_column(object, pars, "rhat")
}

#' @rdname balasso-bayesplot
#' @exportS3Method bayesplot::neff_ratio
neff_ratio.balasso_fit <- function(object, pars = NULL, ...) {
  object <- check_fit(object)
  warn_unused(...)
  summary_column(object, pars, "ess_bulk") / length(chain_ids(object))
}

#' One column of the summary, as a named vector
#' @param fit A fit.
#' @param pars The argument.
#' @param column String.
#' @noRd
summary_column <- function(fit, pars, column) {
  table <- summary(fit, pars)
  stats::setNames(table[[column]], rownames(table))
}

# nolint end

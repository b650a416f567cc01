# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Slopes, comparisons and predictions with marginaleffects
#'
#' The functions of marginaleffects take a fit, with `type = "response"` or `"link"`. They compute each quantity in
#' every draw, and give its posterior median and credible interval.
#'
#' Predictions include the [random effects][balasso-random] of each row, unless you give `re.form = NA`.
#'
#' The variables of the fit are found as for [emmeans][balasso-emmeans]. To use others, such as a grouping that is not
#' in the model, give `newdata`. Loading both packages adds the class of a fit to the option
#' `marginaleffects_model_classes`.
#'
#' @examplesIf requireNamespace("marginaleffects", quietly = TRUE) && requireNamespace("collapse", quietly = TRUE)
#' fit <- blasso(svi ~ lcavol + lcp, data = prostate, family = binomial)
#' marginaleffects::avg_slopes(fit)
#' marginaleffects::avg_predictions(fit)
#' @name balasso-marginaleffects
NULL

#' Tell marginaleffects that it can take a fit
#' @param ... What R passes to a hook.
#' @noRd
register_marginaleffects <- function(...) {
  options(marginaleffects_model_classes = union(getOption("marginaleffects_model_classes"), "balasso_fit"))
}

# marginaleffects adds arguments of its own to `...`, and itself reports those of the user that it does not know.

#' @exportS3Method marginaleffects::get_predict
get_predict.balasso_fit <- function(model, newdata = NULL, type = "response", re.form = NULL,
                                    allow_new_levels = FALSE, ...) {
  model <- check_fit(model)
  type <- check_choice(type %||% "response", "type", c("response", "link"))
  draws <- unname(posterior_linpred.balasso_fit(
    model, type == "response", newdata, allow_new_levels = allow_new_levels, re.form = re.form
  ))
  rows <- if ("rowid" %in% colnames(newdata)) newdata[["rowid"]] else seq_len(ncol(draws))
  structure(data.frame(rowid = rows, estimate = column_quantiles(draws, 0.5)[, 1]), posterior_draws = t(draws))
}

#' @exportS3Method marginaleffects::get_coef
get_coef.balasso_fit <- function(model, ...) coef(check_fit(model))

# Without a covariance matrix, the intervals come from the draws and not from the delta method.

#' @exportS3Method marginaleffects::get_vcov
get_vcov.balasso_fit <- function(model, vcov = NULL, ...) {
  check_fit(model)
  if (!is.null(vcov) && !is.logical(vcov)) report_unused("vcov")
  NULL
}

# nolint end

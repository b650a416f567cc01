# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Slopes, comparisons and predictions with marginaleffects
#'
#' The functions of marginaleffects take a fit, with `type = "response"` or `"link"`. They compute each quantity in
#' every draw, and give its posterior median and credible interval. Where a row has a value for each class, the
#' column `group` names the class. For a Cox model the response, also called `"risk"`, is relative to a row at the mean
#' of every column, and `"lp"` is the link.
#'
#' `wts = TRUE` averages with the weights of the fit. For a fit to `(X, y)` with an offset, `newdata` holds that in a
#' column `.offset`. `hypotheses()` does not work on draws and is refused: give `hypothesis` to the other functions.
#' marginaleffects takes no `Surv` column in `newdata`, and no grouping factor that is named `group`.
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
  # The generic is not exported, so NAMESPACE cannot count on it.
  partner <- asNamespace("marginaleffects")
  if (exists("sanitize_model_specific", partner, inherits = FALSE)) {
    registerS3method("sanitize_model_specific", "balasso_fit", admit_to_marginaleffects, partner)
  }
}

#' The fit as marginaleffects works with it
#'
#' `hypotheses()` would read the first two columns of the draws as names and estimates. The other functions hold the
#' data in a data.table, which has no room for a response of several columns.
#' @param model A fit.
#' @param calling_function String or `NULL`: the function of marginaleffects that was given it.
#' @param newdata,... Its other arguments.
#' @noRd
admit_to_marginaleffects <- function(model, calling_function = NULL, newdata = NULL, ...) {
  if (identical(calling_function, "hypotheses")) {
    abort(
      "hypotheses() cannot work on posterior draws. Give `hypothesis` to avg_comparisons(), avg_slopes() or ",
      "avg_predictions(), or compute on the draws of the coefficients from as.data.frame(fit)."
    )
  }
  if ("group" %in% block_names(model)) {
    abort(
      "marginaleffects reserves the name `group`, which a grouping factor of this fit has. Fit again with another, as ",
      "in `(1 | site)` or `random = data.frame(site = )`."
    )
  }
  # marginaleffects completes calls such as datagrid() before it evaluates them, so those must stay as they are.
  code <- substitute(newdata, parent.frame(2))
  if (!is.call(code) || deparse1(code[[1]]) %in% c("[", "head", "tail")) check_flat_columns(newdata)
  structure(model, hides_matrix_response = TRUE)
}

#' Refuse new rows with a `Surv` column, on which marginaleffects overflows its stack for any model
#' @param newdata Any object.
#' @noRd
check_flat_columns <- function(newdata) {
  wide <- if (is.data.frame(newdata)) names(Filter(function(column) inherits(column, "Surv"), as.list(newdata)))
  if (length(wide)) {
    abort(
      "marginaleffects cannot hold the Surv column ", listing(wide), " of `newdata`. Predictions do not need it, so ",
      "drop it first, as in `newdata[names(newdata) != \"", wide[1], "\"]`, or leave `newdata` out."
    )
  }
}

# marginaleffects adds arguments of its own to `...`, and itself reports those of the user that it does not know.

#' @exportS3Method marginaleffects::get_predict
get_predict.balasso_fit <- function(model, newdata = NULL, type = "response", re.form = NULL,
                                    allow_new_levels = FALSE, ...) {
  model <- check_fit(model)
  # marginaleffects warns of `re.form` just as of these, so its warning would not tell that they had no effect.
  foreign <- intersect(...names(), c("re_formula", "include_random"))
  if (length(foreign) && has_random(model)) {
    abort("A fit does not take `", foreign[1], "`. To leave out the random effects, give `re.form = NA`.")
  }
  types <- family_of(model)$types
  if (isTRUE(type == "survival") && "survival" %in% types) {
    abort("marginaleffects gets no survival probabilities. Use `type = \"risk\"`, or predict() with `times`.")
  }
  type <- check_choice(type %||% "response", "type", c("response", "link", intersect(c("risk", "lp"), types)))
  draws <- unname(posterior_linpred.balasso_fit(
    model, type %in% c("response", "risk"), newdata, column_offset(model, newdata),
    allow_new_levels = allow_new_levels, re.form = re.form
  ))
  rows <- if ("rowid" %in% colnames(newdata)) newdata[["rowid"]] else seq_len(ncol(draws))
  classes <- if (!is.matrix(draws)) model$input$response_levels
  table <- data.frame(rowid = rep(rows, max(1, length(classes))))
  table$group <- if (length(classes)) factor(rep(classes, each = length(rows)), classes)
  draws <- matrix(draws, nrow(draws))
  structure(cbind(table, estimate = column_quantiles(draws, 0.5)[, 1]), posterior_draws = t(draws))
}

#' @exportS3Method marginaleffects::get_coef
get_coef.balasso_fit <- function(model, ...) posterior_means(check_fit(model))

# Without a covariance matrix, the intervals come from the draws and not from the delta method.

#' @exportS3Method marginaleffects::get_vcov
get_vcov.balasso_fit <- function(model, vcov = NULL, ...) {
  check_fit(model)
  if (!is.null(vcov) && !is.logical(vcov)) report_unused("vcov")
  NULL
}

# nolint end

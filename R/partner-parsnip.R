#' The engine `"balasso"` of parsnip
#'
#' Once both packages are loaded, `set_engine("balasso")` fits `linear_reg()`, `logistic_reg()`, `multinom_reg()` and
#' `poisson_reg()` with
#' [balasso()]. Further arguments of `set_engine()`, such as `draws`, `seed` and `unpenalized`, go to that function. The
#' penalties are learned from the data, so `penalty` and `mixture` have no effect, and nothing needs tuning.
#'
#' A formula given to `fit()` may have [random effects][balasso-random].
#' A factor stays one term. Case weights of either kind are the `weights` of the fit. In `linear_reg()` they are thus
#' precisions, as for the engine `"lm"`: to count a row several times there, repeat it.
#'
#' `predict()` gives posterior means with the types `"numeric"`, `"class"` and `"prob"`, credible intervals with
#' `"conf_int"`, and prediction intervals with `"pred_int"`. With `"raw"` it calls [predict.balasso_fit()] with the
#' arguments in `opts`. The other types use its `allow_new_levels`, so a resample may lack a level.
#'
#' @examplesIf requireNamespace("parsnip", quietly = TRUE)
#' model <- parsnip::set_engine(parsnip::linear_reg(), "balasso", seed = 1)
#' fitted <- parsnip::fit(model, lpsa ~ lcavol + lweight + svi, data = prostate)
#' predict(fitted, prostate[1:3, ], type = "pred_int", level = 0.9)
#' @name balasso-parsnip
NULL

#' Add the engine to each model that lacks it
#' @param ... What R passes to a hook.
#' @noRd
register_parsnip <- function(...) {
  families <- c(
    linear_reg = "gaussian", logistic_reg = "binomial", poisson_reg = "poisson", multinom_reg = "multinomial"
  )
  for (model in names(families)) {
    if (!"balasso" %in% parsnip::get_from_env(model)$engine) register_engine(model, families[[model]])
  }
}

#' Add the engine to one model
#' @param model,family Strings.
#' @noRd
register_engine <- function(model, family) {
  mode <- if (family %in% c("binomial", "multinomial")) "classification" else "regression"
  parsnip::set_model_engine(model, mode, "balasso")
  parsnip::set_dependency(model, "balasso", "balasso", mode)
  parsnip::set_fit(model, mode, "balasso", list(
    interface = "formula", protect = c("formula", "data", "weights"), func = c(pkg = "balasso", fun = "balasso"),
    defaults = list(family = family)
  ))
  parsnip::set_encoding(model, mode, "balasso", list(
    predictor_indicators = "none", compute_intercept = FALSE, remove_intercept = FALSE, allow_sparse_x = FALSE
  ))
  add <- function(kind, post, ...) {
    arguments <- list(object = quote(object$fit), newdata = quote(new_data), ...)
    if (kind != "raw") arguments$allow_new_levels <- TRUE
    method <- list(pre = NULL, post = post, func = c(fun = "predict"), args = arguments)
    parsnip::set_pred(model, mode, "balasso", kind, method)
  }
  add("raw", NULL)
  if (mode == "regression") {
    add("numeric", function(means, object) unname(means), type = "response")
  } else {
    add("class", function(chances, object) likelier_class(chances, object$lvl), type = "response")
    add("prob", function(chances, object) tibble::as_tibble(class_chances(chances, object$lvl)), type = "response")
  }
  intervals <- c(conf_int = "confidence", pred_int = "prediction")
  for (kind in setdiff(names(intervals), if (family == "multinomial") "pred_int")) {
    add(
      kind, parsnip_intervals, type = "response", interval = intervals[[kind]], level = quote(level),
      se.fit = if (kind == "conf_int") quote(std_error) else FALSE
    )
  }
}

#' Intervals as parsnip names them
#' @param result Matrix or list from `predict()`.
#' @param object A `model_fit` of parsnip.
#' @noRd
parsnip_intervals <- function(result, object) {
  if (family_of(object$fit)$has_classes) {
    figures <- if (is.list(result)) result$fit else result
    end <- function(name, label) {
      ends <- class_chances(array(figures[, , name], dim(figures)[1:2], dimnames(figures)[1:2]), object$lvl)
      stats::setNames(ends, paste0(".pred_", label, "_", object$lvl))
    }
    return(tibble::as_tibble(cbind(end("lwr", "lower"), end("upr", "upper"))))
  }
  bounds <- unname(if (is.list(result)) result$fit else result)
  columns <- list(.pred_lower = bounds[, 2], .pred_upper = bounds[, 3])
  if (length(object$lvl)) {
    names <- paste0(names(columns), "_", rep(object$lvl, each = 2))
    columns <- stats::setNames(c(list(1 - bounds[, 3], 1 - bounds[, 2]), columns), names)
  }
  if (is.list(result)) columns$.std_error <- unname(result$se.fit)
  tibble::as_tibble(columns)
}

#' A model for caret
#'
#' `caret::train(method = caret_model())` resamples a fit, for a numeric response or a factor. Two levels are fitted as
#' binomial, and more as multinomial, or as ordinal if the factor is ordered. Further arguments of `train()`, such as
#' `draws` or `family`, go to the fitting function. The penalties are learned from the data, so there is nothing to
#' tune.
#'
#' Predictions are posterior means. `caret::varImp()` gives the standard deviation of each term's part of the linear
#' predictor, and `caret::predictors()` the [selected()] terms. `train(x, y)` keeps a factor as one term, where
#' `train(formula)` makes a term of each dummy. A level that a resample lacks is predicted with `allow_new_levels`.
#'
#' @param method Function: a fitting function, such as [balasso()] or [blasso()].
#' @return A list that describes the model to caret.
#' @examplesIf requireNamespace("caret", quietly = TRUE)
#' \donttest{
#' folds <- caret::trainControl("cv", number = 3)
#' trained <- caret::train(prostate[1:8], prostate$lpsa, method = caret_model(), trControl = folds)
#' caret::varImp(trained)
#' }
#' @export
caret_model <- function(method = balasso) {
  if (!is.function(method)) abort("`method` must be a fitting function such as balasso, not ", describe(method), ".")
  means <- function(fit, newdata) predict(fit, newdata, type = "response", allow_new_levels = TRUE)
  # nolint start: object_name_linter. caret passes these arguments by name.
  list(
    label = "Bayesian Regression with balasso", library = "balasso", type = c("Regression", "Classification"),
    parameters = data.frame(parameter = "parameter", class = "character", label = "parameter"),
    grid = function(x, y, len = NULL, search = "grid") data.frame(parameter = "none"),
    fit = function(x, y, wts, param, lev, last, classProbs, ...) {
      if ("random" %in% ...names()) abort("caret cannot resample random effects. Use loo::kfold() on a fit.")
      if (!is.factor(y) || "family" %in% ...names()) return(method(x, y, weights = wts, ...))
      family <- if (nlevels(y) <= 2) "binomial" else if (is.ordered(y)) "ordinal" else "multinomial"
      method(x, y, weights = wts, family = family, ...)
    },
    predict = function(modelFit, newdata, submodels = NULL) {
      levels <- declared_classes(modelFit)
      if (is.null(levels)) unname(means(modelFit, newdata)) else likelier_class(means(modelFit, newdata), levels)
    },
    prob = function(modelFit, newdata, submodels = NULL) {
      class_chances(means(modelFit, newdata), declared_classes(modelFit))
    },
    varImp = function(object, ...) data.frame(Overall = term_spreads(check_fit(object))),
    predictors = function(x, ...) selected(x), levels = declared_classes, sort = identity
  )
  # nolint end
}

#' The standard deviation of each term's part of the linear predictor, at the posterior mean
#' @param fit A fit with rows.
#' @noRd
term_spreads <- function(fit) {
  input <- fit$input
  slopes <- utils::tail(as.matrix(coef(fit)), length(input$names))
  spread <- function(columns) {
    sqrt(sum(column_sds(as.matrix(input$x[, columns, drop = FALSE] %*% slopes[columns, , drop = FALSE]))^2))
  }
  stats::setNames(vapply(split(seq_along(input$term), input$term), spread, 0), input$term_names)
}

#' The probabilities of the classes, as a data frame
#' @param chances Numeric matrix of rows by classes; or a vector, for the second of two.
#' @param levels Character vector.
#' @noRd
class_chances <- function(chances, levels) {
  if (!is.matrix(chances)) chances <- `colnames<-`(cbind(1 - chances, chances), levels)
  # A class that a resample lacks has no chance.
  all <- cbind(chances, 0 * chances[, 1])[, match(levels, colnames(chances), ncol(chances) + 1), drop = FALSE]
  stats::setNames(data.frame(all, row.names = NULL), levels)
}

#' The levels of a fit's response, with any that had no rows; or `NULL`
#' @param fit A fit.
#' @noRd
declared_classes <- function(fit) fit$input$blueprint[["classes"]] %||% fit$input$response_levels

#' The most probable class, as a factor
#' @inheritParams class_chances
#' @noRd
likelier_class <- function(chances, levels) factor(levels[max.col(class_chances(chances, levels), "first")], levels)

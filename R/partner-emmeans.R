# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Marginal means and contrasts with emmeans
#'
#' `emmeans::emmeans()` and the functions that build on it take a fit. They work on its draws, so they give posterior
#' medians and highest-density intervals. `type = "response"` undoes the link, or a transformation such as `log(y)`.
#' For a Cox model the response is the hazard relative to a row at the mean of every column.
#'
#' [Random effects][balasso-random] are held at 0, as for lme4's fits.
#'
#' A fit keeps its encoded columns, from which most variables can be read back. One that appears only with another, as
#' in `I(a / b)`, is looked for in the data of the call. If those have changed or are gone, give them as `data`.
#'
#' @examplesIf requireNamespace("emmeans", quietly = TRUE)
#' fit <- blasso(breaks ~ wool + tension, data = warpbreaks, family = "negbin")
#' means <- emmeans::emmeans(fit, "tension", type = "response")
#' means
#' pairs(means)
#' @name balasso-emmeans
NULL

# emmeans hands the same `...` to all of its steps, so these cannot tell which arguments go unused.

#' @exportS3Method emmeans::recover_data
recover_data.balasso_fit <- function(object, data = NULL, params = "pi", ...) {
  object <- check_fit(object)
  terms <- variable_terms(object)
  predictors <- stats::delete.response(terms)
  # emmeans would undo any function of the response in the call: log(y), but also Surv(time, status) or factor(y).
  formula <- stats::formula(terms)
  family <- family_of(object)
  if (family$trials || !family$pointwise) formula[[2]] <- quote(response)
  arguments <- list(
    call("balasso", formula), predictors, NULL,
    data = data %||% need_variables(object, "emmeans", "data"),
    params = union(params, setdiff(all.vars(predictors), predictor_variables(object)))
  )
  if (length(object$input$offset) == nrow(arguments$data)) {
    arguments$frame <- data.frame("(offset)" = object$input$offset, check.names = FALSE)
  }
  do.call(emmeans::recover_data, c(arguments, list(...)), quote = TRUE)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.balasso_fit <- function(object, trms, xlev, grid, ...) {
  object <- check_fit(object)
  input <- object$input
  x <- as.matrix(new_rows(object, grid, numeric(nrow(grid)))$x)
  if (!is.null(object$columns$means)) x <- sweep(x, 2, object$columns$means)
  x <- `colnames<-`(cbind(if (object$columns$intercept) 1, x), coefficient_names(object))
  terms <- match(input$term_names, gsub("`", "", labels(trms), fixed = TRUE))
  attr(x, "assign") <- c(if (object$columns$intercept) 0L, terms[input$term])
  misc <- emmeans::.std.link.labels(family(object), list())
  misc$inv.lbl <- family_of(object)$mean_label %||% misc[["inv.lbl"]]
  list(
    X = x, bhat = unname(coef(object)), nbasis = matrix(NA), V = vcov(object), dffun = function(k, dfargs) Inf,
    dfargs = list(), misc = misc, post.beta = coefficient_draws(object)
  )
}

#' The draws of all coefficients, with zeros for constant columns
#' @param fit A fit.
#' @noRd
coefficient_draws <- function(fit) {
  names <- coefficient_names(fit)
  sampled <- which(!is.na(fit$parameters$coefficient))
  drawn <- parameter_draws(fit, sampled)
  draws <- matrix(0, nrow(drawn), length(names), dimnames = list(NULL, names))
  draws[, fit$parameters$coefficient[sampled]] <- drawn
  draws
}

# nolint end

# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Marginal means and contrasts with emmeans
#'
#' `emmeans::emmeans()` and the functions that build on it take a fit. They work on its draws, so they give posterior
#' medians and highest-density intervals. `type = "response"` undoes the link, or a transformation such as `log(y)`.
#' For a Cox model the response is the hazard relative to a row at the mean of every column.
#'
#' With classes, `mode = "prob"` gives their probabilities, and adds the response to the grid as a factor.
#' `mode = "latent"` gives the linear predictor, which a [multinomial][balasso-multinomial] model has for each class.
#' The first is the default of a multinomial model. The second is that of an [ordinal()] one, where it is measured from
#' the mean of the cutpoints, as for `MASS::polr()`.
#'
#' As for `glm()`, the offset enters at its average, `weights = "proportional"` counts each row by its weight, and a
#' mean that the rows do not determine, such as that of an empty cell, is `nonEst`. With as many columns as rows, only
#' the factors and the constant columns are judged so, and the prior settles the rest.
#' [Random effects][balasso-random] are held at 0, as for lme4's fits.
#'
#' emmeans cannot take draws through `eff_size()`, nor through `counterfactuals` in its newer versions, where that is
#' refused. Use `contrast(means, "pairwise", scale = 1 / sigma(fit))` for the first, and
#' `marginaleffects::avg_predictions(fit, variables = )` for the second.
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
  if (any(family$trials, !family$pointwise, family$has_classes)) formula[[2]] <- quote(response)
  data <- data %||% need_variables(without_offset_argument(object), "emmeans", "data")
  data <- without_dropped_rows(object, data)
  arguments <- list(
    call("balasso", formula), predictors, NULL,
    params = union(params, setdiff(all.vars(predictors), predictor_variables(object)))
  )
  # Older versions of emmeans read the whole offset from the frame. Newer ones evaluate that of the formula, and if the
  # call has one too, read it from the data.
  if (is.matrix(object$input$offset)) abort("emmeans cannot take an offset for each class. Use predict() on a grid.")
  if (length(object$input$offset)) {
    offsets <- split_offset(object, data)
    arguments$frame <- data.frame("(offset)" = offsets$formula + (offsets$argument %||% 0), check.names = FALSE)
    if (!is.null(offsets$argument)) arguments[[1]]$offset <- as.name("(offset)")
    data[["(offset)"]] <- offsets$argument
  }
  with_row_weights(do.call(emmeans::recover_data, c(arguments, list(data = data, ...)), quote = TRUE), object)
}

#' The data that emmeans recovered, with the weight of each row times its trials
#' @param data Data frame, or the string that stands for an error.
#' @param fit A fit.
#' @noRd
with_row_weights <- function(data, fit) {
  weights <- if (is.data.frame(data) && !is.null(fit$input[["x"]])) fit_response(fit)$weights
  if (all(weights == 1)) return(data)
  if (length(weights) == nrow(data)) return(`[[<-`(data, "(weights)", value = weights))
  warn("`data` does not have the rows of the fit, so emmeans counts each row once and not by its weight.")
  data
}

#' The directions of the coefficients on which the rows of a fit say nothing
#' @param fit A fit.
#' @return A matrix with orthonormal columns; or that of one `NA`, by which emmeans knows that there are none.
#' @noRd
undetermined_directions <- function(fit) {
  input <- fit$input
  if (is.null(input[["x"]])) return(matrix(NA))
  used <- which(fit_response(fit)$weights > 0)
  columns <- seq_along(input$names)
  if (length(columns) >= length(used)) {
    factors <- which(input$term %in% which(input$categorical %||% FALSE))
    columns <- union(dropped_columns(fit), if (length(factors) < length(used)) factors)
  }
  x <- as.matrix(input$x[used, columns, drop = FALSE])
  # Differences from one row are exactly 0 in a constant column, and lose nothing to a large mean.
  origin <- x[1, ] * (fit$columns$intercept || !family_of(fit)$has_intercept)
  decomposition <- qr(x - rep(origin, each = nrow(x)))
  dependent <- decomposition$pivot[seq_along(columns) > decomposition$rank]
  if (!length(dependent)) return(matrix(NA))
  loadings <- qr.coef(decomposition, x[, dependent, drop = FALSE] - rep(origin[dependent], each = nrow(x)))
  loadings[dependent, ] <- -diag(length(dependent))
  directions <- matrix(0, length(input$names), length(dependent))
  directions[columns, ] <- loadings
  has_level <- any(fit$columns$intercept, family_of(fit)$absorbs_intercept)
  qr.Q(qr(rbind(if (has_level) -origin %*% loadings, directions), LAPACK = TRUE))
}

#' @exportS3Method emmeans::emm_basis
emm_basis.balasso_fit <- function(object, trms, xlev, grid, mode = NULL, ...) {
  object <- check_fit(object)
  refuse_counterfactuals()
  report_unused(intersect(...names(), "vcov."))
  if (!family_of(object)$has_classes) return(linear_basis(object, trms, grid))
  by_classes <- is_by_classes(object)
  mode <- check_choice(mode %||% if (by_classes) "prob" else "latent", "mode", c("prob", "latent"))
  if (mode == "latent" && !by_classes) return(linear_basis(object, trms, grid))
  basis <- if (mode == "prob") probability_basis(object, trms, grid) else stacked_basis(object, trms, grid)
  basis$misc$ylevs <- stats::setNames(list(object$input$response_levels), make.names(response_column(object)))
  basis
}

#' Stop inside the function by which newer versions of emmeans make a counterfactual grid
#'
#' It averages the estimates but leaves the draws as they are, which are then read as those of the averages. It does not
#' pass the argument on, so only the call stack tells.
#' @noRd
refuse_counterfactuals <- function() {
  maker <- get0(".cf.refgrid", asNamespace("emmeans"), inherits = FALSE)
  if (any(vapply(seq_len(sys.nframe()), function(frame) identical(sys.function(frame), maker), NA))) {
    abort(
      "This version of emmeans gets `counterfactuals` wrong for posterior draws. Use ",
      "marginaleffects::avg_predictions(fit, variables = )."
    )
  }
}

#' The basis of a linear predictor for each class, with the grid once for each
#' @inheritParams linear_basis
#' @noRd
stacked_basis <- function(object, trms, grid) {
  basis <- linear_basis(class_views(object)[[1]], trms, grid)
  each <- diag(coefficients_per_column(object))
  replace(basis, c("X", "bhat", "nbasis", "V", "post.beta"), list(
    kronecker(each, basis$X), unname(posterior_means(object)),
    if (anyNA(basis$nbasis)) basis$nbasis else kronecker(each, basis$nbasis), vcov(object), coefficient_draws(object)
  ))
}

#' A basis whose parameters are the probabilities of each class in each row of the grid
#' @inheritParams linear_basis
#' @noRd
probability_basis <- function(object, trms, grid) {
  if (length(object$input$offset)) abort("`mode = \"prob\"` cannot take an offset. Use predict() on a grid.")
  basis <- linear_basis(if (is_by_classes(object)) class_views(object)[[1]] else object, trms, grid)
  count <- nrow(grid) * length(object$input$response_levels)
  check_memory(3 * as.double(count)^2, "The probabilities on this grid", "Hold some factors with `at` or `nuisance`.")
  eta <- row_draws(object, replace(new_rows(object, grid), "random", NULL))(seq_len(nrow(grid)))
  draws <- matrix(class_probabilities(object, eta, shape_draws(object)), nrow(eta))
  lost <- if (anyNA(basis$nbasis)) 0 else rowSums((basis$X %*% basis$nbasis)^2)
  undetermined <- rep_len(!anyNA(basis$nbasis) & lost > 1e-8 * rowSums(basis$X^2), count)
  each <- diag(count)
  replace(basis, c("X", "bhat", "nbasis", "V", "post.beta", "misc"), list(
    each, colMeans(draws), if (any(undetermined)) each[, undetermined, drop = FALSE] else matrix(NA), stats::cov(draws),
    draws, list(postGridHook = function(grid, ...) stats::update(grid, estName = "prob"))
  ))
}

#' What `emm_basis()` gives for one linear predictor
#' @param object A fit.
#' @param trms,grid The arguments of `emm_basis()`.
#' @noRd
linear_basis <- function(object, trms, grid) {
  input <- object$input
  x <- as.matrix(new_rows(object, grid, numeric(nrow(grid)))$x)
  if (!is.null(object$columns$means)) x <- sweep(x, 2, object$columns$means)
  x <- `colnames<-`(cbind(if (object$columns$intercept) 1, x), coefficient_names(object))
  terms <- match(input$term_names, gsub("`", "", labels(trms), fixed = TRUE))
  attr(x, "assign") <- c(if (object$columns$intercept) 0L, terms[input$term])
  misc <- if (family_of(object)$has_classes) list() else emmeans::.std.link.labels(family(object), list())
  misc$inv.lbl <- family_of(object)$mean_label %||% misc[["inv.lbl"]]
  basis <- list(
    X = x, bhat = unname(coef(object)), nbasis = undetermined_directions(object), V = vcov(object),
    dffun = function(k, dfargs) Inf, dfargs = list(), misc = misc, post.beta = coefficient_draws(object)
  )
  if (!family_of(object)$absorbs_intercept) return(basis)
  with_intercept(basis, -rowMeans(cbind(shape_draws(object))))
}

#' Add an intercept to a basis that has none
#' @param basis List, as `emm_basis()` returns it.
#' @param draws Numeric vector: the intercept in each draw.
#' @noRd
with_intercept <- function(basis, draws) {
  all_draws <- cbind(`(Intercept)` = draws, basis$post.beta)
  covariances <- drop(stats::cov(draws, all_draws))
  replace(basis, c("X", "bhat", "V", "post.beta"), list(
    structure(cbind(`(Intercept)` = 1, basis$X), assign = c(0L, attr(basis$X, "assign"))), c(mean(draws), basis$bhat),
    rbind(covariances, cbind(covariances[-1], basis$V), deparse.level = 0), all_draws
  ))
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

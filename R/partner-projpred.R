# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' A fit as the reference model of projpred
#'
#' With this method, `projpred::varsel()`, `cv_varsel()` and `project()` take a fit. They project every draw, or
#' clusters of draws, where [sparse_coef()] projects the posterior mean.
#'
#' The fit needs an intercept and the Gaussian, binomial or Poisson family. Its only weights may be binomial trials,
#' and it can have no random effects.
#' `cv_varsel()` leaves one out by importance sampling; for `cv_method = "kfold"`, give `cvfun` or `cvfits`.
#'
#' projpred evaluates the formula on a few rows at a time. A term that depends on the other rows, such as `scale(x)` or
#' `poly(x, 2)`, is therefore refused, and `cv_varsel()` fails on `factor(x)`: make such columns in the data. It knows
#' the variables by their [make.names()], as `data.frame()` gives them. Of a pooled fit it gets all draws, and
#' the rows of the first imputation whose response was observed.
#'
#' @param object A fit.
#' @param data Data frame with the rows of the fit, or `NULL` to find them as for [emmeans][balasso-emmeans].
#' @param ... Further arguments of `projpred::init_refmodel()`, such as `cvfun` or `latent`. They also hold for
#'   the fit to each fold.
#' @return An object of class `refmodel`.
#' @examplesIf requireNamespace("projpred", quietly = TRUE)
#' fit <- blasso(lpsa ~ lcavol + lweight + age + svi, data = prostate)
#' summary(projpred::varsel(fit, nclusters_pred = 20, verbose = FALSE))
#' @name balasso-projpred
#' @exportS3Method projpred::get_refmodel
get_refmodel.balasso_fit <- function(object, data = NULL, ...) {
  object <- check_fit(object)
  family <- object$settings$family
  if (!family$family %in% c("gaussian", "binomial", "poisson")) {
    abort("projpred takes the gaussian, binomial and poisson families, not ", family$family, ".", kind = "family")
  }
  if (has_random(object)) {
    abort("projpred cannot take this fit's random effects. sparse_coef() projects with them integrated out.")
  }
  if (!object$columns$intercept) abort("projpred needs a fit with an intercept.")
  need_rows(object, "projpred")
  response <- fit_response(object)
  if (any(if (family$family == "binomial") response$copies != 1 else response$weights != 1)) {
    abort("projpred cannot take a fit with `weights`, unless they are binomial trials.")
  }
  terms <- projpred_terms(object)
  data <- fitted_rows(object, data %||% need_variables(object, "projpred", "data"))[predictor_variables(object)]
  builder <- projpred_fold_builder(data[observed_rows(object), , drop = FALSE], list(...))
  renamed <- make.names(c(names(data), response_column(object)), unique = TRUE)
  name <- renamed[length(renamed)]
  names(data) <- renamed[-length(renamed)]
  symbols <- stats::setNames(lapply(names(data), as.name), predictor_variables(object))
  rename <- function(label) deparse1(do.call(substitute, list(str2lang(label), symbols)))
  data[[name]] <- if (family$family == "binomial") round(response$y * response$sizes) else response$y
  # As columns, these follow the rows into any subset that projpred takes.
  data$.trials <- response$sizes
  data$.offset <- object$input$offset %||% 0
  data <- data[observed_rows(object), , drop = FALSE]
  extract <- projpred_extractor(data, name)
  formula <- stats::reformulate(vapply(labels(terms), rename, ""), name, env = environment(terms))
  own_dis <- if (family$family == "gaussian") sqrt(noise_variance(object))
  initialise <- function(..., dis = own_dis, cvrefbuilder = builder) {
    projpred::init_refmodel(
      object, data, formula, family(object), ref_predfun = projpred_predictor(data, extract),
      extract_model_data = extract, dis = dis, cvrefbuilder = cvrefbuilder, ...
    )
  }
  initialise(...)
}

#' The function by which projpred makes a reference model of the fit to a fold
#' @param data Data frame: the variables of the rows that projpred has.
#' @param arguments Named list: what the whole reference model was given.
#' @noRd
projpred_fold_builder <- function(data, arguments) {
  force(data)
  arguments[c("cvfun", "cvfits")] <- NULL
  flag <- intersect("called_from_cvrefbuilder", names(formals(projpred::init_refmodel)))
  arguments[flag] <- TRUE
  function(cvfit) {
    rows <- data[-cvfit[["omitted"]], , drop = FALSE]
    if (!gives_columns(cvfit, rows)) rows <- NULL
    if (length(unique(arguments[["dis"]])) == 1) arguments$dis <- rep(arguments$dis[1], nrow(cvfit$draws))
    do.call(get_refmodel.balasso_fit, c(list(quote(cvfit), rows), arguments))
  }
}

#' The terms of a fit, if each row has the same values of them in any subset
#' @param fit A fit.
#' @noRd
projpred_terms <- function(fit) {
  terms <- stats::delete.response(variable_terms(fit))
  written <- as.list(attr(fit$input$blueprint$terms, "variables"))[-1]
  pinned <- as.list(attr(fit$input$blueprint$terms, "predvars"))[-1]
  learned <- vapply(seq_along(pinned), function(j) !identical(pinned[[j]], written[[j]]), NA)
  learned <- written[learned & !vapply(written, call_head, "") %in% c("factor", "as.factor", "offset")]
  learned <- intersect(vapply(learned, deparse1, ""), rownames(attr(terms, "factors")))
  if (length(learned)) {
    abort(
      "projpred evaluates the formula on a few rows at a time, which would change ", listing(learned),
      ". Compute such columns in the data, and fit again."
    )
  }
  terms
}

#' Rows from projpred, with the names that the fit knows
#' @param fit A fit.
#' @param data Data frame.
#' @noRd
with_own_names <- function(fit, data) {
  own <- predictor_variables(fit)
  at <- match(make.names(own, unique = TRUE), names(data))
  names(data)[at[!is.na(at)]] <- own[!is.na(at)]
  data
}

#' The function by which projpred gets the response, trials and offset of some rows
#' @param data Data frame: the rows of the fit.
#' @param name String: its column of the response.
#' @noRd
projpred_extractor <- function(data, name) {
  function(object, newdata = NULL, wrhs = NULL, orhs = NULL, extract_y = TRUE) {
    newdata <- newdata %||% data
    given <- function(value) if (inherits(value, "formula")) eval(value[[2]], newdata, environment(value)) else value
    y <- if (extract_y) newdata[[name]]
    own <- with_own_names(object, newdata)
    if (is_text(y)) y <- new_response(object, own, y, NULL)$y
    list(
      y = y, weights = given(wrhs) %||% newdata[[".trials"]] %||% rep(1, nrow(newdata)),
      offset = given(orhs) %||% newdata[[".offset"]] %||% new_rows(object, own, allow_new_levels = TRUE)$offset
    )
  }
}

#' The function by which projpred gets the linear predictor, as a matrix of rows by draws
#' @param data Data frame: the rows of the fit.
#' @param extract Function from `projpred_extractor()`.
#' @noRd
projpred_predictor <- function(data, extract) {
  function(fit, newdata = NULL) {
    newdata <- newdata %||% data
    rows <- new_rows(fit, with_own_names(fit, newdata), numeric(nrow(newdata)), allow_new_levels = TRUE)
    rows$offset <- extract(fit, newdata, extract_y = FALSE)$offset
    t(linear_draws(fit, rows)(seq_len(nrow(rows$x))))
  }
}

# nolint end

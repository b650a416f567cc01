# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' A fit as the reference model of projpred
#'
#' With this method, `projpred::varsel()`, `cv_varsel()` and `project()` take a fit. They project every draw, or
#' clusters of draws, where [sparse_coef()] projects the posterior mean.
#'
#' The fit needs an intercept and the Gaussian, binomial or Poisson family. Its only weights may be binomial trials.
#' `cv_varsel()` leaves one out by importance sampling; for `cv_method = "kfold"`, give `cvfun` or `cvfits`. It
#' evaluates the formula on single rows, so make factors in the data, and not by `factor(x)` in the formula.
#'
#' @param object A fit.
#' @param data Data frame with the rows of the fit, or `NULL` to find them as for [emmeans][balasso-emmeans].
#' @param ... Further arguments of `projpred::init_refmodel()`, such as `cvfun`.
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
  if (!object$columns$intercept) abort("projpred needs a fit with an intercept.")
  need_rows(object, "projpred")
  response <- weighted_response(object$input, family)
  if (any(if (family$family == "binomial") response$copies != 1 else response$weights != 1)) {
    abort("projpred cannot take a fit with `weights`, unless they are binomial trials.")
  }
  data <- fitted_rows(object, data %||% need_variables(object, "projpred", "data"))[predictor_variables(object)]
  name <- make.names(response_column(object))
  data[[name]] <- if (family$family == "binomial") round(response$y * response$sizes) else response$y
  # As columns, these follow the rows into any subset that projpred takes.
  data$.trials <- response$sizes
  data$.offset <- object$input$offset %||% 0
  terms <- variable_terms(object)
  extract <- projpred_extractor(data, name)
  projpred::init_refmodel(
    object, data, stats::reformulate(labels(terms), name, env = environment(terms)), family(object),
    ref_predfun = projpred_predictor(extract), extract_model_data = extract,
    dis = if (family$family == "gaussian") sqrt(noise_variance(object)), ...
  )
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
    if (is_text(y)) y <- new_response(object, newdata, y, NULL)$y
    list(
      y = y, weights = given(wrhs) %||% newdata[[".trials"]] %||% rep(1, nrow(newdata)),
      offset = given(orhs) %||% newdata[[".offset"]] %||% new_rows(object, newdata)$offset
    )
  }
}

#' The function by which projpred gets the linear predictor, as a matrix of rows by draws
#' @param extract Function from `projpred_extractor()`.
#' @noRd
projpred_predictor <- function(extract) {
  function(fit, newdata = NULL) {
    rows <- new_rows(fit, newdata, if (!is.null(newdata)) numeric(nrow(newdata)))
    rows$offset <- extract(fit, newdata, extract_y = FALSE)$offset
    t(linear_draws(fit, rows)(seq_len(nrow(rows$x))))
  }
}

# nolint end

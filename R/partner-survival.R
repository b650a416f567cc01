# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Survival curves and concordance
#'
#' Methods for the survival package. See also [predict.balasso_fit()] for survival at given times, and
#' [residuals.balasso_fit()] for martingale residuals.
#'
#' Each draw of the coefficients has its own baseline hazard in each stratum: Breslow's estimate, with Efron's handling
#' of ties. A curve is the mean over the draws. Its credible band is pointwise, and covers both the coefficients and the
#' baseline, which given the coefficients is taken to be gamma with the mean and variance of that estimate. The result
#' is not random. With start-stop times, a curve is that of a subject whose predictors never change. Where there are
#' over 10,000,000 pairs of an event time and a draw, evenly spaced draws are used, and at least 400. The band that
#' `plot(cumhaz = TRUE)` draws is survival's own: a normal interval from the posterior standard deviation.
#'
#' `concordance()` ranks the rows by the posterior mean of the linear predictor, within strata. It serves every family.
#'
#' @param formula,object A fit. For `survfit()` it must be a Cox model.
#' @param newdata Data frame or matrix of new rows. With `NULL`, `survfit()` takes a row at the mean of every column
#'   and of the offset, and `concordance()` the rows of the fit.
#' @param conf.int Number: the probability of the band at each time.
#' @param se.fit Logical: compute the band and the standard deviations.
#' @param offset,strata Vectors or `NULL`, as for [predict.balasso_fit()]. `survfit()` gives a curve in every stratum
#'   for rows whose strata it is not told.
#' @param y The responses of `newdata`, as a vector or a `Surv` object, unless the fit has a formula and `newdata` holds
#'   them.
#' @param allow_new_levels Logical, as for [predict.balasso_fit()].
#' @param re.form `NULL` to include the [frailties][balasso-random], or `NA` or `~0` to leave them out. The curve
#'   without `newdata` has none.
#' @param random Factor, data frame of factors or `NULL`, as for [predict.balasso_fit()].
#' @param weights Numeric vector or `NULL`: the weights of the rows of `newdata`.
#' @param ... For `concordance()`, the arguments `timewt`, `ymin`, `ymax`, `influence`, `ranks` and `keepstrata` of
#'   [survival::concordance()]. Any other is an error.
#' @return Objects of the classes `survfit` and `concordance`, for the methods of the survival package.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' library(survival)
#' fit <- blasso(Surv(time, status) ~ age + sex + ph.ecog, data = lung, family = "cox")
#' patients <- data.frame(age = 60, sex = 1:2, ph.ecog = 1)
#' plot(survfit(fit, patients), conf.int = TRUE, col = 1:2, xlab = "Days", ylab = "Survival")
#' predict(fit, patients, type = "survival", times = c(180, 365))
#' concordance(fit)
#' @name survival-methods
#' @exportS3Method survival::survfit
survfit.balasso_fit <- function(formula, newdata = NULL, conf.int = 0.95, se.fit = TRUE, offset = NULL, strata = NULL,
                                allow_new_levels = FALSE, re.form = NULL, random = NULL, ...) {
  fit <- check_fit(formula)
  check_no_dots(...)
  need_cox(fit, "survfit()")
  level <- if (check_flag(se.fit, "se.fit")) check_level(conf.int, "conf.int")
  unplaced <- with_stand_in_strata(fit, newdata)
  rows <- predicted_rows(unplaced %||% fit, newdata, offset, "survfit()", allow_new_levels, re.form, random)
  if (!is.null(unplaced)) rows$strata <- NULL
  if (is.null(newdata)) {
    weights <- fit_response(fit)$weights
    rows <- list(x = t(fit$columns$means), offset = stats::weighted.mean(rows$offset, weights))
  }
  count <- nrow(rows$x)
  if (count == 0) abort("`newdata` has no rows.")
  places <- stratum_places(fit, rows, strata)
  unknown <- is.na(linear_predictor(fit, rows, posterior_means(fit))) | is.na(places %||% 1)
  if (any(unknown)) abort("`newdata` has missing values in ", rows_text(unknown), ", so there is no curve.")
  labels <- rownames(rows$x) %||% as.character(seq_len(count))
  sets <- risk_sets(fit$input)
  if (is.null(places) || length(sets) == 1) {
    curves <- lapply(sets, function(set) stratum_curves(fit, set, rows, seq_len(count), level))
  } else {
    curves <- stats::setNames(vector("list", count), labels)
    for (own in split(seq_len(count), places)) {
      shared <- stratum_curves(fit, sets[[places[own[1]]]], rows, own, level)
      curves[own] <- lapply(seq_along(own), function(j) lapply(shared, function(x) if (is.matrix(x)) x[, j] else x))
    }
  }
  result <- as_survfit(curves, labels, level, generic_call(match.call(), "survfit"))
  if (is.matrix(result$surv)) {
    if (!is.data.frame(newdata)) newdata <- stats::setNames(as.data.frame(as.matrix(rows$x)), fit$input$names)
    result$newdata <- as.data.frame(newdata)
  }
  result
}

#' A fit that encodes rows without their `strata()`, by putting them all in one; or `NULL` if there is no need or no way
#' @param fit A Cox fit.
#' @param newdata The argument.
#' @noRd
with_stand_in_strata <- function(fit, newdata) {
  blueprint <- fit$input$blueprint
  terms <- blueprint$terms
  if (is.null(terms) || length(dim(newdata)) != 2) return(NULL)
  strata <- which(is_stratum(terms))
  variables <- attr(terms, "predvars")
  needed <- intersect(attr(terms, "per_row"), unlist(lapply(as.list(variables)[strata + 1], all.vars)))
  if (all(needed %in% colnames(newdata))) return(NULL)
  # A stratum that interacts with a predictor changes the encoded columns.
  if (!all(which(colSums(attr(terms, "factors")[strata, , drop = FALSE]) > 0) %in% strata_terms(terms))) return(NULL)
  first <- lapply(blueprint$frame_levels[names(attr(terms, "dataClasses"))[strata]], `[`, 1)
  variables[strata + 1] <- lapply(first, function(label) factor(rep(label, nrow(newdata))))
  attr(fit$input$blueprint$terms, "predvars") <- variables
  fit$input$blueprint$strata <- levels(row_strata(first))
  fit
}

#' A method's call, under the name of its generic
#' @param call Call.
#' @param name String.
#' @noRd
generic_call <- function(call, name) replace(call, 1, list(as.name(name)))

#' The fields of a `survfit` object for some rows of one stratum, with a column per row
#' @inheritParams survival_figures
#' @noRd
stratum_curves <- function(fit, set, rows, which, level) {
  used <- set$weights > 0
  if (!any(used)) abort("A stratum has only rows of weight 0, so it has no curve. Name the others in `strata`.")
  weights <- set$weights[used]
  time <- sort(unique(set$stop[used]))
  before <- function(ends) c(0, cumsum(weights[order(ends)]))[findInterval(time, sort(ends), left.open = TRUE) + 1]
  leaving <- function(status) as.vector(rowsum(weights * (set$status[used] == status), set$stop[used]))
  figures <- survival_figures(fit, set, rows, which, time, level)
  fields <- c(surv = "fit", cumhaz = "hazard", std.err = "sd", std.chaz = "hazard_sd", lower = "lwr", upper = "upr")
  counts <- list(
    n = sum(used), time = time, n.risk = before(set$start[used]) - before(set$stop[used]), n.event = leaving(1),
    n.censor = leaving(0)
  )
  by_time <- function(name) t(matrix(figures[, , name], length(which)))
  c(counts, lapply(fields[fields %in% dimnames(figures)[[3]]], by_time))
}

#' Put curves end to end, as the survival package holds them
#' @param curves Named list of results of `stratum_curves()`.
#' @param labels Character vector: the names of their columns.
#' @param level Number or `NULL`.
#' @param call Call.
#' @noRd
as_survfit <- function(curves, labels, level, call) {
  join <- function(...) if (NCOL(..1) > 1) rbind(...) else c(...)
  result <- do.call(Map, c(join, unname(curves)))
  if (is.matrix(result$surv)) colnames(result$surv) <- labels
  if (length(curves) > 1) result$strata <- vapply(curves, function(curve) length(curve$time), 1L)
  if (!is.null(level)) result <- c(result, list(logse = FALSE, conf.type = "plain", conf.int = level))
  structure(c(result, list(call = call)), class = c("survfitcox", "survfit"))
}

#' @rdname survival-methods
#' @exportS3Method survival::concordance
concordance.balasso_fit <- function(object, ..., newdata = NULL, y = NULL, offset = NULL, weights = NULL,
                                    strata = NULL, allow_new_levels = FALSE, re.form = NULL, random = NULL) {
  object <- check_fit(object)
  passed <- c("timewt", "ymin", "ymax", "influence", "ranks", "keepstrata")
  if (...length()) check_names(...names() %||% "", passed, names(formals())[-1])
  family <- family_of(object)
  rows <- predicted_rows(object, newdata, offset, "concordance()", allow_new_levels, re.form, random)
  response <- scored_response(object, newdata, y, weights, nrow(rows$x))
  if (is_cox(family) && !inherits(response$y, "Surv")) abort("`y` must come from survival::Surv().")
  places <- need_strata(object, rows, strata %||% response_strata(y))
  eta <- linear_predictor(object, rows, posterior_means(object))
  used <- !is.na(eta) & !is.na(places) & response$weights > 0
  if (sum(used) < 2) abort("concordance() needs at least two complete rows.")
  falling <- is_cox(family) || diff(family$functions()$linkinv(c(1, 2))) < 0
  known <- levels(object$input$strata)
  strata <- if (!is.null(known)) droplevels(factor(places[used], seq_along(known), known))
  result <- survival::concordancefit(
    response$y[used], eta[used], strata, response$weights[used], reverse = falling, ...
  )
  if (is.matrix(result$count)) rownames(result$count) <- levels(strata)
  structure(c(result, list(call = generic_call(match.call(), "concordance"))), class = "concordance")
}

# nolint end

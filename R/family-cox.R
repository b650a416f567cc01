# The Cox model: the partial likelihood of a `Surv()` response, with Efron's ties. A weight counts rows.

family_named_cox <- function() list(family = "cox", link = "log")

family_object_cox <- function(description) {
  new_family(
    description, exact_links = "log", has_intercept = FALSE, pointwise = FALSE,
    functions = function(shape = NULL) {
      c(description, stats::make.link("log")[c("linkfun", "linkinv", "mu.eta", "valideta")])
    },
    response = plain_response, check_response = check_survival_response, warn_about = warn_of_fractional_weights,
    native_response = native_survival,
    fold_keys = function(input) list(input$y[, ncol(input$y)], input$strata, input$y[, ncol(input$y) - 1]),
    null_surrogate = cox_null_surrogate, moments = function(data, input, cores) cox_moments(data, input),
    evidence = function(response) {
      c(event = sum((unclass(response$y)[, "status"] * pmax(response$weights, 1))[response$weights > 0]))
    },
    deviance = function(fit, origin) {
      likelihood <- likelihood_rows(fit$input, family_of(fit))$likelihood
      function(eta) -2 * call_native("curvature", list(likelihood = likelihood, eta = eta))$value
    },
    mean = exp, types = c("risk", "lp", "survival"), joint_score = partial_likelihood_score,
    residuals = list(
      martingale = function(fit) stats::naresid(fit$input$na_action, martingale_residuals(fit)),
      schoenfeld = schoenfeld_residuals, scaledsch = function(fit) schoenfeld_residuals(fit, scaled = TRUE)
    ),
    events = function(y) unclass(y)[, "status"],
    likelihood_text = "Cox's partial likelihood, with Efron's handling of ties",
    title = "Cox model", ratio = "Hazard ratio", plots_ratio = TRUE, mean_label = "hazard",
    model_info = list(is_survival = TRUE, is_censored = TRUE, is_linear = FALSE)
  )
}

#' Whether a family is the Cox model
#' @param family A family's description or object.
#' @noRd
is_cox <- function(family) family$family == "cox"

#' Stop unless the response holds censored times with an event
#' @param y Any response.
#' @param used Logical vector: the rows that count.
#' @param label String: the response's name.
#' @noRd
check_survival_response <- function(y, used, label) {
  if (!isTRUE(attr(y, "type") %in% c("right", "counting"))) {
    abort("`family = \"cox\"` needs a response from survival::Surv(time, event) or Surv(start, stop, event).")
  }
  need_package("survival", "The Cox model")
  if (!any(unclass(y)[used, "status"] == 1)) abort("`", label, "` has no events, so there is nothing to explain.")
  if (ncol(y) == 3) check_interval_lengths(y, label)
}

#' Stop if a start and its stop are so close that survival takes them as one time
#' @param y `Surv` object with start-stop times.
#' @param label String: the response's name.
#' @noRd
check_interval_lengths <- function(y, label) {
  times <- matrix(survival::aeqSurv(survival::Surv(c(unclass(y)[, 1:2])))[, 1], ncol = 2)
  empty <- times[, 1] == times[, 2]
  if (any(empty)) {
    abort(
      "`", label, "` starts and stops at the same time, but for rounding error, in ", rows_text(empty, rownames(y)),
      ". Round the times and the cuts alike with round(), before you split the rows."
    )
  }
}

#' Warn if the weights cannot be counts of rows
#' @param input An input.
#' @noRd
warn_of_fractional_weights <- function(input) {
  if (!all_whole(input$weights)) {
    warn(
      "In a Cox model `weights` count rows, but these are not whole numbers. Their scale sets the width of the ",
      "posterior, which makes no allowance for sampling or propensity weights.",
      kind = "weights"
    )
  }
}

#' The status `y`, the times and any strata, as Rust reads them
#' @param y `Surv` object.
#' @param input An input.
#' @noRd
native_survival <- function(y, input) {
  times <- unclass(survival::aeqSurv(y))
  own <- list(y = times[, ncol(times)], stop = times[, ncol(times) - 1])
  if (ncol(times) == 3) own$start <- times[, 1]
  if (!is.null(input$strata)) own$strata <- as.integer(input$strata) - 1
  own
}

#' The Gaussian surrogate of the model with only the offset
#' @param rows List from `likelihood_rows()`.
#' @param intercept Logical, ignored.
#' @noRd
cox_null_surrogate <- function(rows, intercept) {
  own <- rows$likelihood
  at <- call_native("curvature", list(likelihood = own, eta = rows$offset))
  weights <- pmax(at$curvature, 0.05 * own$weights * sum(at$curvature) / sum(own$weights))
  list(weights = weights, centre = rows$offset + at$gradient / weights, eta = rows$offset)
}

#' What some rows add to the log partial likelihood, at the posterior mean
#' @param fit A Cox fit.
#' @param rows Integer vector of rows of its input.
#' @noRd
partial_likelihood_score <- function(fit, rows) {
  eta <- linear_predictor(fit, new_rows(fit, NULL), posterior_means(fit))
  log_partial_likelihood(fit$input, eta) - log_partial_likelihood(input_rows(fit$input, -rows), eta[-rows])
}

# Exact likelihoods: which families have one, their responses as Rust reads them, and their null models.

EXACT_LINKS <- list(
  binomial = c("logit", "probit", "cloglog"), poisson = "log", negbin = "log", Gamma = "log", cox = "log",
  student_t = "identity"
)

#' Whether a family has an exact likelihood
#' @param family List from `check_family()`.
#' @noRd
has_exact_likelihood <- function(family) family$link %in% EXACT_LINKS[[family_kind(family)]]

#' Check the arguments `likelihood` and `slab_sd`
#' @param family List from `check_family()`.
#' @param likelihood,slab_sd The arguments.
#' @param approximates Logical: the model can use the approximation.
#' @return A list of settings, which is empty for the Gaussian family.
#' @noRd
check_likelihood <- function(family, likelihood, slab_sd, approximates) {
  if (!is.null(likelihood)) likelihood <- check_choice(likelihood, "likelihood", c("exact", "approximate"))
  if (!identical(slab_sd, Inf)) slab_sd <- check_positive(slab_sd, "slab_sd")
  if (is_gaussian(family)) return(list())
  likelihood <- likelihood %||% if (has_exact_likelihood(family) || !approximates) "exact" else "approximate"
  check_offered(family, likelihood, approximates)
  list(likelihood = likelihood, slab_sd = if (likelihood == "exact" && !has_scale(family)) slab_sd else Inf)
}

#' Stop unless a family and a model offer a likelihood
#' @param family List from `check_family()`.
#' @param likelihood String.
#' @param approximates Logical: the model can use the approximation.
#' @noRd
check_offered <- function(family, likelihood, approximates) {
  if (likelihood == "exact" && !has_exact_likelihood(family)) {
    abort(
      "The ", family$family, " family with the ", family$link, " link has no exact likelihood here: see ",
      "?`balasso-families`. A shrinkage model such as balasso() fits it with `likelihood = \"approximate\"`.",
      kind = "family"
    )
  }
  if (likelihood == "approximate" && (!approximates || family$family %in% c("negbin", "student_t"))) {
    subject <- if (approximates) paste("The", family$family, "family") else "A model search"
    abort(subject, " needs `likelihood = \"exact\"`.", kind = "family")
  }
}

#' Whether a fit samples an exact likelihood other than the Gaussian
#' @param settings List: a fit's.
#' @noRd
is_exact <- function(settings) identical(settings[["likelihood"]], "exact")

#' Whether a fit uses the normal approximation
#' @param settings List: a fit's.
#' @noRd
is_approximate <- function(settings) identical(settings[["likelihood"]], "approximate")

#' The rows that count, and their likelihood as Rust reads it
#' @param input An input.
#' @param family List from `check_family()`.
#' @return A list of `x`, `offset`, and the tagged `likelihood`, which holds `y` and the `weights`.
#' @noRd
likelihood_rows <- function(input, family) {
  need_rows(list(input = input), "A family other than the Gaussian")
  response <- weighted_response(input, family)
  used <- response$weights > 0
  check_response_range(response$y, used, family, input$response)
  own <- list(y = response$y)
  if (is_cox(family)) {
    times <- unclass(survival::aeqSurv(response$y))
    own <- list(y = times[, ncol(times)], stop = times[, ncol(times) - 1])
    if (ncol(times) == 3) own$start <- times[, 1]
    if (!is.null(input$strata)) own$strata <- as.integer(input$strata) - 1
  }
  keep <- function(values) as.double(if (all(used)) values else values[used])
  list(
    x = if (all(used)) input$x else input$x[used, , drop = FALSE],
    offset = keep(input$offset %||% numeric(length(used))),
    likelihood = c(
      tagged(family_kind(family), link = family$link, fixed = fixed_shape(family)),
      lapply(c(own, response["weights"]), keep)
    )
  )
}

#' Stop unless the response is one that the family can give, and varies
#' @param y Numeric vector or `Surv` object.
#' @param used Logical vector: the rows that count.
#' @param family List from `check_family()`.
#' @param name String: the response's.
#' @noRd
check_response_range <- function(y, used, family, name) {
  if (!any(used)) abort("All `weights` are 0, which leaves no rows.")
  if (is_cox(family)) {
    if (!isTRUE(attr(y, "type") %in% c("right", "counting"))) {
      abort("`family = \"cox\"` needs a response from survival::Surv(time, event) or Surv(start, stop, event).")
    }
    need_package("survival", "The Cox model")
    if (!any(unclass(y)[used, "status"] == 1)) abort("`", name, "` has no events, so there is nothing to explain.")
    return(invisible())
  }
  refuse <- function(bad, what, need) {
    if (any(bad & used)) {
      abort(
        "The ", family$family, " model cannot be fitted: `", name, "` is ", what, " in ", rows_text(bad & used),
        ". It needs ", need, "."
      )
    }
  }
  switch(family_kind(family),
    binomial = refuse(y < 0 | y > 1, "outside 0 to 1", "0 and 1, shares, or cbind(successes, failures)"),
    poisson = , negbin = refuse(y < 0, "negative", "counts"),
    Gamma = refuse(y <= 0, "not positive", "positive values")
  )
  refuse(abs(y) > 1e100, "over 1e100 in size", "smaller values")
  if (all(y[used] == y[used][1])) abort("`", name, "` is constant, so there is nothing to explain.")
}

#' A stand-in from the model that has only the intercept and the offset. Its weights are that model's information.
#' @param rows List from `likelihood_rows()`.
#' @param family List from `check_family()`.
#' @param intercept Logical.
#' @return A list of `weights`, `centre`, `eta`, and the `shape` of the family as that model estimates it.
#' @noRd
null_stand_in <- function(rows, family, intercept) {
  own <- rows$likelihood
  if (has_scale(family)) return(list(weights = own$weights, centre = own$y, eta = own$y))
  if (is_cox(family)) {
    at <- call_native("curvature", list(likelihood = own, eta = rows$offset))
    weights <- pmax(at$curvature, 0.05 * own$weights * sum(at$curvature) / sum(own$weights))
    return(list(weights = weights, centre = rows$offset + at$gradient / weights, eta = rows$offset))
  }
  functions <- glm_family(family)
  average <- function(values) sum(own$weights * values) / sum(own$weights)
  eta <- rows$offset
  if (intercept) {
    guess <- functions$linkfun(average(own$y))
    excess <- function(level) min(average(functions$linkinv(eta + level)), 1e300) - average(own$y)
    limits <- guess - rev(range(eta)) + c(-1, 1)
    eta <- eta + if (all(eta == 0)) guess else stats::uniroot(excess, limits, tol = 1e-9)$root
  }
  mu <- pmin(functions$linkinv(eta), 1e100)
  shape <- own$fixed %||% switch(own$kind,
    negbin = average(mu^2) / max(average((own$y - mu)^2 - mu), 1e-3 * average(mu^2)),
    Gamma = max(mean(own$weights * (own$y / mu - 1)^2), 1e-12)
  )
  c(working_stand_in(own, family, mu, shape), list(shape = shape))
}

#' The stand-in of iteratively reweighted least squares
#' @param own Tagged list: the likelihood.
#' @param family List from `check_family()`.
#' @param mu Numeric vector of means.
#' @param shape Number or `NULL`: theta, or the dispersion.
#' @noRd
working_stand_in <- function(own, family, mu, shape) {
  functions <- glm_family(family, shape)
  eta <- functions$linkfun(mu)
  slope <- functions$mu.eta(eta)
  weights <- own$weights * slope * (slope / functions$variance(mu)) / if (own$kind == "Gamma") shape else 1
  weights <- pmax(weights, 1e-8 * own$weights * sum(weights) / sum(own$weights))
  list(weights = weights, centre = eta + (own$y - mu) / slope, eta = eta)
}

#' The priors that come with an exact likelihood, for `prior_summary()`
#' @param settings List: a fit's.
#' @noRd
likelihood_priors <- function(settings) {
  own <- switch(settings$family$family,
    negbin = c(`1 / sqrt(theta)` = "Exponential(1)"), Gamma = c(`sqrt(dispersion)` = "Exponential(1)"),
    student_t = c(
      df = if (is.null(settings$family$df)) "Gamma(2, 0.1), at least 2" else paste("fixed at", settings$family$df)
    )
  )
  c(if (is.finite(settings$slab_sd)) c(slab = paste0("normal, with sd ", settings$slab_sd, " per sd of a column")), own)
}

# Families: checking them, and what predictions need to know about each.

#' Check the `family` argument
#' @param family Any object: a string, a family function or a family.
#' @return A `glm()` family, or a list for the Gaussian and Cox models.
#' @noRd
check_family <- function(family) {
  if (identical(family, "gaussian")) return(list(family = "gaussian", link = "identity"))
  if (identical(family, "cox")) return(list(family = "cox", link = "log"))
  make <- if (is.character(family)) function() get(family, asNamespace("stats"), mode = "function")() else family
  made <- if (is.function(make)) tryCatch(make(), error = function(error) NULL) else family
  if (!inherits(made, "family")) {
    abort("`family` must be \"gaussian\", \"cox\" or a glm() family such as binomial(), not ", describe(family), ".")
  }
  if (is_gaussian(made)) check_family("gaussian") else slim_family(made)
}

#' Which likelihood a family has
#' @param family List from `check_family()`.
#' @noRd
is_gaussian <- function(family) family$family == "gaussian" && family$link == "identity"

#' Whether a family is the Cox model
#' @param family List from `check_family()`.
#' @noRd
is_cox <- function(family) family$family == "cox"

#' The mean, or the relative risk, at a linear predictor
#' @param family List from `check_family()`.
#' @param eta Numeric vector or matrix, which may hold `NA`.
#' @noRd
inverse_link <- function(family, eta) {
  if (is_cox(family)) return(exp(eta))
  known <- !is.na(eta)
  if (!is_gaussian(family) && any(known)) eta[known] <- family$linkinv(as.double(eta[known]))
  eta
}

#' The distribution of a response
#'
#' Both functions take the mean `mu`, the dispersion `phi` and the prior weight `w`. A binomial response is the share
#' of successes in `w` trials.
#' @param family List from `check_family()`.
#' @param what String: what needs it.
#' @return A list of `quantile(p, ...)` and `log_density(y, ...)`.
#' @noRd
response_distribution <- function(family, what) {
  name <- sub("[(].*", "", family$family)
  theta <- if (name == "Negative Binomial") 1 / (family$variance(1) - 1)
  trials <- function(w) {
    if (any(abs(w - round(w)) > 1e-8)) abort(what, " needs whole `weights`: in a binomial model they count trials.")
    round(w)
  }
  functions <- switch(name,
    gaussian = list(
      function(p, mu, phi, w) stats::qnorm(p, mu, sqrt(phi / w)),
      function(y, mu, phi, w) stats::dnorm(y, mu, sqrt(phi / w), log = TRUE)
    ),
    binomial = list(
      function(p, mu, phi, w) stats::qbinom(p, trials(w), pmin(mu, 1)) / w,
      function(y, mu, phi, w) stats::dbinom(round(y * w), trials(w), pmin(mu, 1), log = TRUE)
    ),
    poisson = list(
      function(p, mu, phi, w) stats::qpois(p, mu),
      function(y, mu, phi, w) w * stats::dpois(y, mu, log = TRUE)
    ),
    `Negative Binomial` = list(
      function(p, mu, phi, w) stats::qnbinom(p, theta, mu = mu),
      function(y, mu, phi, w) w * stats::dnbinom(y, theta, mu = mu, log = TRUE)
    ),
    Gamma = list(
      function(p, mu, phi, w) stats::qgamma(p, w / phi, w / (phi * mu)),
      function(y, mu, phi, w) stats::dgamma(y, w / phi, w / (phi * mu), log = TRUE)
    ),
    inverse.gaussian = list(
      function(p, mu, phi, w) mu * inverse_gaussian_quantile(p, w / (phi * mu)),
      function(y, mu, phi, w) 0.5 * (log(w / (2 * pi * phi * y^3)) - w * (y - mu)^2 / (phi * mu^2 * y))
    ),
    abort(what, " needs a distribution for the response, which the ", name, " family does not give.", kind = "family")
  )
  stats::setNames(functions, c("quantile", "log_density"))
}

#' Quantiles of the inverse Gaussian distribution with mean 1, by bisection on the log scale
#' @param p,shape Numeric vectors.
#' @noRd
inverse_gaussian_quantile <- function(p, shape) {
  log_x <- 0 * p * shape
  for (step in 20 / 2^(0:30)) {
    x <- exp(log_x)
    root <- sqrt(shape / x)
    below <- stats::pnorm(root * (x - 1)) + exp(2 * shape + stats::pnorm(-root * (x + 1), log.p = TRUE))
    log_x <- log_x + sign(p - below) * step
  }
  exp(log_x)
}

#' The response and prior weights as `glm()` holds them: counts become shares and trials
#' @param input An input.
#' @param family List from `check_family()`.
#' @noRd
weighted_response <- function(input, family) {
  weights <- input$weights %||% rep(1, NROW(input$y))
  if (is_cox(family) || !is.matrix(input$y)) return(list(y = input$y, weights = weights))
  if (inherits(input$y, "Surv")) abort("A Surv() response needs `family = \"cox\"`.")
  if (ncol(input$y) != 2 || !grepl("binomial$", family$family) || any(input$y < 0)) {
    abort("`", input$response, "` is a matrix. Only the binomial family takes one: counts of successes and failures.")
  }
  trials <- rowSums(input$y)
  list(y = unname(ifelse(trials > 0, input$y[, 1] / trials, 0)), weights = unname(weights * trials))
}

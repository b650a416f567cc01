# Families: checking them, and what predictions need to know about each.

#' Check the `family` argument
#' @param family Any object: a string, a family function or a family.
#' @return A list with the `family` and its `link`, from which `glm_family()` gives the functions.
#' @noRd
check_family <- function(family) {
  links <- c(gaussian = "identity", cox = "log", negbin = "log")
  if (any(vapply(names(links), identical, NA, family))) return(list(family = family, link = links[[family]]))
  if (any(identical(family, "student_t"), identical(family, student_t))) family <- student_t()
  if (inherits(family, "balasso_family")) return(unclass(family))
  make <- if (is.character(family)) function() get(family, asNamespace("stats"), mode = "function")() else family
  made <- if (is.function(make)) tryCatch(make(), error = function(error) NULL) else family
  if (!inherits(made, "family")) {
    abort(
      "`family` must be \"gaussian\", \"cox\", \"negbin\", student_t() or a glm() family such as binomial(), not ",
      describe(family), "."
    )
  }
  if (inherits(made, c("extended.family", "general.family"))) {
    abort("The family ", made$family[1], " has parameters that only mgcv can estimate. Give a glm() family.")
  }
  if (is_gaussian(made)) check_family("gaussian") else family_description(made)
}

#' Student-t errors
#'
#' A `family` for a continuous response with outliers: the errors are `sigma` times a t variable. The priors of the
#' coefficients and of `sigma2` are those of the Gaussian family.
#' @param df Positive number: the degrees of freedom. `NULL` samples them, under a Gamma(2, 0.1) prior on `df >= 2`.
#' @return A list of class `balasso_family`.
#' @seealso [balasso-families]
#' @examples
#' balasso(stack.loss ~ ., data = stackloss, family = student_t())
#' @export
student_t <- function(df = NULL) {
  structure(
    list(family = "student_t", link = "identity", df = if (!is.null(df)) check_positive(df, "df")),
    class = "balasso_family"
  )
}

#' A family of the stats package as its name and parameters, and any other family whole
#' @param family A `glm()` family.
#' @noRd
family_description <- function(family) {
  description <- unclass(family)[intersect(c("family", "link", "varfun"), names(family))]
  rebuilt <- tryCatch(eval(family_call(description)), error = function(error) NULL)
  if (identical(rebuilt, family, ignore.environment = TRUE)) description else family
}

#' The call that makes a family from its description; or `NULL` for one that is kept whole
#' @param family List from `check_family()`.
#' @noRd
family_call <- function(family) {
  known <- c("gaussian", "binomial", "poisson", "Gamma", "inverse.gaussian", "quasi", "quasibinomial", "quasipoisson")
  if (inherits(family, "family") || !isTRUE(family$family %in% known)) return(NULL)
  as.call(c(call("::", quote(stats), as.name(family$family)), link = family$link, variance = family$varfun))
}

#' A family with its functions
#' @param family List from `check_family()`.
#' @param shape Number or `NULL`: the theta of `"negbin"`.
#' @noRd
glm_family <- function(family, shape = NULL) {
  if (family$family == "student_t") return(stats::gaussian())
  if (family$family != "negbin") return(eval(family_call(family)) %||% family)
  theta <- shape %||% 1
  utils::modifyList(stats::poisson(), list(
    variance = function(mu) mu + mu^2 / theta,
    dev.resids = function(y, mu, wt) {
      2 * wt * (y * log(pmax(y, 1e-300) / mu) - (y + theta) * log((y + theta) / (mu + theta)))
    }
  ))
}

#' The name of a family, whatever its parameters
#' @param family List from `check_family()`.
#' @noRd
family_kind <- function(family) if (startsWith(family$family, "Negative Binomial")) "negbin" else family$family

#' The theta or the degrees of freedom of a family, if it holds them fixed
#' @param family List from `check_family()`.
#' @noRd
fixed_shape <- function(family) {
  if (startsWith(family$family, "Negative Binomial")) 1 / (family$variance(1) - 1) else family[["df"]]
}

#' Whether a family has the identity link and a sampled `sigma2`
#' @param family List from `check_family()`.
#' @noRd
has_scale <- function(family) is_gaussian(family) || family$family == "student_t"

#' Which likelihood a family has
#' @param family List from `check_family()`.
#' @noRd
is_gaussian <- function(family) family$family == "gaussian" && family$link == "identity"

#' Whether a family is the Cox model
#' @param family List from `check_family()`.
#' @noRd
is_cox <- function(family) family$family == "cox"

#' The distribution of a response
#'
#' Both functions take the mean `mu`, the dispersion `phi` and the prior weight `w`. A binomial response is the share
#' of successes in `w` trials.
#' @param family List from `check_family()`.
#' @param what String: what needs it.
#' @param shape Numeric vector or `NULL`: theta or the degrees of freedom, recycled as `phi` is.
#' @return A list of `quantile(p, ...)` and `log_density(y, ...)`.
#' @noRd
response_distribution <- function(family, what, shape = NULL) {
  name <- family_kind(family)
  trials <- function(w) {
    if (!all_whole(w)) abort(what, " needs whole `weights`: in a binomial model they count trials.")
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
    student_t = list(
      function(p, mu, phi, w) mu + sqrt(phi / w) * stats::qt(p, shape),
      function(y, mu, phi, w) stats::dt((y - mu) * sqrt(w / phi), shape, log = TRUE) + 0.5 * log(w / phi)
    ),
    negbin = list(
      function(p, mu, phi, w) stats::qnbinom(p, shape, mu = mu),
      function(y, mu, phi, w) w * stats::dnbinom(y, shape, mu = mu, log = TRUE)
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

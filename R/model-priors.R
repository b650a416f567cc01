#' Priors on penalties and variances
#'
#' `gamma_prior()` is the hyperprior of a penalty: on `lambda^2` in [blasso()], [balasso()] and [bnormal_gamma()], on
#' `lambda` in [bridge()], on `lambda1^2` and `lambda2^2` in [bfused()], and on `lambda1^2` and `lambda2` in [benet()].
#' It refers to the columns as fitted.
#'
#' `inv_gamma_prior()` is the prior of `sigma2`, or of `tau` in [rjlasso()], in the units of the response. Its density
#' is proportional to `x^-(shape + 1) exp(-scale / x)`.
#'
#' `empirical_lambda()` is `lambda = "em"` or `"sa"` with a starting value of your own.
#'
#' @param shape Positive number; `inv_gamma_prior()` also takes 0.
#' @param rate Positive number; or `NULL` for the model's default; or, in [balasso()], `"em"` for the marginal
#'   maximum likelihood estimate without its cap.
#' @param scale Non-negative number, or `NULL` for the model's default.
#' @param method String: `"em"` for Monte Carlo EM, or `"sa"` for stochastic approximation.
#' @param start Positive number, or `NULL` to start from least squares.
#' @return An object of class `balasso_prior`.
#' @examples
#' blasso(y ~ ., data = diabetes, lambda = gamma_prior(1, 0.01), sigma2 = inv_gamma_prior(2, 3000))
#' hyperparameters(blasso(y ~ ., data = diabetes, lambda = empirical_lambda("em", start = 100)))$lambda
#' @export
gamma_prior <- function(shape, rate = NULL) {
  if (missing(shape)) abort("gamma_prior() needs a `shape`.")
  shape <- check_positive(shape, "shape")
  if (!is.null(rate) && !identical(rate, "em")) rate <- check_positive(rate, "rate")
  new_prior("gamma_prior", shape = shape, rate = rate)
}

#' @rdname gamma_prior
#' @export
inv_gamma_prior <- function(shape = 0, scale = NULL) {
  if (!is.null(scale)) scale <- check_positive(scale, "scale", zero = TRUE)
  new_prior("inv_gamma_prior", shape = check_positive(shape, "shape", zero = TRUE), scale = scale)
}

#' @rdname gamma_prior
#' @export
empirical_lambda <- function(method = c("em", "sa"), start = NULL) {
  if (!is.null(start)) start <- check_positive(start, "start")
  new_prior("empirical_lambda", method = check_choice(method, "method", c("em", "sa")), start = start)
}

#' Priors on models
#'
#' Each gives a model with k of the p terms a weight that depends on k alone. A factor is one term, and
#' `unpenalized` terms count in neither k nor p.
#'
#' | Prior | Weight of one model | Empty model |
#' |---|---|---|
#' | `beta_binomial(a, b)` | `beta(a + k, b + p - k)` | allowed |
#' | `harmonic_size()` | `beta(k, p - k + 1)`, so that size k has probability proportional to 1/k | not allowed |
#' | `binomial_size(mean, power)` | `dbinom(k, p, mean / p)^power` | not allowed |
#'
#' `binomial_size()` follows Posch et al. (2020), who do not divide by the number of models of each size. So it
#' favours larger models than `mean` suggests, unless `power` is high.
#'
#' @param a,b Positive numbers. The prior mean of the share of terms included is `a / (a + b)`.
#' @param mean Positive number, below the number of terms.
#' @param power Positive number.
#' @return An object of class `balasso_prior`.
#' @examples
#' inclusion_probs(bgmcmc(y ~ ., data = diabetes, model_prior = beta_binomial(1, 9)))
#' @export
beta_binomial <- function(a = 1, b = 1) {
  new_prior("beta_binomial", a = check_positive(a, "a"), b = check_positive(b, "b"))
}

#' @rdname beta_binomial
#' @export
harmonic_size <- function() new_prior("harmonic_size")

#' @rdname beta_binomial
#' @export
binomial_size <- function(mean, power = 1) {
  if (missing(mean)) abort("binomial_size() needs a `mean`.")
  new_prior("binomial_size", mean = check_positive(mean, "mean"), power = check_positive(power, "power"))
}

#' Make a prior
#' @param kind String: the name of its constructor.
#' @param ... Its parameters.
#' @noRd
new_prior <- function(kind, ...) structure(list(kind = kind, ...), class = "balasso_prior")

#' Whether a value is a prior of some kind
#' @param value Any object.
#' @param kinds Character vector.
#' @noRd
is_prior <- function(value, kinds) inherits(value, "balasso_prior") && value$kind %in% kinds

#' @export
format.balasso_prior <- function(x, ...) {
  warn_unused(...)
  values <- Filter(Negate(is.null), unclass(x)[-1])
  shown <- vapply(values, function(value) if (is.character(value)) deparse(value) else sprintf("%.4g", value), "")
  paste0(x$kind, "(", paste(names(shown), shown, sep = " = ", collapse = ", "), ")")
}

#' @export
print.balasso_prior <- function(x, ...) {
  cat(format(x, ...), "\n", sep = "")
  invisible(x)
}

#' The log weight of one model of each size, from 0
#' @param prior Any object: the `model_prior` argument.
#' @param p Integer: the number of terms.
#' @noRd
model_log_weights <- function(prior, p) {
  if (!is_prior(prior, c("beta_binomial", "harmonic_size", "binomial_size"))) {
    abort("`model_prior` must be beta_binomial(), harmonic_size() or binomial_size(), not ", describe(prior), ".")
  }
  if (prior$kind == "binomial_size" && prior$mean >= p && p > 1) {
    abort("The `mean` of binomial_size() must be below the number of terms, ", p, ", not ", prior$mean, ".")
  }
  k <- seq_len(p)
  switch(prior$kind,
    beta_binomial = lbeta(prior$a + c(0, k), prior$b + (p - c(0, k))),
    harmonic_size = c(-Inf, lbeta(k, p - k + 1)),
    binomial_size = c(-Inf, prior$power * stats::dbinom(k, p, min(prior$mean / p, 1), log = TRUE))
  )
}

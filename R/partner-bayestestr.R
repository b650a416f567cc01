# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' @rdname balasso-insight
#' @exportS3Method bayestestR::describe_posterior
describe_posterior.balasso_fit <- function(posterior, parameters = NULL, rope_range = "default", ...) {
  fit <- check_fit(posterior)
  usual <- c("centrality", "dispersion", "ci", "ci_method", "test", "rope_ci", "keep_iterations", "bf_prior", "BF")
  warn_unused(..., .usual = c(usual, "verbose"))
  draws <- get_parameters.balasso_fit(fit, parameters)
  if (identical(rope_range, "default")) rope_range <- default_rope(fit)
  table <- bayestestR::describe_posterior(draws, rope_range = rope_range, ...)
  figures <- summary(fit, names(draws))[match(table$Parameter, names(draws)), ]
  table$Rhat <- figures$rhat
  table$ESS <- figures$ess_bulk
  table
}

# For a class that they do not know, the next three generics give `NULL`.

#' @rdname balasso-insight
#' @exportS3Method bayestestR::rope
rope.balasso_fit <- function(x, range = "default", parameters = NULL, ...) {
  warn_unused(..., .usual = c("ci", "ci_method", "complement", "verbose"))
  against_rope(bayestestR::rope, x, range, parameters, ...)
}

#' @rdname balasso-insight
#' @exportS3Method bayestestR::p_rope
p_rope.balasso_fit <- function(x, range = "default", parameters = NULL, ...) {
  warn_unused(..., .usual = "verbose")
  against_rope(bayestestR::p_rope, x, range, parameters, ...)
}

#' @rdname balasso-insight
#' @exportS3Method bayestestR::equivalence_test
equivalence_test.balasso_fit <- function(x, range = "default", parameters = NULL, ...) {
  warn_unused(..., .usual = c("ci", "verbose"))
  against_rope(bayestestR::equivalence_test, x, range, parameters, ...)
}

#' @exportS3Method bayestestR::rope_range
rope_range.balasso_fit <- function(x, ...) {
  warn_unused(..., .usual = "verbose")
  default_rope(check_fit(x))
}

#' Compare the draws of a fit with a range of negligible values
#' @param compare Function of bayestestR, with a method for data frames.
#' @param fit A fit.
#' @param range,parameters,... The arguments.
#' @noRd
against_rope <- function(compare, fit, range, parameters, ...) {
  fit <- check_fit(fit)
  if (identical(range, "default")) range <- default_rope(fit)
  compare(get_parameters.balasso_fit(fit, parameters), range = range, ...)
}

#' The range of negligible coefficients: a tenth of the standard deviation of the response, as it was fitted
#' @param fit A fit.
#' @noRd
default_rope <- function(fit) {
  spread <- switch(fit$settings$family$link,
    identity = stats::sd(observed_response(fit, "The default `rope_range`")), logit = pi / sqrt(3), 1
  )
  c(-0.1, 0.1) * spread
}

# nolint end

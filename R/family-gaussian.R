# Normal errors. With the identity link the samplers read the data as they are, and any other link is approximated.

family_named_gaussian <- function() list(family = "gaussian", link = "identity")

family_object_gaussian <- function(description) {
  linear <- is_gaussian(description)
  link <- description$link
  new_family(
    description, has_scale = linear, mean = if (linear) identity,
    likelihood_text = paste("normal, with", if (linear) "variance sigma^2" else paste("the", link, "link")),
    warn_about = function(input) if (linear) warn_of_two_levels(input),
    quantile = function(p, mu, phi, w, shape) stats::qnorm(p, mu, sqrt(phi / w)),
    log_density = function(y, mu, phi, w, shape) stats::dnorm(y, mu, sqrt(phi / w), log = TRUE)
  )
}

#' Whether a family is the linear model with normal errors
#' @param family A family's description or object, or a `glm()` family.
#' @noRd
is_gaussian <- function(family) family$family == "gaussian" && family$link == "identity"

#' Warn if a response with two levels gets a linear fit only by default
#' @param input An input.
#' @noRd
warn_of_two_levels <- function(input) {
  levels <- input$response_levels
  if (!is.null(levels) && all(is.na(pmatch(names(input$call), "family")))) {
    warn(
      "`", input$response, "` has the two levels ", listing(levels, "\""), ", and gets a linear fit as 0 and 1. ",
      "For a logistic fit, use `family = binomial`.",
      kind = "family"
    )
  }
}

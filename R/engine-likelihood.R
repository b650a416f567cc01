# The choice between the exact and the approximate likelihood, and the rows that either reads.

#' Check the arguments `likelihood` and `slab_sd`
#' @param description List from `check_family()`.
#' @param likelihood,slab_sd The arguments.
#' @param approximates Logical: the model can use the approximation.
#' @return A list of settings, which is empty for the Gaussian family.
#' @noRd
check_likelihood <- function(description, likelihood, slab_sd, approximates) {
  if (!is.null(likelihood)) likelihood <- check_choice(likelihood, "likelihood", c("exact", "approximate"))
  if (!is.null(slab_sd) && !identical(slab_sd, Inf)) slab_sd <- check_positive(slab_sd, "slab_sd")
  if (is_gaussian(description)) return(list())
  family <- family_object(description)
  likelihood <- likelihood %||% if (has_exact_likelihood(family) || !approximates) "exact" else "approximate"
  check_offered(family, likelihood, approximates)
  has_slab <- likelihood == "exact" && !family$has_scale
  list(likelihood = likelihood, slab_sd = if (has_slab) slab_sd %||% SLAB$first else Inf)
}

#' Stop unless a family and a model offer a likelihood
#' @param family A family object.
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
  if (likelihood == "approximate" && (!approximates || !family$approximates)) {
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

#' The response of a family other than the Gaussian, once it is known to suit the family
#' @param input An input.
#' @param family A family object.
#' @noRd
checked_response <- function(input, family) {
  need_rows(list(input = input), "A family other than the Gaussian")
  response <- family$response(input)
  if (!any(response$weights > 0)) abort("All `weights` are 0, which leaves no rows.")
  family$check_response(response$y, response$weights > 0, input$response)
  response
}

#' The rows that count, and their likelihood as Rust reads it
#' @param input An input.
#' @param family A family object.
#' @return A list of the rows that are `used`, `x`, `offset`, and the tagged `likelihood`, with `y` and `weights`.
#' @noRd
likelihood_rows <- function(input, family) {
  response <- checked_response(input, family)
  used <- response$weights > 0
  own <- family$native_response(response$y, input)
  # A matrix has a column for each class, over which the index is recycled.
  keep <- function(values) as.double(if (all(used)) values else values[used])
  list(
    x = if (all(used)) input$x else input$x[used, , drop = FALSE],
    used = used, offset = keep(input$offset %||% numeric(length(used))),
    likelihood = c(
      tagged(family$kind, link = family$link, fixed = family$fixed, classes = ncol(own$y)),
      lapply(replace(response["weights"], names(own), own), keep)
    )
  )
}

#' The priors that come with an exact likelihood, for `prior_summary()`
#' @param settings List: a fit's.
#' @noRd
likelihood_priors <- function(settings) {
  own <- family_object(settings$family)$priors
  c(if (is.finite(settings$slab_sd)) c(slab = slab_text(settings$slab_sd)), own)
}

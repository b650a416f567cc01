# The least squares approximation (Wang and Leng, 2007): a generalised linear or Cox likelihood is replaced by the
# normal one with the same maximum and the same information there.

#' Moments that stand for a likelihood
#' @param input An input.
#' @param family A family object, other than the Gaussian.
#' @param cores Integer.
#' @return Moments, with the `spreads` of the columns, which of them are `constant`, and the `dispersion`.
#' @noRd
approximate_likelihood <- function(input, family, cores) {
  response <- checked_response(input, family)
  plain <- scan_moments(native_table(input$x, numeric(nrow(input$x)), response$weights), input, cores)
  p <- length(input$names)
  constant <- is_level(plain)[-(p + 1)]
  check_enough_rows(response, family, sum(!constant) + input$intercept)
  spreads <- sqrt(plain$squares / plain$weight * plain$n / max(plain$n - 1, 1))

  used <- response$weights > 0
  keep <- function(values) {
    if (all(used)) values else if (is.null(dim(values))) values[used] else values[used, , drop = FALSE]
  }
  data <- list(
    x = keep(input$x), y = keep(response$y), weights = keep(response$weights), strata = keep(input$strata),
    offset = keep(input$offset) %||% numeric(sum(used)), centres = plain$means[-(p + 1)],
    spreads = replace(spreads[-(p + 1)], constant, 1), constant = constant
  )
  centres <- if (!family$has_intercept) data$centres
  c(family$moments(data, input, cores), list(spreads = spreads, constant = c(constant, FALSE), centres = centres))
}

#' Stop or warn if there are too few observations for the approximation
#' @param response List from `checked_response()`.
#' @param family A family object.
#' @param p Integer: the number of coefficients.
#' @noRd
check_enough_rows <- function(response, family, p) {
  rows <- sum(response$weights > 0)
  count <- if (rows < p) c(observation = rows) else family$evidence(response)
  text <- paste0(
    "p is too near n: there are ", count_text(p, "coefficient"), " but only ",
    count_text(count[[1]], names(count)),
    ". The ", family$family, " likelihood is approximated around its maximum, which needs n well above p."
  )
  if (rows < p || count < 2 * p) abort(text, " Use fewer predictors, or an exact likelihood.", kind = "approximation")
  if (count < 5 * p) warn(text, " Treat the results with care.", kind = "approximation")
}

#' Stop if one more Newton step still moves the linear predictor, as it does for ever under separation
#' @param moved Numeric vector: that step's change in the linear predictor.
#' @param change Numeric vector: its change in the coefficients of the scaled columns.
#' @param input An input.
#' @noRd
check_separation <- function(moved, change, input) {
  if (diff(range(moved)) >= 0.01) refuse_separation(change, input)
}

#' Stop, and name the columns that separate the outcomes
#' @param change Numeric vector: the direction, in the scaled columns, along which the likelihood rises for ever.
#' @param input An input.
#' @noRd
refuse_separation <- function(change, input) {
  ranking <- order(-abs(change))[seq_len(sum(abs(change) > 0.2 * max(abs(change))))]
  abort(
    "The data show separation: ", listing(input$names[ranking]), " predict", if (length(ranking) == 1) "s",
    " some outcomes perfectly, so the likelihood has no maximum to approximate around. ",
    "Drop or merge such predictors, or use an exact likelihood.",
    kind = "approximation"
  )
}

#' Run a maximum likelihood routine quietly, with classed errors
#' @param expression Code to run. Its warnings are about convergence, which the caller checks.
#' @param name String: the family.
#' @noRd
maximise <- function(expression, name) {
  tryCatch(suppressWarnings(expression), error = function(error) {
    abort("The ", name, " model cannot be fitted: ", conditionMessage(error), ".", kind = "approximation")
  })
}

# Schoenfeld residuals: each event's columns less their mean over the rows at risk, weighted by risk. With Efron's
# ties, the events of one time share the average of their d means. Scaled by the inverse information, they estimate the
# coefficients at that time (Grambsch and Therneau, 1994).

#' The residuals of some columns, and the information in them, at the posterior mean
#' @param fit A Cox fit.
#' @param x Numeric matrix with a row for each row of the fit.
#' @return A list of the `residuals`, with a row per event in order of stratum and time; the events' `times` and
#'   `weights`; and the `information`.
#' @noRd
schoenfeld <- function(fit, x) {
  eta <- unname(linear_predictor(fit, new_rows(fit, NULL), posterior_means(fit)))
  one <- function(set) {
    own <- matrix(eta[set$rows])
    values <- unname(x[set$rows, , drop = FALSE])
    # Risk sets are summed as logarithms, so each column is mapped onto [1, 2].
    least <- apply(values, 2, min)
    spans <- apply(values, 2, max) - least
    values <- 1 + t((t(values) - least) / replace(spans, spans == 0, 1))
    means <- exp(log_denominators(set, log(values) + drop(own)) - drop(log_denominators(set, own)))
    shared <- (rowsum(means, set$tie) / tabulate(set$tie))[set$tie, , drop = FALSE]
    exposure <- ifelse(set$weights > 0, set$weights * drop(expected_events(set, own)), 0)
    information <- crossprod((values - 1) * sqrt(exposure)) - crossprod((means - 1) * sqrt(set$mass))
    list(
      residuals = unname(values[set$events, , drop = FALSE] - shared) * rep(spans, each = length(set$events)),
      times = set$times, weights = set$weights[set$events], information = information * (spans %o% spans)
    )
  }
  parts <- lapply(unname(Filter(function(set) length(set$events), risk_sets(fit$input))), one)
  field <- function(name) lapply(parts, `[[`, name)
  list(
    residuals = do.call(rbind, field("residuals")), times = unlist(field("times")), weights = unlist(field("weights")),
    information = Reduce(`+`, field("information"))
  )
}

#' The inverse of an information matrix. As in `coxph()`, a column that depends on earlier ones gets 0.
#' @param information Numeric matrix.
#' @noRd
inverse_information <- function(information) {
  spreads <- sqrt(pmax(diag(information), 0))
  scales <- replace(spreads, spreads == 0, Inf) %o% replace(spreads, spreads == 0, Inf)
  unit <- information / scales
  free <- setdiff(seq_along(spreads), dependent_columns(unit))
  inverse <- 0 * unit
  if (length(free)) inverse[free, free] <- solve(unit[free, free, drop = FALSE])
  inverse / scales
}

#' What `residuals()` gives for `"schoenfeld"` and `"scaledsch"`
#' @param fit A Cox fit.
#' @param scaled Logical.
#' @noRd
schoenfeld_residuals <- function(fit, scaled = FALSE) {
  x <- fit$input$x
  remedy <- "plot(fit, \"hazards\") checks the terms that matter most."
  check_memory(8 * prod(dim(x)) + 4 * ncol(x)^2, "These residuals", remedy)
  found <- schoenfeld(fit, as.matrix(x))
  residuals <- found$residuals
  events <- nrow(residuals)
  if (scaled) {
    if (ncol(x) >= events) {
      abort("Scaled residuals need more events than columns, but there are ", events, " and ", ncol(x), ". ", remedy)
    }
    residuals <- events * residuals %*% inverse_information(found$information) +
      rep(posterior_means(fit), each = events)
  }
  dimnames(residuals) <- list(found$times, fit$input$names)
  residuals[, seq_len(ncol(x))]
}

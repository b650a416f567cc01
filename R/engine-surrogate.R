# The Gaussian *surrogate*: a weighted regression that resembles an exact likelihood around the posterior mean. The
# samplers propose under it, so it decides how fast they mix and never what they converge to. It is a list of the rows'
# `weights` and `centre`, the `tuning` of its steps, and whether it is `trusted`, so that steps need no test.

#' What all surrogates of a fit share
#' @param input An input.
#' @param family A family object.
#' @param cores Integer.
#' @return The list from `likelihood_rows()`, with the `null` surrogate and the `plain` moments.
#' @noRd
likelihood_data <- function(input, family, cores) {
  rows <- likelihood_rows(input, family)
  own <- rows$likelihood
  if (!is.null(own$classes)) own <- lapply(own[c("y", "weights")], utils::head, nrow(rows$x))
  moments <- scan_moments(
    native_table(rows$x, if (family$has_scale) own$y - rows$offset else own$y, own$weights), input, cores
  )
  last <- length(moments$means)
  spreads <- sqrt(moments$squares / max(moments$n - 1, 1) * if (family$has_scale) 1 else moments$n / moments$weight)
  if (!family$has_scale || spreads[last] == 0) spreads[last] <- 1
  plain <- list(
    spreads = spreads, constant = c(is_level(moments)[-last], FALSE),
    centres = if (ignores_shift(family)) moments$means[-last]
  )
  if (!is.null(own$strata) && (!isS4(rows$x) || prod(dim(rows$x)) < 1e7)) {
    # The likelihood ignores what is constant within strata, and so must its surrogate.
    strata <- match(own$strata, unique(own$strata))
    x <- as.matrix(rows$x)
    rows$x <- x - (rowsum(x * own$weights, strata) / drop(rowsum(own$weights, strata)))[strata, , drop = FALSE]
    plain$constant[-last] <- plain$constant[-last] | colSums(rows$x^2 * own$weights) < 1e-20 * moments$squares[-last]
  }
  c(rows, list(plain = plain, null = family$null_surrogate(rows, input$intercept)))
}

#' Add an exact likelihood to the description of a problem
#' @param spec List: the problem of the surrogate.
#' @param data List from `likelihood_data()`.
#' @param columns List from `plan_columns()`.
#' @param settings List, as for `prepare_problem()`.
#' @noRd
with_likelihood <- function(spec, data, columns, settings) {
  surrogate <- settings[["surrogate"]] %||% data$null
  centred <- ignores_shift(family_object(settings$family))
  if (centred) {
    # The intercept only centred the columns.
    q <- length(spec$offset)
    spec[c("offset", "slopes", "spread")] <- list(
      spec$offset[-1], spec$slopes[-seq_along(spec$scales)], matrix(spec$spread, q)[-1, -1]
    )
  }
  if (spec$response_scale != 1) data$likelihood$y <- data$likelihood$y / spec$response_scale
  spec$exact <- list(
    likelihood = data$likelihood, centred = centred, centre = surrogate$centre / spec$response_scale,
    inverse_roots = 1 / sqrt(surrogate$weights), tuning = surrogate$tuning %||% c(0.5, 1),
    trusted = isTRUE(surrogate$trusted),
    slab = columns$variances / settings$slab_sd^2,
    flat_precisions = c(if (columns$intercept && !centred) 0, columns$spreads[columns$flat] / settings$slab_sd)^2,
    null = data[["null_problem"]]
  )
  spec
}

#' Change the surrogate of a job
#' @param job A job.
#' @param surrogate List.
#' @noRd
with_surrogate <- function(job, surrogate) {
  job$fit$settings$surrogate <- surrogate[intersect(c("weights", "centre", "tuning", "trusted"), names(surrogate))]
  problem <- prepare_problem(job$fit$input, job$fit$settings, job$fit$control$cores, job$problem$data)
  if (!identical(problem$penalized, job$problem$penalized)) {
    changed <- c(setdiff(job$problem$penalized, problem$penalized), setdiff(problem$penalized, job$problem$penalized))
    abort(
      "The likelihood can hardly tell ", listing(job$fit$input$names[changed]), " from the intercept, the ",
      "`unpenalized` columns and the rest of the same term. Leave out the columns that nearly repeat those."
    )
  }
  job$problem <- problem
  job$fit$flat_mean <- flat_map(problem)
  with_rotation(job)
}

# The *stand-in*: a weighted regression that resembles an exact likelihood around the posterior mean. The samplers
# propose under it, so it decides how fast they mix and never what they converge to. The core's `exact/` has the method.
# It is a list of the rows' `weights` and `centre`, the `tuning` of its steps, and whether it is `trusted`.

ROUNDS <- c(least = 3, most = 20)

#' What all stand-ins of a fit share
#' @param input An input.
#' @param family A family object.
#' @param cores Integer.
#' @return The list from `likelihood_rows()`, with the `null` stand-in and the `plain` moments.
#' @noRd
likelihood_data <- function(input, family, cores) {
  rows <- likelihood_rows(input, family)
  own <- rows$likelihood
  moments <- scan_moments(
    native_table(rows$x, if (family$has_scale) own$y - rows$offset else own$y, own$weights), input, cores
  )
  last <- length(moments$means)
  spreads <- sqrt(moments$squares / max(moments$n - 1, 1) * if (family$has_scale) 1 else moments$n / moments$weight)
  if (!family$has_scale || spreads[last] == 0) spreads[last] <- 1
  plain <- list(
    spreads = spreads, constant = c(is_level(moments)[-last], FALSE),
    centres = if (!family$has_intercept) moments$means[-last]
  )
  if (!is.null(own$strata) && (!isS4(rows$x) || prod(dim(rows$x)) < 1e7)) {
    # The likelihood ignores what is constant within strata, and so must its stand-in.
    strata <- match(own$strata, unique(own$strata))
    x <- as.matrix(rows$x)
    rows$x <- x - (rowsum(x * own$weights, strata) / drop(rowsum(own$weights, strata)))[strata, , drop = FALSE]
    plain$constant[-last] <- plain$constant[-last] | colSums(rows$x^2 * own$weights) < 1e-20 * moments$squares[-last]
  }
  c(rows, list(plain = plain, null = family$null_surrogate(rows, input$intercept)))
}

#' Add an exact likelihood to the description of a problem
#' @param spec List: the problem of the stand-in.
#' @param data List from `likelihood_data()`.
#' @param columns List from `plan_columns()`.
#' @param settings List, as for `prepare_problem()`.
#' @noRd
with_likelihood <- function(spec, data, columns, settings) {
  stand_in <- settings[["stand_in"]] %||% data$null
  centred <- !family_object(settings$family)$has_intercept
  if (centred) {
    # The intercept only centred the columns.
    q <- length(spec$offset)
    spec[c("offset", "slopes", "spread")] <- list(
      spec$offset[-1], spec$slopes[-seq_along(spec$scales)], matrix(spec$spread, q)[-1, -1]
    )
  }
  if (spec$response_scale != 1) data$likelihood$y <- data$likelihood$y / spec$response_scale
  spec$exact <- list(
    likelihood = data$likelihood, centred = centred, centre = stand_in$centre / spec$response_scale,
    inverse_roots = 1 / sqrt(stand_in$weights), tuning = stand_in$tuning %||% c(0.5, 1),
    trusted = isTRUE(stand_in$trusted),
    slab = columns$variances / settings$slab_sd^2,
    flat_precisions = c(if (columns$intercept && !centred) 0, columns$spreads[columns$flat] / settings$slab_sd)^2,
    null = data[["null_problem"]]
  )
  spec
}

#' Change the stand-in of a job
#' @param job A job.
#' @param stand_in List.
#' @noRd
with_stand_in <- function(job, stand_in) {
  job$fit$settings$stand_in <- stand_in[intersect(c("weights", "centre", "tuning", "trusted"), names(stand_in))]
  problem <- prepare_problem(job$fit$input, job$fit$settings, job$fit$control$cores, job$problem$data)
  if (!identical(problem$penalized, job$problem$penalized)) {
    changed <- c(setdiff(job$problem$penalized, problem$penalized), setdiff(problem$penalized, job$problem$penalized))
    abort(
      "The likelihood can hardly tell ", listing(job$fit$input$names[changed]), " from the intercept, the ",
      "`unpenalized` columns and the rest of the same term. Leave out the columns that nearly repeat those."
    )
  }
  job$problem <- problem
  job$fit$flat_mean <- flat_map(problem$spec)
  job
}

#' Find the stand-in, by rounds of short runs that each give the next
#' @param job A job whose sampler is described.
#' @param estimated Logical: the rounds also estimate the sampler's hyperparameter.
#' @return The job with that stand-in and its tables, any `estimate`, and the likelihood's typical `sigma`.
#' @noRd
find_stand_in <- function(job, estimated = FALSE) {
  if (is.null(job$tables)) job <- with_tables(job)
  stand_in <- family_of(job$fit)$first_surrogate(job$problem$data$likelihood, job$problem$data$null)
  scale <- job$problem$spec$response_scale
  report <- job$progress$stage("Preparing the likelihood")
  for (round in seq_len(ROUNDS[["most"]])) {
    job <- with_stand_in(job, replace(stand_in, "trusted", FALSE))
    stand_in <- call_native(
      "pilot", request(job, round = round, eta = stand_in$eta / scale, estimated = estimated), 1L, report
    )
    stand_in[c("centre", "eta")] <- lapply(stand_in[c("centre", "eta")], `*`, scale)
    if (stand_in$settled && round >= ROUNDS[["least"]]) break
  }
  job[c("estimate", "sigma")] <- stand_in[c("estimate", "sigma")]
  with_tables(with_stand_in(job, stand_in))
}

#' Estimate a hyperparameter under the stand-in that the estimate itself leads to
#' @param job A job, whose sampler has a `lambda` with a `value` or a `rate` to estimate.
#' @param estimate Function from a job to an estimate under its Gaussian problem.
#' @noRd
estimate_by_stand_in <- function(job, estimate) {
  field <- if (job$fit$sampler$lambda$kind == "fixed") "value" else "rate"
  given <- job$fit$sampler$lambda[[field]]
  found <- estimate(job)
  for (pass in 1:3) {
    job$fit$sampler$lambda[[field]] <- found$values
    job <- find_stand_in(job)
    # The estimate holds sigma at 1, so the weights take it over.
    own <- job$fit$settings$stand_in
    held <- with_stand_in(job, replace(own, "weights", list(own$weights / job$sigma^2)))
    unit <- if (field == "value") job$sigma else job$sigma^-2
    held$fit$sampler$lambda[[field]] <- given / unit
    found <- estimate(held)
    found[c("values", "trace")] <- lapply(found[c("values", "trace")], `*`, unit)
  }
  found
}

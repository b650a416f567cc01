# Survival probabilities of rows, from the baseline hazard of each draw.

#' Stop unless a fit is a Cox model
#' @param fit A fit.
#' @param what String: what needs one.
#' @noRd
need_cox <- function(fit, what) {
  family <- fit$settings$family
  if (!is_cox(family)) {
    abort(what, " needs a Cox model, but this fit has the ", family$family, " family.", kind = "family")
  }
}

#' The stratum of each row, as its place in `risk_sets()`
#' @param fit A Cox fit.
#' @param rows List from `new_rows()`.
#' @param strata The argument.
#' @return An integer vector; or `NULL` if the rows do not tell.
#' @noRd
stratum_places <- function(fit, rows, strata) {
  known <- levels(fit$input$strata)
  count <- nrow(rows$x)
  if (is.null(strata)) {
    if (is.null(known)) return(rep(1L, count))
    places <- match(unpadded(as.character(rows$strata)), unpadded(known))
    return(if (!is.null(rows$strata) && all(is.na(places) == is.na(rows$strata))) places)
  }
  if (is.null(known)) abort("`strata` is given, but the fit has none.")
  if (!is.atomic(strata) || !length(strata) %in% c(1, count)) {
    abort("`strata` must have one label, or one for each of the ", count_text(count, "row"), ".")
  }
  rep_len(as.integer(match_levels(unpadded(as.character(strata)), "strata", unpadded(known))), count)
}

#' The same, where the strata must be known
#' @inheritParams stratum_places
#' @noRd
need_strata <- function(fit, rows, strata) {
  stratum_places(fit, rows, strata) %||% abort(
    "The fit is stratified, so give `strata` for the rows of `newdata`: ", listing(levels(fit$input$strata), "\""), "."
  )
}

#' Draws of the cumulative baseline hazard, as logarithms
#'
#' Given the coefficients, the hazard is a sum of gamma variables. The gamma with its mean and variance stands for it.
#' @param fit A Cox fit.
#' @param set An element of `risk_sets()`.
#' @param times Numeric vector.
#' @param draws Integer vector of draws.
#' @param noisy Logical: also give `drawn`.
#' @return A list of matrices of draws by times: the `mean` given each draw, and a value `drawn` around it.
#' @noRd
baseline_draws <- function(fit, set, times, draws, noisy) {
  parts <- over_draws(fit, set, draws, function(eta) log_baseline(set, eta, times))
  gather <- function(field) do.call(rbind, lapply(parts, `[[`, field))
  baseline <- list(mean = gather("hazard"))
  if (!noisy) return(baseline)
  drawn <- gather("variance")
  uniforms <- even_uniforms(length(draws))
  normals <- stats::qnorm(uniforms)
  for (j in which(baseline$mean[1, ] > -Inf)) {
    shape <- exp(2 * baseline$mean[, j] - drawn[, j])
    # Wilson and Hilferty's cube is many times faster, and as good once the shape is large.
    cube <- (1 - 1 / (9 * shape) + normals / (3 * sqrt(shape)))^3
    drawn[, j] <- baseline$mean[, j] + log(if (min(shape) > 10) cube else stats::qgamma(uniforms, shape, shape))
  }
  c(baseline, list(drawn = drawn))
}

#' The survival of some rows of one stratum
#' @param fit A Cox fit.
#' @param set An element of `risk_sets()`.
#' @param rows List from `new_rows()`.
#' @param which Integer vector of those rows.
#' @param times Numeric vector.
#' @param level Number, or `NULL` for no spread and no interval.
#' @return An array of rows by times by figures: the `fit` and its `hazard`, and with a level `sd`, `hazard_sd`, `lwr`
#'   and `upr`.
#' @noRd
survival_figures <- function(fit, set, rows, which, times, level) {
  names <- c("fit", "hazard", if (!is.null(level)) c("sd", "hazard_sd", "lwr", "upr"))
  # Between two events nothing changes.
  passed <- findInterval(times, set$times)
  distinct <- times[!duplicated(passed)]
  draws <- spaced_draws(fit, min(nrow(fit$draws), max(400, 1e7 %/% length(distinct))))
  needed <- length(times) * (2 * length(names) * as.double(length(which))) + 4 * length(distinct) * length(draws)
  check_memory(needed, "These survival curves", "Use predict() with `type = \"survival\"`, on fewer rows or `times`.")
  baseline <- baseline_draws(fit, set, distinct, draws, !is.null(level))
  one <- function(eta, columns) {
    hazard <- exp(baseline$mean[, columns, drop = FALSE] + eta)
    means <- c(colMeans(exp(-hazard)), colMeans(hazard))
    if (is.null(level)) return(means)
    hazard <- exp(baseline$drawn[, columns, drop = FALSE] + eta)
    survival <- column_figures(exp(-hazard), (1 + c(-level, level)) / 2)
    c(means, survival[, 2], column_sds(hazard), survival[, 3:4])
  }
  figures <- array(NA_real_, c(length(which), length(distinct), length(names)), list(NULL, NULL, names))
  draws_for <- row_draws(fit, rows, draws)
  blocks <- row_chunks(length(distinct), length(draws))
  for (chunk in row_chunks(length(which), length(draws))) {
    eta <- draws_for(which[chunk])
    for (i in seq_along(chunk)) for (columns in blocks) figures[chunk[i], columns, ] <- one(eta[, i], columns)
  }
  figures[, match(passed, unique(passed)), , drop = FALSE]
}

#' What `predict()` gives for `type = "survival"`, before the rows that were dropped are put back
#' @param fit A Cox fit.
#' @param rows List from `new_rows()`, with the `places` of their strata.
#' @param times,rule The arguments.
#' @param interval String.
#' @param level Number.
#' @param spread Logical: give `se.fit`.
#' @noRd
predict_survival <- function(fit, rows, times, rule, interval, level, spread) {
  check_times(times)
  if (!spread && interval == "none") level <- NULL
  names <- list(rownames(rows$x), as.character(times), c("fit", if (!is.null(level)) c("lwr", "upr", "sd")))
  check_memory(2 * nrow(rows$x) * prod(lengths(names[-1])), "These probabilities", "Ask for fewer rows or `times`.")
  figures <- array(NA_real_, c(nrow(rows$x), lengths(names[-1])), names)
  sets <- risk_sets(fit$input)
  warn_past_follow_up(sets[unique(stats::na.omit(rows$places))], times)
  estimate <- if (!is.null(rule)) sparse_coef(fit, rule)
  from_draws <- is.null(rule) | !is.null(level)
  for (place in unique(stats::na.omit(rows$places))) {
    own <- which(rows$places == place)
    set <- sets[[place]]
    if (from_draws) figures[own, , ] <- survival_figures(fit, set, rows, own, times, level)[, , names[[3]]]
    if (!is.null(rule)) figures[own, , "fit"] <- survival_at(fit, set, rows, own, times, estimate)
  }
  slice <- function(name) array(figures[, , name], dim(figures)[1:2], names[1:2])
  list(fit = if (interval == "none") slice("fit") else figures[, , 1:3, drop = FALSE], se.fit = if (spread) slice("sd"))
}

#' Warn of times at which no row of a stratum was still followed
#' @param sets List: some elements of `risk_sets()`.
#' @param times Numeric vector.
#' @noRd
warn_past_follow_up <- function(sets, times) {
  end <- min(Inf, vapply(sets, function(set) max(-Inf, set$stop[set$weights > 0]), 0))
  late <- times[times > end + sqrt(.Machine$double.eps) * abs(end) | end == -Inf]
  if (length(late)) {
    warn(
      "`times` has ", listing(signif(late, 6), ""), ", but follow-up ends at ", signif(end, 6),
      if (length(sets) > 1) " in one of the strata", ". The data say nothing of later times, where survival is held ",
      "at its last value and so is too high.",
      kind = "extrapolation"
    )
  }
}

#' Check the `times` argument
#' @param times Any object.
#' @noRd
check_times <- function(times) {
  if (!is.numeric(times) || is.object(times) || !length(times) || anyNA(times)) {
    abort("`type = \"survival\"` needs `times`: numbers in the units of the response, not ", describe(times), ".")
  }
}

#' The survival of rows under one set of coefficients, as a matrix of rows by times
#' @inheritParams survival_figures
#' @param coefficients Numeric vector like `coef(fit)`.
#' @noRd
survival_at <- function(fit, set, rows, which, times, coefficients) {
  eta <- linear_predictor(fit, new_rows(fit, NULL), coefficients)[set$rows]
  baseline <- log_baseline(set, t(eta), times)$hazard
  exp(-exp(outer(linear_predictor(fit, rows, coefficients)[which], drop(baseline), "+")))
}

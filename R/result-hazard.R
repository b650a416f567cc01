# The baseline hazard of a Cox model under each draw. With Efron's ties, event k = 0, 1, ... of d at one time
# has the denominator R - (k / d) D, where R and D sum weight * exp(eta) over the rows at risk and over the d events.
# It adds w / denominator to the hazard and w / denominator^2 to its variance, with w the mean weight of the d events.
# All sums are kept as logarithms, so no linear predictor overflows. A matrix here has one column per draw, unless
# its function says otherwise.

#' The risk sets of each stratum
#' @param input An input with a `Surv()` response.
#' @return A list with, for each stratum, its `rows` of the input and their `start`, `stop`, `status` and `weights`;
#'   and for each event in order of time its place among them (`events`), its `times`, its number `tie` among the
#'   distinct times, its `fraction` k / d and its `mass` w.
#' @noRd
risk_sets <- function(input) {
  need_package("survival", "The Cox model")
  y <- unclass(survival::aeqSurv(input$y))
  weights <- input$weights %||% rep(1, nrow(y))
  one <- function(rows) {
    set <- list(
      rows = rows, start = if (ncol(y) == 3) unname(y[rows, 1]) else rep(-Inf, length(rows)),
      stop = unname(y[rows, ncol(y) - 1]), status = unname(y[rows, ncol(y)]), weights = weights[rows]
    )
    events <- which(set$status == 1 & set$weights > 0)
    events <- events[order(set$stop[events])]
    times <- set$stop[events]
    tie <- match(times, unique(times))
    c(set, list(
      events = events, times = times, tie = tie, fraction = (seq_along(tie) - match(tie, tie)) / tabulate(tie)[tie],
      mass = stats::ave(set$weights[events], tie)
    ))
  }
  lapply(split(seq_len(nrow(y)), input$strata %||% 1L), one)
}

#' `log(exp(a) + exp(b))`
#' @param a,b Numeric vectors or matrices.
#' @noRd
log_add <- function(a, b) {
  top <- pmax(a, b)
  top + log1p(exp(pmin(a, b) - replace(top, top == -Inf, 0)))
}

#' Running sums down each column, from and to logarithms
#' @param terms Numeric matrix.
#' @param counts Integer vector: how many of the first terms each sum has, which may be 0.
#' @noRd
log_running_sums <- function(terms, counts = nrow(terms)) {
  one <- function(j) {
    column <- terms[, j]
    top <- max(column, -1e300)
    if (any(column < top - 600 & column > -Inf)) return(Reduce(log_add, column, -Inf, accumulate = TRUE)[counts + 1])
    top + log(c(0, cumsum(exp(column - top)))[counts + 1])
  }
  matrix(vapply(seq_len(ncol(terms)), one, numeric(length(counts))), length(counts), ncol(terms))
}

#' Differences of running sums, from and to logarithms. One that would be lost in rounding is summed anew.
#' @param terms Numeric matrix.
#' @param total,part Numeric matrices with a row per difference.
#' @param members Function from such a row to the terms that are left in it.
#' @noRd
log_differences <- function(terms, total, part, members) {
  left <- ifelse(part == -Inf, 1, -expm1(pmin(part - total, 0)))
  result <- total + log(left)
  for (i in which(rowSums(left < 1e-7) > 0)) result[i, ] <- log_running_sums(terms[members(i), , drop = FALSE])
  result
}

#' The logarithm of each event's denominator
#' @param set An element of `risk_sets()`.
#' @param eta Numeric matrix: the linear predictors of its rows.
#' @noRd
log_denominators <- function(set, eta) {
  terms <- eta + log(set$weights)
  times <- unique(set$times)
  from <- function(ends) {
    later <- length(ends) - findInterval(times, sort(ends), left.open = TRUE)
    log_running_sums(terms[order(-ends), , drop = FALSE], later)
  }
  at_risk <- from(set$stop)
  if (any(set$start > -Inf)) {
    at_risk <- log_differences(terms, at_risk, from(set$start), function(i) set$start < times[i] & set$stop >= times[i])
  }
  at_risk <- at_risk[set$tie, , drop = FALSE]
  tied <- rowsum(exp(terms[set$events, , drop = FALSE] - at_risk), set$tie)
  at_risk + log1p(-set$fraction * unname(tied)[set$tie, , drop = FALSE])
}

#' The logarithms of the cumulative baseline `hazard` and of its `variance`, as matrices of draws by times
#' @param set An element of `risk_sets()`.
#' @param eta Numeric matrix of draws by its rows: their linear predictors.
#' @param times Numeric vector.
#' @noRd
log_baseline <- function(set, eta, times) {
  passed <- function(ends) findInterval(ends, unique(set$times))
  call_native("log_baseline", list(
    events = list(sizes = rle(set$tie)$lengths, members = set$events), starts = passed(set$start),
    stops = passed(set$stop), weights = as.double(set$weights), eta = eta, draws = nrow(eta), passed = passed(times)
  ))
}

#' The log partial likelihood
#' @param input An input with a `Surv()` response.
#' @param eta Numeric vector: the linear predictors of its rows.
#' @noRd
log_partial_likelihood <- function(input, eta) {
  one <- function(set) {
    own <- matrix(eta[set$rows])
    sum(set$weights[set$events] * own[set$events] - set$mass * log_denominators(set, own))
  }
  sum(vapply(risk_sets(input), one, 0))
}

#' The number of events that each row is expected to have had
#' @param set An element of `risk_sets()`.
#' @param eta Numeric matrix: the linear predictors of its rows.
#' @noRd
expected_events <- function(set, eta) {
  steps <- log(set$mass) - log_denominators(set, eta)
  first <- findInterval(set$start, set$times)
  last <- findInterval(set$stop, set$times)
  # An event is at risk for only a part of the steps of its own time, which are added below.
  last[set$events] <- match(set$tie, set$tie) - 1
  members <- function(i) first[i] + seq_len(last[i] - first[i])
  expected <- exp(eta + log_differences(steps, log_running_sums(steps, last), log_running_sums(steps, first), members))
  leading <- steps[match(set$tie, set$tie), , drop = FALSE]
  own <- rowsum((1 - set$fraction) * exp(steps - leading), set$tie)[set$tie, , drop = FALSE]
  expected[set$events, ] <- expected[set$events, ] + own * exp(eta[set$events, , drop = FALSE] + leading)
  expected
}

#' Apply a function to the linear predictors of a stratum, a few draws at a time
#' @param fit A fit.
#' @param set An element of `risk_sets()`.
#' @param draws Integer vector of draws.
#' @param fun Function of a matrix of draws by rows.
#' @return A list of its results.
#' @noRd
over_draws <- function(fit, set, draws, fun) {
  rows <- new_rows(fit, NULL)
  one <- function(chunk) fun(unname(row_draws(fit, rows, draws[chunk])(set$rows)))
  lapply(row_chunks(length(draws), length(set$rows)), one)
}

#' The posterior means of the martingale residuals
#' @param fit A Cox fit.
#' @noRd
martingale_residuals <- function(fit) {
  residuals <- stats::setNames(numeric(nrow(fit$input$x)), rownames(fit$input$x))
  draws <- seq_len(nrow(fit$draws))
  for (set in risk_sets(fit$input)) {
    sums <- over_draws(fit, set, draws, function(eta) rowSums(expected_events(set, t(eta))))
    residuals[set$rows] <- set$status - Reduce(`+`, sums) / length(draws)
  }
  residuals
}

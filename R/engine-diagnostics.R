# Whether a run can be trusted.

#' R-hat and effective sizes of each column of some draws
#' @param fit A fit.
#' @param draws Numeric matrix with the fit's rows.
#' @param full Logical: also compute `ess_tail` and `ess_mean`.
#' @noRd
diagnose <- function(fit, draws, full = FALSE) {
  if (is_pooled(fit)) return(diagnose_imputations(fit, draws, full))
  spec <- list(draws = draws, rows = nrow(draws), chains = fit$control$chains, full = full)
  call_native("diagnose", spec, fit$control$cores)
}

LEAST_SIZE <- 400

#' Diagnose some parameters, a few at a time
#' @param fit A fit.
#' @param which Integer vector of parameters.
#' @noRd
diagnose_parameters <- function(fit, which) {
  figures <- function(draws) do.call(cbind, diagnose(fit, draws)[c("rhat", "ess_bulk")])
  whole <- identical(fit$parameters$column[which], seq_len(ncol(fit$draws)))
  table <- if (whole) figures(fit$draws) else summarise_parameters(fit, which, figures)
  list(parameter = which, rhat = unname(table[, "rhat"]), ess_bulk = unname(table[, "ess_bulk"]))
}

#' Diagnose the parameters of a fit
#'
#' A term that is in under 5% of the draws has too few values to judge. A search checks its inclusion instead, and in
#' an adaptive lasso its other draws are negligible, and independent. If nothing else varies, the commonest is judged.
#' @param fit A fit.
#' @noRd
diagnose_fit <- function(fit) {
  shares <- share_active(fit)
  common <- which(shares >= 0.05)
  figures <- if (length(common)) diagnose_parameters(fit, common)
  if (!all(is.na(figures$ess_bulk))) return(figures)
  diagnose_parameters(fit, sort(union(common, which.max(replace(shares, common, -1)))))
}

#' For each parameter, the share of draws in which its term is in the model, or active
#' @param fit A fit.
#' @noRd
share_active <- function(fit) {
  if (is.null(fit$negligible)) return(share_present(fit))
  shares <- rowMeans(chain_averages(fit)$means)[parameter_terms(fit)]
  replace(shares, is.na(shares), 1)
}

#' The parameters that `diagnose_fit()` leaves out, but whose draws come in such clusters that few may be effective
#' @param fit A fit.
#' @noRd
clustered_parameters <- function(fit) {
  members <- sparse_field(fit, "members")
  if (!length(members)) return(integer())
  count <- length(fit$candidates$of_column)
  shares <- tabulate(members, count) / nrow(fit$draws)
  # The variance of a count over its mean estimates the autocorrelation time.
  in_batches <- function(size) {
    batch <- rep((seq_len(nrow(fit$draws)) - 1L) %/% size, sparse_field(fit, "sizes"))
    cells <- rle(sort(batch * count + members - 1L))
    sum_by(cells$lengths^2, cells$values %% count + 1L, count) / (shares * nrow(fit$draws)) - size * shares
  }
  # Batches of half a chain catch clusters too long for batches of 100, which also lower the effective size.
  times <- pmax(in_batches(100L), in_batches(max(100L, fit$control$draws %/% 2L)))
  # A term's active draws rank at the ends of its negligible ones, and the ends hold about nine times their share of the
  # variance of the ranks.
  inflation <- (times - 1) * if (is.null(fit$negligible)) 1 else pmin(1, 9 * shares)
  which(fit$parameters$member %in% which(inflation > 2) & share_active(fit) < 0.05)
}

#' What is wrong with a run, in phrases
#'
#' The limits are R-hat 1.01 and 400 effective draws. Among many parameters the worst is worse by chance alone, so
#' beyond 30 the limits widen as the largest of that many chi-squared variables grows.
#' @param fit A fit with diagnostics.
#' @param share Number: judge the run as this share of one that should meet the limits.
#' @noRd
convergence_problems <- function(fit, share = 1) {
  figures <- fit$diagnostics
  if (is_unprepared(fit)) return("the time limit left too little time to prepare the chains")
  if (fit$control$draws < 6) return("there are too few draws to check")
  largest <- function(count) stats::qchisq(0.01 / count, 2 * fit$control$chains - 1, lower.tail = FALSE)
  count <- length(if (is.null(fit$negligible)) figures$rhat else fit$parameters$name)
  slack <- max(1, largest(count) / largest(30)) / share
  names <- fit$parameters$name[figures$parameter]
  c(
    worst_cases("R-hat is", figures$rhat, figures$rhat > 1 + 0.01 * slack, names, "%.3f"),
    worst_cases("the effective size is only", -figures$ess_bulk, figures$ess_bulk < LEAST_SIZE / slack, names, "%.0f"),
    if (is_search(fit)) inclusion_disagreement(fit)
  )
}

#' A phrase that names the three worst cases, or nothing
#' @param lead String.
#' @param badness Numeric vector: larger is worse. Its absolute value is shown.
#' @param failed Logical vector, which may hold `NA`.
#' @param names Character vector.
#' @param format String for `sprintf()`.
#' @noRd
worst_cases <- function(lead, badness, failed, names, format) {
  failed <- which(failed)
  failed <- failed[order(-badness[failed])]
  cases <- paste0(sprintf(format, abs(badness[failed])), " for `", names[failed], "`")
  if (length(failed)) paste(lead, listing(cases, "", 3))
}

#' The one warning for a run that has not converged
#' @param fit A fit with `problems`.
#' @noRd
convergence_message <- function(fit) {
  paste0(
    "The chains have not converged: ", paste(fit$problems, collapse = "; "), ". ",
    if (has_separate_modes(fit)) MODE_ADVICE else paste0(
      "Add draws with resume(fit, draws = ", max(1000, 3 * fit$control$draws), "), or fit again with `thin = ",
      5 * fit$run$thin, "`."
    ),
    if (is_search(fit)) size_advice(fit)
  )
}

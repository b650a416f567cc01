# Whether a run can be trusted.

#' R-hat and effective sizes of each column of some draws
#' @param fit A fit.
#' @param draws Numeric matrix with the fit's rows.
#' @param full Logical: also compute `ess_tail` and `ess_mean`.
#' @noRd
diagnose <- function(fit, draws, full = FALSE) {
  spec <- list(draws = draws, rows = nrow(draws), chains = fit$control$chains, full = full)
  call_native("diagnose", spec, fit$control$cores)
}

#' Diagnose the parameters of a fit
#'
#' A coefficient that is rarely in the model has too few values to judge. Its inclusion is checked instead.
#' @param fit A fit.
#' @noRd
diagnose_fit <- function(fit) {
  watched <- which(share_present(fit) >= 0.05)
  figures <- diagnose(fit, parameter_draws(fit, watched))
  c(list(parameter = watched), figures[c("rhat", "ess_bulk", "ess_folded")])
}

#' What is wrong with a run, in phrases
#'
#' The limits are R-hat 1.01 and 400 effective draws. Among many parameters the worst is worse by chance alone, so
#' beyond 30 the limits widen as the largest of that many chi-squared variables grows.
#' @param fit A fit with diagnostics.
#' @noRd
convergence_problems <- function(fit) {
  figures <- fit$diagnostics
  if (fit$control$draws < 6) return("there are too few draws to check")
  largest <- function(count) stats::qchisq(0.01 / count, 2 * fit$control$chains - 1, lower.tail = FALSE)
  slack <- max(1, largest(length(figures$rhat)) / largest(30))
  names <- fit$parameters$name[figures$parameter]
  c(
    worst_cases("R-hat is", figures$rhat, figures$rhat > 1 + 0.01 * slack, names, "%.3f"),
    worst_cases("the effective size is only", -figures$ess_bulk, figures$ess_bulk < 400 / slack, names, "%.0f"),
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
    "The chains have not converged: ", paste(fit$problems, collapse = "; "), ". Add draws with resume(fit, draws = ",
    max(1000, 3 * fit$control$draws), "), or fit again with `thin = ", 5 * fit$run$thin, "`."
  )
}

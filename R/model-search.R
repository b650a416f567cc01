# What the model searches share.

#' Begin a search
#' @param model,title Strings.
#' @param input An input.
#' @param control List from `control_from_dots()`.
#' @param shared List, as for `begin_fit()`.
#' @param ... For `model_traits()`.
#' @noRd
begin_search <- function(model, title, input, control, shared, ...) {
  begin_fit(model, title, input, control, shared, model_traits(..., selective = TRUE, approximates = FALSE))
}

#' Check the `step` argument
#' @param step The argument.
#' @param sampler String.
#' @param count Integer: how many numbers the sampler takes.
#' @param unit Number to divide them by.
#' @return Two numbers, or `NULL`.
#' @noRd
check_steps <- function(step, sampler, count, unit = 1) {
  if (is.null(step)) return(NULL)
  if (sampler != "published") abort("`step` is for `sampler = \"published\"`. The other samplers need no step size.")
  if (!is.numeric(step) || length(step) != count) {
    abort("`step` must be ", count_text(count, "positive number"), ", not ", describe(step), ".")
  }
  rep_len(vapply(step, check_positive, 0, "step", USE.NAMES = FALSE), 2) / unit
}

#' Set the model prior, and run a search
#' @param job A job.
#' @param model_prior,max_size The arguments.
#' @param allow_empty Logical: the coefficients' prior allows the empty model.
#' @noRd
run_search <- function(job, model_prior, max_size, allow_empty) {
  each <- coefficients_per_column(job$fit)
  widths <- tabulate(job$fit$candidates$of_column) %/% each
  # A term with prior odds of 0 is not sampled, but still counts among the terms of the model prior.
  log_weights <- model_log_weights(model_prior, length(widths) + length(excluded_terms(job$fit)))[0:length(widths) + 1]
  if (!allow_empty) log_weights[1] <- -Inf
  df <- job$problem$spec$df %/% each
  max_size <- if (is.null(max_size)) {
    if (sum(widths) < df) sum(widths) else max(df %/% 2, min(widths))
  } else {
    min(check_count(max_size, "max_size"), sum(widths))
  }
  if (max_size < min(widths)) {
    abort("`max_size` is ", max_size, " columns, but the smallest term has ", min(widths), ".")
  }
  wide <- candidate_names(job$fit)[widths > max_size]
  if (length(wide)) warn(listing(wide), " has more columns than `max_size`, ", max_size, ", and can never enter.")
  priors <- c(model = paste0(format(model_prior), if (max_size < sum(widths)) paste(", at most", max_size, "columns")))
  odds <- job$fit$settings[["prior_odds"]][job$fit$candidates$index]
  if (any(odds != 1)) job <- set_sampler(job, list(log_odds = log(unname(odds))))
  run_fit(set_sampler(job, list(log_weights = log_weights, max_columns = each * max_size), priors), "search")
}

#' The averages over all iterations, by chain, with the variance that each has within its chain
#' @param fit A fit whose sampler lists terms.
#' @return A list of matrices `means` and `variances`. The rows are the terms and, for a search, the acceptance rate.
#' @noRd
chain_averages <- function(fit) {
  count <- length(fit$run$means[[1]]$sums)
  means <- vapply(fit$run$means, function(chain) chain$sums / chain$iterations, numeric(count))
  squares <- vapply(fit$run$means, function(chain) chain$squares / chain$iterations, numeric(count))
  list(means = means, variances = pmax(squares - means^2, 0), batches = fit$run$means[[1]]$batches)
}

#' The `models` of the draws, best first, and their shares as `probs`
#' @param fit A search fit.
#' @noRd
tally_models <- function(fit) {
  terms <- fit$candidates$of_column[sparse_field(fit, "members")]
  found <- call_native("tally", list(supports = list(sizes = sparse_field(fit, "sizes"), members = terms)))
  list(models = found$models, probs = found$counts / nrow(fit$draws))
}

#' Model and inclusion probabilities, and the sparse estimates
#' @param job A job whose fit has draws.
#' @noRd
search_selection <- function(job) {
  fit <- job$fit
  count <- length(fit$candidates$index)
  found <- job$tables$enumeration
  mcse <- numeric(count)
  if (is.null(found)) {
    found <- tally_models(fit)
    chains <- chain_averages(fit)
    averages <- rowMeans(chains$means)
    # Batch means over all chains, so a disagreement between chains counts too.
    variances <- rowMeans(chains$variances + (chains$means - averages)^2)
    mcse <- sqrt(variances / (chains$batches * fit$control$chains - 1))[seq_len(count)]
    found$inclusion <- averages[seq_len(count)]
  }
  means <- penalized_means(fit)
  medians <- numeric(length(means))
  often <- which(share_present(fit) >= 0.5 & !is.na(fit$parameters$member))
  medians[fit$parameters$member[often]] <- column_quantiles(parameter_draws(fit, often), 0.5)
  estimates <- list(bma = means, median = medians, mean = means)
  selection <- new_selection(fit, found$models, found$probs, found$inclusion, estimates)
  c(selection, list(mcse = mcse, acceptance = if (fit$plan$kernels == "published") averages[count + 1]))
}

#' A phrase on the terms whose inclusion differs between chains by more than chance and than 0.1, or nothing
#' @param fit A search fit.
#' @noRd
inclusion_disagreement <- function(fit) {
  if (is_enumerated(fit) || fit$control$chains == 1) return(NULL)
  chains <- chain_averages(fit)
  terms <- seq_along(fit$candidates$index)
  by_chain <- lapply(seq_len(fit$control$chains), function(chain) chains$means[terms, chain])
  gaps <- do.call(pmax, by_chain) - do.call(pmin, by_chain)
  errors <- sqrt(rowMeans(chains$variances)[terms] / (chains$batches - 1))
  failed <- gaps > 0.1 & (gaps > 5 * errors | gaps > 0.25)
  worst_cases("the chains disagree on inclusion by", gaps, failed, candidate_names(fit), "%.2f")
}

#' A sentence for a run that has not converged, if its chains must cross most of the sizes allowed, or nothing
#' @param fit A search fit.
#' @noRd
size_advice <- function(fit) {
  sizes <- range(sparse_field(fit, "sizes")) %/% coefficients_per_column(fit)
  limit <- most_columns(fit)
  if (limit >= length(fit$columns$penalized) || diff(sizes) <= max(10, limit / 2)) return(NULL)
  paste0(
    " The models range from ", sizes[1], " to ", sizes[2], " columns. If you expect few terms to matter, ",
    "`model_prior = beta_binomial(1, ", length(fit$candidates$index), ")` says so, and is faster to sample."
  )
}

#' The `max_size` of a fit. Its sampler has that for all contrasts of a column.
#' @param fit A search fit.
#' @noRd
most_columns <- function(fit) fit$sampler$max_columns %/% max(1, ncol(fit$settings[["contrasts"]]))

#' Warn if the limit on the model's size shapes the posterior
#' @param fit A search fit.
#' @noRd
warn_if_at_max_size <- function(fit) {
  limit <- most_columns(fit)
  larger <- sparse_field(fit, "sizes") + min(tabulate(fit$candidates$of_column))
  share <- mean(larger > limit * coefficients_per_column(fit))
  if (limit < length(fit$columns$penalized) && share > 0.02) {
    warn(
      round(100 * share), "% of the draws press on `max_size`, which is ", count_text(limit, "column"),
      ", so larger models may matter. Raise `max_size`, or use a `model_prior` that favours small models.",
      kind = "max_size"
    )
  }
}

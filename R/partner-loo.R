# The log likelihood of rows, and loo's criteria. These go through the rows in blocks, so any number fits in memory.

#' Prepare to read the log likelihood of some rows
#' @param fit A fit.
#' @param newdata,y,offset,weights,allow_new_levels,re.form,random The arguments of `log_lik()`.
#' @return A list of the number of `rows`, their `names`, and `read`: a function from row numbers to a matrix of draws
#'   by rows.
#' @noRd
log_lik_reader <- function(fit, newdata = NULL, y = NULL, offset = NULL, weights = NULL, allow_new_levels = FALSE,
                           re.form = NULL, random = NULL) {
  family <- family_of(fit)
  log_density <- if (!is_by_classes(fit)) response_distribution(family, "log_lik()", shape_draws(fit))$log_density
  if (is.null(newdata)) need_rows(fit, "log_lik()")
  if (is_pooled(fit) && is.null(newdata)) {
    each <- over_imputations(fit, log_lik_reader, NULL, y, offset, weights, re.form = re.form, random = random)
    return(replace(each[[1]], "read", list(function(chunk) do.call(rbind, lapply(each, \(own) own$read(chunk))))))
  }
  rows <- predicted_rows(fit, newdata, offset, allow_new_levels = allow_new_levels, re.form = re.form, random = random)
  response <- scored_response(fit, newdata, y, weights, nrow(rows$x))
  if (family$counts && !all_whole(response$y[response$weights > 0])) {
    abort(
      "`", fit$input$response, "` is not a whole number in every row, so it has no likelihood as a count. For a ",
      "rate, fit the count with the exposure as an offset, as in `count ~ x + offset(log(exposure))`.",
      kind = "family"
    )
  }
  draws_for <- row_draws(fit, rows)
  variances <- noise_variance(fit)
  read <- function(chunk) {
    used <- response$weights[chunk] > 0
    log_lik <- matrix(0, length(variances), length(chunk), dimnames = list(NULL, rownames(rows$x)[chunk]))
    if (!any(used)) return(log_lik)
    if (is_by_classes(fit)) {
      log_lik[, used] <- class_log_lik(fit, draws_for(chunk[used]), lapply(response, take_rows, chunk[used]))
      return(log_lik)
    }
    by_row <- function(values) rep.int(values[chunk[used]], rep(length(variances), sum(used)))
    means <- mean_draws(family, draws_for(chunk[used]))
    densities <- log_density(by_row(response$y), means, variances, by_row(response$sizes))
    log_lik[, used] <- by_row(response$copies) * densities
    log_lik
  }
  list(rows = nrow(rows$x), names = rownames(rows$x), read = read)
}

#' Which rows of a fit are observations
#' @param fit A fit.
#' @noRd
observed_rows <- function(fit) {
  fit_response(fit)$weights > 0 & !(fit$input$imputed_response %||% FALSE)
}

#' An information criterion of the rows that are observations, marked with their response
#' @param fit A fit.
#' @param compute Function of the log likelihood of a block, as a matrix of draws by rows, and of the places of those
#'   rows among the observations.
#' @param whole Logical: the result holds every draw of every row, so they make one block.
#' @noRd
criterion <- function(fit, compute, whole = FALSE) {
  family <- family_of(fit)
  if (!family$pointwise) {
    abort("The ", family$family, " family gives no likelihood for a single row. Use loo::kfold().", kind = "family")
  }
  reader <- log_lik_reader(fit)
  used <- which(observed_rows(fit))
  if (whole) check_memory(10 * as.double(length(used)) * nrow(fit$draws), "`save_psis = TRUE`", "Leave it out.")
  blocks <- if (whole) list(seq_along(used)) else row_chunks(length(used), draws_per_row(fit))
  seen <- character()
  once <- function(warning) {
    if (conditionMessage(warning) %in% seen) invokeRestart("muffleWarning")
    seen <<- c(seen, conditionMessage(warning))
  }
  parts <- withCallingHandlers(lapply(blocks, function(own) compute(reader$read(used[own]), own)), warning = once)
  # loo_compare() tests `yhash` with all.equal(), so the values serve as their own hash.
  structure(join_criteria(parts), yhash = unname(take_rows(fit_response(fit)$y, used)))
}

#' One result of loo's from those for several blocks of rows
#' @param parts List.
#' @noRd
join_criteria <- function(parts) {
  result <- parts[[1]]
  if (length(parts) == 1) return(result)
  result$pointwise <- do.call(rbind, lapply(parts, `[[`, "pointwise"))
  if (!is.null(result[["diagnostics"]])) result$diagnostics <- do.call(Map, c(c, lapply(parts, `[[`, "diagnostics")))
  names <- rownames(result$estimates)
  values <- result$pointwise[, names, drop = FALSE]
  result$estimates[] <- c(colSums(values), sqrt(nrow(values)) * column_sds(values))
  # loo repeats the estimates under names that it has deprecated.
  repeated <- stats::setNames(as.list(result$estimates), c(names, paste0("se_", names)))
  kept <- intersect(names(repeated), names(result))
  result[kept] <- repeated[kept]
  attr(result, "dims")[2] <- nrow(values)
  result
}

#' Evaluate code without a warning of loo's that speaks of one block, as another will speak of all rows
#' @param pattern String: a regular expression for its message.
#' @param expression Code to run.
#' @noRd
without_block_warning <- function(pattern, expression) {
  muffle <- function(warning) if (grepl(pattern, conditionMessage(warning))) invokeRestart("muffleWarning")
  withCallingHandlers(expression, warning = muffle)
}

# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' @rdname partners
#' @exportS3Method loo::loo
loo.balasso_fit <- function(x, ..., r_eff = NULL) {
  x <- check_fit(x)
  warn_unused(..., .usual = c("save_psis", "cores", "is_method"))
  if (!is.null(r_eff) && family_of(x)$pointwise) {
    need_rows(x, "loo()")
    r_eff <- check_efficiency(r_eff, sum(observed_rows(x)))
  }
  one_block <- function(log_lik, places) {
    own <- if (is.null(r_eff)) relative_efficiency(x, log_lik) else r_eff[places]
    without_block_warning("Pareto k.*too high", loo::loo(log_lik, r_eff = own, ...))
  }
  result <- criterion(x, one_block, whole = isTRUE(list(...)[["save_psis"]]))
  warn_of_pareto(result$diagnostics$pareto_k, nrow(x$draws))
  result
}

#' @rdname partners
#' @exportS3Method loo::waic
waic.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  warn_unused(...)
  result <- criterion(x, function(log_lik, places) without_block_warning("p_waic estimates", loo::waic(log_lik)))
  large <- result$pointwise[, "p_waic"] > 0.4
  if (any(large, na.rm = TRUE)) {
    warn(
      count_text(sum(large, na.rm = TRUE)), " of ", count_text(length(large)), " rows have p_waic estimates greater ",
      "than 0.4, so this estimate is unreliable. Use loo::loo().",
      kind = "waic"
    )
  }
  result
}

# nolint end

#' The effective share of the draws of each row's likelihood
#' @param fit A fit.
#' @param log_lik Numeric matrix of draws by rows.
#' @noRd
relative_efficiency <- function(fit, log_lik) {
  likelihoods <- exp(log_lik - rep(column_quantiles(log_lik, 1), each = nrow(log_lik)))
  shares <- diagnose(fit, likelihoods, full = TRUE)$ess_mean / nrow(log_lik)
  replace(shares, is.na(shares), 1)
}

#' Check the `r_eff` argument
#' @param r_eff The argument.
#' @param count Integer: the number of observations.
#' @noRd
check_efficiency <- function(r_eff, count) {
  if (length(r_eff) == 1) r_eff <- rep(r_eff, count)
  if (all(is.na(r_eff))) rep(NA, count) else check_per_row(r_eff, "r_eff", count)
}

#' Warn if importance sampling has failed for some rows
#' @param k Numeric vector: their Pareto k values.
#' @param draws Integer: the number of draws, which from loo 2.7 on lowers the limit.
#' @noRd
warn_of_pareto <- function(k, draws) {
  limit <- if (utils::packageVersion("loo") < "2.7") 0.7 else min(0.7, 1 - 1 / log10(draws))
  bad <- sum(is.na(k) | k > limit)
  if (bad > 0) {
    warn(
      "Some Pareto k diagnostic values are too high: ", count_text(bad), " of ", count_text(length(k)), " are above ",
      signif(limit, 2), ", so this estimate is unreliable. Use loo::kfold(), which fits the model again.",
      kind = "pareto"
    )
  }
}

#' Summarise a fit
#'
#' `print()` shows one screen: what was fitted, what was selected, and whether to trust the run. `summary()` has every
#' parameter; printing it leaves out the penalties of single terms, unless `pars` asks for them, and names the sampler.
#' Under a logit or log link both also print odds, rate or hazard ratios: the exponentials of the posterior means and,
#' in the summary, of the quantiles. The intercept and the columns of a basis have none: see `plot(fit, "terms")`.
#' R-hat and the effective sizes are those of Vehtari et al. (2021), as in the package posterior.
#'
#' A fit warns when an R-hat is above 1.01 or a bulk effective size below 400. Beyond 30 parameters these limits widen,
#' as the worst of many is worse by chance: for 10,000 parameters they are about 1.015 and 270. A model search judges
#' the coefficients that are in at least 5% of the draws, and compares the chains on every inclusion probability.
#'
#' A wide fit has many *rare* terms, which are in under 5% of the draws, or in an adaptive lasso negligible in all but
#' 5%. Where over 1,000 parameters belong to such terms, their `rhat`, effective sizes and `mcse` are `NA`, and their
#' other figures come from the stored draws and the prior of a negligible term. Name some in `pars` to get every figure.
#'
#' @inheritSection lm-methods What the intervals mean
#' @param object,x A fit.
#' @param pars Character vector of parameters or terms, or `NULL` for all.
#' @param probs Numeric vector: the quantiles to give.
#' @param digits Integer: significant digits to print.
#' @param ... Not used.
#' @return `summary()` gives a data frame with one row per parameter: `mean`, `sd`, the quantiles, `inclusion` (of the
#'   coefficient's term; a search adds its Monte Carlo error, `inclusion_mcse`), `rhat`, `ess_bulk`, `ess_tail`,
#'   `mcse` (the Monte Carlo error of the mean) and `sparse`, the default [sparse_coef()].
#'   `print()` returns its argument.
#' @examples
#' summary(blasso(lpsa ~ . - train, data = prostate))
#' @export
summary.balasso_fit <- function(object, pars = NULL, probs = c(0.025, 0.5, 0.975), ...) {
  object <- check_fit(object)
  check_no_dots(...)
  which <- choose_parameters(object, pars)
  if (!is.numeric(probs) || !length(probs) || !isTRUE(all(probs >= 0 & probs <= 1))) {
    abort("`probs` must hold probabilities, not ", describe(probs), ".")
  }
  describe_draws <- function(draws) {
    figures <- diagnose(object, draws, full = TRUE)
    spread <- column_figures(draws, probs)
    cbind(spread, figures$rhat, figures$ess_bulk, figures$ess_tail, spread[, 2] / sqrt(figures$ess_mean))
  }
  labels <- c("mean", "sd", percent(probs), "rhat", "ess_bulk", "ess_tail", "mcse")
  first <- seq_len(2 + length(probs))
  table <- matrix(NA_real_, length(which), length(labels), dimnames = list(object$parameters$name[which], labels))
  table[, first] <- 0
  drawn <- share_present(object)[which] > 0
  rare <- is_rare(object, which)
  if (any(drawn & !rare)) table[drawn & !rare, ] <- summarise_parameters(object, which[drawn & !rare], describe_draws)
  if (any(rare)) table[rare, first] <- rare_figures(object, which[rare], probs)
  table[is.nan(table)] <- NA

  terms <- coefficient_terms(object)[object$parameters$coefficient[which]]
  inclusion <- if (is_search(object)) inclusion_probs(object, TRUE) else cbind(term_inclusion(object))
  inclusion <- inclusion[terms, , drop = FALSE]
  dimnames(inclusion) <- list(NULL, c("inclusion", "inclusion_mcse")[seq_len(ncol(inclusion))])
  table <- as.data.frame(cbind(table[, first, drop = FALSE], inclusion, table[, -first, drop = FALSE]))
  if (!has_models(object)) table$inclusion <- NULL
  table$sparse <- unname(default_estimate(object)[object$parameters$coefficient[which]])
  per_term <- setdiff(hyper_parameters(object), c(shared_parameters(object), family_parameters(object)))
  penalties <- if (is.null(pars)) object$parameters$name[per_term]
  structure(
    table, heading = heading(object), verdict = verdict(object), plan = plan_line(object), penalties = penalties,
    key = column_key(object), ratios = summary_ratios(object), class = c("balasso_summary", "data.frame")
  )
}

#' The term of each coefficient, with `NA` for the intercept
#' @param fit A fit.
#' @noRd
coefficient_terms <- function(fit) rep(c(if (fit$columns$intercept) NA, fit$input$term), coefficients_per_column(fit))

#' @export
print.balasso_summary <- function(x, digits = 3, ...) {
  warn_unused(...)
  digits <- check_count(digits %||% 3, "digits", most = 22)
  say(attr(x, "heading"))
  penalty <- rownames(x) %in% attr(x, "penalties")
  if (all(penalty)) penalty[] <- FALSE
  # The sparse estimate reads best beside the inclusion.
  columns <- order(replace(seq_along(x), names(x) == "sparse", match("inclusion", names(x), length(x) + 1) - 0.5))
  shown <- utils::head(structure(x, class = "data.frame")[!penalty, columns, drop = FALSE], 200)
  numbers <- shown
  places <- c(inclusion = 2, inclusion_mcse = 3, rhat = 3, ess_bulk = 0, ess_tail = 0)
  shown[] <- Map(function(values, name) {
    if (!is.numeric(values)) return(values)
    ifelse(is.na(values), "", if (name %in% names(places)) decimals(values, places[name]) else figure(values, digits))
  }, shown, names(shown))
  print(shown)
  hidden <- sum(!penalty) - nrow(shown)
  if (hidden > 0) say(paste("...", count_text(hidden), "more rows. Use `pars`, or as.data.frame()."))
  if (any(!is.na(numbers$sparse))) say(attr(x, "key"))
  print_ratios(numbers, attr(x, "ratios"), digits)
  if (any(penalty)) {
    name <- sub("[[].*", "", rownames(x)[penalty][1])
    say(sprintf("Not shown: the `%s` of %s. See `pars = \"%s\"`.", name, count_text(sum(penalty), "term"), name))
  }
  say(c(attr(x, "plan"), attr(x, "verdict")))
  invisible(x)
}

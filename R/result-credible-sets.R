#' Credible sets of correlated terms
#'
#' Where correlated predictors share one effect, none of them need have a high inclusion probability. A credible set is
#' a small set of such terms, of which at least one is in the model with probability `level` (Wang, Sarkar, Carbonetto
#' and Stephens, 2020). A term that is nearly always in the model is a set by itself.
#'
#' A set starts at the term of highest inclusion. It takes the term that covers the most draws not yet covered, among
#' those whose absolute correlation with every member is at least `purity`. It is kept if it reaches `level`, and the
#' search goes on with the other terms, as long as they are in 0.2% of the draws.
#'
#' Correlations are those of the columns as fitted, given the `unpenalized` terms. Between terms of several columns the
#' largest counts. For [balasso()], `level` and `prob` are not probabilities, but shares of the draws that select a
#' term, as in [model_probs()]. With a background, a set therefore holds only terms that stand out from it.
#'
#' @param fit A fit from [balasso()], [bgmcmc()], [rjlasso()] or [rsmcmc()].
#' @param level Number between 0 and 1.
#' @param purity Number from 0 to 1.
#' @return A data frame with a row per set, the most probable first: the `terms`, as a list of character vectors; their
#'   number, `size`; the share of the draws that hold one of them, `prob`, which prints as "share"; and their least
#'   absolute correlation, `purity`.
#' @references Wang, G., Sarkar, A., Carbonetto, P. and Stephens, M. (2020). A simple new approach to variable selection
#'   in regression, with application to genetic fine mapping. *Journal of the Royal Statistical Society B* 82,
#'   1273-1300.
#' @examples
#' twins <- transform(prostate, volume = lcavol + sin(seq_along(lcavol)) / 20)
#' credible_sets(bgmcmc(lpsa ~ . - train, data = twins))
#' @export
credible_sets <- function(fit, level = 0.95, purity = 0.5) {
  fit <- check_fit(fit)
  check_level(level)
  if (!is_number(purity) || purity < 0 || purity > 1) {
    abort("`purity` must be one number from 0 to 1, such as 0.5, not ", describe(purity), ".")
  }
  if (!fit$traits$selective) {
    abort(
      "The draws of ", fit$model, "() do not choose among correlated terms, so it has no credible sets. ",
      "Use balasso(), bgmcmc() or rjlasso()."
    )
  }
  found <- if (level == 0.95 && purity == 0.5) fit$selection$sets
  found <- found %||% find_credible_sets(reopen_for_selection(fit), level, purity)
  table <- data.frame(size = lengths(found$terms), prob = found$prob, purity = found$purity)
  table$terms <- lapply(found$terms, function(terms) fit$input$term_names[terms])
  table <- table[c("terms", "size", "prob", "purity")]
  structure(table, shares = if (!is_search(fit)) TRUE, class = c("balasso_sets", "data.frame"))
}

#' Find the credible sets
#' @param job A job whose fit has a selection.
#' @param level,purity Numbers.
#' @return A list of their `terms`, as indices among all terms, `prob` and `purity`, the most probable first.
#' @noRd
find_credible_sets <- function(job, level, purity) {
  fit <- job$fit
  # Enumeration keeps only the top models, but its draws come from all.
  drawn <- if (is_enumerated(fit)) tally_models(fit) else fit$selection
  spec <- request(job, models = drawn$models, weights = drawn$probs, level = level, purity = purity)
  found <- call_native("credible_sets", spec)
  ranking <- order(-round(found$prob, 10), found$sets$sizes)
  terms <- lapply(unpack_sets(found$sets, ranking), function(set) sort(fit$candidates$index[set]))
  list(terms = terms, prob = found$prob[ranking], purity = found$purity[ranking])
}

#' @export
print.balasso_sets <- function(x, ...) {
  if (!all(c("terms", "size", "prob", "purity") %in% names(x))) return(NextMethod())
  warn_unused(...)
  if (!nrow(x)) {
    say("No credible set: no group of correlated terms reaches the level.")
    return(invisible(x))
  }
  shares <- isTRUE(attr(x, "shares"))
  shown <- data.frame(prob = decimals(x$prob, 3), size = x$size, purity = decimals(x$purity, 2))
  if (shares) names(shown)[1] <- "share"
  print_with_text(`rownames<-`(shown, rownames(x)), vapply(x$terms, fitting_names, "", 120), "terms")
  measure <- if (shares) "share: of draws that select one of" else "prob: that the model has one of"
  say(paste(measure, "the terms. purity: their least correlation."))
  invisible(x)
}

#' The terms of a set in words, with neighbours as ranges
#' @param terms Increasing integer vector.
#' @param names Character vector: the names of all terms.
#' @param best String: the one to name if there is no room for all.
#' @noRd
set_text <- function(terms, names, best) {
  runs <- split(terms, cumsum(c(1, diff(terms) > 1)))
  label <- function(run) if (length(run) > 2) paste(names[range(run)], collapse = " to ") else names[run]
  labels <- unlist(lapply(runs, label), use.names = FALSE)
  if (sum(nchar(labels) + 2) <= 44) return(paste(labels, collapse = ", "))
  paste(shorten(best, 50), "and", count_text(length(terms) - 1, "other term"))
}

#' Sentences on the selected terms whose inclusion is low because correlated terms share it
#' @param fit A fit with its projections.
#' @param chosen Integer vector: the selected terms.
#' @param width Integer, as for `selection_lines()`. With little room, fewer sets get a sentence.
#' @noRd
sharing_lines <- function(fit, chosen, width) {
  sets <- fit$selection$sets
  names <- fit$input$term_names
  inclusion <- term_inclusion(fit)
  low <- chosen[inclusion[chosen] < 0.8]
  sharing <- which(vapply(sets$terms, function(terms) length(terms) > 1 && any(terms %in% low), NA))
  shown <- utils::head(sharing[order(lengths(sets$terms)[sharing])], max(1, width %/% 130))
  more <- length(sharing) - length(shown)
  line <- function(set) {
    terms <- sets$terms[[set]]
    own <- intersect(terms, low)
    sure <- if (is_search(fit)) {
      paste("in the model, with probability", decimals(sets$prob[set], 2))
    } else {
      paste("selected", share_of_draws(sets$prob[set]))
    }
    members <- set_text(terms, names, names[own[which.max(inclusion[own])]])
    paste0(members, " are correlated. At least one is ", sure, ".")
  }
  loose <- setdiff(chosen[inclusion[chosen] < 0.5], unlist(sets$terms))
  c(
    vapply(shown, line, ""),
    if (more) paste0("See credible_sets() for ", count_text(more, "more such set"), "."),
    if (length(loose) && fit$traits$selective && !has_background(fit)) {
      paste0("Low inclusion, so other terms may do as well: ", fitting_names(names[loose], 32), ".")
    }
  )
}

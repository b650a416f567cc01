# Summaries of the *rare* parameters of a wide fit: those whose term is in the model, or active, in under 5% of the
# draws. A fit lists their few draws that matter. The others are 0 in a search, and in an adaptive lasso they follow the
# prior of a negligible term, which is the same for many terms but for its scale. So none needs to be written out.

# Up to this many rare parameters are written out like any other, which takes about half a second.
MOST_WRITTEN_OUT <- 1000

#' Which of some parameters are summarised as rare ones
#' @param fit A fit.
#' @param which Integer vector of parameters.
#' @noRd
is_rare <- function(fit, which) {
  member <- fit$parameters$member[which]
  rare <- !is.na(member) & share_present(fit)[which] > 0 & share_active(fit)[which] < 0.05
  if (!is.null(fit$negligible)) {
    # Each imputation has its own prior, and each column of a factor its own part of the factor's.
    in_basis <- member_columns(fit, member) %in% fit$negligible$bases$terms$members
    own_prior <- fit$parameters$quantity[which] == "beta" & in_basis
    rare <- rare & !own_prior & !is_pooled(fit)
  }
  rare & sum(rare) > MOST_WRITTEN_OUT
}

#' `column_figures()` of the draws of some parameters
#' @param fit A fit.
#' @param which Integer vector of distinct parameters.
#' @param probs Numeric vector.
#' @noRd
parameter_figures <- function(fit, which, probs = numeric()) {
  figures <- matrix(0, length(which), 2 + length(probs), dimnames = list(fit$parameters$name[which], NULL))
  rare <- is_rare(fit, which)
  common <- !rare & share_present(fit)[which] > 0
  if (any(common)) figures[common, ] <- summarise_parameters(fit, which[common], \(draws) column_figures(draws, probs))
  if (any(rare)) figures[rare, ] <- rare_figures(fit, which[rare], probs)
  figures
}

#' The same for rare parameters
#' @inheritParams parameter_figures
#' @noRd
rare_figures <- function(fit, which, probs) {
  member <- fit$parameters$member[which]
  is_beta <- fit$parameters$quantity[which] == "beta"
  term <- fit$candidates$of_column[member]
  rank_of <- function(values) match(values, unique(values))
  # Parameters of one class have the same negligible draws, but for their scale.
  classes <- if (is.null(fit$negligible)) 1L else interaction(
    is_beta, rank_of(fit$sampler$negligible)[term], rank_of(tabulate(fit$candidates$of_column))[term], drop = TRUE
  )
  members <- sparse_field(fit, "members")
  listed <- list(beta = sparse_field(fit, "values"), lambda = sparse_field(fit, "penalties"))
  figures <- matrix(0, length(which), 2 + length(probs))
  for (own in split(seq_along(which), classes)) {
    scales <- if (is_beta[own[1]]) fit$negligible$scales[member_columns(fit, member[own])]
    scales <- scales %||% rep(1, length(own))
    unlisted <- if (is.null(fit$negligible)) 0 else drop(negligible_draws(fit, which[own[1]])) / scales[1]
    if (is_beta[own[1]]) unlisted <- c(-unlisted, unlisted)
    owner <- replace(integer(length(fit$candidates$of_column)), member[own], seq_along(own))[members]
    values <- listed[[if (is_beta[own[1]]) "beta" else "lambda"]][owner > 0]
    owner <- owner[owner > 0]
    mixed <- mixture_figures(values / scales[owner], owner, length(own), sort(unlisted), nrow(fit$draws), probs)
    figures[own, ] <- scales * mixed
  }
  figures
}

#' `column_figures()` of columns that each hold some listed values, and otherwise an even sample of one distribution
#' @param values Numeric vector: the listed values.
#' @param owner Integer vector: the column of each.
#' @param columns,rows Integers.
#' @param unlisted Sorted numeric vector: draws from that distribution.
#' @param probs Numeric vector.
#' @noRd
mixture_figures <- function(values, owner, columns, unlisted, rows, probs) {
  counts <- tabulate(owner, columns)
  rest <- rows - counts
  centre <- mean(unlisted)
  means <- (sum_by(values, owner, columns) + rest * centre) / rows
  spread <- mean((unlisted - centre)^2) + (centre - means)^2
  squares <- sum_by((values - means[owner])^2, owner, columns) + rest * spread
  sorted <- order(owner, values)
  values <- values[sorted]
  owner <- owner[sorted]
  ranks <- sequence(counts) + round(rest[owner] * findInterval(values, unlisted) / length(unlisted))
  of_rank <- function(rank) {
    share <- (rank - tabulate(owner[ranks <= rank], columns) - 0.5) / pmax(rest, 1)
    found <- unlisted[pmin(pmax(ceiling(share * length(unlisted)), 1), length(unlisted))]
    replace(found, owner[ranks == rank], values[ranks == rank])
  }
  quantile <- function(position) {
    low <- of_rank(floor(position))
    low + position %% 1 * (of_rank(ceiling(position)) - low)
  }
  cbind(means, sqrt(squares / (rows - 1)), matrix(vapply(1 + (rows - 1) * probs, quantile, means), columns))
}

# The random effects of a fit, and their standard deviations and correlations.

#' Which parameters are standard deviations or correlations of random effects
#' @param fit A fit.
#' @noRd
is_spread <- function(fit) fit$parameters$quantity %in% c("sd", "cor")

#' The draws of a block's standard deviations and correlations, as the matrices `sd` and `cor`
#' @param fit A fit.
#' @param block Integer.
#' @noRd
spread_draws <- function(fit, block) {
  counts <- vapply(fit$input$random, function(own) length(covariance_parameters(own)$name), 0L)
  own <- which(is_spread(fit))[rep(seq_along(counts), counts) == block]
  lapply(split(own, factor(fit$parameters$quantity[own], c("sd", "cor"))), parameter_draws, fit = fit)
}

#' The prior of each standard deviation and correlation, in words
#' @param fit A fit.
#' @noRd
spread_priors <- function(fit) {
  own <- which(is_spread(fit))
  half_t <- paste0("half-t(2), with scale ", if (family_of(fit)$has_scale) "sigma" else "1")
  is_slope <- function(block) colnames(block$z) != "(Intercept)"
  priors <- stats::setNames(rep("uniform on (-1, 1)", length(own)), fit$parameters$name[own])
  slopes <- unlist(lapply(fit$input[["random"]], is_slope))
  priors[fit$parameters$quantity[own] == "sd"] <- paste0(half_t, ifelse(slopes, " over the sd of its column", ""))
  priors
}

#' Stop unless a fit has random effects
#' @param fit A fit.
#' @param what String: what needs them.
#' @noRd
need_random <- function(fit, what) {
  if (!has_random(fit)) abort(what, " needs random effects, but this fit has none. See ?`balasso-random`.")
}

#' The blocks of each grouping factor, as a named list of integer vectors
#' @param fit A fit.
#' @noRd
factor_blocks <- function(fit) {
  names <- block_names(fit)
  split(seq_along(names), factor(names, unique(names)))
}

#' The draws of all effects of one grouping factor, as an array of draws by levels by effects
#' @param fit A fit.
#' @param blocks Integer vector: its blocks.
#' @param levels Integer vector: the levels to give.
#' @noRd
factor_draws <- function(fit, blocks, levels) {
  parts <- lapply(blocks, effect_draws, fit = fit, levels = levels)
  if (length(parts) == 1) return(parts[[1]])
  effects <- unlist(lapply(parts, function(part) dimnames(part)[[3]]))
  array(unlist(parts), c(dim(parts[[1]])[1:2], length(effects)), list(NULL, colnames(parts[[1]]), effects))
}

#' The draws of all random effects, as a matrix
#' @param fit A fit with random effects.
#' @noRd
effect_matrix <- function(fit) {
  count <- sum(effect_counts(fit))
  check_memory(3 * count * nrow(fit$draws), "The draws of all random effects", "ranef() summarises them.")
  one <- function(block, name) {
    draws <- effect_draws(fit, block)
    effects <- if (is_by_classes(fit)) fit$input$response_levels else dimnames(draws)[[3]]
    suffixes <- rep(ifelse(effects == "(Intercept)", "", paste0(",", effects)), each = ncol(draws))
    matrix(draws, nrow(draws), dimnames = list(NULL, paste0("ranef[", name, ":", colnames(draws), suffixes, "]")))
  }
  do.call(cbind, unname(Map(one, seq_along(fit$input$random), block_names(fit))))
}

#' The grouping factors of a fit, in a sentence
#' @param fit A fit with random effects.
#' @noRd
groups_line <- function(fit) {
  first <- fit$input$random[!duplicated(block_names(fit))]
  one <- function(block) paste0(shorten(block$name, 50), " (", count_text(nlevels(block$factor), "level"), ")")
  paste0("Random effects of ", listing(vapply(first, one, ""), "", 4), ".")
}

#' The standard deviations and correlations that the printout has room for
#' @param fit A fit.
#' @noRd
printed_spreads <- function(fit) {
  all <- which(is_spread(fit))
  if (length(all) <= 6) all else utils::head(which(fit$parameters$quantity == "sd"), 6)
}

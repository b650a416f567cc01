# Random effects, as the engine sees them. An input's `random` has a *block* for each grouping factor: its `name`, the
# `factor`, the matrix `z` with a column for each effect, and whether those are `correlated`. The core's
# `kernel/random_effects/` has the method.

#' Whether a fit has random effects
#' @param fit A fit, which may be in the making.
#' @noRd
has_random <- function(fit) length(fit$input[["random"]]) > 0

#' Stop unless a fit can have its random effects
#' @param fit A fit in the making.
#' @noRd
check_random_offered <- function(fit) {
  if (!has_random(fit)) return(invisible())
  if (fit$model == "rsmcmc") refuse_with_random("rsmcmc()", "Use bgmcmc().")
  if (is_approximate(fit$settings)) {
    refuse_with_random("The approximate likelihood", "See ?`balasso-families` for the families that have an exact one.")
  }
  if (isTRUE(fit$sampler[["sampler"]] %in% c("enumerate", "published"))) {
    refuse_with_random(paste0("`sampler = \"", fit$sampler$sampler, "\"`"), "Use `sampler = \"auto\"`.")
  }
}

#' Refuse something that cannot go with random effects
#' @param what,remedy Strings.
#' @noRd
refuse_with_random <- function(what, remedy) abort(what, " does not take random effects. ", remedy, kind = "random")

#' The blocks as Rust reads them
#' @param input An input.
#' @param used Logical vector: the rows of the problem.
#' @param weights Numeric vector for those rows, or `NULL`.
#' @noRd
native_blocks <- function(input, used, weights) {
  lapply(input[["random"]], function(block) {
    z <- block$z[used, , drop = FALSE]
    spreads <- effect_spreads(z)
    list(
      levels = as.integer(block$factor)[used], count = nlevels(block$factor),
      structure = if (block$correlated) "correlated" else "independent",
      values = as.vector(z * sqrt(weights %||% 1) / rep(spreads, each = nrow(z))), scales = 1 / spreads
    )
  })
}

#' What standardises the column of each effect. A constant one, such as the intercept's, becomes 1.
#' @param z Numeric matrix.
#' @noRd
effect_spreads <- function(z) {
  spreads <- unname(apply(z, 2, stats::sd))
  ifelse(spreads > 0, spreads, ifelse(z[1, ] == 0, 1, abs(z[1, ])))
}

#' The pairs among some effects, as the rows of a matrix, in the order of their correlations
#' @param size Integer.
#' @noRd
effect_pairs <- function(size) unname(which(upper.tri(diag(size)), arr.ind = TRUE))

#' The parameters of the covariance of a block, in the order that Rust records them
#' @param block List.
#' @return A list of their `name` and `quantity`.
#' @noRd
covariance_parameters <- function(block) {
  effects <- colnames(block$z)
  pairs <- effect_pairs(if (block$correlated) length(effects) else 1)
  deviations <- paste0("sd[", block$name, ifelse(effects == "(Intercept)", "", paste0(":", effects)), "]")
  correlations <- sprintf("cor[%s:%s,%s]", block$name, effects[pairs[, 1]], effects[pairs[, 2]])
  list(name = c(deviations, correlations), quantity = rep(c("sd", "cor"), c(length(effects), nrow(pairs))))
}

#' The number of random effects in a draw, for each block
#' @param fit A fit.
#' @noRd
effect_counts <- function(fit) {
  vapply(fit$input[["random"]], function(block) nlevels(block$factor) * length(effect_names(fit, block)), 0)
}

#' The names of the effects of one level
#' @param fit A fit.
#' @param block List: one of its blocks.
#' @noRd
effect_names <- function(fit, block) with_class_names(fit, colnames(block$z))

#' The places of a block's effects in a stored draw, with the effects of a level side by side
#' @param fit A fit.
#' @param block Integer.
#' @noRd
effect_places <- function(fit, block) {
  counts <- effect_counts(fit)
  sum(counts[seq_len(block - 1)]) + seq_len(counts[block])
}

#' Draws of the random effects of one block, on the user's scale
#' @param fit A fit. Its run has, for each chain, a matrix of `effects` by draws.
#' @param block Integer.
#' @param draws Integer vector, or `NULL` for all.
#' @param levels Integer vector, or `NULL` for all.
#' @return An array of draws by levels by effects.
#' @noRd
effect_draws <- function(fit, block, draws = NULL, levels = NULL) {
  own <- fit$input$random[[block]]
  levels <- levels %||% seq_len(nlevels(own$factor))
  names <- effect_names(fit, own)
  places <- as.vector(matrix(effect_places(fit, block), length(names))[, levels])
  draws <- (draws %||% seq_len(nrow(fit$draws))) - 1
  check_memory(2 * length(draws) * length(places), "The draws of the random effects", "Keep fewer draws.")
  values <- matrix(0, length(places), length(draws))
  chains <- draws %/% fit$control$draws + 1
  for (chain in unique(chains)) {
    wanted <- chains == chain
    values[, wanted] <- fit$run$effects[[chain]][places, draws[wanted] %% fit$control$draws + 1]
  }
  dim(values) <- c(length(names), length(levels), length(draws))
  `dimnames<-`(aperm(values), list(NULL, levels(own$factor)[levels], names))
}

#' The posterior means of the random effects of one block, as a matrix of levels by effects
#' @param fit A fit.
#' @param block Integer.
#' @noRd
effect_means <- function(fit, block) {
  own <- fit$input$random[[block]]
  means <- mean_of(lapply(fit$run$effects, rowMeans))[effect_places(fit, block)]
  matrix(means, nlevels(own$factor), byrow = TRUE, dimnames = list(levels(own$factor), effect_names(fit, own)))
}

#' The covariance of each block at its posterior centre, as Rust reads it
#'
#' That is the median of each standard deviation over sigma, and the mean of each correlation, since medians of
#' correlations need not make a correlation matrix.
#' @param fit A fit with draws.
#' @param blocks List from `native_blocks()`.
#' @noRd
central_covariances <- function(fit, blocks) {
  sigmas <- sqrt(quantity_draws(fit, "sigma2") %||% 1)
  draws <- parameter_draws(fit, which(fit$parameters$quantity %in% c("sd", "cor")))
  quantities <- lapply(fit$input$random, function(block) covariance_parameters(block)$quantity)
  columns <- split(seq_len(ncol(draws)), rep(seq_along(quantities), lengths(quantities)))
  Map(function(block, quantity, own) {
    deviations <- column_quantiles(draws[, own[quantity == "sd"], drop = FALSE] / sigmas, 0.5)
    unname(c(deviations / block$scales[seq_along(deviations)], colMeans(draws[, own[quantity == "cor"], drop = FALSE])))
  }, blocks, quantities, columns)
}

#' Covariances that serve before any are sampled: each standardised effect varies as much as the noise, independently
#' @param fit A fit in the making.
#' @param blocks List from `native_blocks()`.
#' @noRd
unit_covariances <- function(fit, blocks) {
  lapply(fit$input$random, function(block) as.double(covariance_parameters(block)$quantity == "sd"))
}

#' A job whose problem has any random effects integrated out, for choosing among the fixed terms
#'
#' A predictor that is constant within levels is then judged on the number of levels. Under another likelihood the
#' problem is that of the Gaussian surrogate.
#' @param job A job.
#' @param covariances Function: `central_covariances` for a fit with draws, or `unit_covariances`.
#' @noRd
with_effects_integrated <- function(job, covariances = central_covariances) {
  if (!has_random(job$fit)) return(job)
  spec <- job$problem$spec
  p <- length(spec$scales)
  rows <- length(spec$source$target) + sum(effect_counts(job$fit))
  check_memory(3 * rows * p, "The predictors with the random effects integrated out", "Use fewer columns.")
  integrated <- call_native("integrate_effects", request(job, covariances = covariances(job$fit, spec$random)))
  x <- integrated$columns[, seq_len(p), drop = FALSE]
  y <- integrated$columns[, p + 1]
  xty <- drop(crossprod(x, y))
  gram <- spec$form == "gram"
  spec[c("matrix", "target", "xty", "diagonal", "yty")] <- list(
    if (gram) crossprod(x) else x, if (gram) xty else y, xty, colSums(x^2), sum(y^2)
  )
  # The effects take over a part of what the flat-prior coefficients would do. A column that only centres has none.
  q <- length(spec$offset)
  parts <- utils::tail(matrix(integrated$flat_slopes, ncol = p), q)
  if (q) {
    slopes <- spec$slopes + unname(crossprod(parts, t(matrix(spec$spread, q))))
    job$fit$flat_mean$slopes <- flat_map(job$problem, slopes)$slopes
  }
  job$problem$spec <- spec[!names(spec) %in% c("source", "exact", "random")]
  job
}

#' The job of a finished fit, for choosing among its fixed terms
#' @param fit A fit.
#' @noRd
reopen_for_selection <- function(fit) with_effects_integrated(reopen(fit))

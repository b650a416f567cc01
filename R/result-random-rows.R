# What the random effects add to the linear predictor of some rows. The `random` of encoded rows has, for each block,
# their `z`, the `place` of their level among those of the fit, and the `new` label of a level that it has not seen.

#' Find the levels of some rows among those of a fit
#' @param fit A fit.
#' @param blocks List with the `factor` and `z` of the rows, for each block.
#' @param allow_new_levels Logical.
#' @noRd
placed_blocks <- function(fit, blocks, allow_new_levels) {
  place <- function(own, fitted) {
    places <- match(levels(own$factor), levels(fitted$factor))
    if (anyNA(places) && !allow_new_levels) {
      abort(
        "The grouping factor `", fitted$name, "` has the new level ", listing(levels(own$factor)[is.na(places)], "\""),
        ". `allow_new_levels = TRUE` draws its effects afresh, and `re.form = NA` leaves the random effects out."
      )
    }
    codes <- as.integer(own$factor)
    new <- if (anyNA(places)) replace(levels(own$factor), !is.na(places), NA)[codes]
    list(z = own$z, place = places[codes], new = new)
  }
  Map(place, blocks, fit$input[["random"]])
}

#' Give rows to predict the random effects that are asked for
#' @param rows List from `new_rows()`.
#' @param fit A fit.
#' @param newdata,allow_new_levels,re.form,random The arguments.
#' @noRd
with_random_rows <- function(rows, fit, newdata, allow_new_levels, re.form, random) {
  wanted <- check_re_form(re.form)
  if (!is.null(random) && !has_random(fit)) abort("`random` is given, but the fit has no random effects.")
  if (!is.null(random) && is.null(newdata)) abort("`random` needs `newdata`.")
  if (!wanted) rows$random <- NULL
  if (wanted && has_random(fit) && !is.null(newdata)) {
    rows$random <- placed_blocks(fit, new_block_rows(fit, newdata, random, nrow(rows$x)), allow_new_levels)
  }
  rows
}

#' Whether an argument `re.form` asks for the random effects
#' @param re.form Any object.
#' @noRd
check_re_form <- function(re.form) {
  if (is.null(re.form)) return(TRUE)
  none <- if (inherits(re.form, "formula")) identical(as.list(re.form)[-1], list(0)) else identical(re.form, NA)
  if (!none) abort("`re.form` must be NULL for all random effects, or NA or ~0 for none, not ", describe(re.form), ".")
  FALSE
}

#' What the posterior means of the effects add to each row. A new level adds 0.
#' @param fit A fit.
#' @param rows List from `new_rows()`.
#' @noRd
random_part <- function(fit, rows) {
  part <- 0
  for (block in seq_along(rows[["random"]])) {
    own <- rows$random[[block]]
    means <- unname(effect_means(fit, block))[own$place, , drop = FALSE]
    means[which(!is.na(own$new)), ] <- 0
    part <- part + rowSums(means * own$z)
  }
  part
}

#' Add the random effects to draws of the linear predictor
#' @inheritParams with_level_spread
#' @noRd
with_effect_draws <- function(draws_for, fit, rows, draws) {
  force(draws_for)
  function(chunk) {
    eta <- draws_for(chunk)
    for (block in seq_along(rows[["random"]])) eta <- eta + block_draws(fit, block, rows$random[[block]], chunk, draws)
    eta
  }
}

#' What one block adds to draws of the linear predictor, as a matrix of draws by rows
#' @param fit A fit.
#' @param block Integer.
#' @param own List: that block of some rows.
#' @param chunk,draws Integer vectors: the rows among those, and the draws.
#' @noRd
block_draws <- function(fit, block, own, chunk, draws) {
  part <- matrix(NA_real_, length(draws), length(chunk))
  for (kind in list(list(levels = own$place, read = effect_draws), list(levels = own$new, read = fresh_effects))) {
    columns <- which(!is.na(kind$levels[chunk]))
    if (!length(columns)) next
    rows <- chunk[columns]
    levels <- unique(kind$levels[rows])
    effects <- kind$read(fit, block, draws, levels)
    places <- match(kind$levels[rows], levels)
    times_z <- function(k) as.vector(effects[, places, k]) * rep(own$z[rows, k], each = length(draws))
    part[, columns] <- Reduce(`+`, lapply(seq_len(ncol(own$z)), times_z))
  }
  part
}

#' Effects of new levels, from the normal distribution that each draw gives them
#' @param fit A fit.
#' @param block Integer.
#' @param draws Integer vector of draws.
#' @param labels Character vector of distinct levels.
#' @return An array of draws by levels by effects.
#' @noRd
fresh_effects <- function(fit, block, draws, labels) {
  spread <- spread_draws(fit, block)
  size <- ncol(spread$sd)
  roots <- correlation_roots(spread$cor[draws, , drop = FALSE], size)
  # In the view of one class, an effect is a sum over the contrasts, whose variables all classes share.
  loadings <- fit$columns[["loadings"]] %||% matrix(1)
  normals <- labelled_normals(paste(fit$control$seed, block, labels), nrow(fit$draws), size * ncol(loadings), draws)
  normals <- array(mapped(normals, loadings), c(length(draws), length(labels), size))
  effects <- array(0, dim(normals))
  for (i in seq_len(size)) for (j in seq_len(i)) {
    effects[, , i] <- effects[, , i] + spread$sd[draws, i] * roots[, i, j] * normals[, , j]
  }
  effects
}

#' The lower Cholesky factor of each draw's correlation matrix
#' @param correlations Numeric matrix of draws by the pairs of `effect_pairs()`. With no columns, all are 0.
#' @param size Integer: the number of effects.
#' @return An array of draws by effects by effects.
#' @noRd
correlation_roots <- function(correlations, size) {
  roots <- array(0, c(nrow(correlations), size, size))
  pairs <- effect_pairs(size)
  for (i in seq_len(size)) for (j in seq_len(i)) {
    target <- if (i == j) 1 else if (ncol(correlations)) correlations[, pairs[, 1] == j & pairs[, 2] == i] else 0
    left <- target - rowSums(roots[, i, , drop = FALSE] * roots[, j, , drop = FALSE])
    roots[, i, j] <- if (i == j) sqrt(pmax(left, .Machine$double.eps)) else left / roots[, j, j]
  }
  roots
}

#' Standard normal variables that depend on a label alone, so that a prediction is not random
#'
#' Each is a shuffle of evenly spaced quantiles. R's generator is left as it was.
#' @param labels Character vector.
#' @param count,size Integers: the number of all draws, and of the variables for each label.
#' @param draws Integer vector: the draws to give.
#' @return An array of draws by labels by variables.
#' @noRd
labelled_normals <- function(labels, count, size, draws) {
  before <- get0(".Random.seed", globalenv(), inherits = FALSE)
  kinds <- RNGkind()
  on.exit({
    suppressWarnings(RNGkind(kinds[1], sample.kind = kinds[3]))
    if (is.null(before)) rm(".Random.seed", envir = globalenv()) else assign(".Random.seed", before, globalenv())
  })
  RNGkind("Mersenne-Twister", sample.kind = "Rejection")
  quantiles <- stats::qnorm((seq_len(count) - 0.5) / count)
  normals <- array(0, c(length(draws), length(labels), size))
  for (level in seq_along(labels)) {
    set.seed(label_hash(labels[level], 65599, .Machine$integer.max))
    for (k in seq_len(size)) normals[, level, k] <- quantiles[sample.int(count)[draws]]
  }
  normals
}

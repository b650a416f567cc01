# An *effect* is the sum of the terms in some carriers: `x + I(x^2)` is one, and so is `ns(x, 3) * f`. Unlike a single
# term of either, it does not depend on the basis or the contrasts.

# The evenly spaced points of a curve; the quantiles at which a second numeric carrier is held; and the most curves
# that colours tell apart.
CURVE_POINTS <- 101
HELD_QUANTILES <- c(0.1, 0.5, 0.9)
MOST_CURVES <- 8

#' The input of a fit with its carriers. That of a pooled fit is its first imputation's.
#' @param fit A fit with rows. One that was saved without carriers looks for its data.
#' @noRd
carried_input <- function(fit) {
  input <- imputation_inputs(fit$input)[[1]]
  if (is.null(input$blueprint$terms) || !is.null(input$blueprint[["carried"]])) return(input)
  data <- recover_variables(fit)
  if (is.null(data)) return(input)
  columns <- new_formula_rows(input$blueprint, data, FALSE, NULL)$categories
  with_carriers(input, c(columns, data[input$blueprint$variables]), function(name) data[[name]])
}

#' The effects of an input
#' @param input An input from `carried_input()`.
#' @return A list with the `carriers` and `columns` of each. A term that has no carrier is in none.
#' @noRd
find_effects <- function(input) {
  written <- written_terms(input)
  columns <- unname(split(seq_along(written$term), written$term))
  carried <- c(input$blueprint[["carried"]], stats::setNames(nm = names(Filter(is.factor, input[["categories"]]))))
  carriers_of <- function(variables, name, own) {
    carriers <- unique(as.character(carried)[match(variables, names(carried))])
    if (!anyNA(carriers)) carriers else if (length(own) == 1) name
  }
  sets <- Map(carriers_of, frame_variables(input), written$term_names, columns)
  ids <- match(unlist(sets), unlist(sets))
  owners <- rep(seq_along(sets), lengths(sets))
  holders <- split(owners, factor(ids, seq_along(ids)))
  ids <- split(ids, factor(owners, seq_along(sets)))
  effect <- function(term) {
    near <- unique(unlist(holders[ids[[term]]]))
    common <- vapply(ids[near], function(other) sum(other %in% ids[[term]]), 0)
    covers <- near[common == length(ids[[term]])]
    if (length(near) && min(covers) == term && all(lengths(ids[covers]) == length(ids[[term]]))) {
      list(carriers = sets[[term]], columns = sort(unlist(columns[near[common == lengths(ids[near])]])))
    }
  }
  Filter(length, lapply(seq_along(sets), effect))
}

#' The values of an effect's carriers in the fitted rows. One with two values or fewer becomes a set of levels.
#' @param input An input from `carried_input()`.
#' @param effect An element of `find_effects()`.
#' @return A list of the `values`, and whether each is `discrete`.
#' @noRd
carrier_values <- function(input, effect) {
  find <- function(name) input[["carriers"]][[name]] %||% input[["categories"]][[name]] %||% input$x[, effect$columns]
  values <- lapply(stats::setNames(nm = effect$carriers), function(name) unname(find(name)))
  list(values = values, discrete = vapply(values, function(own) is.factor(own) || length(unique(own)) <= 2, NA))
}

#' A label for each combination of some carriers' values
#' @param values Named list of vectors.
#' @return A factor, whose levels are in the order of the values.
#' @noRd
combination_labels <- function(values) {
  text <- function(own) {
    if (!is.numeric(own)) return(own)
    signif(own, Find(function(digits) !anyDuplicated(signif(unique(own), digits)), 3:15, nomatch = 15))
  }
  labels <- do.call(paste, c(unname(lapply(values, text)), sep = ", "))
  factor(labels, unique(labels[do.call(order, unname(values))]))
}

#' The points at which an effect is drawn
#' @param input An input from `carried_input()`.
#' @param effect An element of `find_effects()`.
#' @return A list of the `axis` (the name of a carrier), its `observed` values, the carriers' values at each point
#'   (`grid`), the effect's columns there (`x`), and the number of curves that are `hidden`.
#' @noRd
effect_points <- function(input, effect) {
  found <- carrier_values(input, effect)
  values <- found$values
  axis <- names(values)[which.min(found$discrete)]
  by <- setdiff(names(values)[found$discrete], axis)
  cells <- split(seq_len(nrow(input$x)), if (length(by)) combination_labels(values[by]) else 1)
  held <- lapply(values[setdiff(names(values), c(axis, by))], function(own) {
    unique(sort(own)[ceiling(HELD_QUANTILES * length(own))])
  })
  curves <- expand.grid(c(list(seq_along(cells)), held))
  kept <- sort(utils::head(order(-lengths(cells)[curves[[1]]]), MOST_CURVES))
  curve <- function(number) {
    rows <- cells[[curves[[1]][number]]]
    own <- values[[axis]][rows]
    if (found$discrete[[axis]]) return(data.frame(row = rows[!duplicated(own)][order(unique(own))], number))
    # Quantiles add points where a skewed variable has most of its rows.
    at <- c(seq(min(own), max(own), length.out = CURVE_POINTS), sort(own)[ceiling(1:19 / 20 * length(own))])
    data.frame(row = rows[1], number, at = sort(unique(at)))
  }
  points <- do.call(rbind, lapply(kept, curve))
  grid <- replace(column_rows(values, points$row), names(held), column_rows(curves[-1], points$number))
  if (!is.null(points$at)) grid[[axis]] <- points$at
  x <- if (is.null(points$at)) input$x[points$row, effect$columns, drop = FALSE] else encode_grid(input, effect, grid)
  list(
    axis = axis, discrete = found$discrete[[axis]], observed = values[[axis]], grid = grid, x = as.matrix(x),
    hidden = nrow(curves) - length(kept)
  )
}

#' The columns of an effect at some values of its carriers
#' @param input An input from `carried_input()`.
#' @param effect An element of `find_effects()`.
#' @param grid Named list of those values.
#' @noRd
encode_grid <- function(input, effect, grid) {
  blueprint <- input$blueprint
  variables <- names(blueprint[["carried"]])[blueprint[["carried"]] %in% names(grid)]
  if (!length(variables)) return(grid[[1]])
  codes <- predictor_codes(blueprint$terms)
  value <- function(name) {
    own <- grid[[name]] %||% suppressWarnings(eval(codes[[name]], grid, environment(blueprint$terms)))
    if (is.factor(own) || is.logical(own)) own else unclass(own)
  }
  encode_again(blueprint, lapply(stats::setNames(nm = variables), value), character())[, effect$columns, drop = FALSE]
}

#' The posterior mean and band of an effect
#' @param fit A fit.
#' @param input Its `carried_input()`.
#' @param effect An element of `find_effects()`.
#' @param centres Numeric vector from `term_centres()`.
#' @param level Number.
#' @return The list of `effect_points()`, with a data frame `data`.
#' @noRd
effect_curves <- function(fit, input, effect, centres, level) {
  points <- effect_points(input, effect)
  x <- centred_columns(points$x, seq_along(effect$columns), centres[effect$columns])
  x[!is.finite(x)] <- NA
  draws <- column_draws(fit, effect$columns)
  ends <- part_intervals(x, draws, level)
  at <- points$grid[[points$axis]]
  others <- points$grid[names(points$grid) != points$axis]
  points$by <- if (length(others)) combination_labels(others) else factor(character(length(at)))
  points$data <- data.frame(
    term = paste(effect$carriers, collapse = ":"), x = if (points$discrete) NA_real_ else as.numeric(at),
    level = if (points$discrete) paste(at) else NA_character_,
    by = if (length(others)) paste(points$by) else NA_character_,
    mean = drop(x %*% colMeans(draws)), lower = ends[, 1], upper = ends[, 2]
  )
  points
}

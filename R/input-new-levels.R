# Rows with a level that the fit never saw. Such a row is taken to have the level of a fitted row chosen at random, by
# weight. Its columns become their mean over that choice, and each draw makes one choice, which adds the spread between
# levels. Neither depends on how the factor is coded.

#' Keep what is needed to encode a row again with other levels
#' @param input An input in the making, with its blueprint.
#' @param columns Named list: the predictors of the model frame, and the variables that bypass the formula.
#' @return The input. If it has a factor, its `categories` are the factors and the variables that interact with them,
#'   and its blueprint has one row of all `columns` as a `template`.
#' @noRd
with_categories <- function(input, columns) {
  blueprint <- input$blueprint
  kept <- names(factor_levels(blueprint))
  if (!length(kept)) return(input)
  if (length(attr(blueprint$terms, "factors"))) {
    incidence <- attr(blueprint$terms, "factors") > 0
    variables <- names(attr(blueprint$terms, "dataClasses"))[seq_len(nrow(incidence))]
    kept <- union(kept, variables[incidence %*% crossprod(incidence, variables %in% kept) > 0])
  }
  input$categories <- as_frame(lapply(columns[kept], function(values) `names<-`(values, NULL)))
  input$blueprint$template <- column_rows(columns, 1)
  input
}

#' The levels of each factor among the predictors, other than strata
#' @param blueprint List.
#' @noRd
factor_levels <- function(blueprint) {
  terms <- blueprint$terms
  strata <- if (!is.null(terms)) names(attr(terms, "dataClasses"))[which(is_stratum(terms))]
  c(blueprint$frame_levels[!names(blueprint$frame_levels) %in% strata], blueprint[["levels"]])
}

#' A list of columns as a data frame, with no check or conversion
#' @param columns Named list of vectors and matrices.
#' @noRd
as_frame <- function(columns) structure(columns, row.names = .set_row_names(NROW(columns[[1]])), class = "data.frame")

#' Some rows of each column
#' @param columns Named list of vectors and matrices.
#' @param rows Integer vector.
#' @noRd
column_rows <- function(columns, rows) {
  lapply(columns, function(values) if (is.matrix(values)) values[rows, , drop = FALSE] else values[rows])
}

#' The fitted rows that lend their levels to new ones
#' @param fit A fit.
#' @param rows Integer vector: the rows of its input that were fitted; by default all.
#' @return A list of the `levels` that they have and, if the fit has kept them, their `categories` and `weights`.
#' @noRd
fitted_levels <- function(fit, rows = TRUE) {
  levels <- factor_levels(fit$input$blueprint)
  if (is.null(fit$input[["categories"]])) return(list(levels = levels))
  weights <- fit_response(fit)$weights
  rows <- intersect(seq_along(weights)[rows], which(weights > 0))
  categories <- lapply(column_rows(fit$input$categories[names(levels)], rows), level_labels)
  list(levels = lapply(categories, unique), categories = categories, weights = weights[rows])
}

#' The label of each value of a category
#' @param values A column.
#' @noRd
level_labels <- function(values) as.character(as_labels(if (is.factor(values)) values else as.character(values)))

#' The label of each value that is a new level, and `NA` for the others
#' @param values A column.
#' @param levels Character vector.
#' @noRd
new_labels <- function(values, levels) {
  labels <- level_labels(values)
  replace(labels, spelt_as(labels, levels) %in% levels, NA)
}

#' Columns whose new levels are `NA`
#' @param columns Named list or data frame.
#' @param levels Named list of the known levels, or `NULL` to change nothing.
#' @noRd
without_new_levels <- function(columns, levels) {
  for (name in intersect(names(columns), names(levels))) {
    columns[[name]][!is.na(new_labels(columns[[name]], levels[[name]]))] <- NA
  }
  columns
}

#' Give the rows that have a new level their mean over the fitted levels
#' @param rows List with the encoded `x`, and its `categories` with the levels as they were given.
#' @param fit A fit.
#' @param known List from `fitted_levels()`.
#' @return That list, with `unseen`: a result of `level_mixture()` for each set of factors that are new together.
#' @noRd
average_new_levels <- function(rows, fit, known) {
  labels <- Map(new_labels, rows$categories[names(known$levels)], known$levels)
  new <- do.call(cbind, lapply(labels, Negate(is.na)))
  if (!any(new)) return(rows)
  need_rows(fit, "`allow_new_levels`")
  if (is.null(known$categories)) {
    abort("`allow_new_levels` needs what an earlier balasso did not keep in this fit. Fit it again.", kind = "format")
  }
  affected <- which(rowSums(new) > 0)
  for (own in split(affected, apply(new[affected, , drop = FALSE], 1, paste, collapse = ""))) {
    factors <- names(labels)[new[own[1], ]]
    mixture <- level_mixture(fit$input$blueprint, column_rows(rows$categories, own), factors, known)
    rows$x[own, mixture$columns] <- mixture$mean
    mixture[c("rows", "labels")] <- list(own, do.call(paste, unname(column_rows(labels[factors], own))))
    rows$unseen <- c(rows$unseen, list(mixture))
  }
  rows
}

#' The columns of some rows under each combination of levels that the fitted rows have
#' @param blueprint List.
#' @param categories Named list of the rows' columns.
#' @param factors Character vector: those whose levels are replaced.
#' @param known List from `fitted_levels()`.
#' @return A list of the `columns` that involve those factors, the `shares` of the combinations, a function that gives
#'   the `values` of these columns for a combination and some of the rows, and their `mean`.
#' @noRd
level_mixture <- function(blueprint, categories, factors, known) {
  keys <- do.call(paste, lapply(unname(known$categories[factors]), function(labels) match(labels, labels)))
  shares <- drop(rowsum(known$weights, keys, reorder = FALSE)) / sum(known$weights)
  combinations <- column_rows(known$categories[factors], which(!duplicated(keys)))
  blank <- lapply(factor_levels(blueprint)[factors], function(levels) factor(NA, levels))
  columns <- which(is.na(encode_again(blueprint, blank, character())))
  values <- function(number, rows) {
    changed <- replace(column_rows(categories, rows), factors, column_rows(combinations, rep(number, length(rows))))
    encode_again(blueprint, changed, intersect(names(changed), names(blueprint$frame_levels)))[, columns, drop = FALSE]
  }
  mean <- 0
  for (number in seq_along(shares)) mean <- mean + shares[[number]] * values(number, seq_len(NROW(categories[[1]])))
  list(columns = columns, shares = shares, values = values, mean = mean)
}

#' Encode copies of the template, in which some variables have other values
#' @param blueprint List.
#' @param changed Named list of columns.
#' @param labelled Character vector: those of them that still have to become the factors of the model frame.
#' @noRd
encode_again <- function(blueprint, changed, labelled) {
  changed[labelled] <- Map(match_levels, changed[labelled], labelled, blueprint$frame_levels[labelled])
  columns <- replace(column_rows(blueprint$template, rep(1, NROW(changed[[1]]))), names(changed), changed)
  bulk <- columns[blueprint$variables]
  if (is.null(blueprint$terms)) return(expand_columns(bulk, blueprint$levels, NULL)$x)
  formula_columns(structure(as_frame(columns), terms = blueprint$terms), bulk, blueprint)
}

# A multinomial fit has several coefficients for each column, which it lists class by class. Their `loadings` say how
# they follow from the sampled ones, with a row for each. So the same fit has three views:
#   in contrasts   those that are sampled. The engine works in this view, and `flat_mean` is always in it.
#   by classes     one for each class. A finished fit is in this view.
#   of one class   a single one, so that code for one linear predictor can serve each class in turn.
# Any other fit has no `loadings`, and one view.

#' The number of coefficients of each column
#' @param fit A fit.
#' @noRd
coefficients_per_column <- function(fit) max(1L, nrow(fit$columns[["loadings"]]))

#' Whether a fit has coefficients for each class
#' @param fit A fit.
#' @noRd
is_by_classes <- function(fit) isTRUE(nrow(fit$columns[["loadings"]]) > ncol(fit$columns[["loadings"]]))

#' Names, once for each coefficient of a column
#' @param fit A fit.
#' @param names Character vector.
#' @noRd
with_class_names <- function(fit, names) {
  labels <- rownames(fit$columns[["loadings"]])
  if (is.null(labels)) names else paste0(names, "[", rep(labels, each = length(names)), "]")
}

#' The places among all coefficients of those of some columns
#' @param fit A fit.
#' @param columns Integer vector, in which 0 is the intercept.
#' @noRd
column_coefficients <- function(fit, columns) {
  starts <- (seq_len(coefficients_per_column(fit)) - 1L) * length(fit$columns$spreads)
  starts <- starts + fit$columns$intercept * seq_along(starts)
  as.vector(outer(as.integer(columns), starts, `+`))
}

#' The column of each coefficient, with 0 for the intercept
#' @param fit A fit.
#' @noRd
coefficient_columns <- function(fit) {
  rep(c(if (fit$columns$intercept) 0L, seq_along(fit$input$names)), coefficients_per_column(fit))
}

#' The places among the penalised columns of some penalised coefficients
#' @param fit A fit.
#' @param members Integer vector.
#' @noRd
member_columns <- function(fit, members) (members - 1L) %% length(fit$columns$penalized) + 1L

#' The loadings of the view in contrasts
#' @param width Integer.
#' @noRd
contrast_loadings <- function(width) `rownames<-`(diag(width), paste("contrast", seq_len(width)))

#' A fit in the view that its user sees
#' @param fit A fit in contrasts, with draws.
#' @noRd
by_classes <- function(fit) {
  contrasts <- fit$settings[["contrasts"]]
  if (is.null(contrasts)) fit else with_loadings(fit, contrasts, contrasts)
}

#' A fit in the view that the engine needs
#' @param fit A fit.
#' @noRd
in_contrasts <- function(fit) {
  if (!is_by_classes(fit)) return(fit)
  contrasts <- fit$settings$contrasts
  with_loadings(fit, solve(crossprod(contrasts), t(contrasts)), contrast_loadings(ncol(contrasts)))
}

#' Give a resumed fit back its earlier draws to the last digit, which the change of view has rounded
#' @param fit,earlier Fits.
#' @noRd
with_unrounded_draws <- function(fit, earlier) {
  if (!is_by_classes(fit)) return(fit)
  fit$draws[rep(seq_len(fit$control$draws) <= earlier$control$draws, fit$control$chains), ] <- earlier$draws
  for (chain in seq_along(fit$run$sparse)) {
    values <- earlier$run$sparse[[chain]]$values
    fit$run$sparse[[chain]]$values[seq_along(values)] <- values
  }
  fit
}

#' The views of each class, as a named list
#' @param fit A fit by classes.
#' @noRd
class_views <- function(fit) {
  contrasts <- fit$settings$contrasts
  lapply(stats::setNames(seq_len(nrow(contrasts)), rownames(contrasts)), function(class) {
    view <- with_loadings(fit, diag(nrow(contrasts))[class, , drop = FALSE], unname(contrasts[class, , drop = FALSE]))
    replace(view, "input", list(over_responses(view$input, function(own) class_rows(own, class))))
  })
}

#' Rows with the offset of one class
#' @param rows List, with any `offset`.
#' @param class Integer.
#' @noRd
class_rows <- function(rows, class) {
  if (is.matrix(rows$offset)) rows$offset <- unname(rows$offset[, class])
  rows
}

#' Values in another view
#' @param values Numeric vector or matrix, which lists those of one row of the old loadings after the other.
#' @param map Numeric matrix: the new coefficients of a column by its old ones.
#' @noRd
mapped <- function(values, map) as.vector(tcrossprod(matrix(values, ncol = ncol(map)), map))

#' A fit in another view
#' @param fit A fit, whose `imputations` lack their draws and their input.
#' @param map,loadings Numeric matrices: as for `mapped()`, and the new loadings.
#' @param input An input.
#' @noRd
with_loadings <- function(fit, map, loadings, input = fit$input) {
  force(input)
  if (is_pooled(fit)) fit$imputations <- lapply(fit$imputations, with_loadings, map, loadings, input)
  if (!is.null(fit$selection)) fit$selection <- mapped_selection(fit, map)
  single <- fit$candidates$of_column[seq_along(fit$columns$penalized)]
  fit$candidates$of_column <- rep(single, nrow(map))
  fit$columns$loadings <- loadings
  dense <- which(!is.na(fit$parameters$coefficient[!is.na(fit$parameters$column)]))
  fit$parameters <- mapped_parameters(replace(fit, "input", list(input)), ncol(map))
  if (!is.null(fit[["draws"]])) {
    others <- fit$draws[, setdiff(seq_len(ncol(fit$draws)), dense), drop = FALSE]
    fit$draws <- cbind(matrix(mapped(fit$draws[, dense], map), nrow(others)), others)
    colnames(fit$draws) <- fit$parameters$name[!is.na(fit$parameters$column)]
  }
  fit$run$sparse <- lapply(fit$run$sparse, mapped_lists, map, single)
  if (length(fit$run$effects)) {
    fit$run$effects <- lapply(fit$run$effects, function(own) matrix(map %*% matrix(own, ncol(map)), ncol = ncol(own)))
  }
  fit
}

#' The estimates of a selection in another view. Each gets its flat-prior coefficients, while `flat_mean` applies.
#' @inheritParams with_loadings
#' @noRd
mapped_selection <- function(fit, map) {
  selection <- fit$selection
  for (rule in names(selection$estimates)) {
    beta <- selection$estimates[[rule]]
    selection$flats[[rule]] <- mapped(selection$flats[[rule]] %||% flat_given(fit, beta), map)
    selection$estimates[[rule]] <- mapped(beta, map)
  }
  selection
}

#' The `parameters` of a fit that has its new loadings. Their `order` stays that of the contrasts.
#' @param fit A fit.
#' @param before Integer: how many coefficients a column had.
#' @noRd
mapped_parameters <- function(fit, before) {
  old <- fit$parameters
  count <- sum(!is.na(old$coefficient))
  first <- seq_len(count %/% before)
  width <- coefficients_per_column(fit)
  picked <- c(rep(first, width), seq_along(old$name)[-seq_len(count)])
  new <- lapply(old[c("name", "quantity", "coefficient", "member")], `[`, picked)
  own <- seq_len(length(first) * width)
  new$coefficient[own] <- column_coefficients(fit, old$coefficient[first] - fit$columns$intercept)
  new$member[own] <- new$member[own] + length(fit$columns$penalized) * (own - 1L) %/% length(first)
  new$name[own] <- coefficient_names(fit)[new$coefficient[own]]
  dense <- is.na(new$member)
  new$name <- make.unique(new$name)
  c(new, list(column = ifelse(dense, cumsum(dense), NA), order = old$order))
}

#' The sparse draws of a chain in another view. A draw lists whole terms, each with its members in order.
#' @param sparse List of `sizes`, `members`, `values` and `penalties`.
#' @param map Numeric matrix, as for `mapped()`.
#' @param terms Integer vector: the term of each penalised column.
#' @noRd
mapped_lists <- function(sparse, map, terms) {
  if (!length(sparse$members)) return(sparse)
  draws <- rep(seq_along(sparse$sizes), sparse$sizes)
  ranking <- order((sparse$members - 1L) %/% length(terms), draws, sparse$members)
  first <- ranking[seq_len(length(ranking) %/% ncol(map))]
  columns <- sparse$members[first]
  members <- as.vector(outer(columns, length(terms) * (seq_len(nrow(map)) - 1L), `+`))
  listed <- order(rep(draws[first], nrow(map)), rep(terms[columns], nrow(map)), members)
  sparse[c("sizes", "members", "values")] <- list(
    sparse$sizes %/% ncol(map) * nrow(map), members[listed], mapped(sparse$values[ranking], map)[listed]
  )
  if (length(sparse$penalties)) sparse$penalties <- rep(sparse$penalties[first], nrow(map))[listed]
  sparse
}

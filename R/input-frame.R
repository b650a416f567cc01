# A list of columns as a numeric matrix, with treatment dummies for categories. It needs no formula, so it works for
# any number of columns.

#' Encode columns for a fit
#' @param columns Named list of columns.
#' @param rows Character vector of row names, or `NULL`.
#' @param piece Logical: factors keep the levels that they have.
#' @return A list of `x`, `names`, `term`, `term_names`, `categorical` and `parts`, with the `levels` of each category
#'   and the `prototypes` of the others, and the `columns` as they were read.
#' @noRd
encode_frame <- function(columns, rows, piece = FALSE) {
  columns <- read_columns(columns)
  check_not_empty(columns)
  warn_numeric_ids(columns)
  text <- text_columns(columns)
  checked <- if (piece) text[!vapply(columns[text], is.factor, NA)] else text
  columns[checked] <- Map(as_category, columns[checked], checked)
  levels <- lapply(columns[text], levels)
  prototypes <- lapply(columns[!names(columns) %in% text], prototype)
  c(expand_columns(columns, levels, rows), list(levels = levels, prototypes = prototypes, columns = columns))
}

#' Bind columns, with dummies for those that have levels
#' @param columns Named list of columns from `read_column()`.
#' @param levels Named list of character vectors.
#' @param rows Character vector of row names, or `NULL`.
#' @noRd
expand_columns <- function(columns, levels, rows) {
  levels <- levels[match(names(columns), names(levels))]
  blocks <- lapply(seq_along(columns), function(j) column_block(columns[[j]], names(columns)[j], levels[[j]]))
  term <- rep(seq_along(blocks), vapply(blocks, NCOL, 0L))
  suffixes <- unlist(lapply(blocks, function(block) if (is.matrix(block)) colnames(block) else ""))
  x <- as.double(unlist(blocks, use.names = FALSE))
  dim(x) <- c(NROW(blocks[[1]]), length(term))
  rownames(x) <- rows
  names <- paste0(names(columns)[term], suffixes)
  split <- vapply(columns, is_plain_matrix, NA, USE.NAMES = FALSE)[term]
  list(
    x = x, names = names, term = term, term_names = names(columns), categorical = unname(lengths(levels) > 0),
    parts = replace(vector("list", length(term)), split, names[split]), part_numbers = split * seq_along(term)
  )
}

#' One column as a numeric vector, or as a matrix whose column names are suffixes
#' @param values A column.
#' @param name String.
#' @param levels Character vector, or `NULL` for a numeric column.
#' @noRd
column_block <- function(values, name, levels) {
  if (!is.null(levels)) {
    if (NCOL(values) > 1) abort("Column `", name, "` is a matrix of text. Give its columns one by one.")
    codes <- as.integer(match_levels(values, name, levels, NEW_LEVEL_REMEDY))
    if (length(levels) == 1) return(codes)
    return(structure(outer(codes, seq_along(levels)[-1], "=="), dimnames = list(NULL, levels[-1])))
  }
  values <- as_numbers(values, name)
  if (NCOL(values) == 1) as.vector(values) else `colnames<-`(values, column_suffixes(values))
}

#' What the columns of a matrix add to its name
#' @param values Matrix.
#' @noRd
column_suffixes <- function(values) colnames(values) %||% seq_len(ncol(values))

NEW_LEVEL_REMEDY <- " In predict(), `allow_new_levels = TRUE` gives a new level the mean over the fitted rows."

#' A column as a factor with the levels of the fit
#' @param values A column.
#' @param name String.
#' @param levels Character vector.
#' @param remedy String or `NULL`: a sentence for the error about a new level.
#' @noRd
match_levels <- function(values, name, levels, remedy = NULL) {
  labels <- as_labels(if (is.factor(values)) values else as.character(values))
  levels(labels) <- spelt_as(levels(labels), levels)
  unseen <- setdiff(levels(labels), levels)
  if (length(unseen)) {
    abort(
      "Column `", name, "` has the new level ", listing(unseen, "\""), ". The fit knows ", listing(levels, "\""), ".",
      remedy
    )
  }
  factor(as.character(labels), levels, exclude = if (!anyNA(levels)) NA)
}

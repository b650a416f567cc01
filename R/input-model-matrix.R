# From a model frame to the columns of a fit, for its own rows and for new ones.

#' The predictors of a model frame
#' @param frame Model frame whose categories are factors, and whose other columns are plain.
#' @param blueprint List with `terms`, `skipped`, `frame_levels` and, after the fit, `contrasts`.
#' @param plain Character vector: the columns of the frame that are plain matrices.
#' @noRd
frame_matrix <- function(frame, blueprint, plain = character()) {
  terms <- stats::delete.response(blueprint$terms)
  factors <- attr(terms, "factors")
  if (length(blueprint$skipped) == length(labels(terms))) return(no_columns(frame))
  variables <- names(attr(blueprint$terms, "dataClasses"))[1 + seq_len(nrow(factors))]
  used <- setdiff(seq_len(ncol(factors)), blueprint$skipped)
  # A factor with one level has no contrasts, and as a constant column gets the usual warning. Strata need no dummies.
  idle <- variables[rowSums(factors[, used, drop = FALSE]) == 0 & is_stratum(terms)]
  bare <- union(names(which(lengths(blueprint$frame_levels) == 1)), idle)
  frame[bare] <- lapply(frame[bare], as.integer)
  contrasts <- blueprint$contrasts[!names(blueprint$contrasts) %in% bare]
  if (!length(contrasts)) contrasts <- NULL
  encode <- function(frame) explain_failure(stats::model.matrix(terms, frame, contrasts), terms, frame)
  x <- encode(frame)
  kept <- attr(x, "assign") %in% used
  used <- unique(attr(x, "assign")[kept])
  is_category <- variables %in% names(blueprint$frame_levels)
  encoded <- list(
    x = x[, kept, drop = FALSE], names = gsub("`", "", colnames(x)[kept], fixed = TRUE),
    term = match(attr(x, "assign")[kept], used), term_names = gsub("`", "", labels(terms)[used], fixed = TRUE),
    term_variables = lapply(used, function(j) rownames(factors)[factors[, j] > 0]), contrasts = attr(x, "contrasts"),
    categorical = vapply(used, function(j) any(is_category[factors[, j] > 0]), NA)
  )
  plain <- stats::setNames(plain, rownames(factors)[match(plain, variables)])
  c(encoded, matrix_parts(encoded, frame, plain, function(frame) colnames(encode(frame))[kept]))
}

#' What `frame_matrix()` gives for a formula with no predictors
#' @param frame Model frame.
#' @noRd
no_columns <- function(frame) list(x = matrix(0, nrow(frame), 0, dimnames = list(rownames(frame), NULL)))

#' Trace each encoded column to the columns of the plain matrices that it comes from
#' @param encoded List with `term` and `term_variables`.
#' @param frame Model frame.
#' @param plain Character vector: the plain matrices of the frame, named as the formula writes them.
#' @param names_of Function from such a frame to the names of its encoded columns.
#' @return A list of `parts`, as `name_terms()` takes it, and `part_numbers`, which are equal within a part.
#' @noRd
matrix_parts <- function(encoded, frame, plain, names_of) {
  parts <- vector("list", length(encoded$term))
  if (!length(plain)) return(list(parts = parts, part_numbers = integer(length(parts))))
  # model.matrix() says which column of a matrix it used only in its names, so mark them there.
  marked <- frame[1, , drop = FALSE]
  for (name in plain) colnames(marked[[name]]) <- paste0("\001", seq_len(ncol(frame[[name]])), "\002")
  names <- names_of(marked)
  numbers <- regmatches(names, gregexpr("(?<=\001)[0-9]+(?=\002)", names, perl = TRUE))
  suffixes <- stats::setNames(lapply(frame[plain], column_suffixes), names(plain))
  for (j in which(lengths(numbers) > 0)) {
    variables <- encoded$term_variables[[encoded$term[j]]]
    split <- variables %in% names(plain)
    own <- mapply(`[`, suffixes[variables[split]], as.integer(numbers[[j]]))
    parts[[j]] <- replace(variables, split, paste0(variables[split], own))
  }
  list(parts = parts, part_numbers = vapply(numbers, toString, ""))
}

#' Join the columns of a very wide `.` to the others, in the order of the data
#' @param input,bulk Lists from `frame_matrix()` and `expand_columns()`.
#' @param data_names Character vector.
#' @noRd
merge_bulk <- function(input, bulk, data_names) {
  ranking <- order(match(c(input$term_names, bulk$term_names), data_names))
  term <- match(c(input$term, bulk$term + length(input$term_names)), ranking)
  columns <- order(term)
  bulk$term_variables <- as.list(bulk$term_names)
  join <- function(fields, order) sapply(fields, function(f) c(input[[f]], bulk[[f]])[order], simplify = FALSE)
  c(
    list(x = cbind(input$x, bulk$x)[, columns, drop = FALSE], term = term[columns]),
    join(c("names", "parts", "part_numbers"), columns), join(c("term_names", "term_variables", "categorical"), ranking)
  )
}

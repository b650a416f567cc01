# The names of columns and terms, which must tell them all apart.

#' Unique, valid names for all columns
#' @param names Character vector, or `NULL`.
#' @param count Integer: the number of columns.
#' @noRd
repair_names <- function(names, count = length(names)) {
  if (is.null(names)) return(paste0("X", seq_len(count)))
  names <- clean_text(names)
  blank <- is.na(names) | names == ""
  names[blank] <- paste0("X", which(blank))
  make.unique(c("(Intercept)", names))[-1]
}

#' Settle the names and terms of encoded columns
#'
#' Each column of a plain matrix becomes a term. `term_sources` then holds the label that each term was written under.
#' @param encoded List from `expand_columns()` or `frame_matrix()`. Its `parts` has, for a column that is split off, the
#'   variables of its term.
#' @noRd
name_terms <- function(encoded) {
  sources <- encoded$term
  encoded$names <- distinct_names(encoded$names, encoded$term_names[sources])
  split <- lengths(encoded$parts) > 0
  if (any(split)) {
    keys <- paste(sources, encoded$part_numbers)
    first <- which(!duplicated(keys))
    encoded$term <- match(keys, keys[first])
    labels <- gsub("`", "", vapply(encoded$parts[first], paste, "", collapse = ":"), fixed = TRUE)
    labels <- ifelse(tabulate(encoded$term) == 1, encoded$names[first], labels)
    encoded$term_sources <- encoded$term_names[sources[first]]
    encoded$term_names <- make.unique(ifelse(split[first], labels, encoded$term_sources))
    # In a matrix times a factor the terms' columns alternate, and the core makes a basis only of neighbouring ones.
    together <- tabulate(rle(encoded$term)$values) == 1
    encoded$categorical <- encoded$categorical[sources[first]] & together
    if (!is.null(encoded$term_variables)) {
      encoded$term_variables <- ifelse(split[first], encoded$parts[first], encoded$term_variables[sources[first]])
    }
  }
  encoded[!names(encoded) %in% c("parts", "part_numbers")]
}

#' Names for columns. A variable keeps its own, and the dummy `V1` + `1` becomes `V1_1` if `V11` is taken.
#' @param names Character vector: the names as `lm()` would give them.
#' @param labels Character vector: the term of each column.
#' @noRd
distinct_names <- function(names, labels) {
  derived <- names != labels
  clash <- derived & startsWith(names, labels) & (names %in% labels | names %in% names[duplicated(names)])
  names[clash] <- paste0(labels[clash], "_", substring(names[clash], nchar(labels[clash]) + 1))
  ranking <- order(derived)
  replace(names, ranking, repair_names(names[ranking]))
}

#' Repeat the values that are given for each term as written, so that all columns of a plain matrix get theirs
#' @param input An input.
#' @param values Atomic vector, which is returned as it is unless it has one value for each such term.
#' @noRd
by_split_term <- function(input, values) {
  sources <- input$term_sources
  if (is.null(sources) || all(input$term_names %in% names(values))) return(values)
  if (any(names(values) %in% setdiff(sources, input$term_names))) {
    given <- sources %in% names(values)
    return(c(values[!names(values) %in% sources], stats::setNames(values[sources[given]], input$term_names[given])))
  }
  if (length(values) == length(unique(sources))) unname(values)[match(sources, unique(sources))] else values
}

#' Names of terms, with that of a plain matrix replaced by those of its columns
#' @param input An input.
#' @param names Character vector.
#' @noRd
split_term_names <- function(input, names) {
  c(setdiff(names, input$term_sources), input$term_names[input$term_sources %in% names])
}

# Which columns are selected together, which are always in, and which need others.

#' Apply the `groups` argument to the terms of an input
#' @param input An input.
#' @param groups Atomic vector with one label per column or per term, or `NULL`.
#' @noRd
regroup <- function(input, groups) {
  if (is.null(groups)) return(input)
  groups <- by_split_term(input, groups)
  input$written <- written_terms(input)
  if (all(input$names %in% names(groups))) {
    groups <- groups[input$names]
  } else if (all(input$term_names %in% names(groups))) {
    groups <- groups[input$term_names]
  }
  if (length(groups) == length(input$term_names)) groups <- groups[input$term]
  if (!is.atomic(groups) || length(groups) != length(input$names)) {
    abort("`groups` needs one label for each of the ", length(input$names), " columns, not ", describe(groups), ".")
  }
  if (anyNA(groups)) abort("`groups` is NA for ", listing(input$names[is.na(groups)]), ".")
  groups <- as.character(groups)
  input$term_names <- unique(groups)
  term <- match(groups, input$term_names)
  if (!is.null(input$term_variables)) {
    input$term_variables <- unname(
      lapply(split(input$term_variables[input$term], term), function(sets) unique(unlist(sets)))
    )
  }
  sources <- lapply(split(input$term, term), unique)
  is_whole <- lengths(sources) == 1 & tabulate(term) == tabulate(input$term)[vapply(sources, min, 0)]
  input$categorical <- unname(is_whole & input$categorical[vapply(sources, min, 0)])
  input$term <- term
  input$term_sources <- NULL
  input
}

#' The columns that the `unpenalized` argument names
#' @param input An input, before `regroup()`.
#' @param unpenalized Character vector of terms, groups or columns; column numbers; or `NULL`.
#' @param grouped The input after `regroup()`.
#' @noRd
unpenalized_columns <- function(input, unpenalized, grouped) {
  if (!length(unpenalized)) return(integer())
  if (is.numeric(unpenalized) && all(unpenalized %in% seq_along(input$names))) {
    return(sort(unique(as.integer(unpenalized))))
  }
  if (!is.character(unpenalized) || anyNA(unpenalized)) {
    abort("`unpenalized` must hold names of terms or columns, not ", describe(unpenalized), ".")
  }
  unpenalized <- split_term_names(input, unpenalized)
  known <- c(input$term_names, grouped$term_names, input$names)
  unknown <- setdiff(unpenalized, known)
  if (length(unknown)) {
    abort("`unpenalized` names ", listing(unknown), ", which is not a predictor.", suggestion(unknown[1], known))
  }
  named <- function(input) input$term_names[input$term] %in% unpenalized
  which(named(input) | named(grouped) | input$names %in% unpenalized)
}

#' The terms that are sampled
#' @param input An input.
#' @param penalized Integer vector of columns.
#' @return A list of their indices (`index`), and for each penalised column its place among them (`of_column`).
#' @noRd
candidate_terms <- function(input, penalized) {
  index <- unique(input$term[penalized])
  list(index = index, of_column = match(input$term[penalized], index))
}

#' The penalised columns of each sampled term, packed for Rust
#' @param candidates List from `candidate_terms()`.
#' @noRd
packed_terms <- function(candidates) list(sizes = tabulate(candidates$of_column), members = order(candidates$of_column))

#' For each term, the terms that it needs
#' @param input An input.
#' @param hierarchy `TRUE`, or a named list of character vectors.
#' @return A list of integer vectors.
#' @noRd
direct_needs <- function(input, hierarchy) {
  names <- input$term_names
  if (isTRUE(hierarchy)) {
    variables <- input$term_variables %||% strsplit(names, "(?<!:):(?!:)", perl = TRUE)
    holders <- split(rep(seq_along(variables), lengths(variables)), unlist(variables))
    absent <- setdiff(unlist(variables), unlist(variables[lengths(variables) == 1]))
    if (length(absent)) {
      warn("No term is the main effect ", listing(absent), ", so its interactions do not need one. A list can name it.")
    }
    is_part <- function(other, own) length(other) < length(own) && all(other %in% own)
    parts <- function(own) Filter(function(t) is_part(variables[[t]], own), unique(unlist(holders[own], FALSE, FALSE)))
    return(lapply(variables, function(own) if (length(own) > 1) parts(own)))
  }
  if (!is.list(hierarchy) || is.null(names(hierarchy))) {
    abort(
      "`hierarchy` must be TRUE or a named list, such as list(ab = c(\"a\", \"b\")), not ", describe(hierarchy), "."
    )
  }
  needers <- lapply(names(hierarchy), split_term_names, input = input)
  hierarchy <- lapply(hierarchy, function(needed) split_term_names(input, as.character(needed)))
  hierarchy <- stats::setNames(rep(hierarchy, lengths(needers)), unlist(needers))
  unknown <- setdiff(c(names(hierarchy), unlist(hierarchy)), names)
  if (length(unknown)) {
    abort("`hierarchy` names ", listing(unknown), ", which is not a term or group.", suggestion(unknown[1], names))
  }
  lapply(names, function(name) match(unique(unlist(hierarchy[names(hierarchy) == name])), names))
}

#' For each term, all that it needs, directly or not
#' @param needs List of integer vectors.
#' @param names Character vector: the names of the terms.
#' @noRd
all_needs <- function(needs, names) {
  repeat {
    wider <- lapply(needs, function(own) unique(c(own, unlist(needs[own]))))
    if (identical(lengths(wider), lengths(needs))) break
    needs <- wider
  }
  cyclic <- vapply(seq_along(needs), function(term) term %in% needs[[term]], NA)
  if (any(cyclic)) abort("`hierarchy` has a cycle through ", listing(names[cyclic]), ".")
  needs
}

#' The units of a hierarchical prior: each sampled term with all that need it
#' @param fit A fit in the making.
#' @param hierarchy The argument.
#' @return Packed sets of penalised columns, or `NULL` if no sampled term needs another.
#' @noRd
hierarchy_units <- function(fit, hierarchy) {
  if (is.null(hierarchy) || isFALSE(hierarchy)) return(NULL)
  input <- fit$input
  needs <- all_needs(direct_needs(input, hierarchy), input$term_names)
  if (!any(lengths(needs) > 0)) warn("`hierarchy` has no effect: no term needs another.")
  index <- fit$candidates$index
  orphans <- Filter(function(term) any(needs[[term]] %in% index), unique(input$term[fit$columns$flat]))
  if (length(orphans)) {
    abort(listing(input$term_names[orphans]), " is `unpenalized`, so the terms that it needs must be too.")
  }
  excluded <- excluded_terms(fit)
  for (term in setdiff(which(lengths(needs) > 0), excluded)) {
    absent <- input$term_names[intersect(needs[[term]], excluded)]
    if (length(absent)) {
      abort(listing(input$term_names[term]), " needs ", listing(absent), ", which is left out. Leave out both.")
    }
  }
  needed <- factor(unlist(needs[index]), index)
  if (all(is.na(needed))) return(NULL)
  dependants <- split(rep(seq_along(index), lengths(needs[index])), needed)
  columns <- unpack_sets(packed_terms(fit$candidates))
  pack_sets(Map(function(own, others) c(own, unlist(columns[others])), columns, dependants))
}

# What the user knows of each term: the `penalty_factor` of a shrinkage model, and the `prior_odds` of a search.

#' The settings that say how each term enters the prior
#' @param input An input, before `regroup()`.
#' @param grouped The input after it.
#' @param shared List from `shared_arguments()`.
#' @return A list of the `unpenalized` columns. If one of the two arguments is given, it also holds that, with a named
#'   value for every term, and the columns that it has `excluded`.
#' @noRd
knowledge_settings <- function(input, grouped, shared) {
  flat <- unpenalized_columns(input, shared$unpenalized, grouped)
  name <- names(Filter(Negate(is.null), shared[KNOWLEDGE]))
  if (!length(name)) return(list(unpenalized = flat))
  open <- seq_along(grouped$term_names) %in% grouped$term[!seq_along(grouped$term) %in% flat]
  values <- term_values(input, grouped, shared[[name]], name, open)
  if (name == "prior_odds" && any(values == Inf)) {
    abort("`prior_odds` is Inf for ", listing(names(values)[values == Inf]), ". To force a term in, use `unpenalized`.")
  }
  excluded <- which(unname(values == if (name == "prior_odds") 0 else Inf)[grouped$term])
  if (any(excluded %in% flat)) {
    abort("`", name, "` leaves out ", listing(input$names[intersect(excluded, flat)]), ", which is `unpenalized`.")
  }
  if (name == "penalty_factor") {
    values[!open] <- 0
    flat <- sort(union(flat, which(values[grouped$term] == 0)))
    values <- scaled_factors(values)
  } else {
    values[!open] <- 1
  }
  stats::setNames(list(flat, excluded, values), c("unpenalized", "excluded", name))
}

KNOWLEDGE <- c("penalty_factor", "prior_odds")

# A column is divided by its factor, and the samplers multiply up to four such scales.
WIDEST_FACTOR_RATIO <- 1e30

#' Penalty factors whose finite positive values have a mean of 1
#' @param factors Named numeric vector.
#' @noRd
scaled_factors <- function(factors) {
  usual <- factors[factors > 0 & factors < Inf]
  if (!length(usual)) return(factors)
  if (max(usual) / min(usual) > WIDEST_FACTOR_RATIO) {
    abort(
      "The `penalty_factor` of ", listing(names(which.max(usual))), " is over ", WIDEST_FACTOR_RATIO, " times that of ",
      listing(names(which.min(usual))), ". Use Inf to leave a term out, and 0 to leave it unpenalized."
    )
  }
  factors / max(usual) / mean(usual / max(usual))
}

#' A non-negative number for every term, by name. A term that the user has left out gets 1.
#' @param input,grouped Inputs, as for `knowledge_settings()`.
#' @param values The argument.
#' @param name String: its name.
#' @param open Logical vector: the terms that are not `unpenalized`.
#' @noRd
term_values <- function(input, grouped, values, name, open) {
  if (is.array(values)) values <- drop(values)
  if (!is.atomic(values) || length(dim(values)) > 1 || !(is.numeric(values) || all(is.na(values)))) {
    abort("`", name, "` must be a vector of numbers, not ", describe(values), ".")
  }
  places <- if (is.null(names(values))) {
    places_by_order(input, grouped, length(values), name, open)
  } else {
    places_by_name(input, grouped, names(values), name)
  }
  by_column <- ifelse(is.na(places), 1, as.double(values)[places])
  refuse <- function(columns, what, remedy) {
    terms <- grouped$term_names[unique(grouped$term[columns])]
    if (length(terms)) abort("`", name, "` ", what, " ", listing(terms), ". ", remedy)
  }
  refuse(which(is.na(by_column)), "is missing for", "Give 1 to a term of which you know nothing.")
  refuse(which(by_column < 0), "is negative for", "It must be 0 or more.")
  by_term <- by_column[match(seq_along(grouped$term_names), grouped$term)]
  refuse(which(by_column != by_term[grouped$term]), "differs between the columns of", "A term has one value.")
  stats::setNames(by_term, grouped$term_names)
}

#' For each column, the place of its value among values without names
#' @param input,grouped Inputs, as for `knowledge_settings()`.
#' @param count Integer: the number of values.
#' @param name,open As for `term_values()`.
#' @noRd
places_by_order <- function(input, grouped, count, name, open) {
  sources <- (input$term_sources %||% input$term_names)[input$term]
  # The values may be for the terms, the columns, the terms of the formula, or the terms that are not unpenalised.
  term <- grouped$term
  readings <- list(term, seq_along(term), match(sources, unique(sources)), match(term, which(open)))
  places <- Find(function(places) count > 0 && max(places, 0, na.rm = TRUE) == count, readings)
  terms <- count_text(length(open), "term")
  places %||% abort("`", name, "` needs one value for each of the ", terms, ", or names, but has ", count, ".")
}

#' For each column, the place of its value among named values, or `NA`
#' @param input,grouped Inputs, as for `knowledge_settings()`.
#' @param given Character vector: the names of the values.
#' @param name String: the argument's name.
#' @noRd
places_by_name <- function(input, grouped, given, name) {
  blank <- which(is.na(given) | !nzchar(given))
  if (length(blank)) abort("Value ", blank[1], " of `", name, "` has no name. Name all of its values, or none.")
  if (anyDuplicated(given)) abort("`", name, "` names ", listing(unique(given[duplicated(given)])), " more than once.")
  # A name is that of a term if it can be, and else of a column, of a term before `groups`, or of a plain matrix.
  places <- match(grouped$term_names, given)[grouped$term]
  others <- replace(given, places[!is.na(places)], NA)
  labels <- Filter(length, list(input$names, input$term_names[input$term], input$term_sources[input$term]))
  known <- unique(c(grouped$term_names, unlist(labels)))
  unknown <- setdiff(given, known)
  if (length(unknown)) {
    abort("`", name, "` names ", listing(unknown), ", which is not a predictor.", suggestion(unknown[1], known))
  }
  for (label in labels) places <- ifelse(is.na(places), match(label, others), places)
  unused <- given[!seq_along(given) %in% places]
  if (length(unused)) abort("`", name, "` names both ", listing(unused), " and its term or columns. Give only one.")
  places
}

#' What a fit was told of its terms: a list of its `penalty_factor` or its `prior_odds`, or an empty one
#' @param fit A fit.
#' @noRd
term_knowledge <- function(fit) fit$settings[intersect(KNOWLEDGE, names(fit$settings))]

#' The terms that were left out by it
#' @param fit A fit.
#' @noRd
excluded_terms <- function(fit) unique(fit$input$term[fit$settings[["excluded"]]])

#' The columns whose coefficient is 0 because they were constant or aliased
#' @param fit A fit.
#' @noRd
dropped_columns <- function(fit) setdiff(fit$columns$constant, fit$settings[["excluded"]])

# The *carrier* of a variable of the model frame is what its effect is drawn against, as in `termplot()`: `x` for
# `ns(x, 3)` or `log(x)`, and the variable itself for a factor or for `I(a / b)`. Encoded columns cannot give it back.

#' Keep the carriers that an input does not hold in another form
#' @param input An input of a formula, with its blueprint and `categories`.
#' @param columns Named list: the predictors of the model frame, and then the variables that bypass the formula.
#' @param find Function from the name of a variable of the data to its values in the input's rows.
#' @return The input. Its blueprint has `carried`, the name of each variable's carrier or `NA`. Unless all are plain
#'   main effects, the input has their values as `carriers`, and its blueprint one row of `columns` as a `template`.
#' @noRd
with_carriers <- function(input, columns, find) {
  terms <- input$blueprint$terms
  codes <- predictor_codes(terms)
  carrier <- function(name) {
    own <- columns[[name]]
    source <- intersect(all.vars(codes[[name]]), attr(terms, "per_row"))
    values <- if (is.numeric(own) && length(source) == 1) find(source)
    if (is_carried_by(own, codes[[name]], source, values, environment(terms))) return(list(source, values))
    list(if (NCOL(own) == 1) name else NA_character_, as_column(own))
  }
  incidence <- attr(terms, "factors")
  if (!length(incidence)) return(input)
  in_terms <- function(which) rowSums(incidence[-1, which, drop = FALSE]) > 0
  used <- in_terms(setdiff(seq_len(ncol(incidence)), input$blueprint$skipped))
  is_bare <- function(name) is.name(codes[[name]]) && is.numeric(columns[[name]]) && !is.object(find(name))
  bare <- !in_terms(attr(terms, "order") > 1) & vapply(names(codes), is_bare, NA)
  found <- lapply(stats::setNames(nm = names(codes)[used & !bare]), carrier)
  carried <- vapply(found, `[[`, "", 1)
  shared <- intersect(names(codes)[used & bare], carried)
  input$blueprint$carried <- c(carried, stats::setNames(nm = shared))
  new <- !is.na(carried) & !duplicated(carried) & !carried %in% names(Filter(is.factor, input[["categories"]]))
  if (!any(new)) return(input)
  input$carriers <- as_frame(stats::setNames(lapply(found[new], function(own) unname(own[[2]])), carried[new]))
  input$blueprint$template <- column_rows(columns, 1)
  input
}

#' A function from the name of a variable to its values in some rows, or to `NULL` if it is no vector
#' @param data Data frame, list, environment or `NULL`.
#' @param env Environment of the formula.
#' @param rows Integer vector.
#' @noRd
variable_finder <- function(data, env, rows) {
  function(name) {
    values <- eval(as.name(name), data, env)
    if (is.atomic(values) && is.null(dim(values))) read_column(values, name)[rows]
  }
}

#' A matrix of one column as a vector, and anything else as it is
#' @param values A column of a model frame.
#' @noRd
as_column <- function(values) if (is.matrix(values) && ncol(values) == 1) values[, 1] else values

#' The code that gives each predictor of the model frame for any rows, by its name there
#' @param terms Terms object of a blueprint.
#' @noRd
predictor_codes <- function(terms) {
  codes <- as.list(attr(terms, "predvars"))[-1]
  stats::setNames(codes, names(attr(terms, "dataClasses"))[seq_along(codes)])[-1]
}

#' Whether a variable is a function of one number or date in its own row, which `rank(x)` is not
#' @param own Its column of the model frame.
#' @param code Language object that gives it.
#' @param source String: the variable of the data that the code uses.
#' @param values That variable's values, or `NULL`.
#' @param env Environment of the formula.
#' @noRd
is_carried_by <- function(own, code, source, values, env) {
  if (!is_axis(values) || !is.null(dim(values))) return(FALSE)
  rows <- c(which.max(values), which.min(values), which.max(values))
  again <- tryCatch(
    suppressWarnings(as.numeric(eval(code, stats::setNames(list(values[rows]), source), env))),
    error = function(error) NULL
  )
  isTRUE(all.equal(again, as.numeric(column_rows(list(own), rows)[[1]])))
}

#' The terms of an input as the user wrote them, before `groups` joined or split any
#' @param input An input.
#' @return A list of `term`, `term_names` and `term_variables`.
#' @noRd
written_terms <- function(input) {
  input[["written"]] %||% list(term = input$term, term_names = input$term_names, term_variables = input$term_variables)
}

#' The variables of each written term, by their names in the model frame
#' @param input An input.
#' @noRd
frame_variables <- function(input) {
  written <- written_terms(input)
  terms <- input$blueprint$terms
  if (is.null(written$term_variables)) return(as.list(written$term_names))
  labels <- unlist(written$term_variables)
  names <- names(attr(terms, "dataClasses"))[match(labels, rownames(attr(terms, "factors")))] %||% NA
  owners <- rep(seq_along(written$term_names), lengths(written$term_variables))
  unname(split(ifelse(is.na(names), labels, names), owners))
}

#' Which columns belong to a basis, such as a spline or the polynomials of an ordered factor, and mean nothing alone
#' @param input An input.
#' @noRd
in_basis <- function(input) {
  classes <- attr(input$blueprint$terms, "dataClasses")
  wide <- names(classes)[grepl("^nmatrix", classes) & classes != "nmatrix.1"]
  polynomial <- names(Filter(function(coding) identical(coding, "contr.poly"), input$blueprint$contrasts))
  bases <- c(wide, polynomial)
  if (!length(bases)) return(logical(length(input$names)))
  vapply(frame_variables(input), function(own) any(own %in% bases), NA)[written_terms(input)$term]
}

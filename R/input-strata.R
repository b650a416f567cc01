# The strata of a Cox model, from `strata()` in a formula or from `glmnet::stratifySurv()`.

#' Which variables of a formula are strata
#' @param terms Terms object.
#' @noRd
is_stratum <- function(terms) variable_heads(terms) == "strata"

#' The terms that only stratify, and so have no coefficient
#' @param terms Terms object.
#' @noRd
strata_terms <- function(terms) {
  if (any(is_stratum(terms))) which(colSums(attr(terms, "factors")[!is_stratum(terms), , drop = FALSE]) == 0)
}

#' Labels of strata without the padding that `strata()` adds, which depends on the other rows
#' @param labels Character vector.
#' @noRd
unpadded <- function(labels) gsub(" +(?=[,.]|$)", "", labels, perl = TRUE)

#' A result of `strata()` with such labels
#' @param values Factor.
#' @noRd
unpadded_strata <- function(values) `levels<-`(values, unpadded(levels(values)))

#' The stratum of each row
#' @param columns List of vectors, which may be empty.
#' @return A factor of the combinations that occur, or `NULL`.
#' @noRd
row_strata <- function(columns) if (length(columns)) interaction(columns, drop = TRUE)

#' Stop if new rows are in a stratum that the fit has not seen
#' @param columns Data frame: the `strata()` columns of a model frame.
#' @param known Character vector: the strata of the fit.
#' @noRd
check_strata <- function(columns, known) {
  match_levels(unpadded(as.character(row_strata(columns))), toString(names(columns)), unique(unpadded(known)))
}

#' The strata that a response carries, or `NULL`
#' @param y Any object.
#' @noRd
response_strata <- function(y) if (inherits(y, "Surv") && !is.null(attr(y, "strata"))) as_labels(attr(y, "strata"))

#' A response without the strata that it carries
#' @param y Any object.
#' @noRd
without_strata <- function(y) if (inherits(y, "Surv")) structure(y, strata = NULL, class = "Surv") else y

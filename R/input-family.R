# The `family` argument, as the description that a fit stores.

#' Check the `family` argument
#' @param family Any object: a string, a family function or a family.
#' @return A list with at least the `family` and its `link`, from which `family_object()` gives the rest.
#' @noRd
check_family <- function(family) {
  is_name <- is.character(family) && length(family) == 1 && grepl("^[[:alnum:]_]+$", family)
  named <- if (is_name) family_function("named", family)
  if (!is.null(named)) return(unclass(named()))
  make <- if (is.character(family)) function() get(family, asNamespace("stats"), mode = "function")() else family
  made <- if (is.function(make)) tryCatch(make(), error = function(error) NULL) else family
  if (inherits(made, "balasso_family")) return(unclass(made))
  if (!inherits(made, "family")) {
    abort(
      "`family` must be \"gaussian\", \"cox\", \"negbin\", \"multinomial\", \"ordinal\", student_t() or a glm() ",
      "family such as binomial(), not ", describe(family), "."
    )
  }
  if (inherits(made, c("extended.family", "general.family"))) {
    abort("The family ", made$family[1], " has parameters that only mgcv can estimate. Give a glm() family.")
  }
  if (is_gaussian(made)) check_family("gaussian") else family_description(made)
}

#' A family of the stats package as its name and parameters, and any other family whole
#' @param family A `glm()` family.
#' @noRd
family_description <- function(family) {
  description <- unclass(family)[intersect(c("family", "link", "varfun"), names(family))]
  rebuilt <- tryCatch(eval(family_call(description)), error = function(error) NULL)
  if (identical(rebuilt, family, ignore.environment = TRUE)) description else family
}

#' The call that makes a family from its description; or `NULL` for one that is kept whole
#' @param family List from `check_family()`.
#' @noRd
family_call <- function(family) {
  known <- c("gaussian", "binomial", "poisson", "Gamma", "inverse.gaussian", "quasi", "quasibinomial", "quasipoisson")
  if (inherits(family, "family") || !isTRUE(family$family %in% known)) return(NULL)
  as.call(c(call("::", quote(stats), as.name(family$family)), link = family$link, variance = family$varfun))
}

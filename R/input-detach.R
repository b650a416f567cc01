# Formulas and functions hold the environment that made them, and saveRDS() would write all of it. These keep only
# what is used.

#' Give terms an environment with just the constants and functions that they need
#'
#' The attribute `per_row` names the variables that have a value for each row, and so must be in new data.
#' @param terms Terms object.
#' @param data Data frame, list, environment or `NULL`.
#' @param offset The expression of the `offset` argument, or `NULL`.
#' @noRd
detach_terms <- function(terms, data, offset) {
  env <- environment(terms)
  rows <- NROW(eval(attr(terms, "variables")[[2]], data, env))
  is_per_row <- function(name) name %in% names(data) || NROW(get0(name, env)) == rows && !is.function(get0(name, env))
  code <- call("list", attr(terms, "predvars"), offset)
  per_row <- Filter(is_per_row, all.vars(code))
  called <- setdiff(all.names(code), all.vars(code))
  environment(terms) <- capture(c(called, setdiff(all.vars(code), per_row)), env)
  structure(terms, per_row = per_row)
}

#' Copy what some names mean in an environment, unless R itself provides it
#' @param names Character vector.
#' @param env Environment.
#' @param depth Integer: how many more levels of functions to follow.
#' @noRd
capture <- function(names, env, depth = 5L) {
  kept <- new.env(parent = topenv(env))
  for (name in setdiff(names, "...")) {
    value <- local_value(name, env)
    if (is.function(value)) value <- slim_function(value, depth - 1L)
    if (!is.null(value)) assign(name, value, kept)
  }
  kept
}

#' What a name means, or `NULL` if any R session will know it
#' @param name String.
#' @param env Environment.
#' @noRd
local_value <- function(name, env) {
  value <- tryCatch(get0(name, env), error = function(error) NULL)
  homes <- c(baseenv(), asNamespace("stats"), if (isNamespace(topenv(env))) topenv(env))
  if (!any(vapply(homes, function(home) identical(value, get0(name, home, inherits = FALSE)), NA))) value
}

#' A function with only the variables that it uses
#' @param fun Function.
#' @param depth Integer: how many more levels of functions to follow.
#' @noRd
slim_function <- function(fun, depth = 5L) {
  if (is.primitive(fun) || isNamespace(environment(fun))) return(fun)
  used <- setdiff(c(all.names(body(fun)), unlist(lapply(formals(fun), all.names))), names(formals(fun)))
  fun <- utils::removeSource(fun)
  environment(fun) <- capture(if (depth > 0) used, environment(fun), depth)
  fun
}

# What a formula learns from its rows, such as the mean in `I(x - mean(x))`, is written into the calls that encode new
# rows. R does so only for `poly()`, `scale()` and splines, and only where they are the outermost call.

SUMMARY_FUNCTIONS <- c(
  "mean", "weighted.mean", "median", "quantile", "sd", "var", "mad", "IQR", "min", "max", "range", "sum"
)

#' The name of the function that an expression calls, without its package; or `""`
#' @param code Language object or constant.
#' @noRd
call_head <- function(code) if (is.call(code)) sub("^[[:alnum:].]+:::?", "", deparse1(code[[1]])) else ""

#' The function that each variable of a formula calls
#' @param terms Terms object.
#' @noRd
variable_heads <- function(terms) vapply(as.list(attr(terms, "variables"))[-1], call_head, "")

#' The `predvars` of a model frame, with all that they learned
#' @param frame Model frame, with all rows.
#' @param data Data frame, list, environment or `NULL`.
#' @noRd
learned_variables <- function(frame, data) {
  terms <- attr(frame, "terms")
  variables <- as.list(attr(terms, "variables"))[-1]
  learn <- function(code, value) stats::makepredictcall(value, learned_call(code, data, environment(terms)))
  as.call(c(quote(list), Map(learn, variables, unname(as.list(frame))[seq_along(variables)])))
}

#' An expression that treats any rows as it treats these
#' @param code Language object or constant.
#' @param data Data frame, list, environment or `NULL`.
#' @param env Environment.
#' @noRd
learned_call <- function(code, data, env) {
  head <- call_head(code)
  # Inside these, a name may mean something else.
  if (head %in% c("", "function", "~", "$", "@", "{", "quote", "with", "local")) return(code)
  value <- if (head %in% c(SUMMARY_FUNCTIONS, "scale", "poly", "ns", "bs", "-", "difftime", "factor", "as.factor")) {
    tryCatch(suppressWarnings(eval(code, data, env)), error = function(error) NULL)
  }
  if (head %in% SUMMARY_FUNCTIONS && !is.null(value)) return(value)
  for (j in which(vapply(as.list(code), is.call, NA))) if (j > 1) code[[j]] <- learned_call(code[[j]], data, env)
  if (is.null(value)) code else pinned_call(code, value)
}

#' A call with the centre and scale, knots, units or levels of its value
#' @param code Call.
#' @param value What it gives for the rows of the fit.
#' @noRd
pinned_call <- function(code, value) {
  if (call_head(code) == "scale") {
    learned <- function(name) attr(value, name) %||% FALSE
    x <- match.call(scale, code)$x
    return(call("scale", x, center = learned("scaled:center"), scale = learned("scaled:scale")))
  }
  if (inherits(value, "difftime")) return(call("units<-", code, units(value)))
  if (is.factor(value) && length(code) == 2) {
    levels <- bquote(union(.(levels(value)), as.character(.(code[[2]]))))
    return(call("factor", code[[2]], levels = levels))
  }
  stats::makepredictcall(value, code)
}

# lme4's notation for random effects. A *random term* such as `(x | a/b)` stands for one *block* of effects for each of
# its grouping factors.

BARS <- c("|", "||")

#' Take the random terms out of a formula
#' @param formula Formula with a response.
#' @return A list of the `fixed` formula, and of the random terms as `bars`: calls without their parentheses.
#' @noRd
split_random <- function(formula) {
  if (!any(BARS %in% all.names(formula[[3]]))) return(list(fixed = formula))
  parts <- split_sum(formula[[3]])
  formula[[3]] <- parts$fixed %||% 1
  list(fixed = formula, bars = parts$bars)
}

#' The same for a sum of terms, whose `fixed` part is `NULL` if all are random
#' @param code Language object or constant.
#' @noRd
split_sum <- function(code) {
  # A sum nests to the left, as deep as it is long, so it is walked by a loop.
  later <- list()
  while (call_head(code) %in% c("+", "-") && length(code) == 3) {
    later <- c(list(code[-2]), later)
    code <- code[[2]]
  }
  add <- function(parts, step) {
    if (call_head(step) == "-") return(list(fixed = as.call(c(quote(`-`), parts$fixed, step[[2]])), bars = parts$bars))
    own <- split_term(step[[2]])
    kept <- c(list(), parts$fixed, own$fixed)
    list(fixed = Reduce(function(left, right) call("+", left, right), kept), bars = c(parts$bars, own$bars))
  }
  Reduce(add, later, split_term(code))
}

#' The same for one term
#' @inheritParams split_sum
#' @noRd
split_term <- function(code) {
  if (call_head(code) != "(") return(list(fixed = code))
  if (call_head(code[[2]]) %in% BARS) return(list(bars = list(code[[2]])))
  parts <- split_sum(code[[2]])
  list(fixed = if (!is.null(parts$fixed)) call("(", parts$fixed), bars = parts$bars)
}

#' A formula with its random terms again
#' @param formula Formula.
#' @param bars List of calls, or `NULL`.
#' @noRd
with_bars <- function(formula, bars) {
  for (bar in bars) formula[[3]] <- call("+", formula[[3]], call("(", bar))
  formula
}

#' The blocks of a random term
#' @param bar Call.
#' @param response Language object: the left of the formula.
#' @return A list with, for each block, its `name`, the `term` as it was written, the variables that give its `groups`,
#'   the terms object of its `effects`, and whether they are `correlated`.
#' @noRd
bar_blocks <- function(bar, response) {
  term <- paste0("(", deparse1(bar), ")")
  refuse <- function(...) abort("The random term `", term, "` is not supported: ", ...)
  if (any(BARS %in% c(call_head(bar[[2]]), call_head(bar[[3]])))) refuse("it has more than one bar.")
  if ("." %in% all.vars(bar)) refuse("name its variables in place of `.`.")
  effects <- tryCatch(
    stats::terms(stats::as.formula(call("~", bar[[2]]), baseenv())), error = function(error) refuse(error$message, ".")
  )
  special <- intersect(variable_heads(effects), c(BARS, "offset", "strata", "cluster", "tt"))
  if (length(special)) refuse("`", special[1], "` cannot stand left of the bar.")
  if (!length(labels(effects)) && !attr(effects, "intercept")) refuse("it has no effects. An intercept is (1 | g).")
  lapply(grouping_factors(bar[[3]]), function(code) {
    block <- list(
      name = gsub("`", "", deparse1(code), fixed = TRUE), term = term, groups = crossed_variables(code, refuse),
      effects = effects, correlated = call_head(bar) == "|"
    )
    if (any(vapply(block_variables(block), identical, NA, response))) refuse("it holds the response.")
    block
  })
}

#' The grouping factors right of a bar: `a/b` gives `b:a` and `a`, as in lme4
#' @param code Language object.
#' @noRd
grouping_factors <- function(code) {
  if (call_head(code) == "(") return(grouping_factors(code[[2]]))
  if (call_head(code) != "/") return(list(code))
  outer <- grouping_factors(code[[2]])
  c(list(call(":", code[[3]], outer[[1]])), outer)
}

#' The variables whose combinations are the levels of a grouping factor
#' @param code Language object.
#' @param refuse Function of a reason, which raises the error.
#' @noRd
crossed_variables <- function(code, refuse) {
  if (call_head(code) %in% c("(", ":")) return(do.call(c, lapply(as.list(code)[-1], crossed_variables, refuse)))
  if (!is.language(code) || call_head(code) %in% c(BARS, "+", "-", "*", "/", "^", "%in%", "offset", "strata")) {
    refuse("right of the bar must stand a factor, `a:b` or `a/b`. Crossed factors are (1 | a) + (1 | b).")
  }
  list(code)
}

#' The variables of a block's effects
#' @param block An element of `bar_blocks()`.
#' @noRd
slope_variables <- function(block) as.list(attr(block$effects, "variables"))[-1]

#' All variables of a block
#' @inheritParams slope_variables
#' @noRd
block_variables <- function(block) c(block$groups, slope_variables(block))

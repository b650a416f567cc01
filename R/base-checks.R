# Checks of single arguments. Each returns the value in the type that the rest of the package expects.

#' Whether a value is one finite number
#' @param value Any object.
#' @noRd
is_number <- function(value) is.numeric(value) && length(value) == 1 && is.finite(value)

#' Whether values are finite numbers or dates, which can lie along an axis
#' @param values Any object.
#' @noRd
is_axis <- function(values) (is.numeric(values) || inherits(values, c("Date", "POSIXct"))) && all(is.finite(values))

#' Check a whole number
#' @param value Any object.
#' @param name String: the argument's name.
#' @param least,most Numbers.
#' @noRd
check_count <- function(value, name, least = 1, most = 1e9) {
  if (!is_number(value) || value != round(value) || value < least || value > most) {
    abort(
      "`", name, "` must be a whole number from ", count_text(least), " to ", count_text(most),
      ", not ", describe(value), "."
    )
  }
  as.integer(value)
}

#' Check a positive number, within the range where its square is safe
#' @param value Any object.
#' @param name String: the argument's name.
#' @param zero Logical: allow 0.
#' @noRd
check_positive <- function(value, name, zero = FALSE) {
  if (!is_number(value) || value < 0 || (value == 0 && !zero)) {
    abort("`", name, "` must be one ", if (zero) "non-negative" else "positive", " number, not ", describe(value), ".")
  }
  if (value > 0 && abs(log10(value)) > 120) {
    abort("`", name, "` must lie between 1e-120 and 1e120, not ", describe(value), ".")
  }
  as.double(value)
}

#' Check a probability strictly between 0 and 1
#' @param value Any object.
#' @param name String: the argument's name.
#' @noRd
check_level <- function(value, name = "level") {
  if (!is_number(value) || value <= 0 || value >= 1) {
    abort("`", name, "` must be one number between 0 and 1, such as 0.95, not ", describe(value), ".")
  }
  value
}

#' Check `TRUE` or `FALSE`
#' @param value Any object.
#' @param name String: the argument's name.
#' @noRd
check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) abort("`", name, "` must be TRUE or FALSE, not ", describe(value), ".")
  isTRUE(value)
}

#' Check a choice, as `match.arg()` does
#' @param value Any object. All of `choices` stands for the first.
#' @param name String: the argument's name.
#' @param choices Character vector.
#' @noRd
check_choice <- function(value, name, choices) {
  if (identical(value, choices)) return(choices[1])
  index <- if (is.character(value) && length(value) == 1) pmatch(value, choices) else NA
  if (is.na(index)) {
    abort("`", name, "` must be one of ", listing(choices, "\"", 10), ", not ", describe(value), ".")
  }
  choices[index]
}

# What to say of arguments that other packages have.
FOREIGN_ARGUMENTS <- c(
  iter = " Use `draws` and `warmup`.", alpha = " For an elastic net, use benet().",
  penalty.factor = " For a factor of 0, use `unpenalized`. balasso() learns the other terms' penalties from the data.",
  lower.limits = " The package has no bounds on coefficients.",
  upper.limits = " The package has no bounds on coefficients.",
  prior_weights = paste(
    " The package has no prior probability for each term. Use `unpenalized` for a term that must be in,",
    "or the `model_prior` of bgmcmc() for the number of terms."
  ),
  burnin = " Use `warmup`.", nfolds = " A fit needs no cross-validation. To score it, use loo::kfold()."
)

#' Refuse arguments that would otherwise vanish into `...`
#' @param given Character vector: the names of the arguments in `...`.
#' @param known Character vector: the names that are allowed.
#' @param also Character vector: further names to suggest.
#' @param explain Function of an unknown name, that gives a sentence or `NULL`.
#' @noRd
check_names <- function(given, known, also = character(), explain = function(name) NULL) {
  if (any(given == "")) abort("Every further argument must be named, as in `draws = 2000`.")
  if (anyDuplicated(given)) abort("`", given[anyDuplicated(given)], "` is given twice.")
  unknown <- setdiff(given, known)
  if (length(unknown)) {
    choices <- setdiff(c(known, also), c("...", unknown))
    hint <- if (unknown[1] %in% names(FOREIGN_ARGUMENTS)) FOREIGN_ARGUMENTS[[unknown[1]]] else explain(unknown[1])
    abort("`", unknown[1], "` is not an argument of this function.", hint %||% suggestion(unknown[1], choices))
  }
}

#' Refuse anything in the `...` of a method that has no use for it
#' @param ... The method's `...`.
#' @noRd
check_no_dots <- function(...) {
  if (...length()) check_names(...names() %||% "", character(), names(formals(sys.function(-1)))[-1])
}

#' Warn of anything in the `...` of a method whose result does not depend on it
#' @param ... The method's `...`.
#' @param .usual Character vector: arguments that R's own functions pass to any such method.
#' @noRd
warn_unused <- function(..., .usual = character()) {
  report_unused(setdiff(...names() %||% character(...length()), .usual), names(formals(sys.function(-1)))[-1])
}

#' Warn of arguments that have no effect
#' @param unused Character vector: their names, with `""` for one that has none.
#' @param known Character vector: names to suggest.
#' @noRd
report_unused <- function(unused, known = character()) {
  if (!length(unused)) return(invisible())
  named <- unused[nzchar(unused)]
  warn(
    "Not used here: ", toString(c(if (length(named)) listing(named), if ("" %in% unused) "an unnamed argument")), ".",
    if (length(named)) suggestion(named[1], setdiff(known, "...")),
    kind = "unused"
  )
}

# The response, with the weights and offset of its rows.

#' Add the response, weights and offset to encoded predictors
#' @param input List from `encode_predictors()`.
#' @param y,weights,offset As the user gave them.
#' @param response String: the name of the response.
#' @noRd
with_rows <- function(input, y, weights, offset, response = "y") {
  n <- nrow(input$x)
  if (n == 0) abort("The data have no rows.")
  if (NROW(y) != n) {
    abort("The lengths differ: `X` has ", count_text(n, "row"), ", but `y` has ", count_text(NROW(y), "value"), ".")
  }
  y <- read_response(y, response)
  input$blueprint$has_offset <- !is.null(offset)
  input$blueprint$response_prototype <- if (!is.null(unit_kind(y))) prototype(y)
  if (is.factor(y)) input$blueprint$response_factor <- factor(NULL, levels(y), ordered = is.ordered(y))
  input$strata <- response_strata(y)
  if (anyNA(input$strata)) abort("The strata of `", response, "` are NA in ", rows_text(is.na(input$strata)), ".")
  weights <- check_per_row(weights, "weights", n)
  if (any(weights < 0)) abort("`weights` is negative in ", rows_text(weights < 0), ".")
  c(input, list(
    y = encode_response(without_strata(y), response), response = response,
    response_levels = if (is_text(y)) levels(as_labels(y)),
    weights = weights, offset = check_offset(offset, n)
  ))
}

#' Check weights or an offset
#' @param values Any object, or `NULL`.
#' @param name String: the argument's name.
#' @param n Integer: the number of rows.
#' @noRd
check_per_row <- function(values, name, n) {
  if (is.null(values)) return(NULL)
  values <- read_column(values, name)
  if (!(is.numeric(values) || is.logical(values)) || length(values) != n) {
    abort(
      "`", name, "` must have one number for each of the ", count_text(n, "row"), ", not be ", describe(values), "."
    )
  }
  values <- as.vector(as_numbers(values, name))
  if (!all(is.finite(values))) abort("`", name, "` is missing or infinite in ", rows_text(!is.finite(values)), ".")
  values
}

#' Check an offset, which in a multinomial model has a column for each class
#' @param offset Any object, or `NULL`.
#' @param n Integer: the number of rows.
#' @noRd
check_offset <- function(offset, n) {
  if (NCOL(offset) <= 1 || NROW(offset) != n) return(check_per_row(offset, "offset", n))
  columns <- lapply(seq_len(ncol(offset)), function(j) check_per_row(offset[, j, drop = TRUE], "offset", n))
  `colnames<-`(do.call(cbind, columns), colnames(offset))
}

#' Read a response, which may come as a data frame
#' @param y Any object.
#' @param name String.
#' @param like Its `prototype()` in the fit, or `NULL`.
#' @noRd
read_response <- function(y, name, like = NULL) {
  if (is.data.frame(y)) y <- if (ncol(y) == 1) y[[1]] else do.call(cbind, Map(as_numbers, read_columns(y), names(y)))
  read_column(y, name, like)
}

#' Encode the response: a numeric vector, a two-column matrix of counts, or a `Surv` object. Levels count from 0.
#' @param y A column from `read_response()`.
#' @param name String.
#' @noRd
encode_response <- function(y, name) {
  if (is_text(y)) y <- as.integer(as_labels(y)) - 1
  if (!is.numeric(unclass(y)) && !is.logical(y)) abort("`", name, "` must be numeric, not ", describe(y), ".")
  if (!inherits(y, "Surv")) y <- as_numbers(y, name)
  bad <- if (NCOL(y) == 1) !is.finite(y) else rowSums(!is.finite(unclass(y))) > 0
  if (any(bad)) abort("`", name, "` is NA, NaN or infinite in ", rows_text(bad), ". Drop or fill them.")
  if (NCOL(y) == 1) as.double(y) else y
}

#' Stop if the response has more than two levels
#' @param input An input, or a list with its `y`, `response` and `response_levels`.
#' @return The input.
#' @noRd
check_two_levels <- function(input) {
  levels <- input$response_levels
  if (length(levels) <= 2) return(input)
  if (is.null(input$blueprint$response_factor) || length(levels) > 10) {
    check_numbers_as_text(factor(levels[input$y + 1], levels), input$response)
  }
  abort(
    "`", input$response, "` has ", length(levels), " categories (", listing(levels, "\""), "). The response must be ",
    "numeric or have two, unless you give `family = \"multinomial\"`; or, for a factor whose levels are in order, ",
    "`family = \"ordinal\"`."
  )
}

#' The response as it is, with its prior weights
#' @param input An input.
#' @return A list of `y` and `weights`. Each weight is the product of the row's `sizes`, its trials or precision, and
#'   its `copies`, the number of such rows that it stands for.
#' @noRd
plain_response <- function(input) {
  ones <- rep(1, NROW(input$y))
  weights <- input$weights %||% ones
  list(y = input$y, weights = weights, sizes = weights, copies = ones)
}

#' The same as `glm()` holds them: counts become shares
#' @param input An input.
#' @param trials Logical: the family takes a matrix of successes and failures.
#' @noRd
weighted_response <- function(input, trials) {
  plain <- plain_response(input)
  if (!is.matrix(input$y)) return(plain)
  if (inherits(input$y, "Surv")) abort("A Surv() response needs `family = \"cox\"`.")
  if (ncol(input$y) != 2 || !trials || any(input$y < 0)) {
    abort(
      "`", input$response, "` is a matrix. Only the binomial family takes one, with counts of successes and failures; ",
      "and the multinomial, with those of each class."
    )
  }
  sizes <- unname(rowSums(input$y))
  copies <- plain$weights
  list(y = ifelse(sizes > 0, input$y[, 1] / sizes, 0), weights = copies * sizes, sizes = sizes, copies = copies)
}

#' The response of a fit's own rows, as from `weighted_response()`
#' @param fit A fit with rows.
#' @noRd
fit_response <- function(fit) family_of(fit)$response(fit$input)

#' The response of new rows, encoded as that of the fit was
#' @param fit A fit.
#' @param newdata,y,weights The arguments.
#' @noRd
new_response <- function(fit, newdata, y, weights) {
  blueprint <- fit$input$blueprint
  terms <- blueprint$terms
  name <- fit$input$response
  if (is.null(y) && is.null(terms)) abort("Give the responses of `newdata` as `y`.")
  if (is.null(y)) {
    code <- attr(terms, "predvars")[[2]]
    data <- new_columns(blueprint, tidy_data(newdata, "newdata"), code)
    y <- explain_failure(eval(code, data, environment(terms)), terms, data)
  }
  y <- read_response(y, name, blueprint$response_prototype)
  if (family_of(fit)$has_classes) return(new_classes(fit$input, y, weights))
  if (!is.null(fit$input$response_levels) && is_text(y)) {
    y <- as.integer(match_levels(y, name, fit$input$response_levels)) - 1
  }
  check_two_levels(list(
    y = encode_response(y, name), weights = check_per_row(weights, "weights", NROW(y)), response = name,
    response_levels = if (is_text(y)) levels(as_labels(y))
  ))
}

#' The responses that predictions are scored against, as from `weighted_response()`
#' @param fit A fit.
#' @param newdata,y,weights The arguments.
#' @param count Integer: the number of rows predicted.
#' @noRd
scored_response <- function(fit, newdata, y, weights, count) {
  if (is.null(newdata) && !(is.null(y) && is.null(weights))) abort("`y` and `weights` need `newdata`.")
  input <- if (is.null(newdata)) fit$input else new_response(fit, newdata, y, weights)
  if (NROW(input$y) != count) abort("`y` needs one value for each of the ", count, " rows of `newdata`.")
  family_of(fit)$response(input)
}

#' Whether all values are whole numbers, but for rounding
#' @param values Numeric vector or matrix, or `NULL`.
#' @noRd
all_whole <- function(values) is.null(values) || all(abs(values - round(values)) <= 1e-8 * pmax(1, abs(values)))

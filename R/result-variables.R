# A fit keeps its encoded columns, and not the data. These give back the variables as the user had them.

#' @rdname lm-methods
#' @importFrom stats terms
#' @export
terms.balasso_fit <- function(x, ...) {
  x <- check_fit(x)
  warn_unused(...)
  formula <- split_random(formula(x))$fixed
  blueprint <- x$input$blueprint
  if (!length(blueprint$variables)) return(structure(blueprint$terms, per_row = NULL))
  terms <- dot_terms(formula, blueprint$data_names)
  structure(terms, intercept = attr(blueprint$terms, "intercept"))
}

#' @rdname lm-methods
#' @importFrom stats family
#' @export
family.balasso_fit <- function(object, ...) {
  object <- check_fit(object)
  warn_unused(...)
  structure(unclass(family_of(object)$shown(shape_draws(object, stats::median))), class = "family")
}

#' The terms of a formula whose `.` stands for some variables
#' @param formula Formula.
#' @param names Character vector.
#' @noRd
dot_terms <- function(formula, names) {
  check_memory(length(names)^2, "The terms of so many variables", "Use as.matrix() and predict() on the fit itself.")
  empty <- as.data.frame(matrix(0, 0, length(names), dimnames = list(NULL, names)))
  explain_failure(stats::terms(formula, specials = "strata", data = empty, simplify = TRUE), NULL, NULL)
}

#' The terms of any fit. One made from `(X, y)` has a term for each variable of `X`.
#' @param fit A fit.
#' @noRd
variable_terms <- function(fit) {
  blueprint <- fit$input$blueprint
  if (!is.null(blueprint$terms)) return(terms(fit))
  formula <- stats::reformulate(".", as.name(response_column(fit)), fit$input$intercept, baseenv())
  dot_terms(formula, blueprint$variables)
}

#' The variables that new rows must have
#' @param fit A fit.
#' @noRd
predictor_variables <- function(fit) {
  terms <- fit$input$blueprint$terms
  used <- if (!is.null(terms)) c(all.vars(stats::delete.response(terms)), all.vars(fit$input$blueprint$offset))
  union(intersect(attr(terms, "per_row"), used), fit$input$blueprint$variables)
}

#' A name for the response that no predictor has
#' @param fit A fit.
#' @noRd
response_column <- function(fit) utils::tail(make.unique(c(predictor_variables(fit), fit$input$response)), 1)

#' The response, with the levels that it had
#' @param fit A fit.
#' @noRd
labelled_response <- function(fit) {
  levels <- fit$input$response_levels
  if (length(levels) >= 2 && !is.matrix(fit$input$y)) factor(levels[fit$input$y + 1], levels) else fit$input$y
}

#' The variables of the rows of a fit
#'
#' They are read back from the encoded columns and the carriers. Any others are looked for in the data of the call.
#' Either way they count only if they give the encoded columns again.
#' @param fit A fit with rows.
#' @return A data frame, or `NULL`. It lacks the response only if that is transformed, and its data are gone.
#' @noRd
recover_variables <- function(fit) {
  # The mean of imputed dummies is no level, so one completed data set stands for all.
  fit$input <- imputation_inputs(fit$input)[[1]]
  names <- predictor_variables(fit)
  kept <- function(name) decode_variable(name, fit$input) %||% fit$input[["carriers"]][[name]]
  columns <- lapply(stats::setNames(nm = names), kept)
  terms <- fit$input$blueprint$terms
  plain <- is.null(terms) || is.name(terms[[2]])
  if (plain) columns <- c(stats::setNames(list(labelled_response(fit)), response_column(fit)), columns)
  rows <- rownames(fit$input$x)
  if (is.null(rows) || anyDuplicated(rows)) rows <- seq_len(nrow(fit$input$x))
  decoded <- if (all(lengths(columns) > 0)) structure(columns, row.names = rows, class = "data.frame")
  if (!gives_columns(fit, decoded)) decoded <- NULL
  found <- if (is.null(terms) || (plain && !is.null(decoded))) decoded else called_data(fit) %||% decoded
  with_block_data(found, fit$input)
}

#' Add the variables that only the random terms use
#' @param data Data frame or `NULL`.
#' @param input An input.
#' @noRd
with_block_data <- function(data, input) {
  own <- setdiff(names(input[["block_data"]]), names(data))
  if (!is.null(data) && length(own)) data[own] <- input$block_data[own]
  data
}

#' The variables of the rows of a fit, or an error
#' @param fit A fit.
#' @param what String: what needs them.
#' @param argument String: its argument that takes them instead.
#' @noRd
need_variables <- function(fit, what, argument) {
  need_rows(fit, what)
  recover_variables(fit) %||% abort(
    what, " needs the variables of the fit, but its data have changed or are gone. Give them as `", argument, "`.",
    kind = "rows"
  )
}

#' Whether some data encode to the columns of a fit
#' @param fit A fit.
#' @param data Data frame or `NULL`.
#' @noRd
gives_columns <- function(fit, data) {
  x <- if (!is.null(data)) tryCatch(new_rows(fit, data, numeric(nrow(data)))$x, balasso_error = function(error) NULL)
  !is.null(x) && isTRUE(all.equal(as.vector(x), as.vector(fit$input$x)))
}

#' One variable from its encoded columns, or `NULL` if it has none of its own
#' @param name String.
#' @param input An input.
#' @noRd
decode_variable <- function(name, input) {
  blueprint <- input$blueprint
  block <- function(suffixes) {
    columns <- match(paste0(name, suffixes), input$names)
    if (!anyNA(columns)) unname(as.matrix(input$x[, columns, drop = FALSE]))
  }
  levels <- blueprint$frame_levels[[name]] %||% blueprint$levels[[name]]
  if (!is.null(levels)) return(decode_factor(block, levels, blueprint$contrasts[[name]] %||% "contr.treatment"))
  like <- blueprint$prototypes[[name]]
  values <- if (NCOL(like) > 1) block(column_suffixes(like)) else drop(block("") %||% block("TRUE"))
  if (is.null(values)) return(NULL)
  if (NCOL(like) > 1) return(`colnames<-`(values, colnames(like)))
  if (!is.null(unit_kind(like))) return(`attributes<-`(values, attributes(like)))
  as.vector(values, if (is.logical(like) || is.integer(like)) typeof(like) else "double")
}

#' A factor from its dummies or contrasts, or `NULL`
#' @param block Function from the suffixes of columns to their matrix, or to `NULL` if the fit lacks one.
#' @param levels Character vector.
#' @param contrasts Numeric matrix, or the name of a function that makes one.
#' @noRd
decode_factor <- function(block, levels, contrasts) {
  ordered <- identical(contrasts, "contr.poly")
  coding <- `colnames<-`(diag(length(levels)), levels)
  if (length(levels) > 1 && is.null(block(levels))) {
    coding <- stats::contrasts(structure(factor(levels, levels, exclude = NULL), contrasts = contrasts))
  }
  values <- block(if (length(levels) > 1) column_suffixes(coding) else "")
  if (is.null(values)) return(NULL)
  nearest <- max.col(sweep(tcrossprod(values, coding), 2, rowSums(coding^2) / 2), "first")
  factor(levels[nearest], levels, exclude = NULL, ordered = ordered)
}

#' The variables of a formula fit, from where its call found them; or `NULL` if they are no longer there
#' @param fit A fit.
#' @noRd
called_data <- function(fit) {
  terms <- fit$input$blueprint$terms
  names <- union(attr(terms, "per_row"), fit$input$blueprint$variables)
  read <- function(env) {
    data <- eval(fit$call$data, env)
    data <- tidy_data(if (inherits(data, "mids")) mice::complete(data, 1L) else data, "data")
    columns <- lapply(stats::setNames(nm = names), function(name) data[[name]] %||% get(name, env))
    rows <- if (is.data.frame(data)) rownames(data) else seq_len(NROW(columns[[1]]))
    data <- structure(columns, row.names = rows, class = "data.frame")
    data <- data[match(rownames(fit$input$x), rows), , drop = FALSE]
    y <- new_response(fit, data, NULL, NULL)$y
    if (gives_columns(fit, data) && isTRUE(all.equal(as.vector(y), as.vector(fit$input$y)))) data
  }
  # The fit has let go of the environment of its formula, which may be that of a function that is still running.
  home <- topenv(environment(terms))
  for (env in c(home, Filter(function(frame) identical(topenv(frame), home), sys.frames()))) {
    data <- tryCatch(suppressWarnings(read(env)), error = function(error) NULL)
    if (!is.null(data)) return(droplevels(data))
  }
}

#' The rows of a fit in a data frame that the user gives
#' @param fit A fit.
#' @param data Data frame, with or without the rows that `na.action` dropped.
#' @noRd
fitted_rows <- function(fit, data) {
  count <- nrow(fit$input$x)
  data <- without_dropped_rows(fit, data)
  if (NROW(data) != count) abort("`data` must have the ", count, " rows of the fit. Use `newdata` for others.")
  data
}

#' A data frame without the rows that `na.action` dropped, if it has those and the rows of the fit
#' @inheritParams fitted_rows
#' @noRd
without_dropped_rows <- function(fit, data) {
  dropped <- fit$input$na_action
  if (length(dropped) && NROW(data) == nrow(fit$input$x) + length(dropped)) data[-dropped, , drop = FALSE] else data
}

#' A fit whose variables leave out those that only its `offset` argument uses
#' @param fit A fit.
#' @noRd
without_offset_argument <- function(fit) {
  fit$input$blueprint$offset <- NULL
  fit
}

#' Whether a fit was given the argument `offset`
#' @param fit A fit.
#' @noRd
has_offset_argument <- function(fit) {
  blueprint <- fit$input$blueprint
  !is.null(if (is.null(blueprint$terms)) fit$input$offset else blueprint$offset)
}

#' The two parts of the offset of some rows
#' @param fit A fit with an offset.
#' @param data Data frame. Unless it has the rows of the fit, it must give the offset.
#' @return A list of numeric vectors: that of the `formula`, and that of the `argument` or `NULL`.
#' @noRd
split_offset <- function(fit, data) {
  own <- new_rows(fit, data, numeric(nrow(data)))$offset
  if (!has_offset_argument(fit)) return(list(formula = own))
  whole <- if (nrow(data) == length(fit$input$offset)) fit$input$offset else new_rows(fit, data)$offset
  list(formula = own, argument = whole - own)
}

#' Which coefficients belong to a factor alone, or to a column of 0 and 1
#' @param fit A fit.
#' @param which Integer vector of coefficients.
#' @noRd
is_dummy <- function(fit, which) {
  input <- fit$input
  of_factor <- input$categorical & lengths(input$term_variables %||% input$term_names) == 1
  one <- function(j) {
    j > 0 && (of_factor[input$term[j]] || (!is.null(input[["x"]]) && all(input$x[, j] %in% 0:1)))
  }
  vapply(coefficient_columns(fit)[which], one, NA)
}

# The *input*: what both interfaces turn the user's data into. It is a list of
#   x, y, weights, offset, strata   the rows; `x` is the user's own matrix where possible, so its names are not ours
#   stats                           gram_stats(), in place of the rows
#   names, term, term_names         each column's name and the index of its term
#   categorical                     for each term, whether it involves a factor or text
#   term_variables                  for a formula, the variables in each term
#   blueprint, intercept, na_action, call

#' What a fitting function dispatches on: an argument named `formula` wherever it stands, and else the first
#' @param X,... The arguments of the generic.
#' @noRd
leading_argument <- function(X, ...) {
  if ("formula" %in% ...names()) ...elt(match("formula", ...names())) else if (!missing(X)) X
}

#' Turn the arguments of an `(X, y)` method into an input
#' @param X,y,weights,offset,intercept As the user gave them. `X` may be an input already, and `y` missing.
#' @param call The method's call.
#' @noRd
as_input <- function(X, y, weights, offset, intercept, call) {
  if (missing(X)) abort("Give the predictors and the response, as in balasso(X, y) or balasso(y ~ ., data).")
  if (inherits(X, "balasso_input")) return(X)
  if (inherits(X, "gram_stats")) {
    if (!missing(y) || length(c(weights, offset))) {
      abort("Give `y`, `weights` and `offset` to gram_stats(), and only its result to the fitting function.")
    }
    input <- c(upgrade_stats(X)$columns, list(stats = X$moments))
  } else {
    if (missing(y)) abort("`y` is missing. Give the response, or use a formula.")
    if (any(inherits(y, "formula"), is.character(X) & length(X) == 1)) {
      abort("A formula must come first, and not as a string: write balasso(y ~ x, data), or use as.formula().")
    }
    input <- with_rows(encode_predictors(X), y, weights, offset)
  }
  new_input(input, check_flag(intercept, "intercept"), call)
}

#' Finish an input
#' @param input List.
#' @param intercept Logical.
#' @param call The call of a method, which is renamed to that of its generic.
#' @noRd
new_input <- function(input, intercept, call) {
  if (is.name(call[[1]])) {
    name <- as.name(sub("[.](default|formula)$", "", as.character(call[[1]])))
    call[[1]] <- if ("package:balasso" %in% search()) name else call("::", quote(balasso), name)
  }
  # do.call() puts objects in the call, and a formula or a family would bring its environment along.
  call <- as.call(lapply(call, function(part) {
    if (is.function(part)) return(slim_function(part))
    if (inherits(part, "formula")) as.call(as.list(unclass(part))) else slim_family(part)
  }))
  structure(c(input, list(intercept = intercept, call = call)), class = "balasso_input")
}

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
  input$blueprint$has_offset <- !is.null(offset)
  weights <- check_per_row(weights, "weights", n)
  if (any(weights < 0)) abort("`weights` is negative in ", rows_text(weights < 0), ".")
  c(input, list(
    y = encode_response(y, response), response = response,
    response_levels = if (is.factor(y) || is.character(y)) levels(as_labels(y)),
    weights = weights, offset = check_per_row(offset, "offset", n)
  ))
}

#' Check weights or an offset
#' @param values Any object, or `NULL`.
#' @param name String: the argument's name.
#' @param n Integer: the number of rows.
#' @noRd
check_per_row <- function(values, name, n) {
  if (is.null(values)) return(NULL)
  if (!(is.numeric(values) || is.logical(values)) || length(values) != n) {
    abort(
      "`", name, "` must have one number for each of the ", count_text(n, "row"), ", not be ", describe(values), "."
    )
  }
  if (!all(is.finite(values))) abort("`", name, "` is missing or infinite in ", rows_text(!is.finite(values)), ".")
  as.double(values)
}

#' Name the first rows where something holds
#' @param bad Logical vector.
#' @param labels Character vector of row names, or `NULL`.
#' @noRd
rows_text <- function(bad, labels = NULL) {
  paste0(if (sum(bad) == 1) "row " else "rows ", listing(labels[which(bad)] %||% which(bad), ""))
}

#' Encode the response: a numeric vector, a two-column matrix of counts, or a `Surv` object
#' @param y Any object.
#' @param name String.
#' @noRd
encode_response <- function(y, name) {
  if (is.data.frame(y)) y <- if (ncol(y) == 1) y[[1]] else as.matrix(y)
  if (is.character(y) || is.factor(y)) y <- binary_response(y, name)
  if (!is.numeric(unclass(y)) && !is.logical(y)) abort("`", name, "` must be numeric, not ", describe(y), ".")
  bad <- if (NCOL(y) == 1) !is.finite(y) else rowSums(!is.finite(unclass(y))) > 0
  if (any(bad)) abort("`", name, "` is NA, NaN or infinite in ", rows_text(bad), ". Drop or fill them.")
  if (NCOL(y) == 1) as.double(y) else y
}

#' Code a two-level response as 0 and 1, with the first level as 0
#' @param y Factor or character vector.
#' @param name String.
#' @noRd
binary_response <- function(y, name) {
  labels <- as_labels(y)
  if (nlevels(labels) > 2) {
    check_numbers_as_text(labels, name, declared = FALSE)
    abort(
      "`", name, "` has ", nlevels(labels), " categories (", listing(levels(labels), "\""),
      "). The response must be numeric or have two."
    )
  }
  as.integer(labels) - 1
}

#' Encode `X`: a matrix, a sparse matrix, a vector or a data frame
#' @param X Any object.
#' @param piece Logical: these are only some of the rows, so factors keep their unused levels.
#' @noRd
encode_predictors <- function(X, piece = FALSE) {
  X <- as_table(X, "X")
  if (ncol(X) == 0) abort("`X` has no columns.")
  names <- repair_names(colnames(X), ncol(X))
  blueprint <- list(variables = names, named = !is.null(colnames(X)))
  if (!is.data.frame(X)) {
    terms <- list(term = seq_along(names), term_names = names, categorical = logical(length(names)))
    return(c(list(x = X, names = names), terms, list(blueprint = blueprint)))
  }
  if (nrow(X) == 0) abort("The data have no rows.")
  encoded <- encode_frame(stats::setNames(as.list(X), names), row_labels(X), piece)
  blueprint$levels <- encoded$levels
  c(encoded[c("x", "names", "term", "term_names", "categorical")], list(blueprint = blueprint))
}

#' A double matrix, a `dgCMatrix` or a data frame, with no copy if it is one already
#' @param X Any object.
#' @param name String: the argument's name.
#' @noRd
as_table <- function(X, name) {
  if (is.data.frame(X)) return(X)
  if (isS4(X) && inherits(X, "Matrix")) {
    return(methods::as(methods::as(methods::as(X, "CsparseMatrix"), "generalMatrix"), "dMatrix"))
  }
  if (!typeof(X) %in% c("double", "integer", "logical", "character") || length(dim(X)) > 2) {
    abort("`", name, "` must be a matrix, a data frame or a vector, not ", describe(X), ".")
  }
  if (is.factor(X)) data.frame(X1 = X) else as_plain_matrix(X)
}

#' A double matrix; or a data frame, for text
#' @param X Atomic vector or matrix.
#' @noRd
as_plain_matrix <- function(X) {
  if (!is.matrix(X)) X <- matrix(X, dimnames = list(names(X), NULL))
  if (is.character(X)) return(stats::setNames(as.data.frame(X), repair_names(colnames(X), ncol(X))))
  if (!is.double(X)) storage.mode(X) <- "double"
  if (is.object(X)) unclass(X) else X
}

#' The row names of a data frame, unless they are just the row numbers
#' @param frame Data frame.
#' @noRd
row_labels <- function(frame) if (.row_names_info(frame) > 0) rownames(frame)

#' Unique, valid names for all columns
#' @param names Character vector, or `NULL`.
#' @param count Integer: the number of columns.
#' @noRd
repair_names <- function(names, count = length(names)) {
  if (is.null(names)) return(paste0("X", seq_len(count)))
  names <- clean_text(names)
  blank <- is.na(names) | names == ""
  names[blank] <- paste0("X", which(blank))
  make.unique(c("(Intercept)", names))[-1]
}

#' Stop unless a fit has the rows of its data
#' @param fit A fit.
#' @param what String: what needs them.
#' @noRd
need_rows <- function(fit, what) {
  if (is.null(fit$input[["x"]])) {
    abort(what, " needs the rows of the data, but this fit was made from gram_stats().", kind = "rows")
  }
}

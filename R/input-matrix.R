# The *input*: what both interfaces turn the user's data into. It is a list of
#   x, y, weights, offset, strata   the rows; `x` is the user's own matrix where possible, so its names are not ours
#   response_levels                 the levels that `y` numbers from 0, without any `dropped_classes`
#   stats                           gram_stats(), in place of the rows
#   names, term, term_names         each column's name and the index of its term
#   categorical                     for each term, whether it involves a factor or text, in neighbouring columns
#   categories                      for each row its factors, and the variables that interact with them
#   carriers                        for each row the variables that the formula transforms: see R/input-carriers.R
#   written                         if `groups` changed the terms, what they were
#   term_sources                    if a plain matrix was split into terms, the label that each was written under
#   term_variables                  for a formula, the variables in each term
#   random, block_data              the random effects, as R/input-random.R describes
#   arguments                       what else the fitting function was given, for `refit()`
#   blueprint, intercept, na_action, call

#' What a fitting function dispatches on: an argument named `formula` wherever it stands, and else the first
#' @param X,... The arguments of the generic.
#' @noRd
leading_argument <- function(X, ...) {
  if ("formula" %in% ...names()) ...elt(match("formula", ...names())) else if (!missing(X)) X
}

#' Turn the arguments of an `(X, y)` method into an input
#'
#' The method must call this itself, before it changes any argument, as the input records them.
#' @param X,y,weights,offset,intercept As the user gave them. `X` may be an input already, and `y` missing.
#' @param call The method's call.
#' @param random The argument.
#' @noRd
as_input <- function(X, y, weights, offset, intercept, call, random = NULL) {
  if (missing(X)) abort("Give the predictors and the response, as in balasso(X, y) or balasso(y ~ ., data).")
  arguments <- given_arguments(sys.function(sys.parent()), parent.frame())
  if (!is.null(random)) check_takes_random(X)
  if (inherits(X, "balasso_input")) return(replace(X, "arguments", list(arguments)))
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
    if (!is.null(random)) input <- with_random_argument(input, random, call$random)
  }
  new_input(c(input, list(arguments = arguments)), check_flag(intercept, "intercept"), call)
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
  if (is.function(call$na.action)) call$na.action <- slim_function(call$na.action)
  call <- as.call(lapply(call, function(part) {
    if (inherits(part, "formula")) as.call(as.list(unclass(part))) else slim_family(part)
  }))
  structure(c(input, list(intercept = intercept, call = call)), class = "balasso_input")
}

#' A family of the stats package as the call that makes it, and anything else as it is
#' @param value Any object.
#' @noRd
slim_family <- function(value) {
  if (inherits(value, "family")) family_call(family_description(value)) %||% value else value
}

#' Name the first rows where something holds
#' @param bad Logical vector.
#' @param labels Character vector of row names, or `NULL`.
#' @noRd
rows_text <- function(bad, labels = NULL) {
  paste0(if (sum(bad) == 1) "row " else "rows ", listing(labels[which(bad)] %||% which(bad), ""))
}

#' Encode `X`: a matrix, a sparse matrix, a vector or a data frame
#' @param X Any object.
#' @param piece Logical: these are only some of the rows, so factors keep their unused levels.
#' @noRd
encode_predictors <- function(X, piece = FALSE) {
  named <- length(dim(X)) == 2 && !is.null(colnames(X))
  X <- as_table(X, "X")
  if (ncol(X) == 0) abort("`X` has no columns.")
  names <- repair_names(colnames(X), ncol(X))
  blueprint <- list(variables = names, named = named)
  if (!is.data.frame(X)) {
    terms <- list(term = seq_along(names), term_names = names, categorical = logical(length(names)))
    return(c(list(x = X, names = names), terms, list(blueprint = blueprint)))
  }
  if (nrow(X) == 0) abort("The data have no rows.")
  encoded <- encode_frame(stats::setNames(as.list(X), names), row_labels(X), piece)
  learned <- c("levels", "prototypes")
  input <- name_terms(encoded[!names(encoded) %in% c(learned, "columns")])
  input$blueprint <- c(blueprint, encoded[learned])
  if (piece) input else with_categories(input, encoded$columns)
}

#' A double matrix, a `dgCMatrix` or a data frame, with no copy if it is one already
#' @param X Any object.
#' @param name String: the argument's name.
#' @noRd
as_table <- function(X, name) {
  if (is.data.frame(X)) return(X)
  if (inherits(X, "mids")) abort("`", name, "` cannot hold imputations. Fit them with a formula: balasso(y ~ ., data).")
  if (isS4(X) && inherits(X, "Matrix")) {
    return(methods::as(methods::as(methods::as(X, "CsparseMatrix"), "generalMatrix"), "dMatrix"))
  }
  if (is.object(X)) X <- read_column(X, name)
  if (!typeof(X) %in% c("double", "integer", "logical", "character") || length(dim(X)) > 2) {
    abort("`", name, "` must be a matrix, a data frame or a vector, not ", describe(X), ".")
  }
  if (is.object(X) && is.null(dim(X))) data.frame(X1 = X) else as_plain_matrix(X)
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

#' Stop unless a fit has the rows of its data
#' @param fit A fit.
#' @param what String: what needs them.
#' @noRd
need_rows <- function(fit, what) {
  if (is.null(fit$input[["x"]])) {
    abort(what, " needs the rows of the data, but this fit was made from gram_stats().", kind = "rows")
  }
}

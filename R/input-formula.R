# The formula interface.

# From this many columns on, those of `.` bypass terms(), which takes p^2 memory and overflows R's stack.
BULK_COLUMNS <- 300

#' Turn the arguments of a formula method into an input
#' @param formula Formula.
#' @param data Data frame, list, matrix, environment, `mids` object or `NULL`.
#' @param intercept Logical.
#' @param call The method's call, for `subset`, `weights`, `offset` and `na.action`.
#' @param env Environment that the method was called from.
#' @noRd
formula_input <- function(formula, data, intercept, call, env) {
  if (length(formula) != 3) abort("The formula needs a response, as in y ~ x1 + x2.")
  # What the user typed, also when it came through the `...` of another function.
  typed <- eval(quote(substitute(list(subset = subset, weights = weights, offset = offset))), parent.frame())
  for (name in intersect(names(typed)[-1], names(call))) call[name] <- list(typed[[name]])
  read <- function(data, learned) data_input(formula, data, intercept, call, env, learned)
  if (inherits(data, "mids")) imputed_input(data, formula, read) else read(data, NULL)
}

#' Stop, as a formula has nothing to shrink or select
#' @param bars List of its random-effect terms.
#' @noRd
refuse_no_predictors <- function(bars) {
  abort("The formula has no predictors", if (length(bars)) {
    " beside its random effects, so there is nothing to shrink or select. lme4::lmer() and glmer() fit such a model"
  }, ".")
}

#' The input of one data set
#' @inheritParams formula_input
#' @param learned Blueprint whose centres, scales and knots the variables take, or `NULL` to learn them from `data`.
#' @noRd
data_input <- function(formula, data, intercept, call, env, learned) {
  data <- tidy_data(data, "data")
  if (is.data.frame(data) && nrow(data) == 0) abort("The data have no rows.")
  bulk <- bulk_columns(formula, data)
  parts <- split_random(formula)
  random <- random_frame(parts$bars, formula, data, attr(learned[["random"]]$terms, "predvars"))
  formula <- parts$fixed
  grouping <- grouping_names(parts$bars)
  terms <- formula_terms(formula, data, if (is.list(data)) c(bulk, grouping))
  attr(terms, "predvars") <- attr(learned$terms, "predvars")
  intercept <- check_flag(intercept, "intercept") && attr(terms, "intercept") == 1
  if (is.list(data)) data <- read_columns(data, c(all.vars(terms), all.vars(call$offset), bulk))
  frame <- whole_frame(terms, data, bulk, call, env, random$rows)
  plain <- setdiff(names(Filter(is_plain_matrix, frame[-1])), names(frame)[attr(terms, "offset")])
  frame[["(place)"]] <- seq_len(nrow(frame))
  frame <- plain_frame(chosen_rows(frame, data, call, env))
  places <- frame[["(place)"]]
  frame[["(place)"]] <- NULL

  blueprint <- formula_blueprint(frame, data, call$offset, intercept)
  input <- frame_matrix(frame, blueprint, plain)
  blueprint$contrasts <- input$contrasts
  columns <- as.list(frame)[seq_along(variable_heads(terms))[-1]]
  if (length(bulk)) {
    encoded <- encode_frame(as.list(data[frame[["(rows)"]], bulk, drop = FALSE]), NULL)
    columns <- c(columns, encoded$columns)
    dotted <- setdiff(names(data), grouping)
    input <- merge_bulk(input, encoded, dotted)
    blueprint$prototypes <- c(blueprint$prototypes, encoded$prototypes)
    blueprint[c("variables", "levels", "data_names")] <- list(bulk, encoded$levels, dotted)
    blueprint$formula <- `environment<-`(formula, NULL)
  }
  if (ncol(input$x) == 0) refuse_no_predictors(parts$bars)
  warn_numeric_ids(frame[-1])

  input <- with_categories(c(name_terms(input), list(blueprint = blueprint)), columns)
  input <- with_carriers(input, columns, variable_finder(data, environment(terms), places))
  input <- with_rows(input, frame[[1]], frame[["(weights)"]], stats::model.offset(frame), names(frame)[1])
  input$strata <- row_strata(frame[c(which(is_stratum(terms)), which(names(frame) == "(strata)"))])
  input$na_action <- attr(frame, "na.action")
  if (!is.null(random)) input <- with_random_terms(input, random, frame[["(random)"]][, 1])
  new_input(input, intercept, call)
}

#' What a fit keeps of its formula, to encode new rows
#' @param frame Model frame from `plain_frame()`.
#' @param data Data frame, list, environment or `NULL`.
#' @param offset The expression of the `offset` argument, or `NULL`.
#' @param intercept Logical.
#' @noRd
formula_blueprint <- function(frame, data, offset, intercept) {
  terms <- attr(frame, "terms")
  env <- environment(terms)
  survival <- inherits(frame[[1]], "Surv")
  if (any(is_stratum(terms)) && !survival) abort("strata() needs a Surv() response and `family = \"cox\"`.")
  offset <- learned_call(offset, data, env)
  classes <- vapply(frame, stats::.MFclass, "")
  terms <- structure(terms, intercept = as.integer(intercept || survival), dataClasses = classes)
  terms <- detach_terms(terms, data, offset)
  find <- function(name) eval(as.name(name), data, env)
  columns <- Filter(is.atomic, sapply(attr(terms, "per_row"), find, simplify = FALSE))
  list(
    terms = terms, offset = offset, prototypes = lapply(read_columns(columns), prototype),
    frame_levels = lapply(frame[setdiff(text_columns(frame[-1]), "(strata)")], levels),
    skipped = strata_terms(terms), strata = levels(row_strata(frame[which(is_stratum(terms))]))
  )
}

#' A data frame with clean names
#' @param data Any object.
#' @param name String: the argument's name.
#' @noRd
tidy_data <- function(data, name) {
  if (is.null(data) || is.environment(data)) return(data)
  if (inherits(data, "mids")) abort("`", name, "` must be one data frame, such as mice::complete() gives.")
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.list(data)) abort("`", name, "` must be a data frame, not ", describe(data), ".")
  if (is.data.frame(data)) data <- as.data.frame(data)
  stats::setNames(data, repair_names(names(data), length(data)))
}

#' The columns of a very wide `.` that the formula does not mention otherwise
#' @param formula Formula.
#' @param data Data frame, list, environment or `NULL`.
#' @noRd
bulk_columns <- function(formula, data) {
  adds_dot <- function(part) {
    if (!is.call(part)) return(identical(part, quote(.)))
    operator <- deparse1(part[[1]])
    if (operator == "-" && length(part) == 3) return(adds_dot(part[[2]]))
    operator %in% c("+", "(") && any(vapply(as.list(part)[-1], adds_dot, NA))
  }
  wide <- is.data.frame(data) && ncol(data) >= BULK_COLUMNS
  if (wide && sum(all.names(formula) == ".") == 1 && adds_dot(formula[[3]])) setdiff(names(data), all.vars(formula))
}

#' The terms of a formula, without variables that it only removes, as `id` in `y ~ . - id`
#' @param formula Formula.
#' @param data Data frame, list, environment or `NULL`.
#' @param left_out Character vector: columns that `.` does not stand for.
#' @noRd
formula_terms <- function(formula, data, left_out) {
  dotted <- if (length(left_out)) data[!names(data) %in% left_out] else data
  # terms() warns needlessly of a variable that follows `.` and is not among its columns.
  expand <- if (any(left_out %in% all.vars(formula))) suppressWarnings else identity
  terms <- explain_failure(expand(stats::terms(formula, specials = "strata", data = dotted)), formula, data)
  check_supported(terms)
  if (length(attr(terms, "factors")) && any(attr(terms, "factors")[1, ] > 0)) {
    abort("The response `", deparse1(formula[[2]]), "` is also on the right of the formula. Leave it out there.")
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  used <- c(1, attr(terms, "offset"), if (length(attr(terms, "factors"))) which(rowSums(attr(terms, "factors")) > 0))
  if (all(seq_along(variables) %in% used)) return(terms)
  for (removed in Filter(is.name, variables[-used])) {
    explain_failure(eval(removed, data, environment(formula)), removed, data)
  }
  labels <- c(attr(terms, "term.labels"), vapply(variables[attr(terms, "offset")], deparse1, ""))
  kept <- stats::reformulate(if (length(labels)) labels else "1", formula[[2]], attr(terms, "intercept") == 1)
  environment(kept) <- environment(formula)
  stats::terms(kept, specials = "strata")
}

#' Stop if a formula has terms that mean something special in other packages
#' @param terms Terms object.
#' @noRd
check_supported <- function(terms) {
  heads <- variable_heads(terms)[-1]
  for (bar in as.list(attr(terms, "variables"))[-(1:2)][heads %in% BARS]) {
    abort(
      "`", deparse1(bar), "` is not supported there. A random term stands in parentheses and is added to the others, ",
      "as in y ~ x + (x | g). For a logical \"or\", use I()."
    )
  }
  for (head in intersect(heads, c("cluster", "tt"))) abort("Terms with `", head, "` are not supported.")
}

#' Evaluate R's formula machinery, and turn its errors into ones that name the likely cause
#' @param expression Code to run.
#' @param formula Formula or other language object that it evaluates.
#' @param data Data frame, list, environment or `NULL`.
#' @noRd
explain_failure <- function(expression, formula, data) {
  tryCatch(expression, error = function(error) {
    if (inherits(error, "balasso_error")) stop(error)
    is_data <- function(name) !is.function(get0(name, environment(formula) %||% baseenv(), ifnotfound = identity))
    absent <- Filter(Negate(is_data), setdiff(all.vars(formula), c(".", names(data))))
    if (length(absent)) {
      abort("`", absent[1], "` is not a column of the data.", if (is.list(data)) missing_cause(absent[1], data))
    }
    used <- intersect(all.vars(formula), names(data))
    if (is.list(data)) check_not_empty(data[used])
    for (name in intersect(used, text_columns(data))) {
      labels <- as_labels(data[[name]])
      if (!is.factor(data[[name]]) || has_misread_levels(levels(labels))) check_numbers_as_text(labels, name)
    }
    abort("The formula cannot be evaluated: ", conditionMessage(error))
  })
}

#' The names of the factor and character columns
#' @param data Data frame, list, environment or `NULL`.
#' @noRd
text_columns <- function(data) {
  if (is.list(data)) names(data)[vapply(data, is_text, NA)]
}

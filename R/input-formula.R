# The formula interface.

# From this many columns on, those of `.` bypass terms(), which takes p^2 memory and overflows R's stack.
BULK_COLUMNS <- 300

#' Turn the arguments of a formula method into an input
#' @param formula Formula.
#' @param data Data frame, list, matrix, environment or `NULL`.
#' @param intercept Logical.
#' @param call The method's call, for `subset`, `weights`, `offset` and `na.action`.
#' @param env Environment that the method was called from.
#' @noRd
formula_input <- function(formula, data, intercept, call, env) {
  if (length(formula) != 3) abort("The formula needs a response, as in y ~ x1 + x2.")
  # What the user typed, also when it came through the `...` of another function.
  typed <- eval(quote(substitute(list(subset = subset, weights = weights, offset = offset))), parent.frame())
  for (name in intersect(names(typed)[-1], names(call))) call[name] <- list(typed[[name]])
  data <- tidy_data(data, "data")
  if (is.data.frame(data) && nrow(data) == 0) abort("The data have no rows.")
  bulk <- bulk_columns(formula, data)
  terms <- formula_terms(formula, if (length(bulk)) data[!names(data) %in% bulk] else data)
  intercept <- check_flag(intercept, "intercept") && attr(terms, "intercept") == 1
  frame <- training_frame(terms, data, bulk, call, env)

  terms <- attr(frame, "terms")
  survival <- inherits(frame[[1]], "Surv")
  strata <- frame_strata(frame, terms)
  attr(terms, "intercept") <- as.integer(intercept || survival)
  categories <- setdiff(text_columns(frame), c(names(frame)[1], names(strata$columns)))
  frame[categories] <- Map(as_category, frame[categories], categories)
  blueprint <- list(
    terms = detach_terms(terms, data, call$offset), prototypes = factor_prototypes(terms, data),
    skipped = strata$terms,
    frame_levels = lapply(frame[categories], levels), data_names = if (length(bulk)) names(data)
  )
  input <- frame_matrix(frame, blueprint)
  blueprint$contrasts <- input$contrasts
  if (length(bulk)) {
    encoded <- encode_frame(as.list(data[frame[["(rows)"]], bulk, drop = FALSE]), NULL)
    input <- merge_bulk(input, encoded, names(data))
    blueprint[c("variables", "levels", "formula")] <- list(bulk, encoded$levels, `environment<-`(formula, NULL))
  }
  if (ncol(input$x) == 0) abort("The formula has no predictors.")
  warn_numeric_ids(frame[-1])

  input <- with_rows(input, frame[[1]], stats::model.weights(frame), stats::model.offset(frame), names(frame)[1])
  blueprint$offset <- call$offset
  extras <- list(blueprint = blueprint, strata = strata$labels, na_action = attr(frame, "na.action"))
  input[names(extras)] <- extras
  new_input(input, intercept, call)
}

#' A data frame with clean names
#' @param data Any object.
#' @param name String: the argument's name.
#' @noRd
tidy_data <- function(data, name) {
  if (is.null(data) || is.environment(data)) return(data)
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
#' @noRd
formula_terms <- function(formula, data) {
  terms <- explain_failure(stats::terms(formula, specials = "strata", data = data), formula, data)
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
    for (name in intersect(all.vars(formula), text_columns(data))) {
      check_numbers_as_text(as_labels(data[[name]]), name, declared = is.factor(data[[name]]))
    }
    abort("The formula cannot be evaluated: ", conditionMessage(error))
  })
}

#' The names of the factor and character columns
#' @param data Data frame, list, environment or `NULL`.
#' @noRd
text_columns <- function(data) {
  if (is.list(data)) names(data)[vapply(data, function(values) is.character(values) || is.factor(values), NA)]
}

#' The model frame, after `subset` and `na.action`
#' @param terms Terms object.
#' @param data Data frame, list, environment or `NULL`.
#' @param bulk Character vector from `bulk_columns()`.
#' @param call The method's call.
#' @param env Environment that the method was called from.
#' @noRd
training_frame <- function(terms, data, bulk, call, env) {
  if (is.list(data)) {
    used <- intersect(c(all.vars(terms), bulk), names(data))
    check_not_empty(data[used])
    # Blank cells must be NA before `na.action` sees them.
    for (name in intersect(used, text_columns(data))) data[[name]] <- tidy_text(data[[name]])
  }
  extras <- lapply(as.list(call)[intersect(c("subset", "weights", "offset"), names(call))], function(argument) {
    # Look where lm() looks, and failing that in the calling function.
    value <- tryCatch(eval(argument, data, environment(terms)), error = function(error) identity)
    if (is.function(value)) explain_failure(eval(argument, data, env), argument, data) else value
  })
  if (length(bulk)) extras$rows <- ifelse(stats::complete.cases(data[bulk]), seq_len(nrow(data)), NA)
  extras$na.action <- eval(call$na.action, env)
  arguments <- c(list(formula = terms, data = data), extras)
  frame <- explain_failure(do.call(stats::model.frame, arguments), terms, data)
  if (nrow(frame) == 0) abort("The data have no rows left after `subset` and `na.action`.")
  frame
}

#' The factors that a formula uses, with their levels but no values
#' @param terms Terms object.
#' @param data Data frame, list, environment or `NULL`.
#' @noRd
factor_prototypes <- function(terms, data) {
  if (!is.list(data)) return(list())
  lapply(Filter(is.factor, as.list(data)[intersect(all.vars(terms), names(data))]), function(f) tidy_text(f)[0])
}

#' The strata of a Cox model
#' @param frame Model frame.
#' @param terms Terms object.
#' @return A list of the `columns` of the frame, the indices of their `terms`, and each row's stratum as `labels`.
#' @noRd
frame_strata <- function(frame, terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  head_of <- function(variable) if (is.call(variable)) sub("^survival::", "", deparse1(variable[[1]])) else ""
  heads <- vapply(variables, head_of, "")
  penalised <- vapply(frame[seq_along(heads)], inherits, NA, "coxph.penalty")
  refused <- heads[penalised | heads %in% c("|", "cluster", "tt")]
  if (length(refused)) abort("Terms with `", refused[1], "` are not supported.")
  which <- which(heads == "strata")
  if (!length(which)) return(NULL)
  if (!inherits(frame[[1]], "Surv")) abort("strata() needs a Surv() response and `family = \"cox\"`.")
  own <- colSums(attr(terms, "factors")[-which, , drop = FALSE]) == 0
  list(columns = frame[which], terms = which(own), labels = interaction(frame[which], drop = TRUE))
}

#' The predictors of a model frame
#' @param frame Model frame whose categories are factors.
#' @param blueprint List with `terms`, `skipped` and, after the fit, `contrasts`.
#' @noRd
frame_matrix <- function(frame, blueprint) {
  terms <- stats::delete.response(blueprint$terms)
  # A factor with one level has no contrasts. As a constant column it gets the usual warning.
  single <- names(which(lengths(blueprint$frame_levels) == 1))
  frame[single] <- lapply(frame[single], as.integer)
  x <- explain_failure(stats::model.matrix(terms, frame, blueprint$contrasts), terms, frame)
  kept <- !attr(x, "assign") %in% c(0, blueprint$skipped)
  used <- unique(attr(x, "assign")[kept])
  factors <- attr(terms, "factors")
  is_category <- vapply(as.list(attr(terms, "variables"))[-1], deparse1, "") %in% names(blueprint$frame_levels)
  list(
    x = x[, kept, drop = FALSE], names = repair_names(gsub("`", "", colnames(x)[kept], fixed = TRUE)),
    term = match(attr(x, "assign")[kept], used), term_names = gsub("`", "", labels(terms)[used], fixed = TRUE),
    term_variables = lapply(used, function(j) rownames(factors)[factors[, j] > 0]), contrasts = attr(x, "contrasts"),
    categorical = vapply(used, function(j) any(is_category[factors[, j] > 0]), NA)
  )
}

#' Join the columns of a very wide `.` to the others, in the order of the data
#' @param input,bulk Lists of `x`, `names`, `term` and `term_names`.
#' @param data_names Character vector.
#' @noRd
merge_bulk <- function(input, bulk, data_names) {
  term_names <- c(input$term_names, bulk$term_names)
  ranking <- order(match(term_names, data_names))
  term <- match(c(input$term, bulk$term + length(input$term_names)), ranking)
  columns <- order(term)
  list(
    x = cbind(input$x, bulk$x)[, columns, drop = FALSE], names = repair_names(c(input$names, bulk$names)[columns]),
    term = term[columns], term_names = term_names[ranking], categorical = c(input$categorical, bulk$categorical)[ranking],
    term_variables = c(input$term_variables, as.list(bulk$term_names))[ranking]
  )
}

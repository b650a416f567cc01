# The model frame of a fit. Its columns are read before `subset` and `na.action`, which must see what is missing.

#' The model frame, with all rows
#' @param terms Terms object.
#' @param data Data frame, list, environment or `NULL`.
#' @param bulk Character vector from `bulk_columns()`.
#' @param call The method's call.
#' @param env Environment that the method was called from.
#' @param random Numeric matrix or `NULL`: the `rows` of `random_frame()`.
#' @noRd
whole_frame <- function(terms, data, bulk, call, env, random = NULL) {
  extras <- lapply(as.list(call)[intersect(c("weights", "offset"), names(call))], row_argument, terms, data, env)
  extras$random <- random
  if (length(bulk)) {
    check_not_empty(data[bulk])
    extras$rows <- ifelse(stats::complete.cases(data[bulk]), seq_len(nrow(data)), NA)
  }
  arguments <- c(list(formula = terms, data = data, na.action = NULL), read_columns(extras))
  frame <- explain_failure(do.call(stats::model.frame, arguments), terms, data)
  attr(frame, "terms") <- structure(attr(frame, "terms"), predvars = learned_variables(frame, data))
  frame <- read_columns(frame)
  check_not_empty(frame[seq_along(variable_heads(terms))])
  penalised <- vapply(frame, inherits, NA, "coxph.penalty")
  if (any(penalised)) abort("Terms with `", variable_heads(terms)[which(penalised)[1]], "` are not supported.")
  frame[["(strata)"]] <- response_strata(frame[[1]])
  frame[[1]] <- without_strata(frame[[1]])
  frame
}

#' Evaluate `subset`, `weights` or `offset` where `lm()` does, and failing that in the calling function
#' @param argument Language object or value.
#' @param terms Terms object.
#' @param data Data frame, list, environment or `NULL`.
#' @param env Environment that the method was called from.
#' @noRd
row_argument <- function(argument, terms, data, env) {
  if (is.list(data)) data <- read_columns(data, all.vars(argument))
  value <- tryCatch(eval(argument, data, environment(terms)), error = function(error) identity)
  if (is.function(value)) explain_failure(eval(argument, data, env), argument, data) else value
}

#' A model frame after `subset` and `na.action`
#' @param frame Model frame from `whole_frame()`.
#' @param data Data frame, list, environment or `NULL`.
#' @param call The method's call.
#' @param env Environment that the method was called from.
#' @noRd
chosen_rows <- function(frame, data, call, env) {
  terms <- attr(frame, "terms")
  subset <- read_column(row_argument(call$subset, terms, data, env), "subset")
  action <- eval(call$na.action, env) %||% getOption("na.action", stats::na.fail)
  whole <- frame
  frame <- explain_failure({
    if (!is.null(subset)) frame <- frame[subset, , drop = FALSE]
    do.call(action, list(quote(frame)))
  }, NULL, NULL)
  if (nrow(frame) == 0) abort("The data have no rows left after `subset` and `na.action`.")
  if (length(attr(frame, "na.action"))) check_dropped_text(whole[which(variable_heads(terms) == "")], frame)
  structure(frame, terms = terms)
}

#' Blame numbers as text on the value that caused it, even if its row is dropped, as one of units is for a blank cell
#' @param whole,chosen Data frames: some columns before rows are dropped, and the model frame after.
#' @noRd
check_dropped_text <- function(whole, chosen) {
  for (name in names(Filter(is.character, whole))) {
    labels <- as_labels(chosen[[name]])
    if (nlevels(labels) <= 2 || holds_dates(labels)) next
    blame <- function(...) check_numbers_as_text(as_labels(whole[[name]]), name)
    check_numbers_as_text(labels, name, blame)
  }
}

#' A model frame whose predictors are factors, logical vectors or plain numbers
#' @param frame Model frame from `chosen_rows()`.
#' @noRd
plain_frame <- function(frame) {
  terms <- attr(frame, "terms")
  heads <- variable_heads(terms)
  offsets <- c(attr(terms, "offset"), which(names(frame) == "(offset)"))
  for (j in setdiff(seq_along(heads)[-1], offsets)) frame[[j]] <- plain_variable(frame[[j]], names(frame)[j], heads[j])
  for (j in offsets) frame[[j]] <- as_numbers(frame[[j]], names(frame)[j])
  frame
}

#' A predictor as a factor, a logical vector or plain numbers
#' @param values A column of a model frame.
#' @param name String.
#' @param head String: the function that the formula made it with, or `""`.
#' @noRd
plain_variable <- function(values, name, head) {
  if (head == "strata") return(as_labels(unpadded_strata(values)))
  if (NCOL(values) > 1) return(as_numbers(values, name))
  if (is_text(values)) return(as_category(values, name, computed = head != ""))
  if (is.logical(values)) as.logical(values) else as_numbers(values, name)
}

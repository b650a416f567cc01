# The model frame of a fit. Its columns are read before `subset` and `na.action`, which must see what is missing.

#' The model frame, with all rows
#' @param terms Terms object.
#' @param data Data frame, list, environment or `NULL`.
#' @param bulk Character vector from `bulk_columns()`.
#' @param call The method's call.
#' @param env Environment that the method was called from.
#' @noRd
whole_frame <- function(terms, data, bulk, call, env) {
  extras <- lapply(as.list(call)[intersect(c("weights", "offset"), names(call))], row_argument, terms, data, env)
  if (length(bulk)) {
    check_not_empty(data[bulk])
    extras$rows <- ifelse(stats::complete.cases(data[bulk]), seq_len(nrow(data)), NA)
  }
  arguments <- c(list(formula = terms, data = data, na.action = NULL), read_columns(extras))
  frame <- explain_failure(do.call(stats::model.frame, arguments), terms, data)
  attr(frame, "terms") <- structure(attr(frame, "terms"), predvars = learned_variables(frame, data))
  frame <- read_columns(frame)
  check_not_empty(frame)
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
  frame <- explain_failure({
    if (!is.null(subset)) frame <- frame[subset, , drop = FALSE]
    do.call(action, list(quote(frame)))
  }, NULL, NULL)
  if (nrow(frame) == 0) abort("The data have no rows left after `subset` and `na.action`.")
  structure(frame, terms = terms)
}

#' A model frame whose predictors are factors, logical vectors or plain numbers
#' @param frame Model frame from `chosen_rows()`.
#' @noRd
plain_frame <- function(frame) {
  terms <- attr(frame, "terms")
  heads <- variable_heads(terms)
  for (j in c(seq_along(heads)[-1], which(names(frame) == "(offset)"))) {
    values <- frame[[j]]
    name <- names(frame)[j]
    numeric <- j %in% attr(terms, "offset") || j > length(heads) || NCOL(values) > 1
    frame[[j]] <- if (numeric || !is_text(values) && !is.logical(values)) {
      as_numbers(values, name)
    } else if (heads[j] == "strata") {
      as_labels(`levels<-`(values, unpadded(levels(values))))
    } else if (is_text(values)) {
      as_category(values, name, computed = heads[j] != "")
    } else {
      as.logical(values)
    }
  }
  frame
}

# Classed conditions, and the phrases that their messages share.

#' Raise a `balasso_error`
#' @param ... Strings, pasted into the message.
#' @param kind String: also gives the class `balasso_<kind>_error`.
#' @noRd
abort <- function(..., kind = "input") {
  stop(errorCondition(paste0(...), class = c(paste0("balasso_", kind, "_error"), "balasso_error")))
}

#' Raise a `balasso_warning`
#' @param ... Strings, pasted into the message.
#' @param kind String: also gives the class `balasso_<kind>_warning`.
#' @noRd
warn <- function(..., kind = "input") {
  warning(warningCondition(paste0(...), class = c(paste0("balasso_", kind, "_warning"), "balasso_warning")))
}

#' Give a `balasso_message`
#' @param ... Strings, pasted into the message.
#' @param kind String: also gives the class `balasso_<kind>_message`.
#' @noRd
inform <- function(..., kind) {
  classes <- c(paste0("balasso_", kind, "_message"), "balasso_message", "message", "condition")
  message(structure(list(message = paste0(..., "\n"), call = NULL), class = classes))
}

#' List a few values in a sentence
#' @param values Atomic vector.
#' @param quote String put on both sides of each value.
#' @param most Integer: how many to show.
#' @noRd
listing <- function(values, quote = "`", most = 5L) {
  shown <- paste0(quote, utils::head(values, most), quote, collapse = ", ")
  if (length(values) > most) paste0(shown, " and ", count_text(length(values) - most), " more") else shown
}

#' A count with thousands marked, and its noun
#' @param count Number.
#' @param noun String in the singular, or `NULL`.
#' @noRd
count_text <- function(count, noun = NULL) {
  number <- format(count, big.mark = if (getOption("OutDec") == ",") "." else ",", scientific = FALSE, trim = TRUE)
  if (is.null(noun)) number else paste0(number, " ", noun, if (count != 1) "s")
}

#' Describe a value that was refused
#' @param value Any object.
#' @noRd
describe <- function(value) {
  if (is.atomic(value) && length(value) <= 3 && !is.object(value) && is.null(dim(value))) {
    deparse1(unname(value))
  } else {
    paste0("an object of class ", class(value)[1], " and length ", length(value))
  }
}

#' Suggest the nearest name, if one is near
#' @param name String.
#' @param choices Character vector.
#' @noRd
suggestion <- function(name, choices) {
  distances <- drop(utils::adist(name, choices, ignore.case = TRUE))
  distances[startsWith(choices, name) | startsWith(name, choices)] <- 1
  near <- length(choices) > 0 && min(distances) <= max(2, nchar(name) / 3)
  if (near) paste0(" Did you mean `", choices[which.min(distances)], "`?") else ""
}

#' Stop unless an optional package is installed
#' @param package String.
#' @param purpose String: what needs it.
#' @noRd
need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(purpose, " needs the package ", package, ". Install it and try again.", kind = "package")
  }
}

#' The first value, unless it is `NULL`
#' @param x,y Any objects.
#' @noRd
`%||%` <- function(x, y) if (is.null(x)) y else x

#' Evaluate code, and hold back its warnings
#' @param expression Code to run.
#' @return A list of its `value` and its `warnings`.
#' @noRd
holding_warnings <- function(expression) {
  warnings <- list()
  value <- withCallingHandlers(expression, balasso_warning = function(warning) {
    warnings[[length(warnings) + 1]] <<- warning
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = warnings)
}

#' Evaluate code, and put some words before the message of any `balasso_error`
#' @param lead String.
#' @param expression Code to run.
#' @noRd
leading_errors <- function(lead, expression) {
  tryCatch(expression, balasso_error = function(error) stop(replace(error, "message", paste0(lead, error$message))))
}

#' Raise the warnings of several fits, once for each kind and for the columns that it names
#' @param results List of results of `holding_warnings()`.
#' @param labels Character vector: a name for each fit.
#' @param noun String: what the labels are.
#' @noRd
release_warnings <- function(results, labels, noun) {
  held <- lapply(results, `[[`, "warnings")
  owners <- rep(labels, lengths(held))
  held <- unlist(held, recursive = FALSE)
  topic <- function(warning) {
    of_run <- inherits(warning, c("balasso_convergence_warning", "balasso_time_limit_warning"))
    named <- if (!of_run) gsub("[^`]*(`[^`]*`|$)", "\\1", warning$message)
    paste(class(warning)[1], named)
  }
  topics <- vapply(held, topic, "")
  for (alike in split(seq_along(held), factor(topics, unique(topics)))) {
    first <- held[[alike[1]]]
    varied <- any(vapply(held[alike], conditionMessage, "") != first$message)
    first$message <- paste0(
      "For ", noun, " ", listing(unique(owners[alike]), ""), ": ", first$message,
      if (varied) paste0(" (These details are for ", noun, " ", owners[alike[1]], ".)")
    )
    warning(first)
  }
}

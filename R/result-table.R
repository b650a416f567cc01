# The table of coefficients that `print()` shows, with its notes; and the ratios of a summary.

#' The rows that the table may have
#' @param fit A fit with its projections.
#' @param digits Integer.
#' @return A list of the `ranked` coefficients, in which one speaks for each folded term, and the `folds`. Those that a
#'   screen can hold have their `intervals`, and whether these are `spiked`; or by classes, their `means`.
#' @noRd
printed_rows <- function(fit, digits) {
  folds <- folded_terms(fit)
  ranked <- ranked_columns(fit) + fit$columns$intercept
  ranked <- ranked[!duplicated(folds[ranked], incomparables = NA)]
  first <- utils::head(ranked, SCREEN$most_rows)
  intervals <- coefficient_quantiles(fit, first, c(0.025, 0.975))
  spiked <- is_in_spike(fit, first, intervals) & is.na(folds[first]) & !is_by_classes(fit)
  intervals[spiked, ] <- 0
  means <- if (is_by_classes(fit)) class_means(fit, first, digits)
  list(ranked = ranked, folds = folds, intervals = intervals, spiked = spiked, means = means)
}

#' The table as a character matrix, whose names are as long as the console allows
#' @param fit A fit with its projections.
#' @param rows List from `printed_rows()`.
#' @param count,digits Integers.
#' @noRd
coefficient_table <- function(fit, rows, count, digits) {
  kept <- order(rows$ranked[seq_len(count)])
  shown <- rows$ranked[kept]
  term <- coefficient_terms(fit)[shown]
  inclusion <- if (has_models(fit)) cbind(inclusion = ifelse(is.na(term), "", decimals(term_inclusion(fit)[term], 2)))
  table <- if (is_by_classes(fit)) {
    selected <- ifelse(is.na(term), "", ifelse(term %in% terms_in(fit, default_estimate(fit)), "yes", "no"))
    table <- cbind(rows$means[kept, , drop = FALSE], selected, inclusion)
    with_folded_rows(table, fit, rows$folds, shown, "selected", c("no", "yes"))
  } else {
    table <- cbind(estimate_table(fit, shown, rows$intervals[kept, , drop = FALSE], digits), inclusion)
    with_folded_rows(table, fit, rows$folds, shown, "sparse", c("0", "in"))
  }
  taken <- sum(1 + apply(nchar(rbind(colnames(table), table)), 2, max))
  `rownames<-`(table, shorten(rownames(table), max(12, getOption("width") - taken - 1)))
}

# The characters that the names and the last two columns of a table by classes need, and the most for a class's name.
BESIDE_CLASSES <- 32
CLASS_NAME_WIDTH <- 10

#' The posterior means as text, for as many classes as the console can hold
#' @param fit A fit by classes.
#' @param shown Integer vector of the first class's coefficients.
#' @param digits Integer: the significant digits of the largest in each row. The others are rounded to the same place.
#' @noRd
class_means <- function(fit, shown, digits) {
  means <- coef(fit)[shown, , drop = FALSE]
  largest <- apply(abs(means), 1, max)
  places <- pmax(digits - 1 - floor(log10(largest + (largest == 0))), 0)
  text <- figures(means, digits)
  plain <- which(largest >= 1e-3 & largest < 1e6)
  text[plain, ] <- decimals(round(means[plain, ], places[plain]) + 0, places[plain])
  colnames(text) <- shorten(colnames(text), CLASS_NAME_WIDTH)
  widths <- 1 + apply(nchar(rbind(colnames(text), text), "width"), 2, max)
  text[, seq_len(max(2, sum(cumsum(widths) <= getOption("width") - BESIDE_CLASSES))), drop = FALSE]
}

#' The mean, the interval, the sparse estimate and any ratio of some coefficients
#' @param fit A fit with its projections.
#' @param shown Integer vector.
#' @param intervals Numeric matrix.
#' @param digits Integer.
#' @noRd
estimate_table <- function(fit, shown, intervals, digits) {
  means <- coef(fit)[shown]
  numbers <- cbind(mean = means, intervals, sparse = default_estimate(fit)[shown])
  table <- figures(numbers, digits)
  ratio <- family_of(fit)$ratio
  if (is.null(ratio)) return(table)
  ratios <- ifelse(has_ratio(fit)[shown], figure(exp(means), digits), "")
  cbind(table, matrix(ratios, dimnames = list(NULL, tolower(ratio))))
}

#' The lines under the table
#' @inheritParams coefficient_table
#' @noRd
table_notes <- function(fit, rows, count) {
  hidden <- length(rows$ranked) - count
  folded <- !all(is.na(rows$folds[rows$ranked[seq_len(count)]]))
  advice <- if (folded) "summary() has each column, and plot(fit, \"terms\") each effect." else "summary() has all."
  wrapped(c(
    if (hidden) paste("... and", count_text(hidden), "more.", advice) else if (folded) advice,
    column_key(fit, rows),
    if (any(rows$spiked[seq_len(count)])) "Intervals shown as 0 lie in the prior's spike, which can hide a weak effect."
  ))
}

#' What the columns `sparse` and `inclusion` hold
#' @inheritParams coefficient_table
#' @noRd
column_key <- function(fit, rows = NULL) {
  first <- if (!is.null(rows$means)) {
    hidden <- coefficients_per_column(fit) - ncol(rows$means)
    more <- if (hidden > 0) paste("coef() has", hidden, "more", ngettext(hidden, "class.", "classes."))
    c("Posterior means, which sum to 0 over the classes.", more)
  }
  paste(c(first %||% "sparse: with selected terms only.", inclusion_key(fit)), collapse = " ")
}

#' What a fit's inclusion is, or `NULL` if it has none
#' @param fit A fit.
#' @noRd
inclusion_key <- function(fit) {
  if (is_search(fit)) return("inclusion: a term's posterior probability.")
  if (has_models(fit)) "inclusion: share of draws that select a term."
}

#' For each coefficient, whether its exponential is a ratio: not so for the intercept, nor for a column of a basis
#' @param fit A fit.
#' @noRd
has_ratio <- function(fit) c(if (fit$columns$intercept) FALSE, !in_basis(fit$input))

#' The `label` of a fit's ratios and the `names` of the coefficients that have one, or `NULL`
#' @param fit A fit.
#' @noRd
summary_ratios <- function(fit) {
  label <- family_of(fit)$ratio
  if (!is.null(label)) list(label = label, names = coefficient_names(fit)[has_ratio(fit)])
}

#' Print the ratios of a summary: the exponentials of its means and quantiles
#' @param table Data frame: the rows of a summary that are shown.
#' @param ratios List from `summary_ratios()`, or `NULL`.
#' @param digits Integer.
#' @noRd
print_ratios <- function(table, ratios, digits) {
  logs <- table[rownames(table) %in% ratios$names, grepl("^mean$|%$", names(table)), drop = FALSE]
  if (!nrow(logs) || !ncol(logs)) return(invisible())
  say(paste0(ratios$label, " for one unit of each column, as the exponential of its coefficient:"))
  names(logs)[names(logs) == "mean"] <- tolower(ratios$label)
  print(figures(exp(as.matrix(logs)), digits), quote = FALSE, right = TRUE)
}

# A term with more columns than this would take half of the table, and hide the others.
MOST_PRINTED_COLUMNS <- 4

#' For each coefficient, its written term if that is a basis or wide, and so takes one row; and else `NA`
#' @param fit A fit.
#' @noRd
folded_terms <- function(fit) {
  term <- written_terms(fit$input)$term
  widths <- tabulate(term)[term]
  c(if (fit$columns$intercept) NA, ifelse(widths > MOST_PRINTED_COLUMNS | in_basis(fit$input) & widths > 1, term, NA))
}

#' Make the row of a folded term speak for all its columns
#' @param table Character matrix with a row for each of the coefficients `shown`.
#' @param fit A fit.
#' @param folds Integer vector from `folded_terms()`.
#' @param shown Integer vector.
#' @param column String: the column that says whether a term is selected.
#' @param words Character vector: what it says if not, and if so.
#' @noRd
with_folded_rows <- function(table, fit, folds, shown, column, words) {
  for (row in which(!is.na(folds[shown]))) {
    own <- which(folds == folds[shown[row]])
    rownames(table)[row] <- written_terms(fit$input)$term_names[folds[shown[row]]]
    sparse <- words[1 + any(default_estimate(fit)[column_coefficients(fit, own - fit$columns$intercept)] != 0)]
    table[row, colnames(table) != "inclusion"] <- ""
    table[row, c(1, max(which(colnames(table) == column)))] <- c(count_text(length(own), "column"), sparse)
  }
  table
}

# The half-width of the spike, in standard errors. The likelihood is flat over so short a range, so the ends of an
# interval within it come from the prior alone, and their digits would claim a precision that the data cannot give.
SPIKE_WIDTH <- 0.01

#' Which intervals lie inside a shrinkage prior's spike at 0
#' @param fit A fit. One that was saved without a `unit_error` has no such intervals.
#' @param which Integer vector of coefficients.
#' @param intervals Numeric matrix, with the two ends for each of them.
#' @noRd
is_in_spike <- function(fit, which, intervals) {
  columns <- which - fit$columns$intercept
  shrunk <- !is_search(fit) & columns %in% fit$columns$penalized
  reach <- pmax(abs(intervals[, 1]), abs(intervals[, 2])) * c(1, fit$columns$spreads)[columns + 1]
  shrunk & reach < SPIKE_WIDTH * (fit$selection[["unit_error"]] %||% 0)
}

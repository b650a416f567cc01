# One screen about a fit, in plain words.

#' @rdname summary.balasso_fit
#' @export
print.balasso_fit <- function(x, digits = 3, ...) {
  x <- with_projection(check_fit(x))
  warn_unused(...)
  digits <- check_count(digits %||% 3, "digits", most = 22)
  above <- wrapped(heading(x))
  below <- wrapped(c(selection_lines(x), labelled_line(x, digits), scale_line(x, digits), verdict(x)))
  writeLines(c(above, ""))
  room <- function(...) max(5, min(11, 20 - length(c(above, below, ...))))
  folds <- folded_terms(x)
  ranked <- ranked_coefficients(x)
  ranked <- ranked[!duplicated(folds[ranked], incomparables = NA)]
  count <- length(ranked)
  ranked <- utils::head(ranked, room())
  advice <- if (!all(is.na(folds[ranked]))) wrapped("summary() has each column, and plot(fit, \"terms\") each effect.")
  intervals <- coefficient_quantiles(x, ranked, c(0.025, 0.975))
  spiked <- is_in_spike(x, ranked, intervals) & is.na(folds[ranked])
  intervals[spiked, ] <- 0
  note <- wrapped("Intervals shown as 0 lie in the prior's spike, which can hide a weak effect.")
  kept <- order(utils::head(ranked, room(advice, if (any(spiked)) note)))
  shown <- ranked[kept]
  inclusion <- term_inclusion(x)[coefficient_terms(x)[shown]]
  numbers <- cbind(mean = coef(x)[shown], intervals[kept, , drop = FALSE], sparse = default_estimate(x)[shown])
  if (family_of(x)$prints_ratio) {
    numbers <- cbind(numbers, matrix(exp(numbers[, "mean"]), dimnames = list(NULL, tolower(family_of(x)$ratio))))
  }
  table <- cbind(
    array(figure(numbers, digits), dim(numbers), dimnames(numbers)), inclusion = decimals(inclusion, 2)
  )
  table[is.na(inclusion), "inclusion"] <- ""
  if (!has_models(x)) table <- table[, colnames(table) != "inclusion", drop = FALSE]
  table <- with_folded_rows(table, x, folds, shown)
  rownames(table) <- shorten(rownames(table), 24)
  print(table, quote = FALSE, right = TRUE)
  hidden <- count - length(shown)
  if (hidden > 0) say(paste0("... and ", count_text(hidden), " more. summary() has all."))
  writeLines(c(if (!all(is.na(folds[shown]))) advice, if (any(spiked[kept])) note, "", below))
  invisible(x)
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
#' @noRd
with_folded_rows <- function(table, fit, folds, shown) {
  for (row in which(!is.na(folds[shown]))) {
    own <- which(folds == folds[shown[row]])
    rownames(table)[row] <- written_terms(fit$input)$term_names[folds[shown[row]]]
    sparse <- if (any(default_estimate(fit)[own] != 0)) "in" else "0"
    table[row, colnames(table) != "inclusion"] <- ""
    table[row, c(1, 4)] <- c(count_text(length(own), "column"), sparse)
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

#' Sentences, wrapped to the console
#' @param lines Character vector.
#' @noRd
wrapped <- function(lines) strwrap(lines[nzchar(lines)], getOption("width"), exdent = 2)

#' Print sentences, wrapped to the console
#' @param lines Character vector.
#' @noRd
say <- function(lines) writeLines(wrapped(lines))

#' Numbers to a few significant digits, each by itself
#' @param values Numeric vector.
#' @param digits Integer.
#' @noRd
figure <- function(values, digits = 3) {
  plain <- values == 0 | (abs(values) >= 1e-4 & abs(values) < 1e6)
  fixed <- formatC(signif(values, digits), digits = digits, format = "fg", flag = "#", decimal.mark = ".")
  with_decimal_mark(ifelse(plain, sub("[.]$", "", trimws(fixed)), sprintf("%.*e", digits - 1, values)))
}

#' Numbers to a fixed number of places
#' @param values Numeric vector.
#' @param places Integer.
#' @noRd
decimals <- function(values, places) with_decimal_mark(sprintf("%.*f", places, values))

#' Numbers with the decimal mark of `options(OutDec)`, which `sprintf()` ignores
#' @param text Character vector.
#' @noRd
with_decimal_mark <- function(text) sub(".", getOption("OutDec"), text, fixed = TRUE)

#' Cut long text in the middle, but keep different texts different
#' @param text Character vector.
#' @param width Integer. It is passed only if the texts cannot be told apart within it.
#' @noRd
shorten <- function(text, width) {
  size <- nchar(text)
  third <- (width - 3) %/% 3
  join <- function(first, second) paste0(first, "...", second)
  short <- text
  short[size > width] <- vapply(text[size > width], cut_name, "", width)
  clashes <- function() unique(short[duplicated(short) & !duplicated(text)])
  # Texts that look alike show the first place where they differ, and if need be that and the second.
  lead <- substr(text, 1, third)
  room <- width - 6 - third
  for (pass in 1:2) for (clash in clashes()) {
    alike <- which(short == clash & size > width)
    own <- text[alike]
    at <- Position(function(end) length(unique(substr(own, 1, end))) > 1, seq_len(max(size[alike])), nomatch = 1)
    from <- max(at - room %/% 2, 1)
    shown <- join(lead[alike], substr(own, from, from + room - 1))
    short[alike] <- ifelse(size[alike] < from + room, shown, join(shown, ""))
    lead[alike] <- substr(own, at - third %/% 2, at - third %/% 2 + third - 1)
  }
  whole <- short %in% clashes()
  replace(short, whole, text[whole])
}

#' Cut a name in the middle; or an interaction in each of its long parts, so that it still looks like one
#' @param name String.
#' @param width Integer.
#' @noRd
cut_name <- function(name, width) {
  parts <- strsplit(name, ":", fixed = TRUE)[[1]]
  room <- width - length(parts) + 1
  if (grepl(" + ", name, fixed = TRUE) || room < 7 * length(parts)) {
    parts <- name
    room <- width
  }
  size <- nchar(parts)
  most <- max(0, which(vapply(seq_len(max(room, 0)), function(most) sum(pmin(size, most)) <= room, NA)))
  third <- (most - 3) %/% 3
  cut <- paste0(substr(parts, 1, most - 3 - third), "...", substring(parts, size - third + 1))
  paste(ifelse(size <= most, parts, cut), collapse = ":")
}

#' The coefficients, from the one that matters most: the intercept, those selected, then by inclusion and effect
#' @param fit A fit.
#' @noRd
ranked_coefficients <- function(fit) {
  inclusion <- term_inclusion(fit)[coefficient_terms(fit)]
  effects <- abs(posterior_means(fit)) * c(if (fit$columns$intercept) 1, fit$columns$spreads)
  order(!is.na(coefficient_terms(fit)), default_estimate(fit) == 0, -round(inclusion, 2), -effects)
}

#' What was fitted
#' @param fit A fit.
#' @noRd
heading <- function(fit) {
  input <- fit$input
  family <- family_of(fit)
  grouped <- length(input$term_names) < length(input$names)
  dropped <- length(input$na_action)
  first <- paste0(
    fit$title, if (!is.null(fit$sampler[["units"]])) " with a hierarchy", " for ", shorten(input$response, 30), ": ",
    count_text(fit$n, "row"), ", ", count_text(length(input$term_names), if (grouped) "term" else "predictor"),
    if (grouped) paste0(" in ", count_text(length(input$names), "column")), ".",
    if (dropped) {
      paste0(" ", count_text(dropped, "row"), " with missing values ", if (dropped > 1) "were" else "was", " dropped.")
    }
  )
  likelihood <- if (!is_exact(fit$settings)) {
    " The likelihood is approximated by a normal one."
  } else if (fit$settings$surrogate$trusted) {
    " With so many rows, the likelihood is normal to within Monte Carlo error."
  }
  levels <- sprintf("\"%s\"", shorten(as.character(input$response_levels), 24))
  c(
    first, if (has_random(fit)) groups_line(fit), missing_line(fit),
    if (!is_gaussian(family)) paste0(family$title, ".", likelihood),
    if (family$has_classes) {
      paste0("The classes are ", fitting_names(levels, 60), ".")
    } else if (length(levels) == 2) {
      paste0("The event, coded 1, is ", levels[2], ", against ", levels[1], ".")
    }
  )
}

#' What was done about missing values, or what could be
#' @param fit A fit.
#' @noRd
missing_line <- function(fit) {
  dropped <- length(fit$input$na_action)
  if (is_pooled(fit)) return(paste0("Pooled over ", count_text(length(fit$imputations), "imputation"), "."))
  if (dropped > 0.1 * (dropped + NROW(fit$input[["x"]]))) "To keep them, impute with mice: see ?`balasso-imputations`."
}

#' As many names as fit in a width
#' @param names Character vector.
#' @param width Integer.
#' @noRd
fitting_names <- function(names, width) {
  names <- shorten(names, 24)
  listing(names, "", max(1, sum(cumsum(nchar(names) + 2) <= width - if (sum(nchar(names) + 2) > width) 14 else 0)))
}

#' What was selected
#' @param fit A fit.
#' @noRd
selection_lines <- function(fit) {
  chosen <- selected(fit)
  best <- if (has_models(fit)) model_probs(fit, 1)
  always <- unique(fit$input$term_names[fit$input$term[fit$columns$flat]])
  c(
    paste0(
      "Selected ", count_text(length(chosen)), " of ", count_text(length(fit$input$term_names)),
      if (length(chosen)) paste0(": ", fitting_names(chosen, 200)), ".",
      if (length(always)) paste0(" Always in: ", fitting_names(always, 40), ".")
    ),
    if (!length(chosen)) "No term stands out from the uncertainty. selected(fit, size = 2) gives the best two.",
    if (has_background(fit)) background_line(fit),
    sharing_lines(fit, match(chosen, fit$input$term_names)),
    if (is_search(fit)) {
      paste0("Top model, with probability ", figure(best$prob, 2), ": ", shorten(best$model, 41))
    } else if (has_models(fit)) {
      paste0("Top model, in ", signif(100 * best$prob, 2), "% of the sparse solves: ", shorten(best$model, 36))
    }
  )
}

#' Why a fit has a background, and what that means for its table
#' @param fit A fit.
#' @noRd
background_line <- function(fit) {
  evidence <- fit$hyperparameters$bayes_factor
  reason <- if (length(evidence)) paste0(" (Bayes factor ", evidence_text(evidence), ")")
  paste0("A background of many small effects was added", reason, ". Inclusion shows which terms stand out from it.")
}

#' A Bayes factor as text
#' @param evidence Number.
#' @noRd
evidence_text <- function(evidence) if (evidence > 1000) "over 1,000" else figure(evidence, 2)

#' The family's own parameter, if it has several values
#' @param fit A fit.
#' @param digits Integer.
#' @noRd
labelled_line <- function(fit, digits) {
  family <- family_of(fit)
  if (is.null(family$parameter_labels)) return(NULL)
  labels <- shorten(family$parameter_labels(fit$input), 40)
  means <- paste(labels, figure(colMeans(as.matrix(shape_draws(fit))), digits))
  paste0("Posterior mean of each ", family$parameter, ": ", listing(means, "", 8), ".")
}

#' The noise and the shared hyperparameters
#' @param fit A fit.
#' @param digits Integer.
#' @noRd
scale_line <- function(fit, digits) {
  shared <- setdiff(intersect(hyper_parameters(fit), shared_parameters(fit)), which(is_spread(fit)))
  draws <- parameter_draws(fit, c(printed_spreads(fit), shared))
  if (family_of(fit)$has_scale) draws <- cbind(sigma = sqrt(noise_variance(fit)), draws)
  medians <- signif(drop(column_quantiles(draws, 0.5)), digits)
  fixed <- Filter(is_number, hyperparameters(fit))
  # The rates, the Bayes factor and a slab that was not widened say little to a reader.
  narrow <- names(fixed) == "slab_sd" & unlist(fixed) == SLAB$first
  fixed <- fixed[!grepl("^rate|bayes_factor", names(fixed)) & !narrow]
  paste(collapse = " ", c(
    if (ncol(draws)) paste0("Posterior medians: ", paste(colnames(draws), medians, collapse = ", "), "."),
    if (length(fixed)) paste0("Held at: ", paste(names(fixed), signif(unlist(fixed), digits), collapse = ", "), ".")
  ))
}

#' Whether to trust the run
#' @param fit A fit.
#' @noRd
verdict <- function(fit) {
  control <- own_control(fit)
  acceptance <- fit$selection$acceptance
  accepted <- sprintf(" The published sampler accepted %.1f%% of its proposals.", 100 * acceptance)
  if (length(fit$problems)) {
    problem <- sub("`, .*", "`", fit$problems[1])
    advice <- if (has_separate_modes(fit)) "Compare the chains." else "Add draws with resume()."
    return(paste0("NOT CONVERGED, so do not rely on this run: ", problem, ". ", advice, accepted))
  }
  if (is_enumerated(fit)) {
    return(
      paste0("Exact: all models were enumerated, and the ", count_text(nrow(fit$draws)), " draws are independent.")
    )
  }
  run <- paste(count_text(control$chains, "chain"), "of", count_text(control$draws, "draw"))
  if (all(is.na(fit$diagnostics$ess_bulk))) return(paste0("No parameter varies in ", run, ".", accepted))
  paste0(
    "Converged", if (is_pooled(fit)) " in each imputation", ": ", run,
    ", R-hat at most ", decimals(max(fit$diagnostics$rhat, 1, na.rm = TRUE), 3),
    ", effective size ", count_text(round(min(fit$diagnostics$ess_bulk, na.rm = TRUE))), "+.", accepted
  )
}

# One screen about a fit, in plain words.

# The lines of a screen, and the numbers of coefficients that it shows.
SCREEN <- list(lines = 24, fewest_rows = 5, wanted_rows = 8, most_rows = 12)

# The characters that a model may take. It gets less, down to the last, while the table lacks its wanted rows.
LIST_WIDTHS <- c(400, 300, 160, 80)

#' @rdname summary.balasso_fit
#' @export
print.balasso_fit <- function(x, digits = 3, ...) {
  x <- with_projection(check_fit(x))
  warn_unused(...)
  digits <- check_count(digits %||% 3, "digits", most = 22)
  above <- wrapped(heading(x))
  warn_if_poor(x, x$selection$rss[[x$traits$rule]], x$traits$rule)
  closing <- wrapped(c(labelled_line(x, digits), scale_line(x, digits), verdict(x)))
  rows <- printed_rows(x, digits)
  most <- nrow(rows$intervals)
  for (width in LIST_WIDTHS) {
    below <- c(wrapped(selection_lines(x, width)), closing)
    spare <- function(count) SCREEN$lines - length(c(above, table_notes(x, rows, count), below)) - 1 - count
    if (spare(min(most, SCREEN$wanted_rows)) >= 0) break
  }
  count <- max(min(most, SCREEN$fewest_rows), Filter(function(count) spare(count) >= 0, seq_len(most)))
  blank <- function(number) if (spare(count) >= number) ""
  writeLines(c(above, blank(2)))
  print(coefficient_table(x, rows, count, digits), quote = FALSE, right = TRUE)
  writeLines(c(table_notes(x, rows, count), blank(1), below))
  invisible(x)
}

#' The coefficients, from the one that matters most: the intercept, those selected, then by inclusion and effect
#' @param fit A fit.
#' @noRd
ranked_coefficients <- function(fit) {
  inclusion <- term_inclusion(fit)[coefficient_terms(fit)]
  effects <- abs(posterior_means(fit)) * c(if (fit$columns$intercept) 1, fit$columns$spreads)
  order(!is.na(coefficient_terms(fit)), default_estimate(fit) == 0, -round(inclusion, 2), -effects)
}

#' The columns in the order of their first such coefficient, with 0 for the intercept
#' @param fit A fit.
#' @noRd
ranked_columns <- function(fit) unique(coefficient_columns(fit)[ranked_coefficients(fit)])

#' What was fitted
#' @param fit A fit.
#' @noRd
heading <- function(fit) {
  input <- fit$input
  family <- family_of(fit)
  grouped <- length(input$term_names) < length(input$names)
  dropped <- length(input$na_action)
  first <- paste0(
    fit$title, if (!is.null(fit$sampler[["units"]])) " with a hierarchy", " for ", shorten(input$response, 50), ": ",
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
  levels <- sprintf("\"%s\"", shorten(as.character(input$response_levels), 30))
  c(
    first, if (has_random(fit)) groups_line(fit), missing_line(fit),
    if (!is_gaussian(family)) paste0(family$title, ".", likelihood, sprintf(" %s.", events_text(fit))),
    if (family$has_classes) {
      paste0("The classes are ", fitting_names(levels, 60), ".")
    } else if (length(levels) == 2) {
      paste0("The event, coded 1, is ", levels[2], ", against ", levels[1], ".")
    }
  )
}

#' The events that the rows hold, in words; or `NULL` if the family has none
#' @param fit A fit.
#' @noRd
events_text <- function(fit) {
  family <- family_of(fit)
  if (is.null(family$events)) return(NULL)
  response <- fit_response(fit)
  events <- count_text(round(sum(response$weights * family$events(response$y))), "event")
  trials <- round(sum(response$weights))
  if (family$trials && trials != fit$n) paste(events, "in", count_text(trials, "trial")) else events
}

#' What was done about missing values, or what could be
#' @param fit A fit.
#' @noRd
missing_line <- function(fit) {
  dropped <- length(fit$input$na_action)
  if (is_pooled(fit)) return(paste0("Pooled over ", count_text(length(fit$imputations), "imputation"), "."))
  if (dropped > 0.1 * (dropped + NROW(fit$input[["x"]]))) "To keep them, impute with mice: see ?`balasso-imputations`."
}

#' What was selected
#' @param fit A fit.
#' @param width Integer: the characters that the top model may take. The selected terms get half as many.
#' @noRd
selection_lines <- function(fit, width) {
  names <- fit$input$term_names
  chosen <- terms_in(fit, default_estimate(fit))
  always <- unique(names[fit$input$term[fit$columns$flat]])
  excluded <- names[excluded_terms(fit)]
  c(
    paste0(
      "Selected ", count_text(length(chosen)), " of ", count_text(length(names)),
      if (length(chosen)) paste0(": ", fitting_names(names[chosen], width / 2)), ".",
      if (length(always)) paste0(" Always in: ", fitting_names(always, 50), "."),
      if (length(excluded)) paste0(" Never in: ", fitting_names(excluded, 50), ".")
    ),
    if (!length(chosen)) "No term stands out from the uncertainty. selected(fit, size = 2) gives the best two.",
    if (has_background(fit)) background_line(fit),
    sharing_lines(fit, chosen, width), if (has_models(fit)) top_model_line(fit, width)
  )
}

#' The best model, with its probability or its share of the draws
#' @inheritParams selection_lines
#' @noRd
top_model_line <- function(fit, width) {
  terms <- candidate_names(fit)[unpack_sets(fit$selection$models, 1)[[1]]]
  terms <- c(if (has_background(fit)) "the background", terms)
  best <- fit$selection$probs[1]
  paste0(
    "Top model, ", if (is_search(fit)) paste("with probability", figure(best, 2)) else share_of_draws(best), ": ",
    if (length(terms)) fitting_names(terms, width, " + ") else "(none)"
  )
}

#' A share of the draws in words
#' @param share Number.
#' @noRd
share_of_draws <- function(share) paste("in", share_text(share), "of draws")

#' Why a fit has a background, and what that means for its table
#' @param fit A fit.
#' @noRd
background_line <- function(fit) {
  evidence <- fit$hyperparameters$bayes_factor
  reason <- if (length(evidence)) paste0(" (Bayes factor ", evidence_text(evidence), ")")
  paste0(
    "A background of many small effects was added", reason, ". ",
    "Inclusion counts only what stands out from it, so a real effect can score low."
  )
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

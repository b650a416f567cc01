# The whole model of a fit in words. The file of a fitting function NAME defines `prior_words_NAME()`, which gives the
# `name` of its prior, its `density`, and any `source`.

# What the short names of the priors on g and on models stand for.
PRIOR_MEANINGS <- c(
  `zellner-siow` = "inverse gamma with shape 1/2 and scale n/2", `hyper-g` = "density proportional to (1 + g)^(-3/2)",
  `hyper-g/n` = "density proportional to (1 + g/n)^(-3/2)", jeffreys = "density proportional to 1/g, for g >= 1",
  beta_binomial = "each term is in the model with a chance that is Beta(a, b)",
  harmonic_size = "a model of k >= 1 terms has a size with probability proportional to 1/k",
  binomial_size = "a model of k >= 1 of the p terms has the weight dbinom(k, p, mean / p)^power"
)

# The default prior of sigma2, as a fit records it.
RECIPROCAL_PRIOR <- "inv_gamma_prior(shape = 0, scale = 0)"

#' The words for the prior of a fit's coefficients
#' @param fit A fit.
#' @noRd
prior_words <- function(fit) get(paste0("prior_words_", fit$model), topenv())()

#' Each part of the model, as named text
#' @param fit A fit.
#' @noRd
model_parts <- function(fit) {
  columns <- c(if (fit$columns$intercept) 0, fit$columns$flat)
  flat <- column_names(fit)[columns + fit$columns$intercept]
  slabbed <- "slab" %in% names(fit$priors) & columns > 0
  grouped <- anyDuplicated(fit$candidates$of_column) > 0
  density <- prior_words(fit)$density
  basis <- if (fit$settings$standardize) ", for a factor on an orthonormal basis"
  coefficients <- paste0(
    density, if (!family_of(fit)$has_scale && grepl("sigma", density)) ", with sigma = 1",
    ", on ", if (fit$settings$standardize) "standardised columns" else "the columns as given",
    if (grouped && is_search(fit)) ". The columns of a term enter together",
    if (grouped && grepl("|beta[term]|", density, fixed = TRUE)) paste0(". |beta[term]| is the Euclidean norm", basis)
  )
  c(
    likelihood = likelihood_words(fit), stats::setNames(c("flat", "flat, times the slab")[1 + slabbed], flat),
    coefficients = coefficients, hierarchy = hierarchy_words(fit), explained_priors(fit), knowledge_words(fit),
    spread_priors(fit)
  )
}

#' Any penalty factors or prior odds in words, under the argument's name
#' @param fit A fit.
#' @noRd
knowledge_words <- function(fit) {
  meanings <- c(
    penalty_factor = "a coefficient times its term's factor has the prior, with factors scaled to a mean of 1: ",
    prior_odds = "the prior weight of a model is multiplied by the odds of each of its terms: "
  )
  name <- names(term_knowledge(fit))
  if (!length(name)) return(NULL)
  excluded <- fit$input$term_names[excluded_terms(fit)]
  left_out <- if (length(excluded)) paste0(". Left out: ", listing(excluded, "", 10))
  stats::setNames(paste0(meanings[[name]], knowledge_values(fit), left_out), name)
}

#' The penalty factors or prior odds of the sampled terms as a phrase: each of them, or their range if they are many
#' @param fit A fit.
#' @noRd
knowledge_values <- function(fit) {
  values <- signif(unlist(unname(term_knowledge(fit)))[fit$candidates$index], 3)
  distinct <- unique(values)
  if (length(distinct) > 10) {
    return(paste("from", min(values), "to", max(values), "with the median", signif(stats::median(values), 3)))
  }
  holders <- split(names(values), match(values, distinct))
  labels <- vapply(holders, listing, "", quote = "")
  most <- which.max(lengths(holders))
  if (length(holders[[most]]) > 2) labels[most] <- if (length(distinct) > 1) "the other terms" else "all terms"
  paste(paste(distinct, "for", labels)[order(lengths(holders))], collapse = "; ")
}

#' The likelihood in words
#' @param fit A fit.
#' @noRd
likelihood_words <- function(fit) {
  paste0(
    family_of(fit)$likelihood_text,
    if (!is.null(fit$input[["strata"]])) paste0(", in ", nlevels(fit$input$strata), " strata"),
    if (!is.null(fit$input[["weights"]])) ", weighted", if (!is.null(fit$input[["offset"]])) ", with an offset",
    if (is_approximate(fit$settings)) ", replaced by its normal approximation at the maximum"
  )
}

#' The hierarchy in words, or `NULL`
#' @param fit A fit.
#' @noRd
hierarchy_words <- function(fit) {
  if (is.null(fit$sampler[["units"]])) return(NULL)
  if (is_search(fit)) return("a model holds a term only with the terms that it needs")
  "the penalty of a term also covers the terms that need it"
}

#' The priors that a fit has recorded, with what their names mean and how their values were chosen
#' @param fit A fit.
#' @noRd
explained_priors <- function(fit) {
  priors <- fit$priors
  chosen <- (fit[["imputations"]][[1]] %||% fit)$hyperparameters
  notes <- unname(PRIOR_MEANINGS[sub("[(].*", "", priors)])
  notes[startsWith(priors, RECIPROCAL_PRIOR)] <- "density proportional to 1 / sigma2"
  if (!is.null(chosen[["trace"]])) notes[names(priors) == "lambda[term]^2"] <- "the rate is an empirical Bayes estimate"
  if (!is.null(chosen[["slab_sd"]])) {
    notes[names(priors) == "slab"] <- paste("chosen from the data: widened from", SLAB$first, "if that fits better")
  }
  priors[!is.na(notes)] <- paste0(priors, "; ", notes)[!is.na(notes)]
  if (is.null(chosen[["bayes_factor"]])) return(priors)
  evidence <- paste("the Bayes factor for many small effects is", evidence_text(chosen$bayes_factor))
  replace(priors, "background", paste0(if (has_background(fit)) priors[["background"]] else "none", "; ", evidence))
}

#' A paragraph for the methods section of a paper
#' @param fit A fit.
#' @noRd
methods_paragraph <- function(fit) {
  words <- prior_words(fit)
  flat <- unique(fit$input$term_names[fit$input$term[fit$columns$flat]])
  priors <- fit$priors[!grepl("^(slab|background)$", names(fit$priors))]
  estimated <- grepl("empirical Bayes", explained_priors(fit)[names(priors)], fixed = TRUE)
  texts <- sub("^inv_", "inverse ", sub("_prior", "", sub(RECIPROCAL_PRIOR, "1 / sigma2", priors, fixed = TRUE)))
  priors <- paste0(
    names(priors), ifelse(grepl("^(fixed|estimated)", priors), " ", " ~ "), texts,
    ifelse(estimated, ", with the rate estimated by empirical Bayes", ""), recycle0 = TRUE
  )
  paste(collapse = " ", c(
    paste0(
      "We modelled ", fit$input$response, " in ", count_text(fit$n, "observation"),
      sprintf(" (%s)", events_text(fit)), " with the R package balasso. ",
      "The likelihood was ", likelihood_words(fit), ". The coefficients of ",
      count_text(length(fit$candidates$index), "term"), if (fit$settings$standardize) ", on standardised columns,",
      " had ", words$name, if (!is.null(words$source)) paste0(" (", words$source, ")"), "."
    ),
    if (length(priors)) paste0("The other settings were: ", paste(priors, collapse = "; "), "."),
    if (!is.null(hierarchy_words(fit))) paste0("Under the hierarchy, ", hierarchy_words(fit), "."),
    if (length(flat)) paste0("We kept ", listing(flat, "", 10), " in the model, with no penalty."),
    knowledge_sentences(fit), added_prior_sentences(fit), run_sentences(fit)
  ))
}

#' Sentences on any penalty factors or prior odds
#' @param fit A fit.
#' @noRd
knowledge_sentences <- function(fit) {
  if (!length(term_knowledge(fit))) return(NULL)
  lead <- if (is_search(fit)) {
    "The prior odds of including each term were multiplied by: "
  } else {
    "The scale of each term's prior was divided by a penalty factor: "
  }
  excluded <- fit$input$term_names[excluded_terms(fit)]
  left_out <- if (length(excluded)) paste0("We left out ", listing(excluded, "", 10), ".")
  c(paste0(lead, knowledge_values(fit), "."), left_out)
}

#' Sentences on the slab, the background and the random effects
#' @param fit A fit.
#' @noRd
added_prior_sentences <- function(fit) {
  evidence <- fit$hyperparameters[["bayes_factor"]]
  c(
    if ("slab" %in% names(fit$priors)) {
      paste0(
        "The prior of every slope was multiplied by a slab: ", fit$priors[["slab"]],
        if (!is.null(fit$hyperparameters[["slab_sd"]])) ", a width chosen from the data", "."
      )
    },
    if (has_background(fit)) {
      paste0(
        "Each penalised column also had a small normal effect (Zhou, Carbonetto and Stephens, 2013), whose total ",
        "standard deviation", if (family_of(fit)$has_scale) ", relative to that of the errors,", " was half-Cauchy(1).",
        if (length(evidence)) paste0(" It was added because its Bayes factor was ", evidence_text(evidence), ".")
      )
    } else if (length(evidence)) {
      paste0("A background of many small effects was tested (Bayes factor ", evidence_text(evidence), ") and left out.")
    },
    if (has_random(fit)) {
      paste0(
        sub("^Random", "The model had normal random", groups_line(fit)), " Their standard deviations",
        if (family_of(fit)$has_scale) ", relative to that of the errors,",
        " were half-t with 2 degrees of freedom and scale 1",
        if (any(fit$parameters$quantity == "cor")) ", and their correlations uniform", " (Huang and Wand, 2013)."
      )
    }
  )
}

#' Sentences on the chains and their convergence
#' @param fit A fit.
#' @noRd
run_sentences <- function(fit) {
  control <- own_control(fit)
  rhat <- stats::na.omit(fit$diagnostics$rhat)
  sizes <- stats::na.omit(fit$diagnostics$ess_bulk)
  pooled <- if (is_pooled(fit)) {
    paste0("The draws of ", count_text(length(fit$imputations), "imputation"), " were pooled (Zhou and Reiter, 2010).")
  }
  if (is_enumerated(fit)) {
    draws <- count_text(nrow(fit$draws), "independent draw")
    return(c(paste0("All models were enumerated, and we took ", draws, "."), pooled))
  }
  c(
    paste0(
      "We ran ", count_text(control$chains, "Markov chain"), if (is_pooled(fit)) " for each imputation", ", and kept ",
      count_text(control$draws, "draw"), " of each after warm-up",
      if (fit$run$thin > 1) paste0(", thinning by ", count_text(fit$run$thin)), "."
    ),
    pooled,
    if (length(rhat) && length(sizes)) {
      paste0(
        "Among the parameters that were monitored, R-hat was at most ", decimals(max(rhat, 1), 3),
        ", and the smallest bulk effective sample size was ", count_text(round(min(sizes))), "."
      )
    },
    if (length(fit$problems)) "THE CHAINS HAD NOT CONVERGED, so do not report this run."
  )
}

#' @export
print.balasso_prior_summary <- function(x, ...) {
  warn_unused(...)
  leads <- paste0(format(shorten(names(x), 24)), "  ")
  margin <- nchar(leads[1], "width")
  for (j in seq_along(x)) {
    writeLines(strwrap(x[[j]], max(margin + 30, getOption("width")), initial = leads[j], prefix = strrep(" ", margin)))
  }
  if (!is.null(attr(x, "methods"))) {
    writeLines(c("", "For a methods section (citation(\"balasso\") has the reference to the package):"))
    writeLines(strwrap(attr(x, "methods"), getOption("width"), 2, 2))
  }
  invisible(x)
}

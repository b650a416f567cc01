# One fit from the fits to several imputations.

#' Pool fits, and raise their warnings
#' @param results List of results of `holding_warnings()`, whose values are fits.
#' @param control List of sampling options, for the `CALL_OPTIONS`.
#' @noRd
pool_results <- function(results, control) {
  parts <- lapply(with_equal_draws(lapply(results, `[[`, "value")), in_contrasts)
  check_same_constants(parts)
  release_warnings(results, seq_along(results), "imputation")
  fit <- pool_descriptions(pool_draws(parts), parts)
  fit$control[CALL_OPTIONS] <- control[CALL_OPTIONS]
  fit$run$cut <- unique(unlist(lapply(parts, function(part) part$run$cut)))
  fit$control$seed <- parts[[1]]$control$seed
  fit$imputations <- lapply(parts, replace, c("input", "draws"), NULL)
  job <- reopen_for_selection(fit)
  on.exit(job$progress$close())
  job$fit$selection <- pool_selections(job, lapply(parts, `[[`, "selection"))
  by_classes(replace(fit, "selection", list(projected_selection(job))))
}

#' Stop unless all fits sample the same coefficients
#' @param parts List of fits.
#' @noRd
check_same_constants <- function(parts) {
  constant <- lapply(parts, function(part) part$columns$constant)
  unlike <- setdiff(unlist(constant), Reduce(intersect, constant))
  if (length(unlike)) {
    abort(
      listing(parts[[1]]$input$names[unlike]), " is constant or aliased in some imputations only, so they cannot be ",
      "pooled. Leave it out of the formula.",
      kind = "imputation"
    )
  }
}

#' The mean of some vectors or matrices
#' @param values List.
#' @noRd
mean_of <- function(values) if (all_identical(values)) values[[1]] else Reduce(`+`, values) / length(values)

#' Whether all elements of a list are the same
#' @param values List.
#' @noRd
all_identical <- function(values) all(vapply(values, identical, NA, values[[1]]))

#' A fit with the chains of all. If only some store their draws sparsely, it stores all densely.
#' @param parts List of fits.
#' @noRd
pool_draws <- function(parts) {
  reference <- which.max(vapply(parts, function(part) ncol(part$draws), 0L))
  fit <- parts[[reference]]
  dense <- colnames(fit$draws)
  fit$draws <- do.call(rbind, lapply(parts, function(part) parameter_draws(part, match(dense, part$parameters$name))))
  own_run <- function(part) {
    if (ncol(part$draws) == length(dense)) part$run else replace(fit$run, "effects", part$run["effects"])
  }
  runs <- lapply(parts, own_run)
  chained <- function(field) do.call(c, lapply(runs, `[[`, field))
  fit$run <- c(
    list(thin = max(vapply(parts, function(part) part$run$thin, 0))),
    lapply(stats::setNames(nm = c("method", "cost", "sparse", "effects", "means")), chained)
  )
  fit$control$chains <- fit$control$chains * length(parts)
  fit$reference <- reference
  fit
}

#' Give a pooled fit the rows, hyperparameters and diagnostics of all its imputations
#' @param fit A pooled fit in the making.
#' @param parts List of fits.
#' @noRd
pool_descriptions <- function(fit, parts) {
  each <- function(...) lapply(parts, function(part) Reduce(`[[`, c(...), part))
  average <- function(group, fields) lapply(stats::setNames(nm = fields), function(field) mean_of(each(group, field)))
  rows <- intersect(c("x", "y", "offset"), names(Filter(length, fit$input)))
  fit$input[rows] <- average("input", rows)
  own <- c(rows, intersect(c("categories", "random", "block_data"), names(fit$input)))
  fit$input$imputed <- lapply(each("input"), `[`, own)
  fit$flat_mean <- average("flat_mean", names(fit$flat_mean))
  # At the pooled mean, the map to the flat coefficients gives the mean of what each imputation's gives at its own.
  shift <- function(fit) drop(crossprod(fit$flat_mean$slopes, penalized_means(fit)))
  fit$flat_mean$offset <- fit$flat_mean$offset + mean_of(lapply(parts, shift)) - shift(fit)
  fit$columns[c("means", "spreads")] <- average("columns", c("means", "spreads"))
  in_all <- function(set) all(vapply(each("columns", "copies"), function(sets) list(c(set)) %in% lapply(sets, c), NA))
  fit$columns$copies <- Filter(in_all, fit$columns$copies)
  shared <- setdiff(names(fit$hyperparameters), c("trace", "bayes_factor"))
  evidence <- Filter(length, parts[[1]]$hyperparameters["bayes_factor"])
  fit$hyperparameters <- c(average("hyperparameters", shared), evidence)
  varies <- !Reduce(`&`, lapply(each("priors"), `==`, fit$priors))
  fit$priors[varies] <- paste0(fit$priors[varies], " in imputation ", fit$reference, "; see hyperparameters()")

  figures <- do.call(Map, c(c, each("diagnostics")))
  worst <- function(values, pick) as.vector(tapply(values, figures$parameter, function(own) pick(sort(own))[1]))
  fit$diagnostics <- list(
    parameter = sort(unique(figures$parameter)), rhat = worst(figures$rhat, rev), ess_bulk = worst(figures$ess_bulk, c)
  )
  problems <- each("problems")
  fit$problems <- sprintf("in imputation %d %s", rep(seq_along(parts), lengths(problems)), unlist(problems))
  fit
}

#' The selection of a pooled fit, before its projections
#' @param job A job whose fit is pooled.
#' @param selections List: that of each imputation.
#' @noRd
pool_selections <- function(job, selections) {
  each <- function(field) lapply(selections, `[[`, field)
  models <- unlist(lapply(each("models"), unpack_sets), recursive = FALSE)
  keys <- vapply(models, function(terms) paste(sort(terms), collapse = " "), "")
  probs <- sum_by(unlist(each("probs")), match(keys, keys), length(keys)) / length(selections)
  ranking <- utils::head(order(-probs), sum(!duplicated(keys)))
  found <- list(models = pack_sets(models[ranking]), probs = probs[ranking], inclusion = mean_of(each("inclusion")))
  if (is_search(job$fit)) {
    job$tables$enumeration <- if (is_enumerated(job$fit)) found
    return(search_selection(job))
  }
  rules <- stats::setNames(nm = intersect(names(selections[[1]]$estimates), c("bma", "median", "mean")))
  average <- function(field) lapply(rules, function(rule) mean_of(lapply(each(field), `[[`, rule)))
  selection <- new_selection(job$fit, found$models, found$probs, found$inclusion, average("estimates"))
  c(selection, if (!is.null(selections[[1]]$flats$bma)) list(flats = average("flats")))
}

#' The hyperparameters of a pooled fit: where they differ, one value or row per imputation
#' @param fit A pooled fit.
#' @noRd
imputation_hyperparameters <- function(fit) {
  each <- lapply(fit$imputations, fixed_hyperparameters)
  labels <- paste("imputation", seq_along(each))
  join <- function(name) {
    values <- Filter(length, stats::setNames(lapply(each, `[[`, name), labels))
    if (all_identical(values)) return(values[[1]])
    if (name == "trace") return(join_traces(values))
    if (all(lengths(values) == 1)) vapply(values, unname, values[[1]][[1]]) else do.call(rbind, values)
  }
  lapply(stats::setNames(nm = unique(unlist(lapply(each, names)))), join)
}

#' The traces of several estimates side by side. One that ended early keeps its last value.
#' @param traces Named list of matrices, with the steps as row names.
#' @noRd
join_traces <- function(traces) {
  steps <- sort(unique(as.numeric(unlist(lapply(traces, rownames)))))
  stretch <- function(trace, label) {
    names <- colnames(trace)
    names <- paste0(ifelse(endsWith(names, "]"), sub("]$", ", ", names), paste0(names, "[")), label, "]")
    rows <- pmax(findInterval(steps, as.numeric(rownames(trace))), 1)
    `dimnames<-`(trace[rows, , drop = FALSE], list(steps, names))
  }
  do.call(cbind, unname(Map(stretch, traces, names(traces))))
}

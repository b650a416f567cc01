# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' K-fold cross-validation
#'
#' Fits the model again without each fold, and scores that fold's rows by their log predictive density. Use it where
#' [loo::loo()] reports bad Pareto k values, as it does when p is near or above n, and for a Cox model.
#'
#' Each refit takes the data and the arguments that the fit has kept, so a saved fit needs nothing else. It scales the
#' columns and estimates the hyperparameters from its own rows. The coding of the columns, such as the knots of a
#' spline, stays that of the whole fit. If a level occurs in one fold only, the refit without it warns of a constant or
#' aliased column, and its rows are scored as with `allow_new_levels` in [predict.balasso_fit()]. A refit that is
#' impossible, as without any event, is an error that names the fold. Rows of weight 0 are not scored.
#'
#' With [random effects][balasso-random], the default folds ask how well further rows of the same levels are predicted.
#' Folds of whole levels, from `group` or `folds`, ask that of new levels: each row is scored under fresh effects, and
#' in a Cox model under none.
#'
#' A **Cox model** is scored by the cross-validated partial likelihood (Verweij and van Houwelingen, 1993): the log
#' partial likelihood of all rows less that of the rows fitted, both at the refit's posterior mean. It has one value per
#' fold and not per row, so compare such results only on the same folds, and with the same strata: smaller risk sets
#' raise it by themselves. `loo_compare()` warns if either differs. If a subject has several rows, give `folds` that
#' keep them together.
#'
#' @param x A fit.
#' @param K Integer: the number of folds, from 2 to the number of rows.
#' @param ... Sampling options for [mcmc_control()], to replace those of the fit. With `future = TRUE` each refit is a
#'   future, and with `progress = TRUE` a bar counts the refits. They share a `time_limit` that is given here;
#'   otherwise each has that of the fit.
#' @param folds Vector with the fold of each row, or `NULL`. `NULL` stratifies: the rows are dealt out in the order of
#'   their response, and for a Cox model of their status, stratum and time. That is not random, so fits to one response
#'   get the same folds. For random or grouped folds see [loo::kfold_split_random()].
#' @param group String or `NULL`: a grouping factor of the fit's random effects. Each of its levels is then held out
#'   whole, in `K` folds of about equal size; by default in no more folds than there are levels.
#' @return An object of the classes `kfold` and `loo`, for [loo::loo_compare()]. Its `estimates` and `pointwise` hold
#'   `elpd_kfold`, `p_kfold` and `kfoldic`, and its attributes `K` and `folds`.
#' @references Verweij, P. J. M. and van Houwelingen, H. C. (1993). Cross-validation in survival analysis. *Statistics
#'   in Medicine* 12, 2305-2314.
#' @examplesIf requireNamespace("loo", quietly = TRUE)
#' lasso <- loo::kfold(blasso(lpsa ~ . - train, data = prostate), K = 5)
#' adaptive <- loo::kfold(balasso(lpsa ~ . - train, data = prostate), K = 5)
#' loo::loo_compare(list(lasso = lasso, adaptive = adaptive))
#' @exportS3Method loo::kfold
kfold.balasso_fit <- function(x, K = 10, ..., folds = NULL, group = NULL) {
  name <- substitute(x)
  x <- check_fit(x)
  need_rows(x, "kfold()")
  if (is.null(x$input$arguments)) {
    abort(
      "kfold() needs the arguments of the fit, which the version of balasso that saved it did not keep. ",
      "Fit it again, as with update().",
      kind = "format"
    )
  }
  control <- fold_control(x, list(...))
  used <- observed_rows(x)
  if (!is.null(group)) {
    if (!is.null(folds)) abort("Give `folds` or `group`, not both.")
    folds <- grouped_folds(x, used, group, if (!missing(K)) K)
  }
  folds <- if (is.null(folds)) stratified_folds(x, used, K) else given_folds(x, used, folds, if (!missing(K)) K)
  used <- used & !confined_rows(x, used, folds)
  held <- split(which(used), folds[used], drop = TRUE)
  own <- lapply(held, score_rows, fit = x)

  each <- if ("time_limit" %in% ...names()) sharing_time(control, length(held)) else control
  tasks <- Map(function(rows, number) list(refit_recipe(x, each, number), rows), held, seq_along(held))
  results <- run_tasks(score_fold, tasks, "fold", names(held), control)
  release_warnings(results, names(held), "fold")
  scores <- cbind(unlist(lapply(results, `[[`, "value")), unlist(own))

  response <- take_rows(fit_response(x)$y, used)
  joint <- !family_of(x)$pointwise
  strata <- match(x$input$strata, x$input$strata)
  structure(
    kfold_tables(if (joint) scores else scores[order(unlist(held)), ]),
    class = c("kfold", "loo"), K = length(held), folds = folds, model_name = if (is.name(name)) as.character(name),
    yhash = if (joint) list(as.vector(unclass(response)), unname(held), strata) else unname(response)
  )
}

# nolint end

#' The sampling options of the refits
#' @param fit A fit.
#' @param changes Named list.
#' @noRd
fold_control <- function(fit, changes) {
  if (length(changes)) check_names(names(changes) %||% "", names(formals(mcmc_control)), c("K", "folds", "group"))
  control_from_dots(c(changes, list(control = own_control(fit))), mcmc_control)
}

#' Folds that share out the responses evenly
#' @param fit A fit.
#' @param used Logical vector: the rows to score. The others are in no fold, and get `NA`.
#' @param count The argument `K`.
#' @noRd
stratified_folds <- function(fit, used, count) {
  count <- check_count(count, "K", least = 2, most = sum(used))
  keys <- family_of(fit)$fold_keys(fit$input)
  ranking <- do.call(order, c(Filter(length, keys), list(even_uniforms(length(used)))))
  replace(rep(NA_integer_, length(used)), ranking[used[ranking]], rep_len(seq_len(count), sum(used)))
}

#' Folds of whole levels. The largest level comes first, and each goes to the fold that has the fewest rows so far.
#' @inheritParams stratified_folds
#' @param group The argument.
#' @noRd
grouped_folds <- function(fit, used, group, count) {
  need_random(fit, "`group`")
  names <- block_names(fit)
  factor <- fit$input$random[[match(check_choice(group, "group", unique(names)), names)]]$factor
  sizes <- tabulate(factor[used], nlevels(factor))
  filled <- numeric(check_count(count %||% min(10, sum(sizes > 0)), "K", least = 2, most = sum(sizes > 0)))
  folds <- integer(length(sizes))
  for (level in order(-sizes)) {
    folds[level] <- which.min(filled)
    filled[folds[level]] <- filled[folds[level]] + sizes[level]
  }
  replace(folds[as.integer(factor)], !used, NA)
}

#' Check the `folds` argument
#' @inheritParams stratified_folds
#' @param folds Any object.
#' @noRd
given_folds <- function(fit, used, folds, count) {
  dropped <- fit$input$na_action
  if (length(dropped) && length(folds) == length(used) + length(dropped)) folds <- folds[-dropped]
  if (!is.atomic(folds) || length(folds) != length(used)) {
    abort("`folds` needs a label for each of the ", count_text(length(used), "row"), ", not ", describe(folds), ".")
  }
  if (anyNA(folds[used])) abort("`folds` is NA in ", rows_text(is.na(folds) & used), ".")
  found <- length(unique(folds[used]))
  if (found < 2) abort("`folds` puts every row in one fold. It needs at least two.")
  if (!is.null(count) && check_count(count, "K") != found) abort("`K` is ", count, ", but `folds` has ", found, ".")
  folds
}

#' Fit without some rows, and score them
#' @param recipe List from `refit_recipe()`.
#' @param rows Integer vector.
#' @noRd
score_fold <- function(recipe, rows) {
  lead <- "The other rows cannot be fitted, so use more folds or other `folds`. "
  fit <- leading_errors(lead, refit(recipe, input_rows(recipe$input, -rows)))
  score_rows(fit, rows, recipe$input, held = TRUE)
}

#' A fit that reads the rows of another input as its own. Its random effects still belong to the levels that it fitted.
#' @param fit A fit.
#' @param input An input.
#' @noRd
with_scored_rows <- function(fit, input) {
  if (has_random(fit)) input[c("scored_blocks", "random")] <- list(input$random, fit$input$random)
  replace(fit, "input", list(input))
}

#' The log predictive density of each of some rows; or their joint score, if the family has no such density
#' @param fit A fit.
#' @param rows Integer vector of rows of `input`.
#' @param input An input with all rows.
#' @param held Logical: the fit has not seen them.
#' @noRd
score_rows <- function(fit, rows, input = fit$input, held = FALSE) {
  force(input)
  family <- family_of(fit)
  if (is_pooled(fit)) {
    one <- function(number, own) score_rows(imputation_fit(fit, number), rows, own, held)
    scores <- do.call(rbind, Map(one, seq_along(fit$imputations), imputation_inputs(input)))
    # An imputed x was drawn given y, and the mean of 1 / p(y | x) over such draws is 1 / p(y).
    return(if (!family$pointwise) mean(scores) else if (held) -log_means(-scores) else log_means(scores))
  }
  fit <- with_scored_rows(fit, input)
  known <- if (held) fitted_levels(fit, -rows)
  # The input of some of the rows, in which a level that the fit has not seen is averaged.
  input_of <- function(rows) {
    own <- input_rows(input, rows)
    if (is.null(known$categories)) own else average_new_levels(own, fit, known)
  }
  if (!family$pointwise) {
    if (!is.null(known$categories)) fit$input$x[rows, ] <- input_of(rows)$x
    return(family$joint_score(fit, rows))
  }
  if (!family$has_classes) response_distribution(family, "kfold()")
  score <- function(chunk) log_means(log_lik.balasso_fit(with_scored_rows(fit, input_of(rows[chunk]))))
  unlist(lapply(row_chunks(length(rows), nrow(fit$draws)), score), use.names = FALSE)
}

#' The logarithm of the mean of each column, from logarithms
#' @param terms Numeric matrix.
#' @noRd
log_means <- function(terms) {
  top <- pmax(apply(terms, 2, max), -1e300)
  top + log(colMeans(exp(terms - rep(top, each = nrow(terms)))))
}

#' The tables of a `kfold` object
#' @param scores Numeric matrix: the scores under the refits, and under the fit itself.
#' @noRd
kfold_tables <- function(scores) {
  scores <- unname(scores)
  pointwise <- cbind(elpd_kfold = scores[, 1], p_kfold = scores[, 2] - scores[, 1], kfoldic = -2 * scores[, 1])
  estimates <- cbind(Estimate = colSums(pointwise), SE = sqrt(nrow(pointwise)) * column_sds(pointwise))
  list(estimates = estimates, pointwise = pointwise)
}

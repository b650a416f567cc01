# Reading draws. A fit holds them in the matrix `draws`, or for some parameters as lists, one per chain: a search
# lists the coefficients that are not 0, and an adaptive lasso those that are not negligible.

#' Name the parameters, and say where the draws of each are
#' @param fit A fit in the making.
#' @param layout List from Rust: the `name` and `extent` of each quantity that it records, and whether it is `sparse`.
#' @return A list with, for each parameter, its `name`, its `quantity`, its place among the coefficients
#'   (`coefficient`), and its `column` of the draws or its `member` number in the sparse draws. `order` gives each
#'   column's place in a row from Rust.
#' @noRd
lay_out_parameters <- function(fit, layout) {
  names <- coefficient_names(fit)
  coefficients <- list(flat = flat_coefficients(fit), column = column_coefficients(fit, fit$columns$penalized))
  members <- list(column = seq_along(coefficients$column), term = which(!duplicated(fit$candidates$of_column)))
  describe <- function(quantity, extent, sparse) {
    if (quantity == "covariance") {
      own <- do.call(Map, c(c, unname(lapply(fit$input$random, covariance_parameters))))
      return(c(own, list(coefficient = rep(NA, length(own$name)), member = rep(NA, length(own$name)))))
    }
    coefficient <- coefficients[[extent]]
    labels <- switch(extent, term = candidate_names(fit), several = family_of(fit)$parameter_labels(fit$input))
    name <- switch(extent, one = quantity, term = , several = paste0(quantity, "[", labels, "]"), names[coefficient])
    # A predictor keeps its name, and a parameter of the same name is put in brackets.
    if (is.null(coefficient)) name <- ifelse(name %in% names, paste0("(", name, ")"), name)
    fields <- list(
      quantity = quantity, coefficient = coefficient %||% NA, member = if (sparse) members[[extent]] else NA
    )
    c(list(name = name), lapply(fields, rep_len, length(name)))
  }
  recorded <- do.call(Map, c(c, unname(Map(describe, layout$name, layout$extent, layout$sparse))))
  last <- c("background", layout$name[layout$extent == "several"], "sd")
  ranking <- order(recorded$coefficient, match(sub("^cor$", "sd", recorded$quantity), last, 0))
  parameters <- lapply(recorded, `[`, ranking)
  dense <- is.na(parameters$member)
  parameters$name <- make.unique(parameters$name)
  c(parameters, list(column = ifelse(dense, cumsum(dense), NA), order = cumsum(is.na(recorded$member))[ranking[dense]]))
}

#' The names of all coefficients, constant columns included
#' @param fit A fit.
#' @noRd
coefficient_names <- function(fit) with_class_names(fit, column_names(fit))

#' The names of the intercept and of all columns
#' @param fit A fit.
#' @noRd
column_names <- function(fit) c(if (fit$columns$intercept) "(Intercept)", fit$input$names)

#' The places among the coefficients of those with a flat prior
#' @param fit A fit.
#' @noRd
flat_coefficients <- function(fit) column_coefficients(fit, c(if (fit$columns$intercept) 0L, fit$columns$flat))

#' For each parameter, the sampled term that it belongs to, or `NA`
#' @param fit A fit.
#' @noRd
parameter_terms <- function(fit) {
  quantity <- fit$parameters$quantity
  terms <- replace(rep(NA_integer_, length(quantity)), quantity == "beta", fit$candidates$of_column)
  per_term <- !quantity %in% c("beta", "flat", "sd", "cor") & quantity %in% quantity[duplicated(quantity)]
  per_term[family_parameters(fit)] <- FALSE
  replace(terms, per_term, seq_len(sum(per_term)))
}

#' The sparse draws of all chains, end to end
#' @param fit A fit.
#' @param field String: `"sizes"`, `"members"`, `"values"` or `"penalties"`.
#' @noRd
sparse_field <- function(fit, field) unlist(lapply(fit$run$sparse, `[[`, field))

#' The draws of the penalised coefficients, as Rust reads them
#' @param fit A fit.
#' @noRd
native_coefficients <- function(fit) {
  columns <- fit$parameters$column[fit$parameters$quantity == "beta"]
  if (!anyNA(columns)) return(tagged("dense", draws = fit$draws, rows = nrow(fit$draws), columns = columns))
  c(tagged("sparse"), listed_values(fit, "values"))
}

#' The penalised coefficients of one draw, with 0 for those that it does not store
#' @param fit A fit.
#' @param draw Integer.
#' @noRd
penalized_draw <- function(fit, draw) {
  columns <- fit$parameters$column[fit$parameters$quantity == "beta"]
  if (!anyNA(columns)) return(unname(fit$draws[draw, columns]))
  own <- rep(seq_len(nrow(fit$draws)) == draw, sparse_field(fit, "sizes"))
  replace(numeric(length(columns)), sparse_field(fit, "members")[own], sparse_field(fit, "values")[own])
}

#' The `columns` that each draw lists, and their `values`
#' @param fit A fit.
#' @param field String: `"values"` or `"penalties"`.
#' @noRd
listed_values <- function(fit, field) {
  columns <- list(sizes = sparse_field(fit, "sizes"), members = sparse_field(fit, "members"))
  list(columns = columns, values = sparse_field(fit, field))
}

#' For each parameter, the share of draws in which it is not 0 by exclusion
#' @param fit A fit.
#' @noRd
share_present <- function(fit) {
  member <- fit$parameters$member
  if (!is_search(fit)) return(rep(1, length(member)))
  shares <- tabulate(sparse_field(fit, "members"), length(fit$candidates$of_column)) / nrow(fit$draws)
  ifelse(is.na(member), 1, shares[member])
}

#' The draws of some parameters, as a matrix
#' @param fit A fit.
#' @param which Integer vector of distinct parameters.
#' @noRd
parameter_draws <- function(fit, which = seq_along(fit$parameters$name)) {
  columns <- fit$parameters$column[which]
  if (identical(columns, seq_len(ncol(fit$draws)))) return(fit$draws)
  if (!anyNA(columns)) return(fit$draws[, columns, drop = FALSE])
  check_memory(as.double(nrow(fit$draws)) * length(which), "A dense matrix of these draws", "Ask for fewer parameters.")
  if (is_pooled(fit)) return(do.call(rbind, over_imputations(fit, parameter_draws, which)))
  listed <- is.na(columns)
  if (is.null(fit$negligible)) {
    draws <- zeros("double", c(nrow(fit$draws), length(which)), NULL)
  } else {
    draws <- negligible_draws(fit, replace(which, !listed, which[listed][1]))
  }
  dimnames(draws) <- list(NULL, fit$parameters$name[which])
  draws[, !listed] <- fit$draws[, columns[!listed]]
  for (own in split(which(listed), fit$parameters$quantity[which[listed]])) {
    place <- replace(integer(length(fit$candidates$of_column)), fit$parameters$member[which[own]], own)
    field <- if (fit$parameters$quantity[which[own[1]]] == "beta") "values" else "penalties"
    before <- 0
    for (chain in fit$run$sparse) {
      wanted <- which((place > 0)[chain$members])
      rows <- before + findInterval(wanted - 1, c(0, cumsum(as.double(chain$sizes))))
      draws[cbind(rows, place[chain$members[wanted]])] <- chain[[field]][wanted]
      before <- before + length(chain$sizes)
    }
  }
  draws
}

#' Apply a summary to the draws of parameters, a few at a time, so that wide fits are never copied whole
#' @param fit A fit.
#' @param which Integer vector of parameters.
#' @param summarise Function from a matrix of draws to a matrix with one row per parameter.
#' @noRd
summarise_parameters <- function(fit, which, summarise) {
  chunks <- row_chunks(length(which), nrow(fit$draws))
  do.call(rbind, lapply(chunks, function(chunk) summarise(parameter_draws(fit, which[chunk]))))
}

#' The mean, the standard deviation and quantiles of each column
#' @param draws Numeric matrix. A column with `NA` gives `NA`.
#' @param probs Numeric vector.
#' @return A matrix with one row per column of `draws`.
#' @noRd
column_figures <- function(draws, probs = numeric()) {
  if (!is.double(draws)) storage.mode(draws) <- "double"
  figures <- if (length(draws)) {
    t(call_native("summarise_columns", list(draws = draws, rows = nrow(draws), probs = as.double(probs)))$figures)
  } else {
    matrix(NA_real_, ncol(draws), 2 + length(probs))
  }
  figures[is.nan(figures)] <- NA
  `dimnames<-`(figures, list(colnames(draws), NULL))
}

#' Its quantiles alone
#' @inheritParams column_figures
#' @noRd
column_quantiles <- function(draws, probs) column_figures(draws, probs)[, -(1:2), drop = FALSE]

#' The parameters other than the coefficients and sigma2
#' @param fit A fit.
#' @noRd
hyper_parameters <- function(fit) which(is.na(fit$parameters$coefficient) & fit$parameters$quantity != "sigma2")

#' The parameters other than coefficients that have one value in a draw, and not one per term
#' @param fit A fit.
#' @noRd
shared_parameters <- function(fit) {
  which(is.na(fit$parameters$coefficient) & (is_spread(fit) | !grepl("[", fit$parameters$name, fixed = TRUE)))
}

#' The parameters of the family's own
#' @param fit A fit.
#' @noRd
family_parameters <- function(fit) which(fit$parameters$quantity %in% family_of(fit)$parameter)

#' The draws of sigma2, or the dispersion for each draw
#' @param fit A fit.
#' @noRd
noise_variance <- function(fit) {
  if (is_pooled(fit) && !is.null(fit$dispersion)) return(unlist(over_imputations(fit, noise_variance)))
  quantity_draws(fit, c("sigma2", "dispersion")) %||% rep(fit$dispersion %||% 1, nrow(fit$draws))
}

#' The family's own parameter in each draw; or `NULL` if it has none
#' @param fit A fit.
#' @param summarise Function to apply to them.
#' @noRd
shape_draws <- function(fit, summarise = identity) {
  family <- family_of(fit)
  draws <- quantity_draws(fit, family$parameter) %||% rep(family$fixed, nrow(fit$draws))
  if (length(draws)) summarise(draws)
}

#' The same in some of the draws
#' @param fit A fit.
#' @param draws Integer vector.
#' @noRd
shape_in_draws <- function(fit, draws) {
  shape_draws(fit, function(all) if (is.matrix(all)) all[draws, , drop = FALSE] else all[draws])
}

#' The draws of whichever of some quantities a fit has, or `NULL`. One with several values gives a matrix.
#' @param fit A fit.
#' @param quantities Character vector.
#' @noRd
quantity_draws <- function(fit, quantities) {
  column <- fit$parameters$column[fit$parameters$quantity %in% quantities]
  if (length(column)) fit$draws[, column, drop = length(column) == 1]
}

#' The parameters that a `pars` argument names
#' @param fit A fit.
#' @param pars Character vector or `NULL`. `"lambda"` also names every `lambda[...]`, and a term all its columns.
#' @noRd
choose_parameters <- function(fit, pars) {
  names <- fit$parameters$name
  if (is.null(pars)) return(seq_along(names))
  if (!is.character(pars) || !length(pars) || anyNA(pars)) abort("`pars` must hold names, not ", describe(pars), ".")
  terms <- fit$input$term_names[coefficient_terms(fit)[fit$parameters$coefficient]]
  find <- function(name) {
    found <- which(terms == name | startsWith(names, paste0(name, "[")))
    if (!length(found)) abort("`", name, "` is not a sampled parameter of this fit.", suggestion(name, names))
    found
  }
  if (any(pars %in% fit$input$term_sources)) pars <- unlist(lapply(pars, split_term_names, input = fit$input))
  found <- as.list(match(pars, names))
  found[is.na(found)] <- lapply(pars[is.na(found)], find)
  unique(unlist(found))
}

#' Posterior draws
#'
#' The parameters are `(Intercept)`, the predictors by name, `sigma2`, and then those of `lambda` or `lambda[name]`,
#' `lambda1`, `lambda2`, `tau`, `shape`, `g`, `size`, `theta`, `dispersion`, `df` and `background` that the model
#' samples. Values held fixed, and the coefficients of constant columns, are left out. If a predictor has the name of
#' another parameter, that parameter is put in brackets, as in `(sigma2)`.
#'
#' [Random effects][balasso-random] add their standard deviations and correlations: `sd[g]`, `sd[g:x]` and
#' `cor[g:(Intercept),x]`. An [ordinal()] model adds its cutpoints, as in `cutpoint[Low|Medium]`. A
#' [multinomial][balasso-multinomial] one has each coefficient once for each class, as in `age[setosa]`.
#'
#' Coefficients are on the scale of your data. Penalties refer to the columns as fitted.
#'
#' A model search stores only the coefficients that are not 0, and these functions fill in the rest. For a very wide
#' search, ask for `pars = selected(fit)`. As some coefficients are always 0, call [coda::gelman.diag()] on a search
#' with `multivariate = FALSE`.
#'
#' @param x A fit.
#' @param pars Character vector of parameters or terms, or `NULL` for all. `"lambda"` names every `lambda[name]`.
#' @param random Logical: add the random effects, as `ranef[g:level]` for an intercept and `ranef[g:level,x]` for a
#'   slope.
#' @param row.names Character vector or `NULL`: the row names of the data frame.
#' @param optional Logical, ignored.
#' @param ... Not used.
#' @return `as.matrix()` and `as.data.frame()` give draws by parameters, with the chains end to end, and so does
#'   `coda::as.mcmc()`. `as.array()` gives draws by chains by parameters, which bayesplot takes.
#'   `coda::as.mcmc.list()` gives one `mcmc` per chain.
#' @examples
#' fit <- blasso(lpsa ~ . - train, data = prostate)
#' head(as.matrix(fit, pars = c("lcavol", "lambda")))
#' coda::gelman.diag(fit)
#' @name draws
#' @export
as.matrix.balasso_fit <- function(x, pars = NULL, ..., random = FALSE) {
  x <- check_fit(x)
  warn_unused(...)
  draws <- parameter_draws(x, choose_parameters(x, pars))
  if (!check_flag(random, "random")) return(draws)
  need_random(x, "`random = TRUE`")
  cbind(draws, effect_matrix(x))
}

#' @rdname draws
#' @export
as.data.frame.balasso_fit <- function(x, row.names = NULL, optional = FALSE, pars = NULL, ..., random = FALSE) {
  x <- check_fit(x)
  warn_unused(..., .usual = c("stringsAsFactors", "check.names"))
  as.data.frame(as.matrix(x, pars, random = random), row.names)
}

#' @rdname draws
#' @export
as.array.balasso_fit <- function(x, pars = NULL, ..., random = FALSE) {
  x <- check_fit(x)
  warn_unused(...)
  draws <- as.matrix(x, pars, random = random)
  names <- list(iteration = NULL, chain = NULL, parameter = colnames(draws))
  attributes(draws) <- list(dim = c(x$control$draws, x$control$chains, ncol(draws)), dimnames = names)
  draws
}

#' @rdname draws
#' @importFrom coda as.mcmc
#' @export
as.mcmc.balasso_fit <- function(x, pars = NULL, ..., random = FALSE) {
  x <- check_fit(x)
  warn_unused(...)
  thinned_mcmc(as.matrix(x, pars, random = random), x)
}

#' @rdname draws
#' @importFrom coda as.mcmc.list
#' @method as.mcmc.list balasso_fit
#' @export
as.mcmc.list.balasso_fit <- function(x, pars = NULL, ..., random = FALSE) {
  x <- check_fit(x)
  warn_unused(...)
  draws <- as.matrix(x, pars, random = random)
  rows <- unname(split(seq_len(nrow(draws)), chain_ids(x)))
  coda::mcmc.list(lapply(rows, function(rows) thinned_mcmc(draws[rows, , drop = FALSE], x)))
}

#' Draws as coda holds them, numbered by their iteration after warm-up
#' @param draws Numeric matrix.
#' @param fit A fit.
#' @noRd
thinned_mcmc <- function(draws, fit) coda::mcmc(draws, start = as.double(fit$run$thin), thin = as.double(fit$run$thin))

#' The chain of each draw
#' @param fit A fit.
#' @noRd
chain_ids <- function(fit) rep(seq_len(fit$control$chains), each = fit$control$draws)

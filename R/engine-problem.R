# The *problem*: the regression that the samplers see. Its columns are scaled, its response has standard deviation 1,
# and the intercept and unpenalised columns are projected out. It is a list of
#   spec                  what Rust reads: the design, and the map back to the user's scale
#   penalized, flat       the input's columns that are sampled, and that are projected out
#   constant, aliased     those whose coefficient is 0 (the excluded too), and those that repeat others of their term
#   copies                sets of penalised columns that are the same but for scale and sign
#   spreads               the standard deviations of the input's columns
#   variances             the variances of the penalised columns as fitted, which is after division by their `factors`
#   factors, unit         their penalty factors, and the mean variance that they would have without those
#   n, dispersion, means  the number of rows; and for other families the dispersion, and a Cox model's centres
#   data                  for an exact likelihood, what all its surrogates share
# A fit does not keep it: it follows from the input and the settings.

#' Prepare the problem
#' @param input An input.
#' @param settings List of `standardize`, `unpenalized` (column indices), `family`, `form`, and the logicals
#'   `independent` (aliased columns leave every term) and `orthonormal` (factors get an orthonormal basis). For an
#'   exact `likelihood` it also has `slab_sd`, a `surrogate` unless that is the null model's, and `informed`. It may
#'   have `excluded` columns, and a `penalty_factor` for each term.
#' @param cores Integer.
#' @param data List or `NULL`: that of a problem which differs only in its surrogate.
#' @noRd
prepare_problem <- function(input, settings, cores, data = NULL) {
  family <- family_object(settings$family)
  gaussian <- is_gaussian(family)
  if (is_exact(settings)) data <- data %||% exact_data(input, settings, cores)
  if (!is.null(family$contrasts)) return(stacked_problem(input, settings, cores, data))
  read <- read_moments(input, settings, data, cores)
  table <- read$table
  moments <- read$moments
  columns <- plan_columns(moments, input, settings, gaussian)
  if (all(is.null(moments$cross), settings$form == "gram")) moments <- with_cross(moments, table, cores)
  reduced <- reduce_independent(input, columns, settings, cores, function(columns) {
    bases <- if (settings$orthonormal) factor_bases(input, columns, if (gaussian) moments, family, cores)
    list(moments = moments, table = table, bases = bases)
  })
  columns <- reduced$columns
  spec <- c(reduced$spec, list(
    form = settings$form, df = columns$df, response_scale = columns$scales[length(columns$scales)],
    bases = reduced$bases, spreads = sqrt(columns$variances),
    random = native_blocks(input, data$used %||% (input$weights %||% 1 > 0), table$weights),
    source = if (length(reduced$source$target)) c(reduced$source, list(table = table, columns = columns))
  ))
  if (gaussian && spec$yty <= 1e-13 * columns$squares[length(columns$squares)]) {
    abort("The fit is exact: the `unpenalized` terms leave nothing of `", input$response, "` to explain.")
  }
  if (is_exact(settings)) spec <- with_likelihood(spec, data, columns, settings)
  columns$intercept <- columns$intercept & family$has_intercept
  factors <- column_factors(input, settings, columns$penalized)
  c(columns[c("penalized", "flat", "constant", "aliased", "intercept", "variances", "spreads")], list(
    spec = spec, copies = reduced$copies, factors = factors, unit = mean(columns$variances * factors^2),
    n = moments$n, dispersion = moments$dispersion, means = moments$centres, data = data
  ))
}

#' What a fit keeps of the columns of its problem
#' @param problem A problem.
#' @noRd
problem_columns <- function(problem) {
  problem$penalized <- unique(problem$penalized)
  fields <- c("intercept", "flat", "penalized", "constant", "means", "spreads", "copies", "loadings")
  problem[intersect(fields, names(problem))]
}

#' The `moments` of the regression that the samplers see, and its `table` of rows if it has one
#' @param input An input.
#' @param settings,data Lists, as for `prepare_problem()`.
#' @param cores Integer.
#' @noRd
read_moments <- function(input, settings, data, cores) {
  if (is_approximate(settings)) {
    # The maximum to approximate around is that of the model without the excluded columns.
    if (length(settings[["excluded"]])) input$x[, settings$excluded] <- 0
    return(list(moments = approximate_likelihood(input, family_object(settings$family), cores)))
  }
  if (is_exact(settings)) {
    surrogate <- settings[["surrogate"]] %||% data$null
    table <- native_table(data$x, surrogate$centre - data$offset, surrogate$weights)
  } else {
    if (!is.null(input$stats)) return(list(moments = input$stats))
    table <- native_table(input$x, gaussian_response(input), input$weights)
  }
  list(moments = c(scan_moments(table, input, cores), data$plain), table = table)
}

#' What all surrogates share, with the problem of the null model if the prior is `informed` by it
#' @param input An input.
#' @param settings List, as for `prepare_problem()`.
#' @param cores Integer.
#' @noRd
exact_data <- function(input, settings, cores) {
  data <- likelihood_data(input, family_object(settings$family), cores)
  settings$surrogate <- NULL
  if (settings$informed) data$null_problem <- prepare_problem(input, settings, cores, data)$spec
  data
}

#' The mean of the flat-prior coefficients, as a linear function of the others
#' @param problem A problem. An intercept that its family absorbs is left out.
#' @param slopes Numeric vector or matrix, in the order of the problem's own.
#' @noRd
flat_map <- function(problem, slopes = problem$spec$slopes) {
  spec <- problem$spec
  count <- (problem$intercept + length(problem$flat)) * max(1, ncol(problem[["loadings"]]))
  kept <- utils::tail(seq_along(spec$offset), count)
  list(offset = spec$offset[kept], slopes = matrix(slopes, length(spec$scales))[, kept, drop = FALSE])
}

#' Decide each column's role, centre and scale. The response is the last column.
#' @param moments Moments.
#' @param input An input.
#' @param settings List, as for `prepare_problem()`.
#' @param gaussian Logical.
#' @noRd
plan_columns <- function(moments, input, settings, gaussian) {
  response <- length(moments$means)
  exact <- is_exact(settings)
  # Where the family has no intercept, that of its Gaussian surrogate centres the columns.
  intercept <- if (family_object(settings$family)$has_intercept) input$intercept else exact
  if (moments$n < 2) abort("The data have only one row.")
  level <- moments$constant %||% is_level(moments)
  if (gaussian && level[response]) abort("`", input$response, "` is constant, so there is nothing to explain.")
  uncentred <- moments$squares + moments$weight * moments$means^2
  constant <- which(level[-response] & (intercept | uncentred[-response] == 0))
  spreads <- moments$spreads %||% sqrt(moments$squares / (moments$n - 1))
  spreads[level] <- if (exact) abs(moments$means[level]) else sqrt(uncentred[level] / (moments$n - 1))
  spreads[c(constant, if (!gaussian && !exact) response)] <- 1

  constant <- sort(union(constant, settings[["excluded"]]))
  flat <- setdiff(settings$unpenalized, constant)
  penalized <- setdiff(seq_len(response - 1), c(flat, constant))
  scales <- if (settings$standardize) spreads else replace(spreads, penalized, 1)
  scales[penalized] <- scales[penalized] * column_factors(input, settings, penalized)
  columns <- list(
    intercept = intercept, flat = flat, penalized = penalized, constant = constant, aliased = integer(),
    scales = scales,
    centres = if (intercept) moments$means else numeric(response),
    squares = (if (intercept) moments$squares else uncentred) / scales^2,
    spreads = spreads[-response], variances = (spreads / scales)[penalized]^2, df = moments$n - intercept - length(flat)
  )
  check_some_penalized(columns, input)
  if (columns$df < 1) abort("The intercept and the `unpenalized` terms use up all ", moments$n, " rows.")
  columns
}

#' The penalty factors of some columns. Dividing a column by its factor gives the prior to the coefficient times it.
#' @param input An input.
#' @param settings List, as for `prepare_problem()`.
#' @param columns Integer vector.
#' @noRd
column_factors <- function(input, settings, columns) unname(settings[["penalty_factor"]][input$term[columns]]) %||% 1

#' Stop if no column is left to sample
#' @param columns List from `plan_columns()`.
#' @param input An input.
#' @noRd
check_some_penalized <- function(columns, input) {
  if (length(columns$penalized)) return(invisible())
  abort(
    "No predictor is left to select: every column is constant, left out or `unpenalized`.",
    if (length(columns$constant)) paste0(" Constant or left out: ", listing(input$names[columns$constant]), ".")
  )
}

#' `reduce_columns()`, after dropping the columns that are aliased
#' @inheritParams reduce_columns
#' @param data_for Function from `columns` to the `data` for those.
#' @return Its list, with the `columns` that are left, their `bases`, and their `copies` as sets with `norms`.
#' @noRd
reduce_independent <- function(input, columns, settings, cores, data_for) {
  repeat {
    data <- data_for(columns)
    reduced <- reduce_columns(input, columns, settings, data, cores)
    if (!length(reduced$aliased)) break
    columns <- drop_aliased(columns, reduced$aliased, input)
  }
  copies <- lapply(unpack_sets(reduced$copies), function(set) structure(set, norms = sqrt(reduced$spec$diagonal[set])))
  c(reduced[c("spec", "source")], list(columns = columns, bases = data$bases, copies = copies))
}

#' Scale and project the columns
#' @param input An input.
#' @param columns List from `plan_columns()`.
#' @param settings List, as for `prepare_problem()`.
#' @param data List of the `moments`, the `table` and the `bases`.
#' @param cores Integer.
#' @return A list of the `spec` and the `copies`; or of the places of the columns that are `aliased`.
#' @noRd
reduce_columns <- function(input, columns, settings, data, cores) {
  p <- length(columns$penalized)
  if (settings$form == "rows") {
    check_memory(columns$df * (p + cores * min(columns$df, p)), "A scaled copy of the predictors", "Use fewer columns.")
  }
  # A column that stands alone is aliased only if the unpenalised ones explain it.
  terms <- input$term[columns$penalized]
  whole <- settings$independent | settings$orthonormal & terms %in% which(input$categorical %||% FALSE)
  owners <- match(ifelse(whole, terms, -seq_len(p)), unique(ifelse(whole, terms, -seq_len(p))))
  request <- list(
    form = settings$form, keeps_rows = is_exact(settings) || length(input[["random"]]) > 0, columns = columns,
    wholes = packed_terms(list(of_column = owners))
  )
  reduced <- call_native("reduce", c(request, data))
  if (length(reduced$dependent)) {
    abort(
      "The `unpenalized` column ", listing(input$names[reduced$dependent[1]]), " depends on the other unpenalized ",
      "columns and the intercept, so its coefficient is not determined. Leave it out, or penalize it."
    )
  }
  reduced
}

#' Give the coefficient 0 to columns that have nothing left to say
#' @param columns List from `plan_columns()`.
#' @param places Integer vector: their places among the penalised columns.
#' @param input An input.
#' @noRd
drop_aliased <- function(columns, places, input) {
  dropped <- columns$penalized[places]
  columns$constant <- sort(c(columns$constant, dropped))
  columns$penalized <- columns$penalized[-places]
  columns$variances <- columns$variances[-places]
  columns$aliased <- c(columns$aliased, dropped[input$term[dropped] %in% input$term[columns$penalized]])
  check_some_penalized(columns, input)
  columns
}

#' The correlations within each factor, from which the core makes an orthonormal basis of its columns
#' @param input An input.
#' @param columns List from `plan_columns()`.
#' @param moments Moments of the plain columns, or `NULL`.
#' @param family A family object.
#' @param cores Integer.
#' @return A list of the `terms`, packed, and their `correlations`; or `NULL` if no factor has two columns.
#' @noRd
factor_bases <- function(input, columns, moments, family, cores) {
  terms <- input$term[columns$penalized]
  sets <- split(seq_along(terms), factor(terms, which(input$categorical %||% FALSE)))
  sets <- unname(sets[lengths(sets) > 1])
  correlations <- function(set) {
    which <- columns$penalized[set]
    if (is.null(moments$cross)) {
      weights <- family$response(input)$weights
      table <- native_table(input$x[, which, drop = FALSE], numeric(length(weights)), weights)
      moments <- with_cross(scan_moments(table, input, cores), table, cores)
      which <- seq_along(which)
    }
    centred <- columns$intercept || !family$has_intercept
    uncentred <- if (centred) 0 else moments$weight * tcrossprod(moments$means[which])
    cross <- moments$cross[which, which] + uncentred
    # Each column of the basis has the sum of squares of a standardised one.
    scale <- if (family$has_scale) moments$n - 1 else moments$weight * (1 - 1 / moments$n)
    cross / tcrossprod(columns$spreads[columns$penalized[set]]) / scale
  }
  if (length(sets)) list(terms = pack_sets(sets), correlations = unlist(lapply(sets, correlations)))
}

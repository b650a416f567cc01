# The problem of a model with a linear predictor for each class. It has every row once for each class, and every column
# once for each contrast. The core's `data/stacked/` reads that design from the user's matrix.

#' Prepare such a problem. Its `penalized` columns, with their `variances` and `factors`, repeat for each contrast.
#' @inheritParams prepare_problem
#' @noRd
stacked_problem <- function(input, settings, cores, data) {
  data$single <- data[["single"]] %||% single_columns(input, settings, cores, data)
  columns <- data$single$columns
  width <- ncol(settings$contrasts)
  p <- length(columns$penalized)
  surrogate <- settings[["surrogate"]] %||% data$null
  weights <- matrix(surrogate$weights, ncol = width + 1)
  check_memory(
    switch(settings$form, gram = 2 * (p * width)^2, rows = (1 + cores) * p * width * length(weights), 0) +
      3 * length(weights) * width * (1 + length(columns$flat)),
    paste("The predictors for", width + 1, "classes"), "Use fewer columns, or merge some classes."
  )
  # The likelihood ignores what all classes of a row share, and so must its surrogate.
  contrasts <- unname(settings$contrasts)
  classes <- list(
    roots = sqrt(weights), shares = weights / rowSums(weights), width = width,
    leads = sweep(contrasts[seq_len(width), , drop = FALSE], 2, contrasts[width + 1, ])
  )
  within_rows <- function(values) as.vector(classes$roots * (values - rowSums(classes$shares * values)))
  intercepts <- function() apply(contrasts, 2, function(own) within_rows(rep(own, each = nrow(weights))))
  source <- list(table = data$single$table, columns = columns, classes = classes)
  bases <- stacked_bases(data$single$bases, p, width)
  reduced <- call_native("reduce_stacked", c(source, list(
    form = settings$form, bases = bases, response = within_rows(surrogate$centre - data$offset)
  )))
  spec <- c(reduced$spec, list(
    form = settings$form, df = width * columns$df, response_scale = 1, bases = bases,
    spreads = rep(sqrt(columns$variances), width), source = c(reduced$source, source),
    random = lapply(native_blocks(input, data$used, NULL), stacked_block, intercepts())
  ))
  spec <- with_likelihood(spec, data, columns, settings)
  spec$exact[c("slab", "flat_precisions")] <- lapply(spec$exact[c("slab", "flat_precisions")], rep, width)
  columns$factors <- rep_len(column_factors(input, settings, columns$penalized), p)
  c(
    columns[c("flat", "constant", "aliased", "intercept", "spreads")],
    lapply(columns[c("penalized", "variances", "factors")], rep, width),
    list(
      spec = spec, copies = data$single$copies, unit = mean(columns$variances * columns$factors^2), n = nrow(weights),
      dispersion = NULL, means = NULL, data = data, loadings = contrast_loadings(width)
    )
  )
}

#' The roles of the user's columns, which are those that they have beside one linear predictor
#' @inheritParams prepare_problem
#' @return A list of the `table`, the `columns`, any `bases` of their factors, and their `copies`.
#' @noRd
single_columns <- function(input, settings, cores, data) {
  rows <- seq_len(nrow(data$x))
  table <- native_table(data$x, as.double(rows), data$likelihood$weights[rows])
  moments <- c(scan_moments(table, input, cores), data$plain)
  found <- reduce_independent(
    input, plan_columns(moments, input, settings, FALSE), replace(settings, "form", "lazy"), cores,
    function(columns) list(moments = moments, table = table)
  )
  # That response only stood in.
  found$columns$centres[length(moments$means)] <- 0
  bases <- if (settings$orthonormal) factor_bases(input, found$columns, NULL, family_object(settings$family), cores)
  list(table = table, columns = found$columns, bases = bases, copies = found$copies)
}

#' The same bases for the columns of each contrast
#' @param bases List from `factor_bases()`, or `NULL`.
#' @param p,width Integers: the numbers of penalised columns, and of contrasts.
#' @noRd
stacked_bases <- function(bases, p, width) {
  if (is.null(bases)) return(NULL)
  members <- as.vector(outer(bases$terms$members, p * (seq_len(width) - 1L), `+`))
  terms <- list(sizes = rep(bases$terms$sizes, width), members = members)
  list(terms = terms, correlations = rep(bases$correlations, width))
}

#' Give a block of random intercepts an effect for each contrast
#' @param block List from `native_blocks()`.
#' @param multipliers Numeric matrix: the columns of the intercepts.
#' @noRd
stacked_block <- function(block, multipliers) {
  width <- ncol(multipliers)
  list(
    levels = rep(block$levels, width + 1), count = block$count, structure = "spherical", values = multipliers,
    scales = rep(1, width)
  )
}

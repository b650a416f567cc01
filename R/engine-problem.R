# The *problem*: the regression that the samplers see. Its columns are scaled, its response has standard deviation 1,
# and the intercept and unpenalised columns are projected out. It is a list of
#   spec                  what Rust reads: the design, and the map back to the user's scale
#   penalized, flat       the input's columns that are sampled, and that are projected out
#   constant              those whose coefficient is 0
#   spreads               the standard deviations of the input's columns
#   variances, unit       the variances of the penalised columns as fitted, and their mean
#   n, dispersion, means  the number of rows; and for other families the dispersion, and a Cox model's centres
# A fit does not keep it: it follows from the input and the settings.

#' Prepare the problem
#' @param input An input.
#' @param settings List of `standardize`, `unpenalized` (column indices), `family` and `form`.
#' @param cores Integer.
#' @noRd
prepare_problem <- function(input, settings, cores) {
  gaussian <- is_gaussian(settings$family)
  if (!gaussian) {
    moments <- approximate_likelihood(input, settings$family, cores)
  } else if (is.null(input$stats)) {
    table <- native_table(input$x, gaussian_response(input), input$weights)
    moments <- scan_moments(table, input, cores)
  } else {
    moments <- input$stats
  }
  columns <- plan_columns(moments, input, settings, gaussian)
  if (is.null(moments$cross) && settings$form == "gram") moments <- with_cross(moments, table, cores)
  project <- function(columns) {
    if (is.null(moments$cross)) project_rows(table, columns, cores) else project_gram(moments, columns)
  }
  projected <- project(columns)
  check_flat_rank(projected$triangle, columns, input)
  # Columns that the unpenalised ones explain have nothing left to say.
  spent <- projected$diagonal <= 1e-11 * columns$squares[columns$penalized]
  if (any(spent)) {
    columns$constant <- sort(c(columns$constant, columns$penalized[spent]))
    columns$penalized <- columns$penalized[!spent]
    columns$variances <- columns$variances[!spent]
    check_some_penalized(columns, input)
    projected <- project(columns)
  }
  if (gaussian && projected$yty <= 1e-13 * columns$squares[length(columns$squares)]) {
    abort("The fit is exact: the `unpenalized` terms leave nothing of `", input$response, "` to explain.")
  }
  design <- projected[c("form", "matrix", "target", "xty", "diagonal", "yty")]
  c(columns[c("penalized", "flat", "constant", "intercept", "variances", "spreads")], list(
    spec = c(design, list(df = columns$df), recovery_map(projected, columns)),
    n = moments$n, unit = mean(columns$variances), dispersion = moments$dispersion, means = moments$centres
  ))
}

#' Decide each column's role, centre and scale. The response is the last column.
#' @param moments Moments.
#' @param input An input.
#' @param settings List, as for `prepare_problem()`.
#' @param gaussian Logical.
#' @noRd
plan_columns <- function(moments, input, settings, gaussian) {
  response <- length(moments$means)
  intercept <- input$intercept && !is_cox(settings$family)
  if (moments$n < 2) abort("The data have only one row.")
  level <- moments$constant %||% is_level(moments)
  if (gaussian && level[response]) abort("`", input$response, "` is constant, so there is nothing to explain.")
  uncentred <- moments$squares + moments$weight * moments$means^2
  constant <- which(level[-response] & (intercept | uncentred[-response] == 0))
  spreads <- moments$spreads %||% sqrt(moments$squares / (moments$n - 1))
  spreads[level] <- sqrt(uncentred[level] / (moments$n - 1))
  spreads[c(constant, if (!gaussian) response)] <- 1

  flat <- setdiff(settings$unpenalized, constant)
  penalized <- setdiff(seq_len(response - 1), c(flat, constant))
  scales <- if (settings$standardize) spreads else replace(spreads, penalized, 1)
  columns <- list(
    intercept = intercept, flat = flat, penalized = penalized, constant = constant, scales = scales,
    centres = if (intercept) moments$means else numeric(response),
    squares = (if (intercept) moments$squares else uncentred) / scales^2,
    spreads = spreads[-response], variances = (spreads / scales)[penalized]^2, df = moments$n - intercept - length(flat)
  )
  check_some_penalized(columns, input)
  if (columns$df < 1) abort("The intercept and the `unpenalized` terms use up all ", moments$n, " rows.")
  columns
}

#' Stop if no column is left to sample
#' @param columns List from `plan_columns()`.
#' @param input An input.
#' @noRd
check_some_penalized <- function(columns, input) {
  if (length(columns$penalized)) return(invisible())
  abort(
    "No predictor is left to select: every column is constant or `unpenalized`.",
    if (length(columns$constant)) paste0(" Constant: ", listing(input$names[columns$constant]), ".")
  )
}

#' Project by cross-products
#'
#' Both projections return the design, with `triangle` and `heads`: the R factor of the flat-prior columns `Z`, and
#' `R'^-1 Z'[X y]`.
#' @param moments Moments with `cross`.
#' @param columns List from `plan_columns()`.
#' @noRd
project_gram <- function(moments, columns) {
  cross <- moments$cross
  if (!columns$intercept && any(moments$means != 0)) cross <- cross + moments$weight * tcrossprod(moments$means)
  cross <- cross / tcrossprod(columns$scales)
  kept <- c(columns$penalized, nrow(cross))
  triangle <- loose_cholesky(cross[columns$flat, columns$flat, drop = FALSE])
  heads <- cross[columns$flat, kept, drop = FALSE]
  cross <- cross[kept, kept]
  if (length(columns$flat)) {
    heads <- backsolve(triangle, heads, transpose = TRUE)
    cross <- cross - crossprod(heads)
  }
  if (columns$intercept) {
    triangle <- rbind(c(sqrt(moments$weight), numeric(ncol(triangle))), cbind(numeric(nrow(triangle)), triangle))
    heads <- rbind(0, heads)
  }
  last <- length(kept)
  list(
    form = "gram", matrix = cross[-last, -last, drop = FALSE], target = cross[-last, last], xty = cross[-last, last],
    diagonal = diag(cross)[-last], yty = cross[last, last], triangle = triangle, heads = heads
  )
}

#' An upper Cholesky factor that marks a dependent column by a tiny pivot, where `chol()` would fail
#' @param cross Square matrix, which may be empty.
#' @noRd
loose_cholesky <- function(cross) {
  triangle <- 0 * cross
  for (j in seq_len(nrow(cross))) {
    row <- cross[j, ] - drop(triangle[, j] %*% triangle)
    pivot <- sqrt(max(row[j], 1e-16 * cross[j, j]))
    triangle[j, j:nrow(cross)] <- c(pivot, row[-seq_len(j)] / pivot)
  }
  triangle
}

#' Project by reflections of the rows
#' @param table List from `native_table()`.
#' @param columns List from `plan_columns()`.
#' @param cores Integer.
#' @noRd
project_rows <- function(table, columns, cores) {
  size <- columns$df * (length(columns$penalized) + cores * min(columns$df, length(columns$penalized)))
  check_memory(size, "A scaled copy of the predictors", "Use fewer columns.")
  plan <- c(table, columns[c("intercept", "centres", "scales")], list(unpenalized = columns$flat))
  x <- call_native(native_reduce_rows, c(plan, list(columns = columns$penalized)))
  y <- call_native(native_reduce_rows, c(plan, list(columns = length(columns$scales))))
  q <- columns$intercept + length(columns$flat)
  list(
    form = "rows", matrix = x$tails, target = drop(y$tails), xty = drop(crossprod(x$tails, y$tails)),
    diagonal = x$squares, yty = y$squares, triangle = matrix(y$heads[seq_len(q^2)], q),
    heads = matrix(c(x$heads[-seq_len(q^2)], y$heads[-seq_len(q^2)]), q, length(columns$penalized) + 1)
  )
}

#' Stop if the unpenalised columns depend on each other
#' @param triangle Their R factor, after that of the intercept.
#' @param columns List from `plan_columns()`.
#' @param input An input.
#' @noRd
check_flat_rank <- function(triangle, columns, input) {
  pivots <- diag(triangle)[columns$intercept + seq_along(columns$flat)]
  dependent <- columns$flat[!(pivots^2 > 1e-12 * columns$squares[columns$flat]) %in% TRUE]
  if (length(dependent)) {
    abort(
      "The `unpenalized` column ", listing(input$names[dependent[1]]), " depends on the other unpenalized columns ",
      "and the intercept, so its coefficient is not determined. Leave it out, or penalize it."
    )
  }
}

#' The map from a draw of the problem to the user's coefficients
#'
#' The penalised ones are `scales * beta`. The flat-prior ones are `offset + t(slopes) beta + sigma spread z`, for
#' standard normal `z`.
#' @param projected List from `project_gram()` or `project_rows()`.
#' @param columns List from `plan_columns()`.
#' @noRd
recovery_map <- function(projected, columns) {
  response <- length(columns$scales)
  factors <- columns$scales[response] / columns$scales
  map <- list(scales = factors[columns$penalized], response_scale = columns$scales[response])
  q <- nrow(projected$triangle)
  if (q == 0) return(c(map, list(offset = numeric(), slopes = matrix(0, length(map$scales), 0), spread = numeric())))
  to_user <- diag(c(if (columns$intercept) map$response_scale, factors[columns$flat]), q)
  if (columns$intercept) to_user[1, -1] <- -(columns$centres * factors)[columns$flat]
  spread <- to_user %*% backsolve(projected$triangle, diag(q))
  solved <- spread %*% projected$heads
  offset <- solved[, ncol(solved)]
  slopes <- -t(solved[, -ncol(solved), drop = FALSE])
  if (columns$intercept) {
    offset[1] <- offset[1] + columns$centres[response]
    slopes[, 1] <- slopes[, 1] - columns$centres[columns$penalized] * map$scales
  }
  c(map, list(offset = offset, slopes = slopes, spread = spread))
}

#' Sets of penalised columns that are the same but for scale and sign
#' @param spec The `spec` of a problem.
#' @return A list of integer vectors, each with the `norms` of its columns as fitted.
#' @noRd
find_copies <- function(spec) {
  norms <- sqrt(spec$diagonal)
  gram <- spec$form == "gram"
  # Copies have the same product with any vector, so sorting by one finds all candidates.
  probe <- sin(seq_along(spec$target)^2) / if (gram) norms else 1
  marks <- abs(drop(crossprod(spec$matrix, probe))) / norms
  ranking <- order(marks)
  close <- which(diff(marks[ranking]) <= 1e-9 * sqrt(length(probe)))
  is_copy <- function(i, j) {
    cross <- if (gram) spec$matrix[i, j] else sum(spec$matrix[, i] * spec$matrix[, j])
    abs(cross) >= (1 - 1e-14) * norms[i] * norms[j]
  }
  joined <- close[vapply(close, function(k) is_copy(ranking[k], ranking[k + 1]), NA)]
  runs <- split(joined, cumsum(!(joined - 1) %in% joined))
  sets <- unname(lapply(runs, function(run) sort(ranking[c(run, max(run) + 1)])))
  lapply(sets, function(set) structure(set, norms = norms[set]))
}

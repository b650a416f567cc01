#' A sparse network among time series
#'
#' The model of Chen, Wang and McKeown (2011, section 6):
#' \deqn{y(t) = c + A y(t) + \sum_{j=1}^{L} \Phi_j y(t - j) + e(t), \qquad \mathrm{diag}(A) = 0}{
#'   y(t) = c + A y(t) + sum_j Phi_j y(t - j) + e(t),  diag(A) = 0}
#' Each series is one regression, on the other series now and on all series at each lag. Row i of a matrix holds the
#' coefficients of series i. Entries of A are conditional associations, not directions of cause.
#'
#' The series run in parallel: on your `future` plan with `future = TRUE`, and else in `cores` forked processes. Where
#' R cannot fork, or runs inside a graphical front end, they take turns and their chains run on threads. The result is
#' the same each way.
#'
#' @param Y Numeric matrix or data frame, with a row per time and a column per series.
#' @param lags Integer: the largest lag to consider. It may be 0.
#' @param method A fitting function, such as [rjlasso()], [bgmcmc()] or [balasso()].
#' @param ... Arguments for `method`, and sampling options.
#' @return A list of class `balasso_connectivity`:
#' \describe{
#'   \item{`A`, `Phi`}{The sparse estimates: a matrix, and an array of series by series by lags.}
#'   \item{`A_inclusion`, `Phi_inclusion`}{Their inclusion probabilities.}
#'   \item{`order`}{The largest lag with a selected coefficient.}
#'   \item{`fits`}{The fit of each series.}
#' }
#' @references Chen, X., Wang, Z. J. and McKeown, M. J. (2011). A Bayesian Lasso via reversible-jump MCMC. *Signal
#'   Processing* 91, 1920-1932.
#' @examples
#' network <- connectivity(scale(fmri[4:9]), lags = 2, cores = 1)
#' network
#' plot(network)
#' predict(network, n.ahead = 2)
#' @export
connectivity <- function(Y, lags = 1, method = rjlasso, ...) {
  if (is.character(method) && length(method) == 1 && method %in% getNamespaceExports("balasso")) method <- get(method)
  if (!is.function(method)) abort("`method` must be a fitting function such as rjlasso, not ", describe(method), ".")
  dots <- list(...)
  if (!is_gaussian(check_family(dots[["family"]] %||% "gaussian"))) abort("connectivity() is for the Gaussian family.")
  if (!is.null(dots[["random"]])) abort("connectivity() takes no random effects.")
  sampling <- (names(dots) %||% character(length(dots))) %in% c(names(formals(mcmc_control)), "control")
  control <- control_from_dots(dots[sampling], connectivity)
  Y <- series_matrix(Y, "Y")
  if (nrow(Y) < 3) abort("`Y` needs at least 3 rows, and has ", nrow(Y), ".")
  lags <- check_count(lags, "lags", least = as.integer(ncol(Y) == 1), most = nrow(Y) - 3)
  design <- lagged_design(Y, lags)
  if (!all(is.finite(Y))) {
    bad <- !is.finite(Y)
    abort(
      "`Y` is NA, NaN or infinite in ", listing(colnames(Y)[colSums(bad) > 0]), ", ", rows_text(rowSums(bad) > 0), "."
    )
  }
  results <- fit_all_series(design, ncol(Y), method, dots[!sampling], control)
  release_warnings(results, colnames(Y), "series")
  fits <- stats::setNames(lapply(results, `[[`, "value"), colnames(Y))

  estimates <- network_matrices(fits, lags, sparse_coef)
  inclusion <- network_matrices(fits, lags, function(fit) inclusion_probs(fit)[coefficient_terms(fit)])
  structure(class = "balasso_connectivity", list(
    format = FIT_FORMAT, A = estimates$A, Phi = estimates$Phi, A_inclusion = inclusion$A, Phi_inclusion = inclusion$Phi,
    order = max(0L, slice.index(estimates$Phi, 3)[estimates$Phi != 0]), lags = lags, seed = control$seed, Y = Y,
    fits = fits
  ))
}

#' Series as a plain, named double matrix
#' @param Y Any object.
#' @param name String: the argument's name.
#' @noRd
series_matrix <- function(Y, name) {
  Y <- as_table(Y, name)
  if (is.data.frame(Y)) Y[] <- Map(as_numbers, read_columns(Y), names(Y))
  if (!ncol(Y)) abort("`", name, "` has no columns.")
  matrix(as.double(as.matrix(Y)), ncol = ncol(Y), dimnames = list(NULL, repair_names(colnames(Y), ncol(Y))))
}

#' All series now, then at each lag
#' @param Y Numeric matrix.
#' @param lags Integer.
#' @noRd
lagged_design <- function(Y, lags) {
  design <- stats::embed(Y, lags + 1)
  colnames(design) <- make.unique(paste0(colnames(Y), rep(c("", sprintf(".lag%d", seq_len(lags))), each = ncol(Y))))
  design
}

#' Fit every series
#' @param design Matrix from `lagged_design()`.
#' @param count Integer: the number of series.
#' @param method Function.
#' @param arguments List for `method`.
#' @param control List from `control_from_dots()`.
#' @return A list of results of `holding_warnings()`.
#' @noRd
fit_all_series <- function(design, count, method, arguments, control) {
  forked <- control$cores > 1 && .Platform$OS.type == "unix" && .Platform$GUI %in% c("X11", "unknown")
  tasks <- lapply(seq_len(count), function(series) {
    own <- task_control(sharing_time(control, count, if (forked) control$cores else 1))
    own$seed <- derived_seed(control$seed, series)
    if (forked) own$cores <- 1L
    list(design, series, method, c(arguments, list(control = own)))
  })
  progress <- new_progress(control)
  on.exit(progress$close())
  report <- progress$tasks("Fitting each series", count)
  if (control$future) return(in_futures(fit_series, tasks, "series", report))
  with_session("task", invisible, fit_in_forks(tasks, if (forked) control$cores else 1L, report))
}

#' Fit series in forked processes, a few at a time
#' @param tasks List of argument lists for `fit_series()`.
#' @param processes Integer. With 1 nothing is forked.
#' @param report Function of the number of series that are done.
#' @noRd
fit_in_forks <- function(tasks, processes, report) {
  run <- function(task) tryCatch(do.call(fit_series, task), error = identity)
  results <- list()
  for (batch in split(tasks, (seq_along(tasks) - 1) %/% (4 * processes))) {
    results <- c(results, parallel::mclapply(batch, run, mc.cores = processes, mc.set.seed = FALSE))
    for (result in results) if (inherits(result, "error")) stop(result)
    if (!all(vapply(results, is.list, NA))) {
      abort("A process died while it fitted a series. Try `cores = 1`.", kind = "worker")
    }
    report(length(results))
  }
  results
}

#' Fit one series
#' @param design Matrix from `lagged_design()`.
#' @param series Integer.
#' @param method Function.
#' @param arguments List for `method`.
#' @noRd
fit_series <- function(design, series, method, arguments) {
  name <- colnames(design)[series]
  X <- design[, -series, drop = FALSE]
  y <- design[, series]
  result <- tryCatch(holding_warnings(do.call("method", c(alist(X, y), arguments))), balasso_error = function(error) {
    error$message <- paste0("For series `", name, "`: ", error$message)
    stop(error)
  })
  if (!inherits(result$value, "balasso_fit")) abort("`method` must return a fit, as rjlasso() does.")
  result$value$input$response <- name
  result
}

#' Arrange a figure of each coefficient as the intercepts, `A` and `Phi`
#' @param fits Named list of fits.
#' @param lags Integer.
#' @param figure_of Function from a fit to a vector like `coef()`.
#' @noRd
network_matrices <- function(fits, lags, figure_of) {
  count <- length(fits)
  rows <- t(vapply(seq_len(count), function(series) {
    append(c(if (!fits[[series]]$columns$intercept) 0, figure_of(fits[[series]])), 0, series)
  }, numeric(1 + count * (lags + 1))))
  names <- list(names(fits), names(fits), sprintf("lag%d", seq_len(lags)))
  list(
    intercept = stats::setNames(rows[, 1], names(fits)),
    A = array(rows[, 1 + seq_len(count)], c(count, count), names[1:2]),
    Phi = array(rows[, -seq_len(1 + count)], c(count, count, lags), names)
  )
}

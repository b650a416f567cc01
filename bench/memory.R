# Time and peak memory of a default call.

#' Fit in a new process
#' @param fitter String.
#' @param n,p Integers.
#' @param sparse Logical: use a sparse matrix with 1% non-zero.
#' @param options List of further arguments. With `family = "binomial"` the response is binary.
measure_size <- function(fitter, n, p, sparse = FALSE, options = list()) {
  arguments <- list(fitter, n, p, sparse, options)
  callr::r(args = arguments, env = c(OPENBLAS_NUM_THREADS = "2"), function(fitter, n, p, sparse, options) {
    source("bench/tools.R")
    source("bench/designs.R")
    data <- sparse_design(if (sparse) 2 else n, p)
    if (sparse) {
      data$X <- Matrix::rsparsematrix(n, p, 0.01, dimnames = dimnames(data$X))
      data$y <- as.vector(data$X %*% data$beta) + rnorm(n)
    }
    if (identical(options$family, "binomial")) data$y <- rbinom(n, 1, plogis(data$y))
    fit <- getExportedValue("balasso", fitter)
    memory <- with_peak(timed(do.call(fit, c(alist(data$X, data$y, seed = 1), options))))
    run <- memory$value
    truth <- colnames(data$X)[data$beta != 0]
    chosen <- balasso::selected(run$value)
    c(
      Call = paste0(fitter, "(", options$family, ")"),
      Data = paste0(number(n, 9), " x ", number(p, 9), if (sparse) ", sparse"),
      Seconds = number(run$wall, 2), `CPU seconds` = number(run$cpu, 2),
      `crossprod(X)` = if (n >= 1e6 && !sparse && !length(options)) number(timed(crossprod(data$X))$wall, 2) else "",
      `X, GB` = number(as.numeric(object.size(data$X)) / 1e9, 2), `Peak, GB` = number(memory$peak, 2),
      `Added by the fit` = number(memory$added, 2),
      `True found` = sum(truth %in% chosen), Selected = length(chosen),
      Converged = if (length(run$value$problems)) "no" else "yes"
    )
  })
}

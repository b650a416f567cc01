# Time and peak memory of default calls on very tall and very wide data.

#' Fit in a new process
#' @param fitter String.
#' @param n,p Integers.
#' @param sparse Logical: use a sparse matrix with 1% non-zero.
#' @param family String: `"gaussian"` or `"binomial"`.
measure_size <- function(fitter, n, p, sparse = FALSE, family = "gaussian") {
  callr::r(args = list(fitter, n, p, sparse, family), function(fitter, n, p, sparse, family) {
    source("bench/tools.R")
    source("bench/designs.R")
    data <- sparse_design(if (sparse) 2 else n, p)
    if (sparse) {
      data$X <- Matrix::rsparsematrix(n, p, 0.01, dimnames = dimnames(data$X))
      data$y <- as.vector(data$X %*% data$beta) + rnorm(n)
    }
    if (family == "binomial") data$y <- rbinom(n, 1, plogis(data$y))
    fit <- getExportedValue("balasso", fitter)
    memory <- with_peak(timed(fit(data$X, data$y, family = family, seed = 1, cores = 1)))
    run <- memory$value
    chosen <- balasso::selected(run$value)
    c(
      Call = paste0(fitter, "(", if (family != "gaussian") family, ")"),
      Data = paste0(number(n, 9), " x ", number(p, 9), if (sparse) ", sparse"), `CPU seconds` = number(run$cpu, 2),
      `X, GB` = number(as.numeric(object.size(data$X)) / 1e9, 2), `Added by the fit, GB` = number(memory$added, 2),
      `True found, of 10` = sum(colnames(data$X)[data$beta != 0] %in% chosen), Selected = length(chosen),
      Converged = if (length(run$value$problems)) "no" else "yes"
    )
  })
}

markdown(list(
  measure_size("balasso", 1e6, 100), measure_size("blasso", 1e6, 100, family = "binomial"),
  measure_size("balasso", 500, 1e4), measure_size("balasso", 500, 1e5), measure_size("bgmcmc", 500, 1e5),
  measure_size("balasso", 5000, 1e5, sparse = TRUE)
))

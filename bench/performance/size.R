# Time and peak memory as the data grow, each in a new R process; and how near the inner loops come to the machine.

#' Fit in a new process
#' @param fitter String.
#' @param n,p Integers.
#' @param sparse Logical: use a sparse matrix with 1% non-zero.
measure <- function(fitter, n, p, sparse = FALSE) {
  callr::r(args = list(fitter, n, p, sparse), env = c(OPENBLAS_NUM_THREADS = "2"), function(fitter, n, p, sparse) {
    source("bench/tools.R")
    source("bench/designs.R")
    gigabytes <- function(field) as.numeric(gsub("[^0-9]", "", grep(field, readLines("/proc/self/status"), value = TRUE))) * 1024 / 1e9
    data <- sparse_design(if (sparse) 2 else n, p)
    if (sparse) {
      data$X <- Matrix::rsparsematrix(n, p, 0.01, dimnames = dimnames(data$X))
      data$y <- as.vector(data$X %*% data$beta) + rnorm(n)
    }
    fit <- getExportedValue("balasso", fitter)
    gc()
    writeLines("5", "/proc/self/clear_refs") # Resets the peak.
    before <- gigabytes("VmRSS")
    run <- timed(fit(data$X, data$y, seed = 1))
    peak <- gigabytes("VmHWM")
    truth <- colnames(data$X)[data$beta != 0]
    chosen <- balasso::selected(run$value)
    c(
      Call = paste0(fitter, "()"), Data = paste0(number(n, 9), " x ", number(p, 9), if (sparse) ", sparse"), Seconds = number(run$wall, 2),
      `crossprod(X)` = if (n >= 1e6 && !sparse) number(timed(crossprod(data$X))$wall, 2) else "",
      `X, GB` = number(as.numeric(object.size(data$X)) / 1e9, 2), `Peak, GB` = number(peak, 2), `Added by the fit` = number(peak - before, 2),
      `True found` = sum(truth %in% chosen), Selected = length(chosen), Converged = if (length(run$value$problems)) "no" else "yes"
    )
  })
}

if (!file.exists("/proc/self/clear_refs")) stop("This part reads peak memory from /proc, and needs Linux.")
growth <- list(c(1e4, 100), c(1e5, 100), c(1e4, 1000))
rows <- c(
  unlist(lapply(c("blasso", "balasso", "bgmcmc"), function(fitter) lapply(growth, function(size) measure(fitter, size[1], size[2]))), FALSE),
  list(
    measure("blasso", 1e6, 100), measure("balasso", 1e6, 100), measure("blasso", 1e6, 100, sparse = TRUE),
    measure("balasso", 500, 2e4), measure("bgmcmc", 500, 1e5), measure("rjlasso", 500, 1e5)
  )
)
markdown(rows)

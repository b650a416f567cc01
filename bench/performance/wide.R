# Default calls on very wide data.

sizes <- function(fitter) {
  list(measure_size(fitter, 500, 1e4), measure_size(fitter, 500, 1e5), measure_size(fitter, 5000, 1e5, sparse = TRUE))
}
rows <- do.call(c, lapply(c("balasso", "bgmcmc", "rjlasso"), sizes))
peer <- glmnet_seconds(sparse_design(500, 1e5))
c(
  markdown(lapply(rows, function(row) row[!names(row) %in% c("crossprod(X)", "Seconds")])),
  paste("On 500 x 100,000, `cv.glmnet()` takes", number(peer, 2), "CPU seconds."), peer_note("glmnet")
)

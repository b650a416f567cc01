# Ten times n, ten times p, and a million rows.

by_size <- function(fitter) {
  lapply(list(c(1e4, 100), c(1e5, 100), c(1e4, 1000)), function(size) measure_size(fitter, size[1], size[2]))
}
logistic <- list(family = "binomial")
tall <- list(
  measure_size("blasso", 1e6, 100), measure_size("balasso", 1e6, 100), measure_size("blasso", 1e6, 100, sparse = TRUE),
  measure_size("blasso", 1e6, 100, options = logistic), measure_size("blasso", 1e6, 100, TRUE, logistic)
)
markdown(c(by_size("blasso"), by_size("balasso"), by_size("bgmcmc"), tall))

# Runs a fit of each kind, for `make qemu`. On the emulated processor an AVX instruction ends the process.
library(balasso)
set.seed(1)
# Wide enough for the vector kernels and the blocked factorisations.
X <- matrix(rnorm(150 * 40), 150)
eta <- X[, 1] - X[, 2]
y <- eta + rnorm(150)

#' Fit, and stop unless the two signals are found
#' @param name String: the fitting function.
#' @param ... Its arguments.
try_fit <- function(name, ...) {
  fit <- suppressWarnings(resume(do.call(name, list(..., draws = 40, warmup = 100, chains = 2, thin = 1)), 10))
  means <- summary(fit)[c("X1", "X2"), "mean"]
  stopifnot(means[1] > 0.2, means[2] < -0.2, is.finite(sparse_coef(fit)), is.finite(inclusion_probs(fit)))
  options <- Filter(is.character, list(...))
  cat("ok", name, paste(names(options), options), "\n")
}

for (path in c("block", "coordinate", "wide")) for (name in c("blasso", "balasso", "bfused", "benet")) {
  try_fit(name, X, y, path = path)
}
try_fit("balasso", X, y, path = "collapsed")
try_fit("blasso", X, y, lambda = "em")
for (sampler in c("auto", "published")) for (name in c("rjlasso", "bgmcmc", "rsmcmc")) {
  try_fit(name, X[, if (sampler == "auto") 1:40 else 1:4], y, sampler = sampler)
}
try_fit("bgmcmc", X[, 1:12], y, sampler = "enumerate")
try_fit("blasso", Matrix::Matrix(X, sparse = TRUE), y)
try_fit("blasso", gram_stats(X, y))
try_fit("blasso", X[, 1:10], y > 0, family = "binomial")
try_fit("blasso", X[, 1:10], survival::Surv(rexp(150, exp(eta))), family = "cox")

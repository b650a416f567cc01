# balasso() against the plain Gibbs sampler, and its default call on wide data.

#' Leng, Tran and Nott's sampler: the coefficients, sigma2, then the scales and penalties
#' @param X,y Centred data.
#' @param rate Number: that of the hyperprior, whose shape is 0.1.
#' @param count Integer: iterations.
plain_gibbs <- function(X, y, rate, count) {
  p <- ncol(X)
  G <- crossprod(X)
  b <- drop(crossprod(X, y))
  yy <- sum(y^2)
  precision <- lambda2 <- rep(1, p)
  sigma2 <- var(y)
  draws <- matrix(0, 2 * p + 1, count)
  for (iteration in seq_len(count)) {
    root <- chol(G + diag(precision, p))
    beta <- backsolve(root, backsolve(root, b, transpose = TRUE) + sqrt(sigma2) * rnorm(p))
    squares <- yy - 2 * sum(beta * b) + sum(beta * (G %*% beta)) + sum(precision * beta^2)
    sigma2 <- squares / 2 / rgamma(1, (length(y) - 1 + p) / 2)
    mean <- sqrt(lambda2 * sigma2) / abs(beta)
    w <- mean * rnorm(p)^2 / (2 * lambda2)
    d <- 1 + w + sqrt(w * (w + 2))
    precision <- mean * d^(1 - 2 * (runif(p) < d / (1 + d)))
    lambda2 <- rgamma(p, 1.1, rate + 0.5 / precision)
    draws[, iteration] <- c(beta, sigma2, lambda2)
  }
  t(draws)
}

tall <- lapply(c("A", "B", "C"), function(name) {
  data <- workload(name)
  rates <- vapply(1:5, function(seed) {
    own <- timed(balasso(data$X, data$y, chains = 1, draws = 20000, cores = 1, seed = seed))
    set.seed(seed)
    plain <- timed(plain_gibbs(data$X, data$y, hyperparameters(own$value)$rate, 21000))
    c(
      worst_diagnostics(as.matrix(own$value)[, -1])[["ess"]] / own$cpu,
      worst_diagnostics(plain$value[-(1:1000), ])[["ess"]] / plain$cpu
    )
  }, numeric(2))
  rates <- apply(rates, 1, median)
  c(
    Workload = data$label, balasso = number(rates[1]), `Plain Gibbs in R` = number(rates[2]),
    Ratio = number(rates[1] / rates[2])
  )
})

wide <- lapply(c("D", "F"), function(name) {
  data <- workload(name)
  run <- timed(balasso(data$X, data$y, seed = 1))
  fit <- run$value
  c(
    Workload = data$label, `CPU seconds` = number(run$cpu), Converged = if (length(fit$problems)) "no" else "yes",
    `Worst R-hat` = sprintf("%.3f", max(fit$diagnostics$rhat)),
    `Worst effective size` = number(min(fit$diagnostics$ess_bulk)),
    Error = number(sqrt(sum((coef(fit)[-1] - data$beta)^2)), 2),
    Selected = paste0(
      length(selected(fit)), ", of which true: ", sum(selected(fit) %in% colnames(data$X)[data$beta != 0])
    )
  )
})

c(markdown(tall), "The default call when p > n:", "", markdown(wide))

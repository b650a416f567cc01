# The mass of the spike in the hierarchical prior of balasso(), beside the share of its draws that lie there.

#' The log prior of a unit at each norm, with lambda integrated out
#' @param size Integer: the coefficients of the unit.
#' @param rate Number: that of the hyperprior, whose shape is 0.1.
unit_prior <- function(size, rate) {
  logs <- seq(-20, 15, 0.02)
  norms <- seq(-25, 12, 0.05)
  front <- (size + 0.2) * logs - rate * exp(2 * logs)
  values <- vapply(norms, function(norm) log(sum(exp(front - exp(logs + norm)))), 0)
  function(norm) approx(norms, values, log(norm), rule = 2)$y
}

#' The posterior chance that the first main effect and its interactions are near 0, by importance sampling
#' @param X,y Centred data, with noise of variance 1.
#' @param units List of the columns of each unit.
#' @param rate Number.
#' @param in_spike Function of a matrix of coefficients.
#' @return That `mass`, and the effective `size` of the sample.
spike_mass <- function(X, y, units, rate, in_spike) {
  count <- 1e6
  fit <- lm.fit(X, y)
  centres <- rep(fit$coefficients, each = count)
  errors <- rep(1.3 * sqrt(diag(solve(crossprod(X)))), each = count)
  share <- rep(ifelse(lengths(units) > 1, 0.4, 0.85), each = count)
  near_zero <- runif(length(centres)) < share
  draws <- ifelse(near_zero, rcauchy(length(centres), 0, 2 * sqrt(rate)), rnorm(length(centres), centres, errors))
  dim(draws) <- c(count, ncol(X))
  proposal <- rowSums(log(share * dcauchy(draws, 0, 2 * sqrt(rate)) + (1 - share) * dnorm(draws, centres, errors)))
  prior <- function(unit) unit_prior(length(unit), rate)(sqrt(rowSums(draws[, unit, drop = FALSE]^2)))
  likelihood <- drop(draws %*% crossprod(X, y)) - 0.5 * rowSums(draws %*% crossprod(X) * draws)
  weights <- likelihood + Reduce(`+`, lapply(units, prior)) - proposal
  weights <- exp(weights - max(weights))
  c(mass = weighted.mean(in_spike(draws), weights), size = sum(weights)^2 / sum(weights^2))
}

settings <- expand.grid(effect = c(0.3, 0.5, 0.7), mains = c(2, 3, 5))
markdown(Map(effect = settings$effect, mains = settings$mains, function(effect, mains) {
  set.seed(1)
  X <- scale(model.matrix(~ .^2 - 1, as.data.frame(matrix(rnorm(100 * mains), 100))))
  y <- drop(scale(effect * rowSums(X[, seq_len(mains)]) + rnorm(100), scale = FALSE))
  parts <- strsplit(colnames(X), ":")
  units <- lapply(parts, function(own) which(vapply(parts, function(other) all(own %in% other), NA)))
  in_spike <- function(draws) rowSums(draws[, units[[1]]]^2) < 0.05^2
  fit <- timed(balasso(X, y, hierarchy = TRUE, sigma2 = inv_gamma_prior(1e6, 1e6), seed = 1))$value
  spike <- spike_mass(X, y, units, hyperparameters(fit)$rate, in_spike)
  c(
    `Main effects` = mains, `z-score of the first` = number(coef(summary(lm(y ~ X)))[2, 3], 2),
    `Mass of the spike` = sprintf("%.2f", spike[["mass"]]), `Effective draws` = number(spike[["size"]], 2),
    `Share in the fit` = sprintf("%.2f", mean(in_spike(as.matrix(fit)[, colnames(X)]))),
    Converged = if (length(fit$problems)) "no" else "yes"
  )
}))

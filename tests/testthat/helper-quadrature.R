# Posterior means of a shrinkage model with one or two penalised columns, by quadrature on the written density.
# With phi = beta / sigma, every prior here is exp(-sum(features(phi) * penalties)) times a function of the penalties.

log_grid <- function(from, to, count) exp(seq(log(from), log(to), length.out = count))

# The density of log(x) when x^2 is Gamma(shape, rate), up to a constant.
log_squared_gamma <- function(x, shape, rate) 2 * shape * log(x) - rate * x^2

# Returns the means of beta, beta^2, log(sigma2) and the logs of the penalties. `G`, `b` and `yy` are after projection.
quadrature_means <- function(G, b, yy, m, prior, a0 = 0, b0 = 0, finest = 0.02) {
  u <- seq(-1, 1, length.out = if (length(b) == 1) 2000 else 200) * asinh(4 / finest)
  phi <- as.matrix(expand.grid(rep(list(finest * sinh(u)), length(b))))
  volume <- Reduce(`*`, expand.grid(rep(list(cosh(u)), length(b))))
  precision <- sqrt(m / (yy + 2 * b0)) * log_grid(0.2, 6, 60)
  log_likelihood <- outer(drop(phi %*% b), precision) - rowSums((phi %*% G) * phi) / 2 +
    rep((m + 2 * a0) * log(precision) - precision^2 * (yy / 2 + b0), each = nrow(phi))
  likelihood <- volume * exp(log_likelihood - max(log_likelihood))
  kept <- rowSums(likelihood) > 1e-16 * max(likelihood)
  phi <- phi[kept, , drop = FALSE]
  likelihood <- likelihood[kept, ]
  log_weights <- prior$log_weights - max(prior$log_weights)
  density <- exp(-prior$features(phi) %*% t(prior$penalties) + rep(log_weights, each = nrow(phi)))
  joint <- likelihood * rowSums(density)
  by_penalty <- drop(rowSums(likelihood) %*% density)
  c(
    crossprod(phi, joint %*% (1 / precision)), crossprod(phi^2, joint %*% (1 / precision^2)),
    sum(joint %*% (-2 * log(precision))), if (nrow(prior$penalties) > 1) by_penalty %*% log(prior$penalties)
  ) / sum(joint)
}

# The same quantities from a fit, whose columns were divided by `scales`.
quadrature_draws <- function(fit, columns, scales = 1) {
  draws <- as.matrix(fit)
  beta <- sweep(draws[, columns, drop = FALSE], 2, scales, "*")
  cbind(beta, beta^2, log(draws[, grep("^(sigma2|lambda)", colnames(draws)), drop = FALSE]))
}

# A prior with lambda^sizes in front of each feature, and the same hyperprior on each lambda^2.
unit_prior <- function(features, sizes, shape, rate) {
  axis <- log_grid(0.004, sqrt(25 / rate), if (length(sizes) == 1) 200 else 40)
  grid <- as.matrix(expand.grid(rep(list(axis), length(sizes))))
  log_weights <- drop(log(grid) %*% sizes) + rowSums(log_squared_gamma(grid, shape, rate))
  list(features = features, penalties = grid, log_weights = log_weights)
}

fused_prior <- function(shape, rate) {
  prior <- unit_prior(function(phi) cbind(rowSums(abs(phi)), abs(phi[, 1] - phi[, 2])), c(2, 0), shape, rate)
  x <- prior$penalties[, 2] / prior$penalties[, 1]
  prior$log_weights <- prior$log_weights - log(2 * (2 + x) / (1 + x)^2)
  prior
}

enet_prior <- function(shape, rate) {
  prior <- unit_prior(function(phi) cbind(rowSums(abs(phi)), rowSums(phi^2) / 2), c(0, 0), shape, rate)
  prior$penalties[, 2] <- prior$penalties[, 2]^2
  l1 <- prior$penalties[, 1]
  l2 <- prior$penalties[, 2]
  log_z <- log(2) + log(2 * pi / l2) / 2 + l1^2 / (2 * l2) + pnorm(-l1 / sqrt(l2), log.p = TRUE)
  prior$log_weights <- prior$log_weights - 2 * log_z
  prior
}

standardised_means <- function(data, prior, ...) {
  X <- scale(data$X)
  y <- data$y - mean(data$y)
  quadrature_means(crossprod(X), drop(crossprod(X, y)), sum(y^2), length(y) - 1, prior, ...)
}

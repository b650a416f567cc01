# Exact posteriors of the search models on a few columns, from their written densities. Each `marginal` takes the
# centred, scaled columns of one model and returns its marginal likelihood, times 1 and times some test functions.

enumerate_models <- function(data, groups, weight, marginal) {
  X <- scale(data$X)
  y <- data$y - mean(data$y)
  models <- unname(as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), max(groups)))))
  weights <- apply(models, 1, weight)
  models <- models[weights > 0, , drop = FALSE]
  sums <- t(apply(models, 1, function(model) {
    parts <- marginal(X[, model[groups], drop = FALSE], y)
    c(parts$mass, replace(numeric(ncol(X)), model[groups], parts$beta), parts$others)
  })) * weights[weights > 0]
  probs <- sums[, 1] / sum(sums[, 1])
  label <- function(model) if (any(model)) paste(which(model), collapse = " + ") else "(none)"
  list(
    probs = setNames(probs, apply(models, 1, label)), inclusion = drop(probs %*% models),
    means = colSums(sums[, -1, drop = FALSE]) / sum(sums[, 1])
  )
}

# The others are log(sigma2) and, unless it is fixed, log(g).
g_marginal <- function(density, lower = 0) {
  function(X, y) {
    m <- length(y) - 1
    fit <- lm.fit(X, y)
    g <- if (is.numeric(density)) density else lower + exp(seq(-25, 70, 0.05))
    bracket <- sum(y^2) - g / (1 + g) * (sum(y^2) - sum(fit$residuals^2))
    prior <- if (is.numeric(density)) 1 else density(g) * (g - lower)
    mass <- prior * (1 + g)^(-ncol(X) / 2) * (bracket / sum(y^2))^(-m / 2)
    others <- c(sum(mass * (log(bracket / 2) - digamma(m / 2))), if (!is.numeric(density)) sum(mass * log(g)))
    list(mass = sum(mass), beta = sum(mass * g / (1 + g)) * fit$coefficients, others = others)
  }
}

# The others are log(sigma2) and log(tau).
laplace_marginal <- function(X, y) {
  k <- ncol(X)
  m <- length(y) - 1
  # Cells that narrow towards 0, where the prior peaks.
  h <- c(0.01, 0.03, 0.1, 0.2)[k]
  u <- as.matrix(expand.grid(rep(list(seq(-3 + h / 2, 3.6, h)), k)))
  beta <- 0.15 * sinh(u)
  step <- 0.15 * h
  rss <- drop(sum(y^2) - 2 * beta %*% crossprod(X, y) + rowSums((beta %*% crossprod(X)) * beta))
  norm <- rowSums(abs(beta)) + sd(y) / sqrt(length(y))
  # The midpoint rule misses the kink at 0. This is its first correction, on the two cells that touch each axis.
  kink <- rowSums(abs(u) < h) * step / (24 * norm)
  volume <- step^k * exp(rowSums(log(cosh(u))))
  mass <- (1 + k * kink) * volume * gamma(k) * 2^-k * norm^-k * (rss / sum(y^2))^(-m / 2)
  others <- c(sum(mass * (log(rss / 2) - digamma(m / 2))), sum(mass * (log(norm) - kink - digamma(k))))
  list(mass = sum(mass), beta = drop(mass %*% beta), others = others)
}

# The others are log(sigma2) and log(g).
ridge_marginal <- function(X, y) {
  n <- length(y)
  z <- y / sd(y)
  grid <- expand.grid(g = exp(seq(-3, 45, 0.2)), sigma2 = exp(seq(-4, 2, 0.08)))
  parts <- svd(X)
  scores <- drop(crossprod(parts$u, z))
  # Along each singular direction, z has the variance sigma2 + d^2 times the prior variance.
  signal <- t(parts$d^2 / (outer(parts$d^2, grid$g * grid$sigma2, "/") + max(1 / ncol(X), 1 / 300)))
  variances <- signal + grid$sigma2
  g <- grid$g
  sigma2 <- grid$sigma2
  log_mass <- -rowSums(log(variances)) / 2 - drop(
    (1 / variances) %*% scores^2
  ) / 2 - (n - 1 - ncol(X)) / 2 * log(sigma2) -
    (sum(z^2) - sum(scores^2)) / (2 * sigma2) - log(g) / 2 - n / (2 * g) - 0.001 * log(sigma2) - 0.001 / sigma2
  mass <- exp(log_mass)
  beta <- sd(y) * parts$v %*% (drop(mass %*% (signal / variances)) * scores / parts$d)
  list(mass = sum(mass), beta = drop(beta), others = c(sum(mass * log(grid$sigma2 * var(y))), sum(mass * log(grid$g))))
}

expect_enumeration <- function(fit, exact, data, label, slack = 0) {
  inclusion <- inclusion_probs(fit, mcse = TRUE)
  errors <- (abs(inclusion[, "prob"] - exact$inclusion) - slack - 1e-5) / (inclusion[, "mcse"] + 1e-12)
  expect_lt(max(errors), 4.5, label = paste(label, "errors in inclusion"))
  models <- model_probs(fit, Inf)
  expect_true(all(models$model %in% names(exact$probs)))
  found <- replace(0 * exact$probs, models$model, models$prob)
  expect_within(found, exact$probs, if (is_enumerated(fit)) 1e-5 else 0.012, label)
  draws <- as.matrix(fit)
  beta <- sweep(draws[, colnames(data$X), drop = FALSE], 2, apply(data$X, 2, sd), "*")
  others <- log(draws[, colnames(draws) %in% c("sigma2", "tau", "g"), drop = FALSE])
  expect_means(cbind(beta, others), exact$means, label, slack + 1e-5)
}

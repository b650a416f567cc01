# Many rare levels, some with one outcome only, leave the surrogate far from the likelihood, so that the moves of single
# terms do the work. No row has two rare levels, so given the intercept each term has a quadrature of its own.
skip_on_cran()

# Each term has the `totals` of one kind, in three rows for each of its levels. Forty rows have no rare level.
rare_levels <- function(kinds, count) {
  width <- length(kinds[[1]])
  totals <- unlist(rep_len(kinds, count))
  level <- c(rep(seq_along(totals), each = 3), numeric(40))
  factors <- lapply(seq_len(count) - 1, function(term) factor(match(level - term * width, 1:width, 0)))
  data.frame(setNames(factors, paste0("f", 1:count, "_")), y = c(outer(1:3, totals, `<=`), rep(0:1, 20)) + 0)
}

# The means of `features` of the last level of each kind, and of the intercept. `lambda` has a `chance` for each value.
rare_means <- function(data, kinds, log_lik, lambda, chance, features) {
  width <- length(kinds[[1]])
  angles <- seq(0, 2 * pi, length.out = if (width == 1) 3 else 73)[-1]
  nodes <- expand.grid(size = exp(seq(-45, 3, 0.1)), angle = angles)
  root <- chol(cov(model.matrix(~f1_, data)[, -1, drop = FALSE]))
  beta <- t(backsolve(root, t(nodes$size * cbind(cos(nodes$angle), sin(nodes$angle))[, 1:width, drop = FALSE])))
  sizes <- outer(unique(nodes$size), lambda)
  prior <- drop((sizes^width * exp(-sizes)) %*% chance) * dnorm(nodes$size, 0, 2.5)
  given <- vapply(seq(-2.5, 2, 0.05), function(intercept) {
    masses <- sapply(kinds, function(totals) prior * exp(colSums(log_lik(totals, 3, intercept + t(beta)))))
    log_mass <- log_lik(20, 40, intercept) + sum(rep_len(log(colSums(masses)), ncol(data) - 1))
    c(log_mass, crossprod(features(beta[, width]), proportions(masses, 2)), intercept)
  }, numeric(2 + length(kinds) * ncol(features(0))))
  drop(given[-1, ] %*% proportions(exp(given[1, ] - max(given[1, ]))))
}

# `hyperprior` is the shape and rate of each lambda^2, or a lambda that is held.
expect_rare <- function(fitter, family, kinds, count, hyperprior) {
  data <- rare_levels(kinds, count)
  held <- length(hyperprior) == 1
  fit_with <- function(draws) {
    suppressWarnings(classes = "balasso_warning", fitter(
      y ~ ., data, family = family, seed = 1, draws = draws, warmup = 300, thin = 1, chains = 2,
      lambda = if (held) hyperprior else gamma_prior(hyperprior[1], hyperprior[2])
    ))
  }
  fit <- fit_with(5000)
  # Few steps on the surrogate pass.
  expect_lt(fit$settings$surrogate$tuning[1], 0.2)
  features <- function(beta) cbind(atan(beta / 5), beta^2 / (0.25 + beta^2), beta^2 / (100 + beta^2))
  found <- as.matrix(fit)
  # Terms of one kind are alike, so each draw gives their mean.
  of_kind <- function(kind) {
    columns <- paste0("f", seq(kind, count, length(kinds)), "_", length(kinds[[1]]))
    Reduce(`+`, lapply(columns, function(column) features(found[, column]))) / length(columns)
  }
  lambda <- if (held) hyperprior else exp(seq(-12, 30, 0.1))
  chance <- if (held) 1 else dgamma(lambda^2, hyperprior[1], hyperprior[2]) * lambda^2
  log_lik <- function(total, rows, eta) total * eta - rows * if (family == "poisson") exp(eta) else log1p(exp(eta))
  expect_means(
    cbind(do.call(cbind, lapply(seq_along(kinds), of_kind)), found[, 1]),
    rare_means(data, kinds, log_lik, lambda, chance, features), paste(family, count)
  )
  expect_identical(as.matrix(quietly(resume(fit_with(20), 20))), as.matrix(fit_with(40)))
}

test_that("rare dummies agree with quadrature, with and without negligible terms", {
  expect_rare(balasso, "binomial", list(3, 0, 1), 30, c(0.1, 1e-4))
  expect_rare(balasso, "binomial", list(3, 0, 3, 1), 120, c(0.1, 1e-14))
  expect_rare(blasso, "poisson", list(0, 2), 30, 1)
})

test_that("so do factors in their bases", {
  expect_rare(balasso, "binomial", list(c(3, 0), c(1, 3)), 16, c(0.2, 1e-3))
  expect_rare(blasso, "binomial", list(c(3, 0), c(1, 3)), 16, 2)
})

test_that("beside a background, visits to rare dummies agree with collapsed sweeps", {
  data <- rare_levels(list(3, 0, 1), 30)
  figures <- function(...) {
    draws <- as.matrix(quietly(balasso(
      y ~ ., data, family = "binomial", lambda = gamma_prior(0.1, 1e-4), background = TRUE, seed = 1, chains = 2,
      draws = 3000, warmup = 300, thin = 2, ...
    )))
    kinds <- sapply(1:3, function(kind) rowMeans(atan(draws[, 1 + seq(kind, 30, 3)] / 5)))
    cbind(kinds, draws[, 1], log(draws[, "background"]))
  }
  expect_means(figures(), figures(path = "collapsed"))
})

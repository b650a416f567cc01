# Oracles for the adaptive lasso with a background, whose coefficients are normal given the scales and kappa:
# beta_j ~ N(0, sigma2 (s_j + kappa / sd_j^2)), with sqrt(p kappa) ~ half-Cauchy(1).

# The density of log(sqrt(p kappa)).
background_density <- function(background) 2 * dcauchy(background) * background

# The density of the log of a unit's scale, for a unit of `size` coefficients. `lambda` is a number, or the shape and
# rate of its square.
scale_density <- function(scale, size, lambda) {
  half <- (size + 1) / 2
  if (length(lambda) == 1) return(dgamma(scale, half, lambda^2 / 2) * scale)
  (scale / (2 * lambda[2]))^half * (1 + scale / (2 * lambda[2]))^-(half + lambda[1]) / beta(half, lambda[1])
}

# The normal regression for each row of prior `variances`, by sweeping the cross-products of `cbind(X, y)`.
regress_each <- function(cross, variances) {
  p <- ncol(variances)
  swept <- matrix(as.list(cross), p + 1)
  for (j in 1:p) swept[[j, j]] <- swept[[j, j]] + 1 / variances[, j]
  log_determinant <- rowSums(log(variances))
  for (k in 1:p) {
    pivot <- swept[[k, k]]
    log_determinant <- log_determinant + log(pivot)
    rest <- setdiff(1:(p + 1), k)
    for (i in rest) for (j in rest) swept[[i, j]] <- swept[[i, j]] - swept[[i, k]] * swept[[k, j]] / pivot
    for (i in rest) swept[[i, k]] <- swept[[k, i]] <- swept[[i, k]] / pivot
    swept[[k, k]] <- -1 / pivot
  }
  list(
    means = do.call(cbind, swept[1:p, p + 1]), variances = -do.call(cbind, swept[cbind(1:p, 1:p)]),
    squares = swept[[p + 1, p + 1]], log_determinant = log_determinant
  )
}

# Posterior means of `background_features()` in the Gaussian family with sigma2 ~ InvGamma(3, 2), by quadrature over the
# scales and kappa. `units` lists the columns of each unit, and `lambdas` has the `lambda` of each.
background_means <- function(X, y, units, lambdas, flat = matrix(1, nrow(X))) {
  p <- ncol(X)
  backgrounds <- exp(seq(-7, 5, 0.5))
  grid <- as.matrix(expand.grid(c(list(backgrounds), rep(list(exp(seq(-13, 11, 1.2))), length(units)))))
  precisions <- (1 / grid[, -1]) %*% t(vapply(units, function(unit) 1:p %in% unit, logical(p)))
  # Units that overlap have the paper's joint density, which lacks the normaliser of the coefficients.
  log_prior <- log(background_density(grid[, 1])) - rowSums(log(precisions)) / 2
  for (u in seq_along(units)) {
    size <- length(units[[u]])
    log_prior <- log_prior + log(scale_density(grid[, u + 1], size, lambdas[[u]])) - size / 2 * log(grid[, u + 1])
  }
  fits <- regress_each(
    crossprod(qr.resid(qr(flat), cbind(X, y))), 1 / precisions + outer(grid[, 1]^2 / p, apply(X, 2, var), "/")
  )
  shape <- 3 + (nrow(X) - ncol(flat)) / 2
  scale <- 2 + fits$squares / 2
  log_mass <- log_prior - fits$log_determinant / 2 - shape * log(scale)
  mass <- exp(log_mass - max(log_mass))
  drop(mass %*% cbind(
    fits$means, fits$means^2 + fits$variances * scale / (shape - 1), log(scale) - digamma(shape),
    atan(grid[, 1]), atan(grid[, 1])^2
  )) / sum(mass)
}

background_features <- function(fit, X) {
  draws <- as.matrix(fit)
  beta <- draws[, colnames(X)]
  cbind(beta, beta^2, log(draws[, "sigma2"]), atan(draws[, "background"]), atan(draws[, "background"])^2)
}

# The prior of two coefficients on the nodes of `exact_grid()`, times `weight(background)`, for `expect_exact()`.
background_prior <- function(variances, lambda, weight = function(background) 1) {
  backgrounds <- exp(seq(-8, 5, 0.5))
  scales <- exp(seq(-16, 14, 0.75))
  function(beta, sigma, gram) {
    axis <- unique(beta[, 1])
    own <- function(j) {
      deviations <- sigma * sqrt(outer(scales, backgrounds^2 / (2 * variances[j]), "+"))
      edge <- function(step) pnorm(outer(0.1 * sinh(asinh(axis / 0.1) + step), deviations, "/"))
      cells <- (edge(0.07) - edge(-0.07)) / cosh(asinh(axis / 0.1)) * (axis != 0)
      apply(cells, 3, `%*%`, scale_density(scales, 1, lambda))
    }
    joint <- own(1) %*% (t(own(2)) * background_density(backgrounds) * weight(backgrounds))
    joint[cbind(match(beta[, 1], axis), match(beta[, 2], axis))]
  }
}

# The `mean` and `sd` of a background's Bayes factor over the posterior of the scales, from the covariance of all rows.
# Only the first column has a sparse part, whose scale takes the values `scales` with the prior `weights`.
dense_bayes_factor <- function(X, y, scales = 0, weights = 1) {
  basis <- qr.Q(qr(matrix(1, nrow(X))), complete = TRUE)[, -1]
  X <- crossprod(basis, scale(X))
  y <- crossprod(basis, y)
  all <- tcrossprod(X) / ncol(X)
  log_marginal <- function(background, scale) {
    root <- chol(diag(nrow(X)) + scale * tcrossprod(X[, 1]) + background^2 * all)
    -sum(log(diag(root))) - nrow(X) / 2 * log(sum(backsolve(root, y, transpose = TRUE)^2))
  }
  backgrounds <- exp(seq(-9.2, 7, 0.4))
  logs <- outer(c(0, backgrounds), scales, Vectorize(log_marginal))
  ratios <- 0.4 * drop(background_density(backgrounds) %*% exp(sweep(logs[-1, , drop = FALSE], 2, logs[1, ])))
  posterior <- proportions(weights * exp(logs[1, ] - max(logs[1, ])))
  list(mean = sum(posterior * ratios), sd = sqrt(sum(posterior * (ratios - sum(posterior * ratios))^2)))
}

# Cases for `calibration_ranks()`.
background_calibration_cases <- function() {
  case <- function(shape, rate, groups, path = "auto") {
    draw <- function(X, sigma) {
      lambda <- sqrt(rgamma(max(groups), shape, rate))
      background <- abs(rcauchy(1))
      effects <- background / sqrt(ncol(X)) / apply(X, 2, sd) * rnorm(ncol(X))
      list(beta = sigma * (draw_groups(groups, lambda) + effects), hyper = lambda, background = background)
    }
    prior <- gamma_prior(shape, rate)
    fit <- function(...) balasso(..., lambda = prior, groups = groups, path = path, background = TRUE)
    list(thin = 20, draw = draw, fit = fit)
  }
  exact <- function(family, case) c(case, exact_calibration_families()[[family]])
  cases <- list(
    jumps = case(0.4, 1e-3, 1:6, "jumps"), block = case(3, 1, 1:6, "block"),
    `groups, collapsed` = case(0.4, 1e-3, c(1, 1, 2, 3, 3, 3), "collapsed"),
    `jumps, 10 x 18` = c(case(0.4, 1e-3, 1:18, "jumps"), list(size = c(10, 18))),
    # This prior gives effects of 1e7 sigma and more, beside which rounding hides the noise, as the fit then warns.
    `negligible terms, 10 x 110` = c(
      case(0.1, 1e-20, 1:110, "jumps"), list(size = c(10, 110), negligible = TRUE, largest_variance = 1e10)
    ),
    logit = exact("logit", case(0.4, 0.01, 1:5)), student = exact("student", case(0.4, 0.01, 1:5)),
    `logit, 10 x 14` = c(exact("logit", case(0.4, 1e-3, 1:14)), list(size = c(10, 14))),
    negbin = exact("negbin", case(0.4, 0.01, 1:5)), cox = exact("cox", case(0.4, 0.01, 1:5))
  )
  setNames(cases, paste0("background.", names(cases)))
}

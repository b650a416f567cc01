# Oracles for the multinomial model. They use a basis of their own, as a spherical prior does not depend on it.

# The coefficients of the classes, from rows of `theta`.
class_coefficients <- function(theta) theta %*% t(unname(contr.poly(ncol(theta) + 1))) / sqrt(2)

draw_classes <- function(eta) factor(max.col(eta - log(rexp(length(eta))), "first"), seq_len(ncol(eta)))

# The posterior of one column among three classes on a grid: its size and angle, and two log odds at a column of 0.
# The first node is at 0 and has the volume 1, for the searches.
multinomial_grid <- function(x, counts, offset) {
  nodes <- expand.grid(size = exp(seq(-9, 2.2, 0.2)), angle = seq_len(28) * pi / 14)
  theta <- rbind(0, nodes$size * cbind(cos(nodes$angle), sin(nodes$angle)))
  beta <- class_coefficients(theta)
  odds <- as.matrix(expand.grid(seq(-2.8, 2.8, 0.35), seq(-2.8, 2.8, 0.35)))
  alpha <- cbind(0, odds) - rowSums(odds) / 3
  log_lik <- apply(alpha, 1, function(alpha) {
    eta <- lapply(1:3, function(k) outer(x, beta[, k]) + alpha[k] + offset[, k])
    total <- log(Reduce(`+`, lapply(eta, exp)))
    colSums(Reduce(`+`, lapply(1:3, function(k) counts[, k] * (eta[[k]] - total))))
  })
  spread <- sqrt(cov.wt(cbind(x), rowSums(counts), method = "ML")$cov[1] * length(x) / (length(x) - 1))
  slab <- exp(-rowSums(theta^2) * spread^2 / (2 * 2.5^2))
  volume <- c(1, nodes$size^2 * 0.2 * pi / 14)
  list(beta = beta, alpha = alpha, size = c(0, nodes$size), mass = exp(log_lik - max(log_lik)) * slab * volume)
}

# The joint-distribution test, without intercepts. The slab enters by rejection.
multinomial_calibration_cases <- function() {
  spherical <- function(sizes, width) {
    directions <- matrix(rnorm(length(sizes) * width), ncol = width)
    sizes * directions / sqrt(rowSums(directions^2))
  }
  adaptive <- function(rate, ...) {
    list(fit = function(...) balasso(..., lambda = gamma_prior(0.4, rate)), ..., draw = function(X, width) {
      lambda <- sqrt(rgamma(ncol(X), 0.4, rate))
      list(theta = spherical(rgamma(ncol(X), width, lambda), width), hyper = lambda)
    })
  }
  lasso <- list(fit = function(...) blasso(..., lambda = gamma_prior(3, 0.5)), draw = function(X, width) {
    lambda <- sqrt(rgamma(1, 3, 0.5))
    list(theta = spherical(rgamma(ncol(X), width, lambda), width), hyper = lambda)
  })
  background <- list(
    fit = function(...) balasso(..., lambda = gamma_prior(0.4, 0.01), background = TRUE),
    draw = function(X, width) {
      own <- adaptive(0.01)$draw(X, width)
      background <- abs(rcauchy(1))
      effects <- background * rnorm(own$theta) / sqrt(length(own$theta))
      list(theta = own$theta + effects, hyper = c(own$hyper, background))
    }
  )
  search <- list(fit = function(...) bgmcmc(..., g = 6), draw = function(X, width) {
    included <- sample.int(ncol(X), sample(0:ncol(X), 1))
    theta <- matrix(0, ncol(X), width)
    # With equal chances, a row has the information 1 / (2 K) on each contrast.
    root <- if (length(included)) chol(crossprod(X[, included]) / (2 * (width + 1)) / 6)
    if (length(included)) theta[included, ] <- backsolve(root, matrix(rnorm(length(included) * width), ncol = width))
    list(theta = theta, hyper = length(included))
  })
  on_path <- function(case, path) replace(case, "fit", list(function(...) case$fit(..., path = path)))
  three <- list(
    blasso.multinomial = lasso, `blasso.multinomial, wide` = on_path(lasso, "wide"),
    balasso.multinomial = adaptive(0.01), `balasso.multinomial, collapsed` = on_path(adaptive(0.01), "collapsed"),
    `balasso.multinomial, background` = background, `balasso.multinomial (1 | g)` = adaptive(0.01, grouped = TRUE),
    bgmcmc.multinomial = search
  )
  c(lapply(three, c, classes = 3), list(`balasso.multinomial, five classes` = c(adaptive(0.003), classes = 5)))
}

multinomial_ranks <- function(case, replications) {
  X <- scale(ar1_columns(18, 3, 0.6))
  g <- if (isTRUE(case$grouped)) gl(3, 6)
  width <- case$classes - 1
  t(replicate(replications, {
    repeat {
      truth <- case$draw(X, width)
      if (rexp(1) < sum(truth$theta^2) / (2 * 1.5^2)) next
      beta <- class_coefficients(truth$theta)
      spread <- if (length(g)) abs(rt(1, 2))
      effects <- if (length(g)) class_coefficients(matrix(rnorm(3 * width, sd = spread), 3))
      y <- draw_classes(X %*% beta + if (length(g)) effects[g, ] else 0)
      if (can_be_fitted(y, case)) break
    }
    fit <- suppressWarnings(classes = "balasso_warning", case$fit(
      X, y, family = "multinomial", intercept = FALSE, slab_sd = 1.5, random = g,
      draws = 39, warmup = 20, thin = 20, chains = 1, cores = 1
    ))
    first_ranks(rbind(c(beta, truth$hyper, spread, effects), as.matrix(fit, random = length(g) > 0)))
  }))
}

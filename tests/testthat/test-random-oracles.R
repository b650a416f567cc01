skip_on_cran()

# One predictor, half of whose variance lies between the levels.
clustered <- function(levels, size) {
  set.seed(3)
  g <- gl(levels, size)
  x <- c(scale(rnorm(levels)[g] + rnorm(levels * size)))
  data.frame(g, x, eta = 0.4 * x + rnorm(levels)[g])
}

# The density of the log of a half-t with 2 degrees of freedom.
log_deviation_prior <- function(s) dt(s, 2, log = TRUE) + log(s)

# The slope has a grid, and a last point at 0 for the model without it.
slopes <- c(seq(-3.99, 3.99, 0.06), 0)
slope_priors <- list(
  blasso = function(sigma, variance) c(dexp(abs(head(slopes, -1)), 2 / sigma), 0),
  bgmcmc = function(sigma, variance) c(0.06 * dnorm(head(slopes, -1), 0, sigma * sqrt(variance)), 1)
)
fitters <- list(blasso = function(...) blasso(..., lambda = 2), bgmcmc = function(...) bgmcmc(..., g = 10))

test_that("a shrinkage prior and a search with random intercepts agree with quadrature in the Gaussian family", {
  data <- clustered(7, 4)[-c(1, 2, 5), ]
  data$x <- c(scale(data$x))
  data$y <- data$eta + rnorm(25)
  contrasts <- qr.Q(qr(rep(1, 25)), complete = TRUE)[, -1]
  points <- expand.grid(s = log_grid(1e-3, 30, 90), sigma = log_grid(0.3, 4, 50))
  for (name in names(fitters)) {
    mass <- mapply(points$s, points$sigma, FUN = function(s, sigma) {
      root <- chol(sigma^2 * crossprod(contrasts, (diag(25) + s^2 * outer(data$g, data$g, "==")) %*% contrasts))
      residuals <- backsolve(root, crossprod(contrasts, data$y - outer(data$x, slopes)), transpose = TRUE)
      prior <- slope_priors[[name]](sigma, 10 / 24)
      prior * exp(log_deviation_prior(s) - sum(log(diag(root))) - colSums(residuals^2) / 2)
    })
    mass <- mass / sum(mass)
    expected <- c(
      colSums(rowSums(mass) * cbind(slopes, slopes^2, slopes == 0)),
      colSums(colSums(mass) * with(points, cbind(sigma^2, sqrt(s * sigma))))
    )
    draws <- as.matrix(fitters[[name]](y ~ x + (1 | g), data, draws = 5000, thin = 2, seed = 1))
    found <- cbind(draws[, "x"], draws[, "x"]^2, draws[, "x"] == 0, draws[, "sigma2"], sqrt(draws[, "sd[g]"]))
    expect_means(found, expected, name, slack = 1e-3)
  }
})

test_that("a shrinkage prior and a search with random intercepts agree with quadrature in the logistic family", {
  data <- clustered(8, 7)
  data$y <- rbinom(56, 1, plogis(data$eta))
  # The likelihood of each level, for each slope and each value of its intercept plus its effect.
  sums <- seq(-30, 30, 0.05)
  likelihoods <- lapply(split(data, data$g), function(own) {
    rows <- function(slope) plogis((2 * own$y - 1) * outer(slope * own$x, sums, "+"), log.p = TRUE)
    t(sapply(slopes, function(slope) exp(colSums(rows(slope)))))
  })
  intercepts <- seq(-7, 7, 0.2)
  deviations <- log_grid(1e-3, 12, 50)
  likelihood <- vapply(deviations, FUN.VALUE = outer(slopes, intercepts), function(s) {
    weights <- prop.table(dnorm(outer(sums, intercepts, "-"), 0, s), 2)
    Reduce(`*`, lapply(likelihoods, `%*%`, weights)) * exp(log_deviation_prior(s))
  })
  for (name in names(fitters)) {
    mass <- prop.table(likelihood * slope_priors[[name]](1, 10 / (55 * mean(data$y) * (1 - mean(data$y)))))
    expected <- c(
      colSums(rowSums(mass) * cbind(slopes, slopes^2, slopes == 0)), sum(apply(mass, 2, sum) * intercepts),
      sum(apply(mass, 3, sum) * sqrt(deviations))
    )
    fit <- fitters[[name]](y ~ x + (1 | g), data, family = "binomial", slab_sd = Inf, draws = 5000, thin = 4, seed = 1)
    draws <- as.matrix(fit)
    found <- cbind(draws[, "x"], draws[, "x"]^2, draws[, "x"] == 0, draws[, "(Intercept)"], sqrt(draws[, "sd[g]"]))
    expect_means(found, expected, name, slack = 1e-3)
  }
})

test_that("correlated slopes, a crossed and a nested factor agree with importance sampling from the prior", {
  data <- transform(clustered(6, 5), h = gl(5, 1, 30), k = gl(10, 1, 30), w = rep(c(1, 2, 0.5), 10))
  data$y <- data$eta + rnorm(6)[data$g] * data$x + rnorm(30) / sqrt(data$w)
  contrasts <- qr.Q(qr(rep(1, 30)), complete = TRUE)[, -1]
  z <- cbind(1, data$x)
  same <- lapply(data[c("g", "h", "k")], function(levels) outer(levels, levels, "=="))
  fixed <- diag(1 / data$w) + tcrossprod(data$x) / 2
  figures <- t(replicate(20000, {
    S <- draw_covariance(2)
    other <- replicate(2, c(draw_covariance(1)))
    V <- fixed + tcrossprod(z %*% S, z) * same$g + other[1] * same$h + other[2] * same$k
    root <- chol(crossprod(contrasts, V %*% contrasts))
    form <- sum(backsolve(root, crossprod(contrasts, data$y), transpose = TRUE)^2)
    c(-sum(log(diag(root))) - 29 / 2 * log(form), form / 27, atan(sqrt(c(diag(S), other))), cov2cor(S)[1, 2])
  }))
  weights <- prop.table(exp(figures[, 1] - max(figures[, 1])))
  formula <- y ~ x + (x | g) + (1 | h) + (1 | k)
  fit <- bridge(formula, data, weights = w, lambda = 2, standardize = FALSE, thin = 4, seed = 1)
  draws <- as.matrix(fit)
  deviations <- draws[, c("sd[g]", "sd[g:x]", "sd[h]", "sd[k]")] / sqrt(draws[, "sigma2"])
  found <- cbind(draws[, "sigma2"], atan(deviations), draws[, "cor[g:(Intercept),x]"])
  expect_means(found, colSums(weights * figures[, -1]), slack = 0.01)
})

test_that("with random effects, a pair that cancels is found, and many small effects are warned of", {
  set.seed(2)
  g <- gl(30, 10)
  X <- matrix(rnorm(300 * 150), 300)
  X[, 2] <- X[, 1] + 0.02 * rnorm(300)
  effects <- 2 * rnorm(30)[g]
  pair <- expect_no_warning(balasso(X, 50 * (X[, 1] - X[, 2]) + effects + rnorm(300), random = g, seed = 1))
  expect_within(coef(pair)[2:3], c(50, -50), 10)
  dense <- drop(X %*% rnorm(150, sd = 0.1)) + effects + rnorm(300)
  expect_warning(quick(balasso, X, dense, random = g), class = "balasso_background_warning")
  expect_refused(balasso(X, dense, random = g, background = TRUE), "does not take random effects")
})

# The joint-distribution test with random effects. Each case adds them to a prior of the test under exact likelihoods.

# The prior of Huang and Wand (2013) with nu = 2, as they build it: an inverse Wishart with inverse-gamma scales.
draw_covariance <- function(size) {
  scales <- 1 / rgamma(size, 0.5, 1)
  solve(matrix(rWishart(1, size + 1, diag(scales / 4, size)), size))
}

# The effects of a block on each row, and its standard deviations and correlation.
draw_block <- function(levels, z, correlated, sigma) {
  S <- if (correlated) draw_covariance(ncol(z)) else diag(replicate(ncol(z), c(draw_covariance(1))), ncol(z))
  effects <- sigma * matrix(rnorm(nlevels(levels) * ncol(z)), ncol = ncol(z)) %*% chol(S)
  list(
    fit = rowSums(z * effects[levels, , drop = FALSE]), first = effects[1, 1],
    own = c(sigma * sqrt(diag(S)), if (correlated) cov2cor(S)[upper.tri(S)])
  )
}

random_calibration_cases <- function() {
  cases <- exact_calibration_cases()
  normal <- list(
    family = "gaussian", scaled = TRUE, information = 1,
    simulate = function(eta, sigma) list(y = eta + sigma * rnorm(length(eta)))
  )
  gaussian <- lapply(cases[grep("student", names(cases))], function(case) replace(case, names(normal), normal))
  cases <- c(setNames(gaussian, sub("student", "gaussian", names(gaussian))), cases)
  structures <- list(
    "(1 | g)" = list(list(by = "g", size = 1, correlated = TRUE)),
    "(x | g)" = list(list(by = "g", size = 2, correlated = TRUE)),
    "(x | g) + (x | k)" = lapply(c("g", "k"), function(by) list(by = by, size = 2, correlated = TRUE)),
    "(x || g) + (1 | h)" = list(
      list(by = "g", size = 2, correlated = FALSE), list(by = "h", size = 1, correlated = TRUE)
    )
  )
  crossing <- function(prior, family, term) expand.grid(prior = prior, family = family, term = names(structures)[term])
  wanted <- rbind(
    crossing(c("balasso", "bgmcmc"), c("gaussian", "logit"), 2), crossing("balasso", c("gaussian", "logit"), 3),
    crossing("bgmcmc", "gaussian", 4), crossing("blasso", "logit", 2), crossing("rjlasso", "logit", 1),
    crossing("balasso", c("poisson", "student", "cox"), 1)
  )
  own <- function(name, term) c(cases[[name]], list(term = term, blocks = structures[[term]], thin = 25))
  names <- paste0(wanted$prior, ".", wanted$family)
  cases <- setNames(Map(own, names, as.character(wanted$term)), paste(names, wanted$term))
  # Ranks need nearly independent draws, and four standard deviations on 18 binary rows take this long to give one.
  cases[["balasso.logit (x | g) + (x | k)"]]$thin <- 200
  cases
}

# The heavy tails of the prior can overflow a count.
is_moderate <- function(y, case) isTRUE(all(unclass(y) < 1e9)) && can_be_fitted(y, case)

random_ranks <- function(case, replications) {
  # h is crossed with g, and k is nested in it.
  data <- data.frame(g = gl(4, 1, 18), h = gl(3, 6), k = gl(8, 1, 18), x = c(scale(rnorm(18))))
  # The first predictor is constant within the levels of g.
  data$X <- X <- scale(cbind(rnorm(4)[data$g], ar1_columns(18, 4, 0.6)))
  scaled <- isTRUE(case$scaled)
  information <- if (is.null(case$informed)) 1 else sqrt(case$information)
  formula <- reformulate(c(0, paste0("X[, ", 1:5, "]"), case$term), "y")
  t(replicate(replications, {
    repeat {
      sigma <- if (scaled) sqrt(2 / rgamma(1, 3)) else 1
      truth <- case$draw(X * information, sigma)
      if (!scaled && rexp(1) < sum(truth$beta^2) / (2 * 1.5^2)) next
      blocks <- lapply(case$blocks, function(block) {
        draw_block(data[[block$by]], cbind(1, data$x)[, seq_len(block$size), drop = FALSE], block$correlated, sigma)
      })
      simulated <- suppressWarnings(case$simulate(drop(X %*% truth$beta) + rowSums(sapply(blocks, `[[`, "fit")), sigma))
      if (is_moderate(simulated$y, case)) break
    }
    data$y <- simulated$y
    fit <- suppressWarnings(classes = "balasso_warning", case$fit(
      formula, data, family = case$family, slab_sd = if (!identical(case$family, "gaussian")) 1.5,
      sigma2 = if (scaled) inv_gamma_prior(3, 2), draws = 39, warmup = 40, thin = case$thin, chains = 1, cores = 1
    ))
    draws <- as.matrix(fit)
    own <- grepl("^(sd|cor)\\[", colnames(draws))
    covariances <- unlist(lapply(blocks, `[[`, "own"))
    first_ranks(rbind(
      c(truth$beta, if (scaled) sigma^2, truth$hyper, simulated$own, covariances, blocks[[1]]$first),
      cbind(draws[, !own], draws[, own], balasso:::effect_draws(fit, 1)[, 1, 1])
    ))
  }))
}

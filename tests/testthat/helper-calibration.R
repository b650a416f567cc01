# The joint-distribution test: draw parameters from the prior and data from the model. The parameters are then one
# draw from the posterior, so their rank among a correct sampler's draws is uniform (Talts et al., 2018).

draw_penalty <- function(count = 1) sqrt(rgamma(count, 3, 1))

draw_laplace <- function(count, rate) (rexp(count) - rexp(count)) / rate

# A group has a uniform direction, and a Gamma norm.
draw_groups <- function(groups, lambda) {
  z <- rnorm(length(groups))
  z / sqrt(ave(z^2, groups, FUN = sum)) * rgamma(max(groups), tabulate(groups), lambda)[groups]
}

# Laplace vectors, one of which is kept with probability exp(-excess).
draw_tilted <- function(p, rate, excess) {
  repeat {
    phi <- matrix(draw_laplace(200 * p, rate), 200)
    kept <- which(rexp(200) > excess(phi))
    if (length(kept)) return(phi[kept[1], ])
  }
}

draw_model <- function(groups, weight) {
  models <- as.matrix(expand.grid(rep(list(0:1), max(groups))))
  models[sample.int(nrow(models), 1, prob = apply(models, 1, weight)), ][groups] == 1
}

shrinkage_case <- function(fitter, draw, arguments, paths = c("block", "coordinate", "wide")) {
  cases <- lapply(paths, function(path) {
    list(
      thin = 20,
      draw = function(X, sigma) {
        truth <- draw(ncol(X))
        list(beta = sigma * truth$phi, hyper = truth$hyper)
      },
      fit = function(X, y, ...) do.call(fitter, c(list(X, y, path = path, ...), arguments))
    )
  })
  setNames(cases, paths)
}

# The same cases on data of another size, which decides between the rows and the cross-products.
resized <- function(cases, n, p, form) {
  names(cases) <- paste0(names(cases), ", ", form, " ", n, " x ", p)
  lapply(cases, c, list(size = c(n, p), form = form))
}

search_case <- function(fit, draw, samplers, slow_thin = 100) {
  cases <- lapply(samplers, function(sampler) {
    list(
      thin = if (sampler == "published") slow_thin else 10, draw = draw, fit = function(...) fit(..., sampler = sampler)
    )
  })
  setNames(cases, samplers)
}

calibration_cases <- function() {
  prior <- gamma_prior(3, 1)
  groups <- c(1, 1, 2, 3, 3, 3)
  all_paths <- c("block", "coordinate", "wide", "collapsed")
  units <- function(groups, shared, lambda = draw_penalty) {
    function(p) {
      hyper <- lambda(if (shared) 1 else max(groups))
      list(phi = draw_groups(groups, hyper), hyper = hyper)
    }
  }
  two_penalties <- function(power, excess) {
    function(p) {
      hyper <- draw_penalty(2)^c(1, power)
      list(phi = draw_tilted(p, hyper[1], function(phi) hyper[2] * excess(phi)), hyper = hyper)
    }
  }
  both <- list(lambda1 = prior, lambda2 = prior)
  spiked <- function(groups, rate, paths = c("collapsed", "jumps")) {
    draw <- units(groups, FALSE, function(count) sqrt(rgamma(count, 0.4, rate)))
    shrinkage_case(balasso, draw, list(lambda = gamma_prior(0.4, rate), groups = groups), paths)
  }
  scaled <- function(groups, draw) {
    function(p) {
      truth <- draw(tabulate(groups))
      list(phi = rnorm(p) * sqrt(truth$variances)[groups], hyper = truth$hyper)
    }
  }
  normal_gamma <- function(sizes) {
    hyper <- c(draw_penalty(), rexp(1))
    list(variances = rgamma(length(sizes), hyper[2] * (sizes + 1) / 2, hyper[1]^2 / 2), hyper = hyper)
  }
  ridge <- function(p) {
    lambda <- rgamma(1, 3, 1)
    list(phi = rnorm(p) / sqrt(lambda), hyper = lambda)
  }
  # The scale of tau follows the columns.
  horseshoe <- function(groups, paths) {
    draw <- function(X, sigma) {
      tau <- abs(rcauchy(1)) / (max(groups) - 1) / sqrt(mean(colSums(scale(X, scale = FALSE)^2)))
      list(beta = sigma * tau * abs(rcauchy(max(groups)))[groups] * rnorm(ncol(X)), hyper = tau)
    }
    lapply(shrinkage_case(bhorseshoe, NULL, list(groups = groups, expected = 1), paths), replace, "draw", list(draw))
  }
  light_tailed <- function(groups) {
    shrinkage_case(bnormal_gamma, scaled(groups, normal_gamma), list(lambda = prior, groups = groups), "collapsed")
  }
  laplace_model <- function(groups) {
    function(X, sigma) {
      count <- max(groups)
      size <- sample.int(count, 1, prob = 1 / seq_len(count))
      tau <- 2 / rgamma(1, 3)
      list(beta = (groups %in% sample.int(count, size)) * draw_laplace(ncol(X), 1 / tau), hyper = c(tau, size))
    }
  }
  jumping <- function(fit, draw) search_case(function(..., sampler) fit(..., path = sampler), draw, "jumps")
  rjlasso_with <- function(groups) function(...) rjlasso(..., groups = groups, tau = inv_gamma_prior(3, 2))
  # Few of many columns, so that births are screened. A model's weight falls with its size.
  sparse_g <- function(X, sigma) {
    size <- sample(0:3, 1, prob = choose(ncol(X), 0:3) * beta(1 + 0:3, 200 + ncol(X) - 0:3))
    included <- sample.int(ncol(X), size)
    root <- if (size) chol(crossprod(scale(X[, included], scale = FALSE)) / (30 * sigma^2))
    list(beta = replace(numeric(ncol(X)), included, if (size) backsolve(root, rnorm(size)) else 0), hyper = size)
  }
  unlist(recursive = FALSE, list(
    blasso = shrinkage_case(blasso, units(1:6, TRUE), list(lambda = prior)),
    blasso = resized(shrinkage_case(blasso, units(1:18, TRUE), list(lambda = prior), "coordinate"), 24, 18, "gram"),
    blasso = resized(shrinkage_case(blasso, units(1:18, TRUE), list(lambda = prior), "coordinate"), 10, 18, "rows"),
    fixed_blasso = shrinkage_case(blasso, function(p) list(phi = draw_laplace(p, 1:6 / 2)), list(lambda = 1:6 / 2)),
    group_blasso = shrinkage_case(blasso, units(groups, TRUE), list(lambda = prior, groups = groups)),
    balasso = shrinkage_case(balasso, units(1:6, FALSE), list(lambda = prior), all_paths),
    spiked_balasso = spiked(1:6, 1e-3),
    spiked_group_balasso = spiked(groups, 1e-3, "jumps"),
    spiked_balasso = resized(spiked(1:101, 1e-5, "collapsed"), 10, 101, "rows"),
    spiked_balasso = resized(spiked(1:101, 1e-5, "jumps"), 10, 101, "gram"),
    near_copies_balasso = lapply(spiked(1:6, 1e-2, "jumps"), c, rho = 0.999),
    near_copies_blasso = lapply(
      resized(shrinkage_case(blasso, units(1:18, TRUE), list(lambda = prior), "auto"), 24, 18, "gram"), c, rho = 0.999
    ),
    bridge = shrinkage_case(bridge, ridge, list(lambda = prior)),
    bhorseshoe = horseshoe(groups, all_paths),
    bhorseshoe = resized(horseshoe(1:101, "collapsed"), 10, 101, "rows"),
    bnormal_gamma = light_tailed(groups),
    bnormal_gamma = resized(light_tailed(1:101), 10, 101, "rows"),
    rjlasso = jumping(rjlasso_with(groups), laplace_model(groups)),
    near_copies_rjlasso = lapply(
      resized(jumping(function(...) rjlasso_with(1:14)(..., max_size = 14), laplace_model(1:14)), 10, 14, "gram"), c,
      rho = 0.99
    ),
    bgmcmc = resized(
      jumping(function(...) bgmcmc(..., g = 30, max_size = 3, model_prior = beta_binomial(1, 200)), sparse_g), 12, 400,
      "gram"
    ),
    group_balasso = shrinkage_case(balasso, units(groups, FALSE), list(lambda = prior, groups = groups), all_paths),
    bfused = shrinkage_case(bfused, two_penalties(1, function(phi) rowSums(abs(phi[, -1] - phi[, -6]))), both),
    benet = shrinkage_case(benet, two_penalties(2, function(phi) rowSums(phi^2) / 2), both),
    rjlasso = search_case(rjlasso_with(groups), laplace_model(groups), c("auto", "published")),
    bgmcmc = search_case(
      function(...) bgmcmc(..., groups = groups, g = 4),
      function(X, sigma) draw_g_model(X, sigma, groups, 4, 0, function(model) beta(1 + sum(model), 4 - sum(model))),
      "published"
    ),
    zellner_siow = search_case(bgmcmc, function(X, sigma) {
      draw_g_model(X, sigma, 1:6, NULL, 0, function(model) beta(1 + sum(model), 7 - sum(model)))
    }, c("enumerate", "mcmc", "published"), slow_thin = 500),
    # The ridge refers to y scaled to variance 1. Scaling it back makes the prior free of the data.
    rsmcmc = search_case(
      function(X, y, ...) rsmcmc(X, y, ..., groups = groups, importance = 1:3, ridge = 0.5 * var(y)),
      function(X, sigma) {
        weight <- function(model) sum(model * 1:3) / max(sum(model), 1) * beta(1 + sum(model), 4 - sum(model))
        draw_g_model(X, sigma, groups, NULL, 0.5, weight)
      }, c("auto", "published"), slow_thin = 1000
    )
  ))
}

draw_g_model <- function(X, sigma, groups, fixed, ridge, weight) {
  included <- draw_model(groups, weight)
  g <- if (is.null(fixed)) nrow(X) / 2 / rgamma(1, 0.5) else fixed
  beta <- numeric(ncol(X))
  if (any(included)) {
    precision <- crossprod(scale(X[, included], scale = FALSE)) / (g * sigma^2) + diag(ridge, sum(included))
    beta[included] <- backsolve(chol(precision), rnorm(sum(included)))
  }
  list(beta = beta, hyper = c(if (is.null(fixed)) g, length(unique(groups[included]))))
}

# Parameters and a response from the joint distribution. A limit that reads only the data leaves the ranks uniform.
draw_regression <- function(case, X) {
  repeat {
    sigma <- sqrt(2 / rgamma(1, 3))
    truth <- case$draw(X, sigma)
    y <- drop(1 + X %*% truth$beta + sigma * rnorm(nrow(X)))
    if (is.null(case$largest_variance) || var(y) < case$largest_variance) return(c(truth, list(sigma = sigma, y = y)))
  }
}

# Ranks, scaled to (0, 1), of every parameter and of the log-likelihood: one row per replication.
calibration_ranks <- function(case, replications, seed = 10) {
  set.seed(seed)
  if (!is.null(case$classes)) return(multinomial_ranks(case, replications))
  if (!is.null(case$blocks)) return(random_ranks(case, replications))
  if (!is.null(case$family)) return(exact_ranks(case, replications))
  size <- if (is.null(case$size)) c(10, 6) else case$size
  n <- size[1]
  X <- ar1_columns(n, size[2], if (is.null(case$rho)) 0.6 else case$rho)
  t(replicate(replications, {
    truth <- draw_regression(case, X)
    y <- truth$y
    fit <- suppressWarnings(classes = "balasso_warning", case$fit(
      X, y, standardize = FALSE, sigma2 = inv_gamma_prior(3, 2),
      draws = 39, warmup = 20, thin = case$thin, chains = 1, cores = 1
    ))
    stopifnot(is.null(case$form) || fit$settings$form == case$form)
    stopifnot(is.null(case$negligible) || length(fit$negligible) > 0)
    values <- rbind(c(1, truth$beta, truth$sigma^2, truth$hyper, truth$background), as.matrix(fit))
    means <- tcrossprod(cbind(1, X), values[, 1 + 0:ncol(X)])
    sigmas <- rep(sqrt(values[, ncol(X) + 2]), each = n)
    first_ranks(cbind(values, likelihood = colSums(dnorm(y - means, 0, sigmas, log = TRUE))))
  }))
}

first_ranks <- function(values) {
  (apply(values, 2, function(x) rank(x, ties.method = "random")[1]) - runif(ncol(values))) / nrow(values)
}

# Neyman's smooth test of uniformity on each quantity, with Bonferroni's correction for taking the worst.
uniformity_p_value <- function(ranks) {
  u <- 2 * ranks - 1
  polynomials <- list(sqrt(3) * u, sqrt(5) * (3 * u^2 - 1) / 2, sqrt(7) * (5 * u^3 - 3 * u) / 2)
  statistics <- nrow(u) * rowSums(sapply(polynomials, colMeans)^2)
  min(1, ncol(u) * pchisq(max(statistics), 3, lower.tail = FALSE))
}

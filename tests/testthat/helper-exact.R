# Posteriors of two coefficients under each exact likelihood, by quadrature on densities that are written out here.
# A case has a `family`, data, a grid of `others` parameters, and the `log_lik` of linear predictors (rows by nodes).

exact_cases <- function() {
  set.seed(14)
  n <- 24
  X <- scale(ar1_columns(n, 2, 0.6))
  eta <- 0.9 * X[, 1]
  offset <- runif(n, -0.5, 0.5)
  w <- rep(1:3, length.out = n)
  intercepts <- function(from, to) data.frame(`(Intercept)` = seq(from, to, length.out = 25), check.names = FALSE)
  logs <- function(from, to, count = 18) exp(seq(log(from), log(to), length.out = count))
  case <- function(family, y, log_lik, others, information, ...) {
    list(
      family = family, X = X, y = y, log_lik = log_lik, others = others, information = information, extra = list(...)
    )
  }
  bernoulli <- function(link, y, trials = rep(1, n), range = 3.5) {
    family <- binomial(link)
    null <- family$linkfun(sum(y * trials) / sum(trials))
    log_lik <- function(eta, at) {
      colSums(dbinom(y * trials, trials, family$linkinv(eta + at[[1]]), log = TRUE) + 0 * eta)
    }
    information <- trials * family$mu.eta(null)^2 / family$variance(family$linkinv(null))
    case(family, y, log_lik, intercepts(-range, range), information, weights = trials)
  }
  counts <- rnbinom(n, 2, mu = exp(eta + offset))
  sizes <- rgamma(n, 2, 2 / exp(eta))
  heavy <- eta + 0.7 * rt(n, 3)
  start <- ifelse(seq_len(n) %% 3 == 0, 1, 0)
  stop <- start + ceiling(3 * rexp(n, exp(eta)))
  status <- rbinom(n, 1, 0.8)
  strata <- rep(1:2, each = n / 2)
  moment_theta <- mean(exp(2 * offset)) / mean((counts - exp(offset))^2 - exp(offset))
  list(
    logit = bernoulli("logit", rbinom(n, 1, plogis(eta))),
    separated = bernoulli("logit", as.numeric(X[, 1] > 0.2), range = 6),
    probit = bernoulli("probit", rbinom(n, w, pnorm(eta)) / w, w, 1.5),
    cloglog = bernoulli("cloglog", rbinom(n, 1, 1 - exp(-exp(eta))), range = 2.2),
    poisson = case(
      poisson(), counts, function(eta, at) colSums(dpois(counts, exp(eta + offset + at[[1]]), log = TRUE) + 0 * eta),
      intercepts(-1.2, 1.5), exp(offset) * sum(counts) / sum(exp(offset)), offset = offset
    ),
    negbin = case(
      "negbin", counts,
      function(eta, at) {
        colSums(
          dnbinom(counts, at$theta, mu = exp(eta + offset), log = TRUE) + 0 * eta
        ) - at$theta^-0.5 - log(at$theta) / 2
      },
      data.frame(theta = logs(0.05, 1e7, 45)), 1 / (exp(-offset) + 1 / moment_theta), offset = offset, intercept = FALSE
    ),
    gamma = case(
      Gamma("log"), sizes,
      function(eta, at) {
        phi <- at$dispersion
        colSums(dgamma(sizes, w / phi, w / (phi * exp(eta)), log = TRUE) + 0 * eta) - sqrt(phi) + log(phi) / 2
      },
      data.frame(dispersion = logs(0.15, 6)), w / mean(w * (sizes - 1)^2), weights = w, intercept = FALSE
    ),
    student = case(
      student_t(), heavy,
      function(eta, at) {
        # The grid is even in log(df - 2).
        colSums(dt((heavy - eta) / sqrt(at$sigma2), at$df, log = TRUE)) - n / 2 * log(at$sigma2) +
          dgamma(at$df, 2, 0.1, log = TRUE) + log(at$df - 2)
      },
      expand.grid(sigma2 = logs(0.06, 5, 12), df = 2 + logs(0.02, 150, 11)), rep(1, n), intercept = FALSE
    ),
    gaussian = case(
      "gaussian", heavy, function(eta, at) colSums(dnorm(heavy - eta, 0, sqrt(at$sigma2), log = TRUE)),
      data.frame(sigma2 = logs(0.2, 6, 16)), rep(1, n), intercept = FALSE
    ),
    cox = case(
      "cox", structure(survival::Surv(start, stop, status), strata = strata),
      function(eta, at) efron_log_lik(eta, start, stop, status, strata), data.frame(row.names = 1),
      efron_expected(start, stop, status, strata)
    )
  )
}

efron_log_lik <- function(eta, start, stop, status, strata) {
  total <- colSums(eta[status == 1, , drop = FALSE])
  for (rows in split(which(status == 1), paste(strata, stop)[status == 1])) {
    risk <- function(rows) colSums(exp(eta[rows, , drop = FALSE]))
    at_risk <- risk(strata == strata[rows[1]] & start < stop[rows[1]] & stop >= stop[rows[1]])
    for (gone in (seq_along(rows) - 1) / length(rows)) total <- total - log(at_risk - gone * risk(rows))
  }
  total
}

efron_expected <- function(start, stop, status, strata) {
  bumps <- 1e-6 * diag(length(stop))
  at <- function(eta) efron_log_lik(eta, start, stop, status, strata)
  slopes <- (at(bumps) - at(-bumps)) / 2e-6
  pmax(status - slopes, 0.05 * mean(status))
}

# The likelihood and slab on a grid that narrows towards 0, and has a node there of volume 1 for the searches.
exact_grid <- function(case) {
  u <- seq(-5.6 + 0.07, 5.6, 0.14)
  axis <- data.frame(beta = c(0, 0.1 * sinh(u)), volume = c(1, 0.014 * cosh(u)))
  nodes <- expand.grid(seq_len(nrow(axis)), seq_len(nrow(axis)))
  beta <- cbind(axis$beta[nodes[[1]]], axis$beta[nodes[[2]]])
  eta <- tcrossprod(case$X, beta)
  at_each <- function(i) case$log_lik(eta, case$others[i, , drop = FALSE])
  log_lik <- vapply(seq_len(nrow(case$others)), at_each, beta[, 1])
  w <- if (is.null(case$extra$weights)) rep(1, nrow(eta)) else case$extra$weights
  spreads <- sqrt(diag(cov.wt(case$X, w, method = "ML")$cov) * nrow(eta) / (nrow(eta) - 1))
  slab <- if (is.null(case$others$sigma2)) exp(-drop(beta^2 %*% spreads^2) / (2 * 2.5^2)) else 1
  volume <- axis$volume[nodes[[1]]] * axis$volume[nodes[[2]]]
  list(beta = beta, mass = exp(log_lik - max(log_lik)) * slab * volume)
}

# Each prior has a `fit`, and a `density` at the rows of `beta`, given sigma and the null model's information.
exact_priors <- function() {
  lambda <- exp(seq(-7, 5, 0.25))
  mixture <- function(shape, rate) dgamma(lambda^2, shape, rate) * lambda^2
  both <- function(beta) beta[, 1] != 0 & beta[, 2] != 0
  shared <- function(beta, sigma, gram) {
    both(beta) * drop(exp(-outer(rowSums(abs(beta)) / sigma, lambda)) %*% (lambda^2 * mixture(1, 0.5))) / sigma^2
  }
  adaptive <- function(beta, sigma, gram) {
    own <- function(j) drop(exp(-outer(abs(beta[, j]) / sigma, lambda)) %*% (lambda * mixture(0.4, 0.03)))
    both(beta) * own(1) * own(2) / sigma^2
  }
  size <- function(beta) rowSums(beta != 0)
  with_path <- function(fitter, lambda, density, path) {
    list(fit = function(...) fitter(..., lambda = lambda, path = path), density = density)
  }
  c(
    lapply(
      c(lasso = "auto", lasso_wide = "wide", lasso_sweeps = "coordinate"), with_path, fitter = blasso,
      lambda = gamma_prior(1, 0.5), density = shared
    ),
    lapply(
      c(adaptive = "auto", adaptive_sweeps = "collapsed", adaptive_wide = "wide"), with_path, fitter = balasso,
      lambda = gamma_prior(0.4, 0.03), density = adaptive
    ),
    list(
      rjlasso = list(
        fit = function(...) rjlasso(..., tau = inv_gamma_prior(2, 1), model_prior = beta_binomial(1, 1)),
        density = function(beta, sigma, gram) {
          k <- size(beta)
          c(0, 1, 2)[k + 1] * gamma(k + 2) * 2^-k * (rowSums(abs(beta)) + 1)^-(k + 2)
        }
      ),
      bgmcmc = list(fit = bgmcmc, density = function(beta, sigma, gram) {
        k <- size(beta)
        determinants <- c(1, diag(gram), det(gram))[1 + (beta[, 1] != 0) + 2 * (beta[, 2] != 0)]
        # Under Zellner and Siow's prior the coefficients are Cauchy.
        form <- rowSums((beta %*% gram) * beta) / (24 * sigma^2)
        c(2, 1, 2)[k + 1] * gamma((k + 1) / 2) * sqrt(determinants / (24 * pi * sigma^2)^k) * (1 + form)^(-(k + 1) / 2)
      })
    )
  )
}

# The same for priors that are mixtures of normals. They may have a pole at 0, so a node gets the mean over its cell.
mixture_priors <- function() {
  logs <- seq(-60, 14, 0.25)
  mixture <- function(hyper, weights, local) {
    locals <- vapply(seq_len(NROW(hyper)), function(i) local(exp(logs), hyper[i, ]), logs)
    function(beta, sigma, gram) {
      axis <- unique(beta[, 1])
      edge <- function(step) pnorm(outer(0.1 * sinh(asinh(axis / 0.1) + step) / sigma, exp(-logs / 2)))
      cells <- (edge(0.07) - edge(-0.07)) %*% locals / cosh(asinh(axis / 0.1)) * (axis != 0)
      (cells %*% (t(cells) * weights(gram)))[cbind(match(beta[, 1], axis), match(beta[, 2], axis))]
    }
  }
  # Each local density is a chance for each of `logs`.
  by_cdf <- function(cdf) function(variance, at) diff(c(0, cdf(variance * exp(0.125), at)))
  taus <- cbind(exp(seq(-10, 5, 0.25)))
  shapes <- as.matrix(expand.grid(exp(seq(-5, 2.5, 0.25)), exp(seq(-6, 3.5, 0.25))))
  priors <- list(
    bridge = list(
      fit = function(...) bridge(..., lambda = gamma_prior(1, 0.5)),
      density = mixture(
        cbind(exp(logs)), function(gram) dgamma(exp(-logs), 1, 0.5) * exp(-logs),
        function(variance, at) 0 + (variance == at)
      )
    ),
    bhorseshoe = list(fit = bhorseshoe, density = mixture(
      taus, function(gram) drop(dcauchy(taus, 0, mean(diag(gram))^-0.5) * taus),
      by_cdf(function(variance, tau) 2 * pcauchy(sqrt(variance) / tau) - 1)
    )),
    bnormal_gamma = list(fit = function(...) bnormal_gamma(..., lambda = gamma_prior(1, 0.5)), density = mixture(
      shapes, function(gram) dexp(shapes[, 1]) * dgamma(shapes[, 2], 1, 0.5) * shapes[, 1] * shapes[, 2],
      by_cdf(function(variance, at) pgamma(variance, at[1], at[2] / 2))
    ))
  )
  on_path <- function(prior, path) replace(prior, "fit", list(function(...) prior$fit(..., path = path)))
  unlist(
    lapply(
      priors, function(prior) lapply(setNames(nm = c("auto", "block", "coordinate", "wide")), on_path, prior = prior)
    ),
    FALSE
  )
}

# Compares the means, squares and signs of the coefficients, and the other parameters. A prior with a background also
# has its density times `atan(background)`, as `tilted`.
expect_exact <- function(case, grid, prior, label, draws = 2500) {
  X <- case$X
  if (!isFALSE(case$extra$intercept)) X <- sweep(X, 2, colSums(X * case$information) / sum(case$information))
  sigmas <- sqrt(if (is.null(case$others$sigma2)) rep(1, nrow(case$others)) else case$others$sigma2)
  mass_under <- function(density) {
    densities <- vapply(
      unique(sigmas), density, grid$beta[, 1], beta = grid$beta, gram = crossprod(X * sqrt(case$information))
    )
    grid$mass * densities[, match(sigmas, unique(sigmas))]
  }
  mass <- mass_under(prior$density)
  background <- if (!is.null(prior$tilted)) c(background = sum(mass_under(prior$tilted)) / sum(mass))
  mass <- mass / sum(mass)
  features <- function(beta) cbind(beta, atan(beta^2), beta > 0, beta == 0)
  bounded <- function(others) atan(as.matrix(others))
  expected <- c(rowSums(mass) %*% features(grid$beta), if (ncol(case$others)) colSums(mass) %*% bounded(case$others))
  fit <- suppressWarnings(classes = "balasso_warning", do.call(prior$fit, c(
    list(case$X, case$y, family = case$family, standardize = FALSE, seed = 1, draws = draws, thin = 3, warmup = 200),
    case$extra
  )))
  found <- as.matrix(fit)
  others <- bounded(found[, c(names(case$others), names(background))])
  expect_means(cbind(features(found[, 1:2 + fit$columns$intercept]), others), c(expected, background), label, 0.002)
}

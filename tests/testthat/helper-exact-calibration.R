# The joint-distribution test under exact likelihoods, without an intercept. The slab enters by rejection.

exact_calibration_families <- function() {
  # Each gives `y`, and the parameters of its own. `information` is that of a row under the null model, if it is fixed.
  binary <- function(link) {
    family <- binomial(link)
    list(
      family = family, simulate = function(eta, sigma) list(y = rbinom(length(eta), 1, family$linkinv(eta))),
      information = family$mu.eta(0)^2 / family$variance(family$linkinv(0))
    )
  }
  # Once every class has a row, the cutpoints lie so far inside this range that their prior is as good as flat.
  ordered_classes <- function(link, error) {
    list(family = ordinal(link), simulate = function(eta, sigma) {
      cutpoints <- sort(runif(3, -15, 15))
      list(y = factor(findInterval(eta + error(length(eta)), cutpoints), 0:3), own = cutpoints)
    })
  }
  list(
    ordinal = ordered_classes("logit", rlogis), ordinal_probit = ordered_classes("probit", rnorm),
    ordinal_cloglog = ordered_classes("cloglog", function(n) log(rexp(n))),
    logit = binary("logit"), probit = binary("probit"), cloglog = binary("cloglog"),
    poisson = list(
      family = "poisson", information = 1, simulate = function(eta, sigma) list(y = rpois(length(eta), exp(eta)))
    ),
    negbin = list(family = "negbin", simulate = function(eta, sigma) {
      theta <- rexp(1)^-2
      list(y = rnbinom(length(eta), theta, mu = exp(eta)), own = theta)
    }),
    Gamma = list(family = Gamma("log"), positive = TRUE, simulate = function(eta, sigma) {
      dispersion <- rexp(1)^2
      list(y = rgamma(length(eta), 1 / dispersion, exp(-eta) / dispersion), own = dispersion)
    }),
    student = list(family = student_t(), scaled = TRUE, information = 1, simulate = function(eta, sigma) {
      df <- qgamma(runif(1, pgamma(2, 2, 0.1)), 2, 0.1)
      list(y = eta + sigma * rt(length(eta), df), own = df)
    }),
    cox = list(family = "cox", simulate = function(eta, sigma) list(y = survival::Surv(rexp(length(eta), exp(eta)))))
  )
}

exact_calibration_cases <- function() {
  priors <- list(
    blasso = list(fit = function(...) blasso(..., lambda = gamma_prior(3, 1)), draw = function(X, sigma) {
      lambda <- draw_penalty()
      list(beta = sigma * draw_laplace(5, lambda), hyper = lambda)
    }),
    balasso = list(fit = function(...) balasso(..., lambda = gamma_prior(0.4, 0.01)), draw = function(X, sigma) {
      lambda <- sqrt(rgamma(5, 0.4, 0.01))
      list(beta = sigma * draw_laplace(5, lambda), hyper = lambda)
    }),
    bhorseshoe = list(fit = function(...) bhorseshoe(..., tau = 0.5), draw = function(X, sigma) {
      list(beta = sigma * 0.5 * abs(rcauchy(5)) * rnorm(5))
    }),
    rjlasso = list(fit = function(...) rjlasso(..., tau = 0.7), draw = function(X, sigma) {
      size <- sample.int(5, 1, prob = 1 / 1:5)
      list(beta = (1:5 %in% sample.int(5, size)) * draw_laplace(5, 1 / 0.7), hyper = size)
    }),
    bgmcmc = list(fit = function(...) bgmcmc(..., g = 6), informed = TRUE, draw = function(X, sigma) {
      included <- sample.int(5, sample(0:5, 1))
      beta <- numeric(5)
      if (length(included)) {
        beta[included] <- backsolve(chol(crossprod(X[, included]) / 6), sigma * rnorm(length(included)))
      }
      list(beta = beta, hyper = length(included))
    })
  )
  cases <- unlist(lapply(priors, function(prior) lapply(exact_calibration_families(), c, prior)), recursive = FALSE)
  cases <- cases[!grepl("^bhorseshoe", names(cases)) | grepl("logit|cox", names(cases))]
  Filter(function(case) is.null(case$informed) || !is.null(case$information), cases)
}

# A condition on the response alone leaves the test valid.
can_be_fitted <- function(y, case) {
  if (is.factor(y)) return(all(tabulate(y, nlevels(y)) > 0))
  inherits(y, "Surv") || var(y) > 0 && (!isTRUE(case$positive) || min(y) > 1e-20)
}

exact_ranks <- function(case, replications) {
  size <- if (is.null(case$size)) c(14, 5) else case$size
  X <- scale(ar1_columns(size[1], size[2], 0.6))
  scaled <- isTRUE(case$scaled)
  t(replicate(replications, {
    repeat {
      sigma <- if (scaled) sqrt(2 / rgamma(1, 3)) else 1
      truth <- case$draw(X * if (is.null(case$informed)) 1 else sqrt(case$information), sigma)
      if (!scaled && rexp(1) < sum(truth$beta^2) / (2 * 1.5^2)) next
      data <- case$simulate(drop(X %*% truth$beta), sigma)
      if (can_be_fitted(data$y, case)) break
    }
    fit <- suppressWarnings(classes = "balasso_warning", case$fit(
      X, data$y, family = case$family, intercept = FALSE, slab_sd = 1.5, sigma2 = if (scaled) inv_gamma_prior(3, 2),
      draws = 39, warmup = 20, thin = 15, chains = 1, cores = 1
    ))
    first_ranks(rbind(c(truth$beta, if (scaled) sigma^2, truth$hyper, data$own, truth$background), as.matrix(fit)))
  }))
}

# Random shapes, scales, ranks and options give finite results or a classed error. `make fuzz` runs 10,000 cases.
skip_on_cran()

magnitude <- function(count = 1, digits = 9) 10^runif(count, -digits, digits)

random_data <- function() {
  n <- pick(2, 3, 4, 8, 20, 20, 60, 60, 150)
  p <- pick(1, 2, 3, 5, 5, 12, 30, 70, 140)
  rank <- pick(p, p, p, max(1, p %/% 2), 1)
  X <- ar1_columns(n, rank, pick(0, 0.5, 0.999999))
  if (rank < p) X <- X %*% matrix(rnorm(rank * p), rank) + pick(0, 1e-12, 1e-6) * rnorm(n * p)
  X <- pick(X, X, round(X), (X > 1) + 0, X^5, cbind(X[, -p, drop = FALSE], X[, 1]))
  signal <- drop(X %*% (rnorm(p) * (runif(p) < 3 / p)))
  y <- pick(0, 1, 1) * signal + pick(0, 1e-7, 0.1, 1, 1, 1) * rnorm(n)
  X <- sweep(X, 2, pick(1, 1, magnitude(), magnitude(p)), "*") + pick(0, 0, 0, 1e9)
  list(X = `colnames<-`(X, paste0("x", seq_len(p))), y = y, n = n, p = p)
}

random_penalty <- function() pick(NULL, NULL, magnitude(1, 6), gamma_prior(magnitude(1, 2), maybe(magnitude(), 0.7)))

random_arguments <- function(name, data) {
  p <- data$p
  groups <- maybe(sample(max(1, p %/% 2), p, TRUE))
  lambda <- pick(random_penalty(), random_penalty(), random_penalty(), "em", "sa", gamma_prior(0.1, "em"))
  family <- maybe(pick("binomial", binomial("cloglog"), "poisson", "negbin", Gamma("log"), student_t(), "cox"), 0.35)
  search <- list(
    family = if (name != "rsmcmc") family,
    groups = groups, max_size = maybe(sample(p + 1, 1)), sampler = maybe("published"),
    model_prior = pick(
      NULL, beta_binomial(magnitude(1, 3), magnitude(1, 3)), harmonic_size(), binomial_size(runif(1, 0, p), 3)
    )
  )
  shrinkage <- list(
    path = maybe(pick("block", "coordinate", "wide")), family = family, likelihood = maybe("approximate", 0.15)
  )
  own <- switch(name,
    blasso = c(shrinkage, list(lambda = lambda, groups = groups, plugin = maybe("published"))),
    balasso = c(
      shrinkage, list(background = maybe(TRUE, 0.4)),
      list(lambda = lambda, groups = groups, hierarchy = if (is.null(groups) && p > 2) maybe(list(x3 = c("x1", "x2"))))
    ),
    rjlasso = c(search, list(tau = pick(NULL, NULL, magnitude(), inv_gamma_prior(1, magnitude())))),
    bgmcmc = c(search, list(g = pick(NULL, "hyper-g", "hyper-g/n", "jeffreys", magnitude()))),
    rsmcmc = c(search, list(importance = pick(NULL, "ridge", "correlation"), ridge = maybe(magnitude()))),
    bhorseshoe = c(shrinkage, list(groups = groups, tau = maybe(magnitude(1, 4)))),
    bridge = c(shrinkage, list(lambda = random_penalty())),
    bnormal_gamma = c(shrinkage, list(groups = groups, lambda = random_penalty(), shape = maybe(magnitude(1, 2)))),
    c(shrinkage, list(lambda1 = random_penalty(), lambda2 = random_penalty()))
  )
  y <- switch(check_family(if (is.null(own$family)) "gaussian" else own$family)$family,
    Gamma = exp(tanh(data$y) + rnorm(data$n)) * pick(1, magnitude()), student_t = ,
    gaussian = data$y * pick(1, magnitude()) + pick(0, 0, 0, 1e9), binomial = data$y + rnorm(data$n) > 0,
    negbin = , poisson = rpois(data$n, 2 + tanh(data$y)),
    cox = survival::Surv(rank(data$y + rnorm(data$n)), runif(data$n) < 0.8)
  )
  Filter(Negate(is.null), c(list(data$X, y), own, list(
    standardize = maybe(FALSE), intercept = maybe(FALSE), unpenalized = maybe(sample(colnames(data$X), min(p, 2)), 0.2),
    weights = maybe(pick(magnitude(data$n, 3), rpois(data$n, 2))),
    sigma2 = maybe(inv_gamma_prior(magnitude(1, 2), magnitude()), 0.1),
    draws = pick(1, 7, 30), warmup = pick(0, 10, 150), chains = pick(1, 2), thin = pick(1, 3), cores = 1
  )))
}

test_that("random problems give finite results or a classed error", {
  skip_if_not_installed("survival")
  fitted <- overflows <- 0
  count <- as.integer(Sys.getenv("BALASSO_FUZZ_CASES", "250"))
  for (seed in seq_len(count)) {
    set.seed(seed)
    name <- sample(names(ALL_FITTERS), 1)
    data <- random_data()
    arguments <- random_arguments(name, data)
    warned <- FALSE
    outcome <- tryCatch(suppressWarnings(classes = "balasso_warning", {
      fit <- withCallingHandlers(do.call(name, arguments), balasso_scale_warning = function(warning) warned <<- TRUE)
      capture.output(fit, summary(fit))
      figures <- c(
        as.matrix(fit), sparse_coef(fit), predict(fit, interval = "confidence"),
        if (has_models(fit)) c(sparse_coef(fit, "mean"), inclusion_probs(fit))
      )
      fitted <- fitted + 1
      if (all(is.finite(figures))) "fine" else "not finite"
    }), condition = function(condition) {
      # A hyperprior can be so diffuse that the posterior passes the range of a double. That must be rare, unless a
      # warning has named a column whose scale hides the others.
      overflows <<- overflows + (inherits(condition, "balasso_numerical_error") && !warned)
      expected <- inherits(condition, "balasso_error") && !inherits(condition, "balasso_internal_error")
      if (expected) "fine" else conditionMessage(condition)
    })
    expect_identical(outcome, "fine", label = paste("case", seed, "of", name))
  }
  expect_gt(fitted, count / 2)
  expect_lte(overflows, count / 2000)
})

skip_on_cran()
data <- simulate_data(25, c(0.5, 0, 0.4, 0), rho = 0.6, seed = 4)
layouts <- list(single = 1:4, grouped = c(1, 2, 2, 3))
uniform_size <- function(model) beta(1 + sum(model), 1 + sum(!model))
not_empty <- function(weight) function(model) if (any(model)) weight(model) else 0
harmonic <- not_empty(function(model) beta(sum(model), sum(!model) + 1))
zellner_siow <- function(n) function(g) g^-1.5 * exp(-n / (2 * g))

long_run <- function(fitter, data, sampler, ...) {
  thin <- if (sampler == "published") 20 else 1
  suppressWarnings(
    fitter(data$X, data$y, ..., sampler = sampler, draws = 20000, thin = thin, seed = 1), classes = "balasso_warning"
  )
}

test_that("bgmcmc() matches enumeration under every prior of g", {
  priors <- list(
    "zellner-siow" = g_marginal(zellner_siow(25)), "hyper-g" = g_marginal(function(g) (1 + g)^-1.5),
    "hyper-g/n" = g_marginal(function(g) (1 + g / 25)^-1.5), jeffreys = g_marginal(function(g) 1 / g, 1),
    fixed = g_marginal(9)
  )
  weights <- list(uniform_size, not_empty(uniform_size))
  for (name in names(priors)) for (groups in layouts) {
    exact <- enumerate_models(data, groups, weights[[1 + (name == "jeffreys")]], priors[[name]])
    for (sampler in c("enumerate", "mcmc", "published")) {
      fit <- long_run(bgmcmc, data, sampler, g = if (name == "fixed") 9 else name, groups = groups)
      expect_enumeration(fit, exact, data, paste(name, sampler))
    }
  }
})

test_that("the published sampler of bgmcmc() matches enumeration with a given step", {
  # A walk of one width cannot cross the tail of g under the empty model, so these data leave that model no mass.
  strong <- simulate_data(25, c(1.2, 0, 1, 0), rho = 0.6, seed = 4)
  exact <- enumerate_models(strong, 1:4, uniform_size, g_marginal(zellner_siow(25)))
  fit <- bgmcmc(
    strong$X, strong$y, groups = 1:4, sampler = "published", step = 300, draws = 10000, thin = 100, seed = 1
  )
  expect_enumeration(fit, exact, strong, "published", slack = 0.002)
})

test_that("rjlasso() matches quadrature", {
  marginals <- list()
  remembered <- function(X, y) {
    key <- paste(colnames(X), collapse = "")
    if (is.null(marginals[[key]])) marginals[[key]] <<- laplace_marginal(X, y)
    marginals[[key]]
  }
  for (groups in layouts) {
    exact <- enumerate_models(data, groups, harmonic, remembered)
    for (sampler in c("auto", "published")) {
      expect_enumeration(long_run(rjlasso, data, sampler, groups = groups), exact, data, sampler, slack = 0.001)
    }
  }
})

test_that("rsmcmc() matches quadrature, with importance and the paper's model prior", {
  for (groups in layouts) {
    importance <- seq_len(max(groups))^2
    weight <- not_empty(
      function(model) mean(importance[model]) * dbinom(sum(model), length(model), 1.5 / length(model))^2
    )
    exact <- enumerate_models(data, groups, weight, ridge_marginal)
    run <- function(...) {
      long_run(rsmcmc, data, ..., groups = groups, importance = importance, model_prior = binomial_size(1.5, 2))
    }
    for (sampler in c("auto", "published")) {
      expect_enumeration(run(sampler), exact, data, sampler, slack = if (sampler == "published") 0.002 else 0)
    }
    # A walk of one width seldom reaches the far tail of g, so only the models are compared.
    if (max(groups) == 3) expect_within(inclusion_probs(run("published", step = c(500, 0.3))), exact$inclusion, 0.012)
  }
})

test_that("the searches are right at the smallest and largest sizes", {
  cases <- list(
    list(bgmcmc, uniform_size, g_marginal(9), c("enumerate", "mcmc", "published"), list(g = 9)),
    list(rjlasso, harmonic, laplace_marginal, c("auto", "published"), list()),
    list(rsmcmc, not_empty(uniform_size), ridge_marginal, "auto", list())
  )
  shapes <- list(c(p = 1, most = 1), c(p = 2, most = 2), c(p = 4, most = 2), c(p = 4, most = 1))
  for (case in cases) for (shape in shapes) {
    part <- list(X = data$X[, seq_len(shape[["p"]]), drop = FALSE], y = data$y)
    groups <- seq_len(shape[["p"]])
    exact <- enumerate_models(
      part, groups, function(model) case[[2]](model) * (sum(model) <= shape[["most"]]), case[[3]]
    )
    # With exactly one term allowed, births and deaths alone cannot move.
    stuck <- identical(case[[1]], rjlasso) && identical(unname(shape), c(4, 1))
    for (sampler in setdiff(case[[4]], if (stuck) "published")) {
      fit <- do.call(
        long_run, c(list(case[[1]], part, sampler, groups = groups, max_size = shape[["most"]]), case[[5]])
      )
      expect_enumeration(fit, exact, part, paste(sampler, toString(shape)), slack = 0.002)
    }
  }
})

test_that("enumeration over many blocks matches least squares on every model", {
  data <- simulate_data(40, c(0.6, 0, 0, 0.4, 0, 0, 0, 0.3, 0, 0, 0, 0), seed = 5)
  groups <- c(1:8, 8, 9, 9, 9)
  exact <- enumerate_models(data, groups, uniform_size, g_marginal(zellner_siow(40)))
  expect_enumeration(long_run(bgmcmc, data, "enumerate", groups = groups), exact, data, "enumerate")
})

test_that("columns of X'X computed on demand give the same posterior as the whole matrix", {
  data <- simulate_data(40, c(2, 0, 0.9, numeric(1598)), seed = 6)
  for (fitter in list(rjlasso, bgmcmc, rsmcmc)) {
    fits <- suppressWarnings(classes = "balasso_warning", list(
      fitter(data$X, data$y, groups = c(1, 1, 2:1600), seed = 1, draws = 500, thin = 1),
      fitter(gram_stats(data$X, data$y), groups = c(1, 1, 2:1600), seed = 2, draws = 500, thin = 1)
    ))
    expect_identical(c(fits[[1]]$settings$form, fits[[2]]$settings$form), c("rows", "gram"))
    expect_means(
      as.matrix(fits[[1]], c("x1", "x3", "sigma2", "size")), as.matrix(fits[[2]], c("x1", "x3", "sigma2", "size"))
    )
  }
})

test_that("the Monte Carlo error of inclusion matches its spread across seeds", {
  runs <- sapply(1:40, function(seed) inclusion_probs(rjlasso(data$X, data$y, seed = seed), mcse = TRUE))
  ratios <- apply(runs[1:4, ], 1, sd) / sqrt(rowMeans(runs[5:8, ]^2))
  expect_within(log(ratios), 0, log(1.5))
})

test_that("on pure noise no chain collapses, and the empty model wins under bgmcmc()", {
  noise <- simulate_data(100, numeric(10), seed = 7)
  for (sampler in c("auto", "published")) {
    draws <- as.array(quietly(rjlasso(noise$X, noise$y, sampler = sampler, draws = 5000, seed = 1)))
    expect_gt(min(apply(apply(abs(draws[2501:5000, , 2:11]), 1:2, sum), 2, median)), 0.01)
    for (fit in quietly(list(
      bgmcmc(noise$X, noise$y, sampler = sub("auto", "mcmc", sampler), thin = 5, seed = 1),
      rsmcmc(noise$X, noise$y, sampler = sampler, thin = 5, seed = 1)
    ))) {
      expect_gt(min(as.matrix(fit, "g")), 1)
    }
  }
  for (sampler in c("enumerate", "mcmc", "published")) {
    expect_identical(
      model_probs(quietly(bgmcmc(noise$X, noise$y, sampler = sampler, thin = 5, seed = 1)))$model[1], "(none)"
    )
  }
})

test_that("draws are stored sparsely, and coefficients that are always 0 cause no warning", {
  wide <- simulate_data(100, c(rep(2, 3), numeric(997)), seed = 8)
  for (fitter in list(rjlasso, bgmcmc, rsmcmc)) {
    fit <- expect_silent(fitter(wide$X, wide$y, seed = 1))
    expect_identical(selected(fit), c("x1", "x2", "x3"))
    expect_lt(as.numeric(object.size(fit[c("draws", "run")])), 8 * 4000 * 1000 / 20)
    expect_true(any(colSums(as.matrix(fit) != 0) == 0))
    expect_equal(colMeans(as.matrix(fit))[1:1001], coef(fit))
  }
})

test_that("a search warns when it presses on max_size, and when its chains disagree", {
  dense <- simulate_data(60, rep(1, 6), seed = 9)
  expect_warning(bgmcmc(dense$X, dense$y, max_size = 3), "press on `max_size`", class = "balasso_max_size_warning")
  # Births and deaths cannot move when exactly one term must be in.
  stuck <- with_warnings(rjlasso(dense$X, dense$y, sampler = "published", max_size = 1, chains = 8, thin = 1, seed = 1))
  expect_match(stuck$messages, "the chains disagree on inclusion by 1.00 for `x", all = FALSE)
})

test_that("an unconverged search over very different sizes names a prior for small models", {
  noise <- simulate_data(60, numeric(100), seed = 2)
  warned <- function(...) {
    messages <- with_warnings(bgmcmc(noise$X, noise$y, g = 0.01, draws = 20, thin = 20, seed = 1, ...))$messages
    grep("have not converged", messages, value = TRUE)
  }
  expect_match(warned(), "`model_prior = beta_binomial(1, 100)`", fixed = TRUE)
  expect_no_match(warned(model_prior = beta_binomial(1, 100)), "model_prior")
})

test_that("importance follows correlations or ridge coefficients", {
  sizes <- abs(drop(cor(data$X, data$y)))
  expect_equal(
    hyperparameters(quick(rsmcmc, data$X, data$y, importance = "correlation"))$importance, sizes / sum(sizes),
    tolerance = 1e-6
  )
  found <- hyperparameters(quick(rsmcmc, data$X, data$y, importance = "ridge"))$importance
  ridge <- function(penalty) abs(drop(solve(cor(data$X) + diag(penalty, 4), cor(data$X, data$y))))
  distance <- function(log) max(abs(ridge(exp(log)) / sum(ridge(exp(log))) - found))
  expect_lt(min(sapply(seq(-8, 6, 0.001), distance)), 1e-3)
})

test_that("searches with a hierarchy match a sum over the models that it allows", {
  needs <- list(`3` = c("1", "2"), `1` = "4")
  allowed <- function(weight) {
    function(model) if (model[3] > all(model[1:2]) || model[1] > model[4]) 0 else weight(model)
  }
  exact <- enumerate_models(data, 1:4, allowed(uniform_size), g_marginal(zellner_siow(25)))
  for (how in list(c("enumerate", "auto"), c("mcmc", "auto"), c("mcmc", "jumps"), c("published", "auto"))) {
    expect_enumeration(
      long_run(bgmcmc, data, how[1], groups = 1:4, hierarchy = needs, path = how[2]), exact, data, toString(how)
    )
  }
  exact <- enumerate_models(data, 1:4, allowed(harmonic), laplace_marginal)
  for (how in list(c("auto", "auto"), c("auto", "jumps"), c("published", "auto"))) {
    fit <- long_run(rjlasso, data, how[1], groups = 1:4, hierarchy = needs, path = how[2])
    expect_enumeration(fit, exact, data, toString(how), slack = 0.001)
  }
})

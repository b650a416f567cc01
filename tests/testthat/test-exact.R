skip_on_cran()
skip_if_not_installed("survival")
set.seed(3)
X <- ar1_columns(120, 6)
eta <- X[, 1] - 0.7 * X[, 3]
outcomes <- list(
  list(family = "binomial", y = rbinom(120, 1, plogis(eta))), list(family = "poisson", y = rpois(120, exp(eta))),
  list(family = "negbin", y = rnbinom(120, 2, mu = exp(eta))),
  list(family = Gamma("log"), y = rgamma(120, 3, 3 / exp(eta))),
  list(family = student_t(), y = 1e4 * (eta + rt(120, 3) / 2)),
  list(family = "cox", y = survival::Surv(rexp(120, exp(eta)), rbinom(120, 1, 0.8)))
)
binary <- outcomes[[1]]$y
fit_to <- function(fitter, outcome, ...) quick(fitter, X, outcome$y, family = outcome$family, ...)

test_that("every prior fits every family, resumes as one run, and gives its results", {
  for (fitter in ALL_MODELS[names(ALL_MODELS) != "rsmcmc"]) for (outcome in outcomes) {
    fit <- fit_to(fitter, outcome, thin = 2)
    expect_true(all(c("x1", "x3") %in% selected(fit)))
    expect_output(print(fit), "Family|Cox model")
    longer <- quietly(
      fitter(X, outcome$y, family = outcome$family, seed = 1, draws = 230, warmup = 200, chains = 2, thin = 2)
    )
    expect_identical(as.matrix(quietly(resume(fit, 30))), as.matrix(longer))
    if (identical(outcome$family, "cox")) next
    expect_true(
      all(is.finite(c(log_lik.balasso_fit(fit), predict(fit, X, type = "response", interval = "prediction"))))
    )
  }
})

test_that("the densities of sampled families use each draw's own parameters", {
  fit <- fit_to(blasso, outcomes[[3]])
  draws <- as.matrix(fit)
  expect_equal(
    log_lik.balasso_fit(fit)[, 5],
    dnbinom(outcomes[[3]]$y[5], draws[, "theta"], mu = exp(drop(draws[, 1:7] %*% c(1, X[5, ]))), log = TRUE)
  )
  fit <- fit_to(blasso, outcomes[[5]])
  draws <- as.matrix(fit)
  errors <- (outcomes[[5]]$y[5] - drop(draws[, 1:7] %*% c(1, X[5, ]))) / sqrt(draws[, "sigma2"])
  expect_equal(log_lik.balasso_fit(fit)[, 5], dt(errors, draws[, "df"], log = TRUE) - log(draws[, "sigma2"]) / 2)
  expect_true(all(bayes_R2.balasso_fit(fit) < 1))
})

test_that("rare events sum to their count, and the approximation warns that it fails on them", {
  set.seed(5)
  X <- matrix(rnorm(2000 * 30), 2000)
  y <- replace(numeric(2000), sample.int(2000, 15, prob = exp(X[, 1])), 1)
  fit <- expect_silent(balasso(X, y, family = binomial, seed = 1))
  expect_means(rowSums(posterior_epred.balasso_fit(fit)), 15)
  expect_warning(
    blasso(X, y, family = binomial, likelihood = "approximate", seed = 1), "disagrees",
    class = "balasso_approximation_warning"
  )
})

test_that("the papers' rules solve the penalised likelihood", {
  skip_if_not_installed("glmnet")
  for (outcome in outcomes[c(1, 2, 6)]) {
    fit <- fit_to(blasso, outcome, lambda = 6, slab_sd = Inf, standardize = FALSE)
    peer <- glmnet::glmnet(X, outcome$y, outcome$family, lambda = 6 / 120, standardize = FALSE, thresh = 1e-14)
    expect_within(sparse_coef(fit, "median"), as.vector(coef(peer)), 1e-4)
  }
})

test_that("the projection is the likeliest fit to the posterior mean of the response", {
  fit <- fit_to(balasso, outcomes[[1]])
  estimate <- sparse_coef(fit)
  expect_within(estimate[estimate != 0], coef(glm(fitted(fit) ~ X[, selected(fit)], family = quasibinomial)), 0.01)
})

test_that("sparse columns, groups, unpenalised terms and rows of weight 0 leave the posterior as it should be", {
  frame <- data.frame(X[, 1:2], g = gl(3, 40), y = binary)
  draws <- function(...) {
    as.matrix(balasso(..., family = binomial, lambda = gamma_prior(1, 1), seed = 1, thin = 2))[, 1:5]
  }
  plain <- draws(y ~ ., frame, unpenalized = "x1")
  expect_means(draws(y ~ ., frame, unpenalized = "x1", path = "wide"), plain)
  expect_means(
    draws(y ~ ., rbind(frame, frame[1:9, ]), weights = rep(1:0, c(120, 9)), unpenalized = "x1", path = "block"), plain
  )
  skip_if_not_installed("Matrix")
  expect_means(
    draws(Matrix::Matrix(X * (X > 0), sparse = TRUE), binary), draws(X * (X > 0), binary, path = "collapsed")
  )
})

test_that("very many rows need no test, and agree with glm()", {
  set.seed(1)
  X <- matrix(rnorm(3e5), 1e5)
  y <- rbinom(1e5, 1, plogis(X[, 1] / 2))
  fit <- blasso(X, y, family = binomial, seed = 1)
  expect_output(print(fit), "With so many rows")
  peer <- glm(y ~ X, family = binomial)
  expect_within((coef(fit) - coef(peer)) / sqrt(diag(vcov(peer))), 0, 0.15)
  expect_within(diag(vcov(fit)) / diag(vcov(peer)), 1, 0.12)
})

test_that("huge linear predictors and counts neither overflow nor hang", {
  set.seed(2)
  counts <- rpois(120, 1e6 * exp(X[, 1] / 10))
  for (family in c("poisson", "negbin")) {
    expect_within(coef(quick(balasso, X, counts, family = family))[1:2], c(log(1e6), 0.1), 0.002)
  }
  shifted <- quick(balasso, X, binary, family = binomial, offset = rep(700, 120))
  expect_within(coef(shifted)[1] + 700, coef(fit_to(balasso, outcomes[[1]]))[1], 0.1)
  expect_true(
    all(
      is.finite(as.matrix(quick(blasso, X, binary, family = binomial, offset = 700 * (2 * binary - 1) * (1:120 < 9))))
    )
  )
})

test_that("outcomes and options that cannot be fitted name the cause", {
  expect_refused(balasso(X, numeric(120), family = binomial), "`y` is constant")
  expect_refused(balasso(X, survival::Surv(1:120, numeric(120)), family = "cox"), "no events")
  expect_refused(balasso(X, binary - 1, family = "negbin"), "`y` is negative in rows")
  expect_refused(balasso(X, binary, family = Gamma("log")), "not positive")
  expect_refused(balasso(X, binary * 2, family = binomial), "outside 0 to 1")
  expect_refused(balasso(X, binary, family = quasibinomial, likelihood = "exact"), "no exact likelihood")
  expect_refused(balasso(X, binary, family = student_t(), likelihood = "approximate"), "needs `likelihood = \"exact\"`")
  expect_refused(bgmcmc(X, binary, family = binomial, likelihood = "approximate"), "A model search needs")
  expect_refused(bgmcmc(X, binary, family = binomial, sampler = "enumerate"), "for the Gaussian family")
  expect_refused(blasso(X, binary, family = binomial, slab_sd = 0), "slab_sd")
  expect_refused(student_t(-1), "`df`")
})

test_that("empirical Bayes finds about the lambda of largest marginal likelihood", {
  for (outcome in outcomes[c(1, 5)]) {
    draws <- as.matrix(blasso(X, outcome$y, family = outcome$family, seed = 1), pars = "lambda")
    found <- hyperparameters(fit_to(blasso, outcome, lambda = "em"))$lambda
    expect_true(found > quantile(draws, 0.2) && found < quantile(draws, 0.6))
  }
})

test_that("the sparse estimate is the most likely one for the posterior mean of the response", {
  skip_if_not_installed("Matrix")
  data <- simulate_data(60, c(2, 0, -1.5, 0, 0))
  for (X in list(data$X, Matrix::Matrix(data$X, sparse = TRUE))) {
    fit <- quick(balasso, X, data$y > 1, family = "binomial")
    beta <- sparse_coef(fit)
    target <- colMeans(plogis(tcrossprod(as.matrix(fit)[, 1:6], cbind(1, data$X))))
    expect_within(beta[beta != 0], coef(glm(target ~ data$X[, beta[-1] != 0], quasibinomial)), 0.05)
  }
})

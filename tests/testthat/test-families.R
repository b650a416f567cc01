skip_on_cran()
set.seed(1)
frame <- data.frame(ar1_columns(300, 3), f = gl(3, 100), exposure = runif(300, 1, 3), w = rep(1:3, 100))
eta <- with(frame, 0.3 + 0.6 * x1 - 0.4 * x3 + 0.3 * (f == 2))
frame <- transform(frame,
  event = rbinom(300, 1, plogis(eta)), hits = rbinom(300, 8, plogis(eta)), count = rpois(300, exposure * exp(eta)),
  size = rgamma(300, 4, 4 / exp(eta)), time = ceiling(5 * rexp(300, exp(eta))), status = rbinom(300, 1, 0.8)
)
# The normal approximation. test-exact.R has the exact likelihoods.
approximate <- function(fitter) {
  function(...) {
    withCallingHandlers(fitter(..., likelihood = "approximate"), balasso_approximation_warning = function(warning) {
      if (grepl("disagrees", conditionMessage(warning))) invokeRestart("muffleWarning")
    })
  }
}
flat <- lapply(FUN = approximate, list(
  function(...) blasso(..., lambda = 1e-4), function(...) balasso(..., lambda = 1e-4),
  function(...) bfused(..., lambda1 = 1e-4, lambda2 = 1e-4), function(...) benet(..., lambda1 = 1e-4, lambda2 = 1e-6)
))

expect_matches_fit <- function(fit, reference) {
  expect_identical(names(coef(fit)), names(coef(reference)))
  z <- sweep(as.matrix(fit), 2, coef(reference)) %*% solve(chol(vcov(reference)))
  expect_means(cbind(z, z^2), rep(0:1, each = ncol(z)))
  expect_within(sparse_coef(fit, "median"), coef(reference), 1e-4)
}

test_that("with lambda near 0 the posterior matches glm()", {
  models <- list(
    list(event ~ x1 + x2 + x3 + f, binomial()), list(cbind(hits, 8 - hits) ~ x1 + x3, binomial("probit")),
    list(count ~ x1 + f + offset(log(exposure)), "poisson"), list(count ~ x1 + x2 - 1, quasipoisson),
    list(size ~ x1 + x3, Gamma("log")), list(size ~ x1 + x3, gaussian("log")), list(size ~ x1, inverse.gaussian("log"))
  )
  for (index in seq_along(models)) for (fitter in flat) {
    model <- models[[index]]
    reference <- glm(model[[1]], model[[2]], frame, control = list(epsilon = 1e-12, maxit = 100))
    expect_matches_fit(fitter(model[[1]], frame, family = model[[2]], draws = 2500, seed = index), reference)
  }
  weighted <- approximate(blasso)(
    size ~ x1 + x3, frame, family = Gamma("log"), weights = w, unpenalized = "x3", lambda = 1e-4, seed = 1
  )
  expect_matches_fit(weighted, glm(size ~ x1 + x3, Gamma("log"), frame, weights = w))
  expect_equal(
    hyperparameters(weighted)$dispersion, summary(glm(size ~ x1 + x3, Gamma("log"), frame, weights = w))$dispersion,
    tolerance = 1e-4
  )
})

test_that("the estimate and information are glm()'s, whatever the means, the layout or the dependence", {
  X <- as.matrix(frame[1:3])
  estimate <- function(X, y, family) sparse_coef(quick(flat[[1]], X, y, family = family), "median")[-1]
  reference <- coef(glm(frame$event ~ X, binomial))[-1]
  expect_within(estimate(X + 1e9, frame$event, binomial), reference, 1e-4)
  for (error in c(0, 1e-7)) {
    twins <- suppressWarnings(estimate(cbind(X, copy = X[, 1] + error * sin(1:300)), frame$event, binomial))
    expect_within(twins[1:3] + c(twins[4], 0, 0), reference, 1e-3)
  }
  tiny <- coef(glm(frame$size ~ X, gaussian("log"), control = list(epsilon = 1e-14, maxit = 100)))[-1]
  expect_within(estimate(X, 1e-9 * frame$size, gaussian("log")), tiny, 1e-4)
  # The first step of this model is out of bounds, where glm() asks for a start.
  risks <- glm(frame$event ~ X[, 2], binomial("log"), start = c(-1, 0))
  expect_warning(found <- estimate(X[, 2], frame$event, binomial("log")), class = "balasso_link_warning")
  expect_within(found, coef(risks)[-1], 1e-3)
})

test_that("a sparse matrix stays sparse in a generalised linear model", {
  skip_if_not_installed("Matrix")
  skip_if_not(capabilities("profmem"))
  set.seed(1)
  X <- Matrix::rsparsematrix(20000, 60, 0.05)
  y <- rbinom(20000, 1, plogis(X[, 1]))
  log <- withr::local_tempfile()
  Rprofmem(log, threshold = 2 * prod(dim(X)))
  for (likelihood in c("exact", "approximate")) {
    quick(blasso, X, y, family = binomial, likelihood = likelihood, thin = 1)
  }
  Rprofmem(NULL)
  expect_identical(grep("^[0-9]+ :", readLines(log), value = TRUE), character())
  draws <- function(X) as.matrix(quick(approximate(blasso), X, y, family = binomial))
  expect_equal(draws(X), draws(as.matrix(X)), tolerance = 1e-6)
})

test_that("with lambda near 0 the posterior matches coxph(), with ties, strata and entry times", {
  skip_if_not_installed("survival")
  withr::local_package("survival")
  formulas <- list(
    Surv(time, status) ~ x1 + x3 + f, Surv(time, status) ~ x1 + x2 + strata(f) + offset(0.1 * x3),
    Surv(time / 3, time, status) ~ x1 + x3
  )
  for (formula in formulas) for (fitter in flat) {
    expect_matches_fit(fitter(formula, frame, family = "cox", draws = 2500, seed = 1), coxph(formula, frame))
  }
  fit <- flat[[1]](frame[1:3], Surv(frame$time, frame$status), family = "cox", seed = 1)
  reference <- coxph(Surv(time, status) ~ x1 + x2 + x3, frame)
  expect_equal(
    unname(predict(fit, frame, rule = "median", type = "risk")), unname(predict(reference, frame, type = "risk")),
    tolerance = 1e-4
  )
  bands <- predict(fit, frame[1:5, ], type = "response", interval = "confidence")
  wald <- predict(reference, frame[1:5, ], se.fit = TRUE)
  expect_within(log(bands[, "upr"]), wald$fit + 1.96 * wald$se.fit, 0.03)
  expect_output(print(fit), "Cox model. The likelihood is approximated")
  expect_refused(predict(fit, frame, type = "risk", interval = "prediction"), "cox family")
  expect_refused(blasso(Surv(time, status) ~ x1, frame), "needs `family = \"cox\"`")
  expect_refused(flat[[1]](Surv(time, status) ~ x1 + I(-time), frame, family = "cox"), "separation: `I[(]-time[)]`")
  twins <- suppressWarnings(quick(balasso, Surv(time, status) ~ x1 + I(2 * x1) + x3, frame, family = "cox"))
  expect_within(sum(coef(twins)[1:2] * 1:2), coef(reference)[["x1"]], 0.1)
})

test_that("separation in a Cox model is found for every seed, and a strong predictor is not taken for it", {
  skip_if_not_installed("survival")
  withr::local_package("survival")
  separated <- list(
    Surv(day, status) ~ x + I(-day), Surv(time, status) ~ x + I(-time), Surv(day / 3, day, status) ~ x + I(-day),
    Surv(time, status) ~ x + I(status == 0 & z > 1), Surv(time, status) ~ x + I(rank(time) < 3)
  )
  for (seed in 1:25) {
    set.seed(seed)
    data <- data.frame(x = rnorm(300), z = rnorm(300), status = rbinom(300, 1, 0.8))
    data <- transform(data, time = 5 * rexp(300, exp(0.6 * x)))
    data <- transform(data, day = ceiling(time), status = replace(status, rank(time) < 3, 1))
    for (formula in separated) expect_refused(flat[[1]](formula, data, family = "cox"), "separation: `I[^`]*` predicts")
    data$marker <- log(data$time) + data$z / 20
    strong <- Surv(time, status) ~ x + marker
    fit <- quick(flat[[1]], strong, data, family = "cox")
    expect_equal(sparse_coef(fit, "median"), coef(coxph(strong, data)), tolerance = 1e-3)
  }
})

test_that("the approximate posterior under a real penalty matches quadrature", {
  reference <- glm(event ~ x2, binomial, frame)
  scale <- sd(frame$x2)
  beta <- seq(-3, 3, 0.001)
  lambda <- log_grid(0.001, 100, 400)
  joint <- dnorm(
    beta, coef(reference)[2] * scale, sqrt(vcov(reference)[2, 2]) * scale
  ) * exp(-outer(abs(beta), lambda)) *
    rep(lambda * exp(log_squared_gamma(lambda, 1, 0.01)), each = length(beta))
  expected <- c(sum(joint * beta), sum(joint * beta^2), sum(joint %*% log(lambda))) / sum(joint)
  for (fitter in lapply(c(blasso, balasso), approximate)) {
    fit <- fitter(event ~ x2, frame, family = binomial, lambda = gamma_prior(1, 0.01), draws = 20000, seed = 1)
    expect_means(quadrature_draws(fit, "x2", scale), expected)
  }
})

test_that("predictions come on the link and response scales, with intervals", {
  fit <- flat[[1]](count ~ x1 + offset(log(exposure)), frame, family = poisson, draws = 5000, seed = 1)
  wald <- predict(glm(count ~ x1 + offset(log(exposure)), poisson, frame), frame[1:9, ], se.fit = TRUE)
  link <- predict(fit, frame[1:9, ], interval = "confidence", se.fit = TRUE)
  expect_within(link$fit, wald$fit + outer(wald$se.fit, c(0, -1.96, 1.96)), 0.01)
  expect_within(link$se.fit / wald$se.fit, 1, 0.03)
  response <- predict(fit, frame[1:9, ], type = "response", interval = "confidence")
  expect_within(response / exp(link$fit), 1, 0.01)
  counts <- predict(fit, frame[1:9, ], type = "response", interval = "prediction")
  expect_within(counts[, "upr"], qpois(0.975, response[, "fit"]), 1.01)
  expect_refused(predict(fit, frame, interval = "prediction"), "needs `type = \"response\"`")
  expect_output(print(fit), "Family poisson, log link. The likelihood is approximated")
})

test_that("each response distribution's quantiles invert its density", {
  for (family in list(gaussian(), Gamma(), inverse.gaussian())) {
    distribution <- response_distribution(family_object(check_family(family)), "")
    ends <- distribution$quantile(c(0.1, 0.7), 2, 0.3, 1.5)
    mass <- integrate(function(y) exp(distribution$log_density(y, 2, 0.3, 1.5)), ends[1], ends[2])$value
    expect_equal(mass, 0.6, tolerance = 1e-6)
  }
})

test_that("bad families and responses are refused", {
  expect_refused(blasso(event ~ x1, frame, family = "logistic"), "`family` must be")
  expect_refused(blasso(size ~ x1, frame, family = binomial), "binomial model cannot be fitted")
  expect_refused(blasso(count * (x1 > 0) ~ x1, frame, family = poisson("identity")), "edge of what the identity link")
  expect_refused(blasso(event ~ x1, frame, family = binomial, sigma2 = inv_gamma_prior(1, 1)), "Gaussian family only")
  expect_refused(blasso(gram_stats(frame[1:3], frame$event), family = binomial), "needs the rows")
})

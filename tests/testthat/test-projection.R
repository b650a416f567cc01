tall <- simulate_data(60, c(2, 0, -1, 0, 0.6, 0, 0.4, 0, 0, 0.3), rho = 0.8, seed = 2)
wide <- simulate_data(25, c(2, 0, -1.5, numeric(117)), rho = 0.8, seed = 3)

# The definition, from the draws and lm.wfit(). `flat` names the unpenalised columns.
direct <- function(fit, X, weights = rep(1, nrow(X)), flat = character()) {
  Z <- cbind(1, X[, flat, drop = FALSE])
  free <- setdiff(colnames(X), flat)
  left <- sqrt(weights) * lm.wfit(Z, X[, free], weights)$residuals
  draws <- as.matrix(fit)[, free]
  f <- drop(left %*% colMeans(draws))
  on <- function(columns) {
    if (length(columns)) lm.fit(left[, columns, drop = FALSE], f) else list(residuals = f, coefficients = f[0])
  }
  list(
    sigma2 = mean(as.matrix(fit, "sigma2")),
    V = sum(crossprod(left) * cov(draws)), free = free, loss = function(columns) sum(on(columns)$residuals^2),
    gamma = function(columns) on(columns)$coefficients
  )
}

expect_projection <- function(estimate, exact, tolerance = 0.5, terms = exact$free) {
  kept <- exact$free[estimate[exact$free] != 0]
  expect_equal(estimate[kept], exact$gamma(kept), tolerance = 1e-3, ignore_attr = TRUE)
  expect_lte(exact$loss(kept), tolerance * exact$V)
  own <- split(exact$free, terms)
  sure <- exact$sigma2 * qchisq(1 - 0.05 / length(own), lengths(own))
  inside <- vapply(own, function(columns) all(columns %in% kept), NA)
  without <- vapply(own[inside], function(columns) exact$loss(setdiff(kept, columns)), 0)
  expect_true(all(without > pmin(tolerance * exact$V, exact$loss(kept) + sure[inside])))
  gains <- exact$loss(kept) - vapply(own[!inside], function(columns) exact$loss(c(kept, columns)), 0)
  expect_true(all(gains <= sure[!inside]))
}

test_that("the projection is within its bound, has the sure terms and none to spare, and is least squares", {
  for (data in list(tall, wide)) for (fitter in FITTERS) {
    fit <- suppressWarnings(quick(fitter, data$X, data$y), classes = "balasso_max_size_warning")
    exact <- direct(fit, data$X)
    expect_projection(sparse_coef(fit, "projection"), exact)
    expect_projection(sparse_coef(fit, tolerance = 0.1), exact, 0.1)
    expect_projection(suppressWarnings(sparse_coef(fit, tolerance = 50), classes = "balasso_sparse_warning"), exact, 50)
    expect_equal(mean(predict(fit, rule = "projection")), mean(data$y))
  }
})

test_that("the projection follows weights, unpenalized terms, groups and sufficient statistics", {
  weights <- rep(1:3, 20)
  groups <- c(1, 1, 2, 3, 3, 3, 4, 5, 6, 6)
  for (fitter in list(balasso, blasso, bgmcmc, rjlasso)) {
    stats <- gram_stats(tall$X, tall$y, weights)
    fit <- quick(fitter, stats, groups = groups, unpenalized = "x3")
    exact <- direct(fit, tall$X, weights, "x3")
    estimate <- sparse_coef(fit)
    expect_projection(estimate, exact, terms = groups[-3])
    expect_true(all(tapply(estimate[-1] != 0, groups, mean) %in% 0:1))
    rest <- lm.wfit(cbind(1, tall$X[, 3]), tall$y - tall$X[, -3] %*% estimate[exact$free], weights)
    expect_equal(unname(estimate[c(1, 4)]), as.vector(rest$coefficients))
  }
})

test_that("at small p the projection is the best subset of its size, or nearly", {
  excess <- vapply(1:12, function(seed) {
    data <- simulate_data(40, c(1.5, 0, -1, 0, 0.6, 0, 0.4, 0, 0), rho = 0.8, seed = seed)
    fit <- quick(FITTERS[[1 + seed %% 2]], data$X, data$y)
    exact <- direct(fit, data$X)
    best <- vapply(1:9, function(size) min(combn(exact$free, size, exact$loss)), 0)
    found <- vapply(1:6, function(size) exact$loss(suppressWarnings(selected(fit, size = size))), 0)
    c(length(selected(fit)) - sum(c(exact$loss(character()), best) > exact$V / 2), found / best[1:6])
  }, numeric(7))
  expect_true(all(excess[1, ] %in% 0:1))
  expect_gte(mean(excess[1, ] == 0), 0.9)
  expect_gt(mean(abs(excess[-1, ] - 1) < 1e-3), 0.8)
})

test_that("size gives that many terms, and the default is one of the sizes", {
  withr::local_pdf(NULL)
  fit <- quick(balasso, tall$X, tall$y)
  for (size in 0:10) {
    expect_length(suppressWarnings(selected(fit, size = size), classes = "balasso_sparse_warning"), size)
  }
  expect_equal(sparse_coef(fit, size = length(selected(fit))), sparse_coef(fit))
  expect_equal(sparse_coef(fit, size = 10), coef(fit), tolerance = 0.02)
  curve <- plot(fit, "size")
  exact <- direct(fit, tall$X)
  expect_identical(curve$size[curve$default], length(selected(fit)))
  expect_equal(curve$kept[curve$default], 1 - exact$loss(selected(fit)) / exact$loss(character()))
  expect_equal(curve$loss[1], exact$loss(character()) / exact$V)
  expect_false(is.unsorted(curve$kept))
  expect_refused(selected(quick(blasso, wide$X, wide$y), size = 30), "`size` must be at most 24")
})

test_that("an interaction comes with its main effects at every size", {
  frame <- transform(tall$frame[c(1:4, 11)], y = 3 * x2 * x4 + y / 4)
  fit <- quick(balasso, y ~ .^2, frame, hierarchy = TRUE)
  for (size in c(list(NULL), 1:10)) {
    terms <- suppressWarnings(selected(fit, size = size), classes = "balasso_sparse_warning")
    expect_true(all(unlist(strsplit(terms, ":")) %in% terms))
  }
  expect_true("x2:x4" %in% selected(fit))
})

# A factor of 100 levels with large effects, and columns that are orthogonal to it, to the noise and to each other.
# Each has a sum of squares of 1, so that its coefficient is its z-score.
many_levels <- function() {
  set.seed(4)
  school <- gl(100, 5)
  noise <- rnorm(500)
  X <- qr.Q(qr(cbind(model.matrix(~ school), noise, matrix(rnorm(1500), 500))))[, 102:104]
  data.frame(school, a = X[, 1], b = X[, 2], c = X[, 3], y = 2 * rnorm(100)[school] + noise)
}

test_that("a sure term stays beside a factor of many levels, in any units, unless `size` is given", {
  frame <- transform(many_levels(), y = y + 5.5 * a + b)
  for (fitter in list(balasso, blasso, bgmcmc, bridge)) for (unit in c(1e-4, 1e4)) {
    fit <- quick(fitter, y ~ ., transform(frame, y = unit * y, a = a / unit))
    expect_identical(selected(fit), c("school", "a"))
    expect_identical(selected(fit, size = 1), "school")
    expect_equal(sparse_coef(fit, size = 2), sparse_coef(fit))
    # The bound alone would let it go.
    expect_lt(project_mean(reopen(fit), tagged("size", size = 1))$losses[2], TOLERANCE * fit$selection$spread)
  }
})

test_that("sure terms stay where they cancel, and with what they need", {
  frame <- many_levels()
  pair <- transform(frame, b = a + 0.1 * b, y = y + 5.5 * b)
  expect_identical(selected(quick(bgmcmc, y ~ ., pair)), c("school", "a", "b"))
  needy <- transform(frame, y = y + 5.5 * b)
  expect_identical(selected(quick(bgmcmc, y ~ ., needy, hierarchy = list(b = "a"))), c("school", "a", "b"))
})

test_that("a term is sure by its z-score in every family", {
  set.seed(5)
  X <- ar1_columns(600, 4, 0)
  eta <- 0.4 * X[, 1]
  gamma <- rgamma(600, 50, 50 / exp(eta / 8))
  cases <- list(
    list(rbinom(600, 1, plogis(2 * eta)), family = binomial), list(rpois(600, exp(5 + eta / 12)), family = poisson),
    list(gamma, family = Gamma("log")), list(gamma, family = Gamma("log"), likelihood = "approximate"),
    list(20 * rpois(600, exp(eta)), family = quasipoisson), list(1e3 * (eta + rt(600, 4)), family = student_t()),
    list(rnbinom(600, 2, mu = exp(2 + eta)), family = "negbin")
  )
  if (requireNamespace("survival", quietly = TRUE)) {
    cases <- c(cases, list(list(survival::Surv(rexp(600, exp(eta)), rep(1, 600)), family = "cox")))
  }
  for (case in cases) {
    fit <- do.call(quick, c(list(blasso, X, lambda = 1e-3), case))
    # Under so weak a penalty, each column's posterior standard deviation is its standard error.
    errors <- sqrt(diag(vcov(fit))[colnames(X)])
    expect_equal(fit$selection$unit_error / mean(errors * apply(X, 2, sd)), 1, tolerance = 0.15)
    sure <- colnames(X)[(coef(fit)[colnames(X)] / errors)^2 > qchisq(1 - 0.05 / 4, 1)]
    expect_true("x1" %in% sure)
    expect_identical(suppressWarnings(selected(fit, tolerance = 1e4), classes = "balasso_sparse_warning"), sure)
  }
})

test_that("the sex of a pupil is selected beside 65 schools", {
  skip_if_not_installed("mlmRev")
  fit <- quick(bgmcmc, normexam ~ standLRT + sex + intake + school, mlmRev::Exam)
  expect_identical(selected(fit), c("standLRT", "sex", "intake", "school"))
})

test_that("freq keeps its terms and projects on them, and bfused() keeps its flat runs", {
  for (fitter in FITTERS) {
    fit <- quick(fitter, tall$X, tall$y)
    kept <- names(which(inclusion_probs(fit) >= 0.5))
    expect_identical(selected(fit, "freq"), kept)
    expect_equal(sparse_coef(fit, "freq")[kept], direct(fit, tall$X)$gamma(kept), tolerance = 1e-6)
  }
  steps <- simulate_data(100, rep(c(0, 1, 0), each = 5))
  fused <- sparse_coef(quick(bfused, steps$X, steps$y, standardize = FALSE))[-1]
  expect_true(any(diff(fused) == 0 & fused[-1] != 0))
})

set.seed(1)
sources <- matrix(rnorm(200), 100)
near <- cbind(sources[, rep(1, 6)] + 0.01 * rnorm(600), sources[, 2], matrix(rnorm(500), 100))
colnames(near) <- paste0("x", 1:12)
outcome <- drop(sources %*% c(3, 1)) + rnorm(100)

test_that("an estimate that fits far worse than the posterior mean says why, and the default does not", {
  for (fitter in list(bgmcmc, rjlasso)) {
    fit <- fitter(near, outcome, seed = 1)
    expect_warning(sparse_coef(fit, "freq"), "far worse.*share their inclusion", class = "balasso_sparse_warning")
    expect_warning(selected(fit, size = 0), "`size` is too small", class = "balasso_sparse_warning")
    expect_lt(mean((outcome - expect_silent(predict(fit, rule = "projection")))^2), 1.2)
  }
})

test_that("credible sets gather near copies, and printing and the plot show them", {
  withr::local_pdf(NULL)
  for (fitter in list(balasso, bgmcmc, rjlasso, rsmcmc)) {
    fit <- fitter(near, outcome, seed = 1)
    sets <- credible_sets(fit)
    expect_named(sets, c("terms", "size", "prob", "purity"))
    expect_false(is.unsorted(rev(round(sets$prob, 10))))
    shared <- sets$terms[[which.max(sets$size)]]
    expect_true(list("x7") %in% sets$terms && length(shared) > 2 && all(shared %in% colnames(near)[1:6]))
    expect_equal(min(sets$purity), min(abs(cor(near[, shared]))))
    sure <- if (is_search(fit)) "with +probability +[01][.]" else "% +of +draws"
    expect_match(paste(capture.output(fit), collapse = " "), paste0("x[1-6] are correlated. At least one is.*", sure))
    expect_setequal(with(plot(fit, "inclusion"), term[set %in% which.max(sets$size)]), shared)
    expect_identical(credible_sets(fit, purity = 1)$terms, list("x7"))
    expect_lt(max(credible_sets(fit, level = 0.6)$size), length(shared))
    if (identical(fitter, balasso)) next
    expect_equal(sets$prob[which.max(sets$size)], mean(rowSums(as.matrix(fit, shared) != 0) > 0))
  }
  expect_output(print(credible_sets(bgmcmc(near[, 8:12], outcome, seed = 1))), "No credible set")
})

test_that("arguments out of range are refused by name", {
  fit <- quick(balasso, tall$X, tall$y)
  for (bad in list(-1, 0, NA, "a", c(1, 2), Inf)) expect_refused(sparse_coef(fit, tolerance = bad), "`tolerance`")
  for (bad in list(-1, 11, 2.5, NA)) expect_refused(selected(fit, size = bad), "`size`")
  for (bad in list(0, 1, 95, NA)) expect_refused(credible_sets(fit, level = bad), "`level`")
  for (bad in list(-0.1, 1.1, NA)) expect_refused(credible_sets(fit, purity = bad), "`purity`")
  expect_refused(sparse_coef(fit, "median", size = 2), "are for `rule = \"projection\"`")
  expect_refused(credible_sets(quick(blasso, tall$X, tall$y)), "Use balasso")
})

test_that("the refit of a projection also settles where least squares starts it far too sure", {
  data <- simulate_data(40, c(3, 0))
  fit <- quick(blasso, data$X, data$X[, 1] > 0, family = binomial)
  refitted <- function(beta) refit_projections(fit, list(list(beta = beta)))[[1]]$beta
  expect_equal(refitted(c(60, 0)), refitted(c(1, 0)), tolerance = 1e-5)
})

data <- simulate_data(50, c(2, 0, -1, 0, 0.5, 0, 0, 0), seed = 2)
wide <- simulate_data(20, c(2, 0, -1, numeric(45)), seed = 3)

# glmnet divides the squares by n, and rescales the penalty factors to sum to p.
glmnet_solve <- function(data, penalties) {
  fit <- glmnet::glmnet(
    scale(data$X), data$y, lambda = mean(penalties) / length(data$y), penalty.factor = penalties,
    standardize = FALSE, thresh = 1e-22, maxit = 1e7
  )
  as.numeric(fit$beta) / apply(data$X, 2, sd)
}

test_that("sparse solves agree with glmnet under penalty.factor", {
  skip_if_not_installed("glmnet")
  for (data in list(data, wide)) {
    lambda <- exp(sin(seq_len(ncol(data$X))) + 1)
    found <- sparse_coef(quick(balasso, data$X, data$y, lambda = lambda, plugin = "published"), "median")
    expected <- glmnet_solve(data, lambda)
    expect_within(found[-1], expected, 1e-6)
    expect_identical(unname(found[-1] == 0), unname(expected == 0))
    expect_equal(found[[1]], mean(data$y - data$X %*% found[-1]))
  }
})

test_that("all four rules and the probabilities follow from one glmnet solve per draw", {
  skip_if_not_installed("glmnet")
  for (fitter in list(blasso, balasso)) for (plugin in c("mode", "published")) {
    fit <- quietly(
      fitter(data$X, data$y, lambda = gamma_prior(1, 0.02), plugin = plugin, draws = 100, chains = 2, seed = 1)
    )
    scales <- if (plugin == "mode") sqrt(as.matrix(fit, "sigma2")[, 1]) else 1
    penalties <- matrix(as.matrix(fit, "lambda") * scales, 200, 8)
    solves <- t(apply(penalties, 1, glmnet_solve, data = data))
    shares <- colMeans(solves != 0)
    expect_equal(inclusion_probs(fit), shares)
    expect_within(sparse_coef(fit, "bma")[-1], colMeans(solves), 1e-6)
    expect_identical(selected(fit, "freq"), names(which(shares >= 0.5)))
    expect_within(sparse_coef(fit, "median")[-1], glmnet_solve(data, apply(penalties, 2, median)), 1e-6)
    expect_within(sparse_coef(fit, "mean")[-1], glmnet_solve(data, colMeans(penalties)), 1e-6)
    counts <- table(apply(solves != 0, 1, function(model) paste(colnames(solves)[model], collapse = " + ")))
    models <- model_probs(fit, Inf)
    expect_equal(models$prob, as.vector(counts[models$model]) / 200)
    expect_false(is.unsorted(rev(models$prob)))
  }
})

test_that("the fused and elastic-net estimates minimise their written objectives", {
  X <- scale(data$X)
  penalties <- list(
    function(beta, c1, c2, l2) c1 * sum(abs(beta)) + c2 * sum(abs(diff(beta))),
    function(beta, c1, c2, l2) c1 * sum(abs(beta)) + l2 * sum(beta^2) / 2
  )
  set.seed(1)
  for (which in 1:2) {
    fit <- quick(list(bfused, benet)[[which]], X, 5 * data$y)
    draws <- as.data.frame(fit)
    centres <- with(draws, list(median(sqrt(sigma2) * lambda1), median(sqrt(sigma2) * lambda2), median(lambda2)))
    objective <- function(beta) {
      sum((5 * (data$y - mean(data$y)) - X %*% beta)^2) / 2 + do.call(penalties[[which]], c(list(beta), centres))
    }
    best <- sparse_coef(fit, "median")[-1]
    nudged <- replicate(2000, objective(best + 1e-4 * rnorm(1) * (1:8 %in% do.call(seq, as.list(sample(8, 2, TRUE))))))
    expect_gt(min(nudged), objective(best) - 1e-8)
  }
})

test_that("groups vanish whole, interactions need their main effects, and fused neighbours tie, also when p > n", {
  for (data in list(data, wide)) {
    groups <- rep(seq_len(ncol(data$X) / 4), each = 4)
    fits <- list(
      quick(balasso, data$X, data$y, groups = groups), quick(blasso, data$X, data$y, groups = groups, lambda = 6)
    )
    for (fit in fits) {
      for (rule in c("freq", "median", "mean")) {
        nonzero <- tapply(suppressWarnings(sparse_coef(fit, rule), "balasso_sparse_warning")[-1] != 0, groups, mean)
        expect_true(all(nonzero %in% 0:1) && (nonzero[1] == 1 || rule == "mean"))
      }
    }
    fused <- sparse_coef(quick(bfused, data$X, data$y, lambda1 = 1, lambda2 = 8, standardize = FALSE), "median")[-1]
    expect_true(any(diff(fused) == 0 & fused[-1] != 0))
    expect_true(any(sparse_coef(quick(benet, data$X, data$y, lambda1 = 8), "median") == 0))

    frame <- transform(data$frame[c(1:7, ncol(data$frame))], y = y + 3 * x2 * x4)
    fit <- quick(balasso, y ~ .^2, frame, hierarchy = TRUE, lambda = gamma_prior(0.1, 0.01))
    supports <- c(
      strsplit(model_probs(fit, Inf)$model, " + ", fixed = TRUE),
      lapply(c("freq", "median", "mean"), selected, fit = fit)
    )
    expect_true(all(vapply(supports, function(terms) all(unlist(strsplit(terms, ":")) %in% terms), NA)))
    expect_true(any(grepl(":", unlist(supports))))
  }
})

test_that("a factor or a basis is one group, and groups can be given", {
  frame <- transform(data$frame, f = gl(5, 10))
  expect_named(inclusion_probs(quick(balasso, y ~ poly(x1, 3) + f, frame)), c("poly(x1, 3)", "f"))
  expect_named(inclusion_probs(quick(blasso, y ~ x1 + f + x2, frame, groups = c("a", "b", "a"))), c("a", "b"))
  expect_length(inclusion_probs(quick(balasso, y ~ f, frame, groups = 1:4)), 4)
  expect_refused(blasso(data$X, data$y, groups = 1:3), "one label for each of the 8 columns")
})

test_that("a hierarchy is the same from a formula, from names and from a list, and bad ones are refused", {
  from_formula <- quick(balasso, y ~ x1 * x3, data$frame, hierarchy = TRUE)
  X <- model.matrix(y ~ x1 * x3, data$frame)[, -1]
  expect_equal(as.matrix(quick(balasso, X, data$y, hierarchy = TRUE)), as.matrix(from_formula))
  expect_equal(as.matrix(quick(balasso, X, data$y, hierarchy = list(`x1:x3` = c("x1", "x3")))), as.matrix(from_formula))
  expect_equal(hyperparameters(from_formula), list(rate = 0.01 / 49^2))
  chain <- quick(balasso, data$X[, 1:3], data$y, hierarchy = list(x3 = "x2", x2 = "x1"))
  expect_identical(unpack_sets(chain$sampler$units), list(1:3, 2:3, 3L))
  expect_refused(
    balasso(data$X, data$y, hierarchy = list(x1 = "x2", x2 = "x3", x3 = "x1")), "cycle through `x1`, `x2`, `x3`"
  )
  expect_refused(balasso(data$X, data$y, hierarchy = list(x1 = "z2")), "`z2`, which is not a term")
  expect_refused(balasso(X, data$y, hierarchy = TRUE, unpenalized = "x1:x3"), "must be too")
})

test_that("lambda is matched to terms by name, and estimates stay finite for null predictors", {
  lambda <- setNames(1:8, colnames(data$X))
  expect_identical(
    as.matrix(quick(balasso, data$X, data$y, lambda = rev(lambda))),
    as.matrix(quick(balasso, data$X, data$y, lambda = 1:8))
  )
  expect_refused(balasso(data$X, data$y, lambda = 1:3), "each of the 8 terms")
  for (method in c("em", "sa")) for (data in list(data, wide)) {
    fit <- quick(balasso, data$X, data$y, lambda = method)
    expect_true(all(is.finite(hyperparameters(fit)$trace)))
    expect_identical(names(which.min(hyperparameters(fit)$lambda)), "x1")
    expect_false("lambda[x1]" %in% colnames(as.matrix(fit)))
  }
})

test_that("a solve with groups reaches least squares when large coefficients nearly cancel", {
  for (seed in 1:20) {
    set.seed(seed)
    frame <- data.frame(f = gl(2, 100), day = 18700 + sample(50, 200, TRUE))
    frame$y <- (frame$day - 18725) / 20 + rnorm(200)
    fit <- quick(blasso, y ~ f + day + 0, frame, lambda = 1e-7)
    expect_equal(sparse_coef(fit, "median"), coef(lm(y ~ f + day + 0, frame)), tolerance = 1e-3)
  }
})

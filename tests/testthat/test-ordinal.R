skip_if_not_installed("MASS")

ratings <- function(n = 80, cutpoints = c(-1, 0.5, 2), seed = 3) {
  set.seed(seed)
  data <- data.frame(a = rnorm(n, 5), b = rnorm(n), g = gl(3, 1, n, c("u", "v", "w")), o = runif(n))
  classes <- findInterval(1.2 * (data$a - 5) + rlogis(n), cutpoints)
  cbind(data, y = ordered(classes, 0:length(cutpoints), LETTERS[0:length(cutpoints) + 1]))
}
rated <- function(data, ..., fitter = blasso) quick(fitter, y ~ a + b + g, data, family = "ordinal", ...)
data <- ratings()
fit <- rated(data, unpenalized = "b")

test_that("a lasso, the adaptive lasso and both searches agree with quadrature", {
  skip_on_cran()
  set.seed(8)
  X <- scale(ar1_columns(24, 2, 0.6)) + rep(c(0.4, 0), each = 24)
  y <- findInterval(0.9 * X[, 1] + rlogis(24), c(-0.4, 1.2)) + 1
  w <- rep(1:2, 12)
  cutpoints <- expand.grid(first = seq(-3, 1.8, 0.3), width = exp(seq(-1, 1.6, 0.2)))
  others <- data.frame(`cutpoint[1|2]` = cutpoints$first, `cutpoint[2|3]` = rowSums(cutpoints), check.names = FALSE)
  log_lik <- function(eta, at) {
    ends <- c(-Inf, at[[1]], at[[2]], Inf)
    below <- function(ends) 1 / (1 + exp(eta - ends))
    drop(w %*% log(pmax(below(ends[y + 1]) - below(ends[y]), 1e-300))) + log(at[[2]] - at[[1]])
  }
  shares <- tapply(w, y, sum) / sum(w)
  case <- list(
    family = "ordinal", X = X, y = factor(y), log_lik = log_lik, others = others,
    information = w * (1 - sum(shares^3)) / 3, extra = list(weights = w)
  )
  grid <- exact_grid(case)
  priors <- exact_priors()
  for (name in grep("^[a-z]+$", names(priors), value = TRUE)) expect_exact(case, grid, priors[[name]], name, 1000)
})

test_that("at a negligible penalty each link gives the fit of polr(), with weights and an offset", {
  homes <- transform(MASS::housing, Freq = 10 * Freq, o = 3 + sin(seq_len(72)) / 2, far = 20 + as.integer(Infl))
  for (link in c("logit", "probit", "cloglog")) {
    formula <- Sat ~ far + Type + Cont + offset(o)
    reference <- MASS::polr(
      formula, homes, Freq, c(0.5, 0, 0, 0, 0, 13, 14), method = sub("logit", "logistic", link), Hess = TRUE,
      control = list(reltol = 1e-14)
    )
    own <- unshrunk(formula, homes, weights = homes$Freq, family = ordinal(link))
    draws <- as.matrix(own)
    errors <- sqrt(diag(vcov(reference)))
    expect_means(t(t(draws) / errors), c(coef(reference), reference$zeta) / errors, link, 0.05)
    expect_within(apply(draws, 2, sd) / errors, 1, 0.2)
    expect_within(fitted(own), fitted(reference), 0.003)
  }
})

test_that("two classes give the logistic posterior, and the reverse order its mirror image", {
  two <- transform(data, y = factor(y > "B"))
  logistic <- as.matrix(quick(blasso, y ~ a + b + g, two, family = binomial))
  expect_means(as.matrix(rated(two)), cbind(logistic[, -1], -logistic[, 1]))
  reversed <- rated(transform(data, y = factor(y, rev(levels(y)))), unpenalized = "b")
  expect_means(as.matrix(fit)[, -5], -as.matrix(reversed)[, c(1:4, 8:6)])
})

test_that("the response must be a factor of a few classes", {
  expect_refused(rated(transform(data, y = as.character(y))), "order is unknown")
  expect_refused(rated(transform(data, y = as.integer(y))), "ordered[(][)]")
  expect_refused(rated(transform(data, y = factor(round(a, 2)))), "measurement or an ID")
  expect_refused(rated(data[data$y == "A", ]), "constant")
  expect_refused(rated(data, likelihood = "approximate"), "needs `likelihood = \"exact\"`")
  expect_refused(blasso(y ~ a, data), "4 categories.*\"multinomial\".*`family = \"ordinal\"`")
  expect_refused(blasso(y ~ a, data, family = binomial), "4 categories")
  expect_refused(gram_stats(data[1:2], data$y), "4 categories")
  expect_refused(ordinal("inverse"), "must be one of")
})

test_that("a class without rows is dropped, and rare or separated classes are fitted", {
  expect_warning(absent <- rated(data[data$y != "B", ]), "no rows in \"B\"", class = "balasso_class_warning")
  expect_warning(weightless <- rated(data, weights = as.numeric(data$y != "B")), "no rows in \"B\"")
  expect_identical(colnames(as.matrix(absent, "cutpoint")), c("cutpoint[A|C]", "cutpoint[C|D]"))
  expect_means(as.matrix(weightless, "cutpoint"), as.matrix(absent, "cutpoint"))
  expect_identical(levels(predict(absent, type = "class")), levels(data$y))
  separated <- transform(data, y = cut(a, quantile(a, 0:3 / 3), include.lowest = TRUE))
  expect_gt(mean(predict(rated(separated, fitter = balasso), type = "class") == separated$y), 0.95)
})

test_that("predictions follow from the draws", {
  draws <- as.matrix(fit)
  eta <- tcrossprod(draws[, 1:4], model.matrix(fit))
  second <- plogis(draws[, "cutpoint[B|C]"] - eta) - plogis(draws[, "cutpoint[A|B]"] - eta)
  expect_named(coef(fit), c("a", "b", "gv", "gw"))
  expect_equal(predict(fit), colMeans(eta))
  expect_class_predictions(fit, data, second)
  expect_within(rowSums(fitted(fit)), 1, 1e-12)
  for (rule in c("projection", "median")) expect_within(predict(fit, rule = rule, type = "response"), fitted(fit), 0.15)
  far <- predict(fit, transform(data[1:3, ], a = c(NA, -1e4, 1e4)), type = "response")
  expect_equal(unname(far), rbind(NA, c(1, 0, 0, 0), c(0, 0, 0, 1)))
  expect_refused(predict(fit, type = "response", interval = "prediction"), "no prediction interval")
  expect_refused(residuals(fit, "partial"), "has classes")
  expect_within(colMeans(predict(fit, type = "terms")), 0, 1e-12)
  expect_output(print(fit), "odds ratio.*each cutpoint: A[|]B")
  expect_output(print(summary(fit)), "cutpoint[C|D]", fixed = TRUE)
  expect_same_draws(quietly(resume(fit, 50)), quietly(blasso(
    y ~ a + b + g, data, family = "ordinal", unpenalized = "b", seed = 1, draws = 250, warmup = 200, chains = 2,
    thin = 2
  )))

  skip_if_not_installed("rstantools")
  expect_class_draws(fit, data, second)
  expect_refused(rstantools::log_lik(fit, data, y = as.integer(data$y)), "names the classes")
})

test_that("random intercepts take up the differences between groups", {
  set.seed(2)
  clustered <- data.frame(x = rnorm(240), g = gl(12, 20))
  effects <- 1.5 * scale(rnorm(12))[, 1]
  clustered$y <- cut(clustered$x + effects[clustered$g] + rlogis(240), c(-Inf, -1, 1, Inf))
  mixed <- quick(balasso, y ~ x + (1 | g), clustered, family = "ordinal")
  draws <- as.matrix(mixed, c("x", "cutpoint", "sd"))
  expect_within((colMeans(draws) - c(1, -1, 1, 1.5)) / apply(draws, 2, sd), 0, 3)
  expect_gt(cor(tapply(fitted(mixed)[, 3], clustered$g, mean), effects), 0.8)
})

test_that("kfold() keeps a class of one row in every refit", {
  skip_if_not_installed("loo")
  rare <- rated(data[data$y != "D" | !duplicated(data$y), ])
  result <- with_warnings(loo::kfold(rare, K = 2))
  expect_match(result$messages, "One fold has all rows of \"D\"", all = FALSE)
  expect_equal(nrow(result$value$pointwise), nobs(rare) - 1)
  expect_true(all(is.finite(result$value$pointwise)))
})

test_that("imputations are pooled", {
  skip_if_not_installed("mice")
  holes <- data
  holes$b[1:5] <- NA
  holes$y[6:8] <- NA
  pooled <- rated(mice::mice(holes, 2, "sample", maxit = 1, printFlag = FALSE, seed = 1), unpenalized = "b")
  expect_within(fitted(pooled), fitted(fit), 0.2)
  expect_within(rowSums(residuals(pooled)), 0, 1e-12)
})

test_that("augment() and emmeans give the classes and the linear predictor", {
  skip_if_not_installed("generics")
  table <- generics::augment(fit, interval = "confidence")
  expect_equal(table$.upper.C, unname(predict(fit, type = "response", interval = "confidence")[, "C", "upr"]))
  expect_equal(as.character(table$y), as.character(data$y))
  skip_if_not_installed("emmeans")
  differences <- summary(pairs(emmeans::emmeans(fit, "g", type = "response")))
  expect_equal(differences$estimate[1], -median(as.matrix(fit, "gv")))
  chances <- summary(emmeans::emmeans(fit, ~ y | g, mode = "prob"), point.est = mean)
  grid <- data.frame(a = mean(data$a), b = mean(data$b), g = levels(data$g))
  expect_equal(chances$prob, as.vector(t(predict(fit, grid, type = "response"))))
  cells <- subset(transform(data, h = factor(b > 0)), g != "u" | b > 0)
  crossed <- suppressWarnings(quick(blasso, y ~ g * h, cells, family = "ordinal"), classes = "balasso_warning")
  expect_identical(is.na(summary(emmeans::emmeans(crossed, c("g", "h")))$emmean), 1:6 == 1)
})

test_that("emmeans gives the latent means of polr()", {
  for (package in c("emmeans", "MASS")) skip_if_not_installed(package)
  houses <- MASS::housing
  own <- blasso(Sat ~ Infl + Cont, houses, weights = Freq, family = "ordinal", lambda = 1e-6, seed = 1, cores = 1)
  reference <- MASS::polr(Sat ~ Infl + Cont, houses, weights = Freq, Hess = TRUE)
  expected <- summary(emmeans::emmeans(reference, "Infl"))
  means <- emmeans::emmeans(own, "Infl")
  expect_within((summary(means)$emmean - expected$emmean) / expected$SE, 0, 0.15)
  expect_within(summary(means, frequentist = TRUE)$SE / expected$SE, 1, 0.1)
})

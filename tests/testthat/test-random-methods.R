# Twelve groups with correlated intercepts and slopes, crossed with five raters.
set.seed(1)
frame <- data.frame(
  x = rnorm(120, 1, 2), w = rnorm(120), g = gl(12, 10, labels = LETTERS[1:12]), h = rep(1:5, 24),
  f = factor(sample(c("p", "q"), 120, TRUE))
)
intercepts <- rnorm(12, sd = 2)
slopes <- 0.3 * intercepts + rnorm(12, sd = 0.3)
frame$y <- with(frame, 1 + x + intercepts[g] + slopes[g] * x + rnorm(5)[h] + rnorm(120, sd = 0.5))
fit <- quick(balasso, y ~ x + w + f + (x | g) + (1 | h), frame)
X <- as.matrix(frame[c("x", "w")])

# The linear predictor of each draw, from the draws by their names.
by_hand <- function(fit, rows, random = TRUE) {
  draws <- as.matrix(fit, random = TRUE)
  fixed <- tcrossprod(draws[, names(coef(fit))], model.matrix(~ x + w + f, rows))
  if (!random) return(unname(fixed))
  effect <- function(pattern, levels) draws[, sprintf(pattern, levels)]
  slope <- sweep(effect("ranef[g:%s,x]", rows$g), 2, rows$x, "*")
  unname(fixed + effect("ranef[g:%s]", rows$g) + slope + effect("ranef[h:%s]", rows$h))
}

test_that("predictions include the effects of each row, unless `re.form` leaves them out", {
  eta <- by_hand(fit, frame)
  expect_equal(unname(linpred_draws(fit, NULL, NULL)), eta)
  expect_equal(unname(fitted(fit)), colMeans(eta))
  expect_equal(unname(residuals(fit)), frame$y - colMeans(eta))
  expect_lt(sd(residuals(fit)), 0.6)
  rows <- c(77, 3, 118)
  new <- transform(frame[rows, ], g = as.character(g), h = as.double(h))
  found <- predict(fit, new, interval = "confidence")
  expect_equal(unname(found), cbind(colMeans(eta), column_quantiles(eta, c(0.025, 0.975)))[rows, ])
  fixed <- colMeans(by_hand(fit, frame, FALSE))
  expect_equal(unname(predict(fit, frame[c("x", "w", "f")], re.form = NA)), fixed)
  expect_equal(unname(fitted(fit, re.form = ~0)), fixed)
  expect_equal(predict(fit, rule = "projection") - predict(fit, rule = "projection", re.form = NA), fitted(fit) - fixed)
  expect_lt(sd(simulate(fit, seed = 1)[[1]] - frame$y), 1)
  expect_gt(sd(simulate(fit, seed = 1, re.form = NA)[[1]] - frame$y), 2)
  holed <- predict(fit, transform(new, g = replace(g, 2, NA)), interval = "confidence")
  expect_equal(holed, replace(found, row(found) == 2, NA))
  expect_length(predict(fit, frame[0, ]), 0)
  expect_refused(predict(fit, frame[c("x", "w", "f", "h")]), "no column `g`.*re.form = NA")
  expect_refused(predict(fit, re.form = ~ (1 | g)), "`re.form` must be")
})

test_that("a new level is named, or gets fresh effects with the covariance of each draw", {
  new <- data.frame(x = c(0, 1, 0, 0), w = 0, f = factor("p", c("p", "q")), g = c("new", "new", "other", "A"), h = 1)
  expect_refused(predict(fit, new), "`g` has the new level \"new\", \"other\".*allow_new_levels")
  seed <- .Random.seed
  eta <- linpred_draws(fit, new, NULL, allow_new_levels = TRUE)
  expect_identical(.Random.seed, seed)
  expect_equal(unname(linpred_draws(fit, new[2, ], NULL, 5:9, allow_new_levels = TRUE)[, 1]), eta[5:9, 2])
  expect_equal(eta[, 4], by_hand(fit, new[c(4, 4), ])[, 1])
  draws <- as.matrix(fit, random = TRUE)
  fresh <- eta - by_hand(fit, new, FALSE) - draws[, "ranef[h:1]"]
  first <- fresh[, 1] / draws[, "sd[g]"]
  rho <- draws[, "cor[g:(Intercept),x]"]
  second <- ((fresh[, 2] - fresh[, 1]) / draws[, "sd[g:x]"] - rho * first) / sqrt(1 - rho^2)
  normals <- cbind(first, second, fresh[, 3] / draws[, "sd[g]"])
  expect_within(apply(normals, 2, sort), rep(qnorm(ppoints(400)), 3), 1e-6)
  expect_within(cor(normals), diag(3), 4 / sqrt(400))
  point <- predict(fit, new, allow_new_levels = TRUE) - predict(fit, new, re.form = NA)
  expect_equal(unname(point[1:3]), rep(mean(draws[, "ranef[h:1]"]), 3))
})

test_that("the factors of the correlation matrices give them back", {
  wanted <- cor(matrix(rnorm(40), 10))
  root <- correlation_roots(t(wanted[effect_pairs(4)]), 4)[1, , ]
  expect_equal(tcrossprod(root), wanted)
})

test_that("new rows take the coding that the random terms had in the fit", {
  coded <- quick(blasso, y ~ x + (scale(x) + f | g) + (1 | g:f), frame)
  expect_equal(predict(coded, droplevels(frame[17, ])), fitted(coded)[17])
  expect_equal(colnames(as.matrix(coded, "cor")), colnames(spread_draws(coded, 1)$cor))
  effects <- c("(Intercept)", "scale(x)", "fq")
  pairs <- matrix(effects[effect_pairs(3)], 3)
  expect_equal(colnames(as.matrix(coded, "cor")), sprintf("cor[g:%s,%s]", pairs[, 1], pairs[, 2]))
  expect_refused(predict(coded, transform(frame, f = "z")), "`f` has the new level \"z\"")
})

test_that("`random` beside (X, y) is the formula's intercepts, in every fitting function", {
  for (fitter in ALL_FITTERS[names(ALL_FITTERS) != "rsmcmc"]) {
    own <- quick(fitter, X, frame$y, random = frame$g, thin = 1)
    expect_true("sd[group]" %in% colnames(as.matrix(own)))
    expect_equal(predict(own, X[8:13, ], random = frame$g[8:13]), fitted(own)[8:13])
  }
  named <- quietly(blasso(X, frame$y, random = frame$g, draws = 20, warmup = 20, thin = 1))
  expect_equal(block_names(named), "g")
  both <- quick(blasso, X, frame$y, random = frame[c("g", "h")])
  expect_identical(as.matrix(both), as.matrix(quick(blasso, y ~ x + w + (1 | g) + (1 | h), frame)))
  expect_equal(predict(both, X, random = frame[c("h", "g")]), fitted(both))
  expect_equal(predict(both, frame), fitted(both))
  expect_refused(predict(both, X), "Give `g`, `h` .* as `random`")
  expect_refused(predict(both, X, random = frame["g"]), "no column `h`")
  expect_refused(predict(fit, frame, random = frame$g), "takes no `random`")
})

test_that("update() keeps, adds and drops random terms", {
  expect_equal(formula(fit), y ~ x + w + f + (x | g) + (1 | h), ignore_attr = TRUE)
  expect_equal(labels(terms(fit)), c("x", "w", "f"))
  first <- quietly(blasso(y ~ . + (1 | g), frame[c("y", "x", "w", "g", "h")], draws = 50, warmup = 50, thin = 1))
  changed <- quietly(update(first, . ~ . - h + (1 | h)))
  expect_equal(list(names(coef(changed)), block_names(changed)), list(c("(Intercept)", "x", "w"), c("g", "h")))
  expect_false(has_random(quietly(update(first, . ~ . - (1 | g)))))
})

test_that("the printout and the summary show the groups and their spread", {
  printed <- capture.output(print(fit))
  expect_lte(length(printed), 24)
  expect_match(paste(printed, collapse = " "), "g \\(12 levels\\), h \\(5 levels\\).*sd\\[g\\].*sd\\[h\\]")
  summarised <- capture.output(print(summary(fit)))
  for (name in c("sd[g]", "sd[g:x]", "cor[g:(Intercept),x]")) expect_true(any(startsWith(summarised, name)))
  expect_true(any(startsWith(summarised, "Not shown: the `lambda` of 3 terms")))
  expect_match(prior_summary.balasso_fit(fit)[["sd[g]"]], "half-t")
})

test_that("the effects' draws come only when asked for, in every format", {
  expect_false(any(startsWith(colnames(as.matrix(fit)), "ranef")))
  names <- colnames(as.matrix(fit, "sd", random = TRUE))
  expect_length(names, 3 + 24 + 5)
  expect_equal(names(as.data.frame(fit, pars = "sd", random = TRUE)), names)
  expect_equal(dimnames(as.array(fit, "sd", random = TRUE))$parameter, names)
  expect_equal(coda::varnames(coda::as.mcmc.list(fit, "sd", random = TRUE)), names)
  expect_refused(as.matrix(quick(blasso, X, frame$y), random = TRUE), "has none")
})

test_that("the plot draws each effect of each level", {
  withr::local_pdf(NULL)
  before <- par("mfrow", "mar")
  drawn <- expect_silent(plot(fit, "random", main = "Effects"))
  expect_identical(par("mfrow", "mar"), before)
  expect_equal(nrow(drawn), 24 + 5)
  own <- drawn[drawn$name == "C" & drawn$effect == "x", ]
  expect_equal(own$median, median(as.matrix(fit, random = TRUE)[, "ranef[g:C,x]"]))
  expect_equal(unique(plot(fit, "random", pars = "h")$group), "h")
  expect_refused(plot(fit, "random", pars = "x"), "grouping factors are `g`, `h`")
  expect_equal(plot(fit, "lambda")$name, c("x", "w", "f"))
})

test_that("at a negligible penalty, estimates and their layout are those of lme4", {
  skip_if_not_installed("lme4")
  formula <- Reaction ~ Days + (Days | Subject)
  theirs <- lme4::lmer(formula, lme4::sleepstudy)
  ours <- blasso(formula, lme4::sleepstudy, lambda = 1e-6, seed = 1)
  expect_within((lme4::fixef(ours) - lme4::fixef(theirs)) / sqrt(diag(as.matrix(vcov(theirs)))), 0, 0.3)
  expect_equal(lme4::fixef(ours, level = 0.9)[, -1], confint(ours, level = 0.9))
  expect_within(fitted(ours), fitted(theirs), 0.2 * sigma(theirs))

  spreads <- lapply(list(ours, theirs), function(fit) as.data.frame(lme4::VarCorr(fit)))
  expect_equal(spreads[[1]][1:3], spreads[[2]][1:3])
  expect_true(all(spreads[[1]]$lower < spreads[[2]]$sdcor & spreads[[2]]$sdcor < spreads[[1]]$upper))
  covariance <- lme4::VarCorr(ours)$Subject
  expect_equal(dimnames(covariance), dimnames(lme4::VarCorr(theirs)$Subject))
  expect_equal(covariance[c(1, 4, 2)], spreads[[1]]$vcov[1:3])
  expect_output(print(lme4::VarCorr(ours)), "Subject.*Days.*Residual")

  expect_equal(dimnames(lme4::ranef(ours)$Subject), dimnames(lme4::ranef(theirs)$Subject))
  effects <- lapply(list(ours, theirs), function(fit) as.data.frame(lme4::ranef(fit)))
  expect_equal(names(effects[[1]]), c(names(effects[[2]]), "lower", "upper"))
  expect_within((effects[[1]]$condval - effects[[2]]$condval) / effects[[2]]$condsd, 0, 0.5)
  draws <- as.matrix(ours, random = TRUE)[, c("ranef[Subject:309]", "ranef[Subject:309,Days]")]
  expect_equal(attr(lme4::ranef(ours)$Subject, "postVar")[, , 2], unname(cov(draws)))
  expect_equal(effects[[1]]$upper[20], quantile(draws[, 2], 0.975, names = FALSE))
})

test_that("two terms of one factor share its table of effects", {
  skip_if_not_installed("nlme")
  split <- quick(blasso, y ~ x + (1 | g) + (0 + x | g), frame)
  expect_named(nlme::ranef(split)$g, c("(Intercept)", "x"))
  expect_named(nlme::VarCorr(split), c("g", "g.1"))
  independent <- nlme::VarCorr(quick(blasso, y ~ x + (x || g), frame))
  expect_equal(attr(independent$g, "correlation"), diag(2), ignore_attr = TRUE)
  expect_refused(nlme::ranef(quick(blasso, X, frame$y)), "has none")
})

test_that("rows are scored under their effects, and whole levels under fresh ones", {
  skip_if_not_installed("loo")
  sigma <- sqrt(as.matrix(fit)[, "sigma2"])
  densities <- dnorm(by_hand(fit, frame), rep(frame$y, each = 400), sigma, log = TRUE)
  expect_equal(unname(log_lik.balasso_fit(fit)), densities)
  expect_equal(unname(log_lik.balasso_fit(fit, frame[5:9, ])), densities[, 5:9])

  by_rows <- quietly(loo::kfold(fit, K = 5))
  expect_within(by_rows$estimates[1, 1], suppressWarnings(loo::loo(fit))$estimates[1, 1], 20)
  by_levels <- quietly(loo::kfold(fit, K = 3, group = "g"))
  folds <- attr(by_levels, "folds")
  expect_equal(sort(unique(c(table(folds, frame$g)))), c(0, 10))
  expect_equal(c(table(folds)), rep(40, 3), ignore_attr = TRUE)
  expect_lt(by_levels$estimates[1, 1], by_rows$estimates[1, 1] - 50)
  alone <- quick(balasso, formula(fit), frame[folds != 2, ], seed = derived_seed(1, 2))
  scores <- log_means(log_lik.balasso_fit(alone, frame[folds == 2, ], allow_new_levels = TRUE))
  expect_equal(by_levels$pointwise[folds == 2, 1], unname(scores))
  expect_refused(loo::kfold(fit, group = "school"), "`group` must be one of \"g\", \"h\"")
})

test_that("effects that explain overdispersion silence its warning", {
  set.seed(2)
  frame$count <- rpois(120, exp(2 + 0.3 * frame$w + intercepts[frame$g] / 2))
  expect_warning(quick(blasso, count ~ w, frame, family = poisson), class = "balasso_overdispersion_warning")
  counts <- expect_silent(quick(blasso, count ~ w + (1 | g), frame, family = poisson))
  expect_gt(cor(fitted(counts), frame$count), 0.9)
  new <- data.frame(w = 0, g = "new")
  typical <- predict(counts, new, type = "response", re.form = NA)
  expect_gt(predict(counts, new, type = "response", allow_new_levels = TRUE), typical)
})

test_that("survival curves carry the frailties", {
  skip_if_not_installed("survival")
  set.seed(3)
  frame$time <- rexp(120, exp(0.5 * frame$w + intercepts[frame$g] / 2))
  cox <- quick(blasso, survival::Surv(time) ~ w + (1 | g), frame, family = "cox")
  new <- data.frame(w = 0, g = LETTERS[c(which.max(intercepts), which.min(intercepts))])
  at <- median(frame$time)
  surviving <- predict(cox, new, type = "survival", times = at)
  typical <- predict(cox, new, type = "survival", times = at, re.form = NA)
  expect_true(surviving[1] < typical[1] && typical[2] < surviving[2])
  expect_equal(c(summary(survival::survfit(cox, new), times = at)$surv), c(surviving))
  expect_gt(survival::concordance(cox)$concordance, survival::concordance(cox, re.form = NA)$concordance + 0.05)
  expect_within(tapply(residuals(cox), frame$g, mean), 0, 0.4)
  skip_if_not_installed("loo")
  expect_true(all(is.finite(quietly(loo::kfold(cox, K = 2, group = "g"))$pointwise)))
})

test_that("each imputation has its own slopes' values, and all the same levels", {
  skip_if_not_installed("mice")
  holed <- transform(frame[c("y", "x", "w", "g")], x = replace(x, c(4, 50, 99), NA))
  imputations <- mice::mice(holed, m = 2, maxit = 1, seed = 1, printFlag = FALSE)
  pooled <- quick(blasso, y ~ x + w + (x | g), imputations)
  eta <- linpred_draws(pooled, NULL, NULL)
  for (number in 1:2) {
    own <- imputation_ids(pooled) == number
    expect_equal(eta[own, ], linpred_draws(pooled, mice::complete(imputations, number), NULL)[own, ])
  }
  expect_equal(fitted(pooled), colMeans(eta))
  expect_equal(fitted(pooled)[1:3], predict(pooled, frame[1:3, ]))
  expect_equal(fitted(pooled, re.form = NA)[1:3], predict(pooled, frame[1:3, ], re.form = NA))
  unknown <- mice::mice(transform(holed, g = replace(g, 1:9 * 13, NA)), 2, "sample", seed = 1, printFlag = FALSE)
  expect_refused(blasso(y ~ x + (1 | g), unknown), "differ in the levels of `\\(1 \\| g\\)`")
  skip_if_not_installed("loo")
  expect_true(all(is.finite(quietly(loo::kfold(pooled, K = 2, group = "g"))$pointwise)))
})

test_that("the tidiers and emmeans work, and partners that cannot take random effects say so", {
  for (package in c("generics", "emmeans")) skip_if_not_installed(package)
  expect_equal(generics::tidy(fit)$term, names(coef(fit)))
  spreads <- generics::tidy(fit, effects = "ran_pars", conf.int = TRUE)
  expect_equal(spreads$estimate, summary(fit)[spreads$term, "mean"])
  expect_equal(nrow(generics::tidy(fit, effects = "ran_vals")), 24 + 5)
  augmented <- generics::augment(fit)
  expect_equal(augmented[names(frame)], frame, ignore_attr = TRUE)
  expect_equal(augmented$.fitted, unname(fitted(fit)))
  grid <- data.frame(x = mean(frame$x), w = mean(frame$w), f = factor(c("p", "q")))
  expect_equal(summary(emmeans::emmeans(fit, "f"))$emmean, apply(by_hand(fit, grid, FALSE), 2, median))
  medians <- function(...) get_predict.balasso_fit(fit, get_data.balasso_fit(fit), ...)$estimate
  expect_equal(medians(), apply(by_hand(fit, frame), 2, median))
  expect_equal(medians(re.form = NA), apply(by_hand(fit, frame, FALSE), 2, median))
  expect_refused(get_refmodel.balasso_fit(fit), "projpred cannot take .* random effects")
  expect_refused(caret_model()$fit(X, frame$y, NULL, random = frame$g), "caret cannot")
  expect_refused(connectivity(X, random = frame$g), "no random effects")
})

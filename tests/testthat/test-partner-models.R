# Partners that read a fit. Each result is checked against the draws.

set.seed(3)
frame <- data.frame(
  x = rnorm(60), z = runif(60, 1, 3), f = factor(rep(c("lo", "mid", "hi"), 20), c("lo", "mid", "hi")),
  o = ordered(rep(1:4, 15)), flag = rep(c(TRUE, FALSE), each = 30), day = as.Date("2020-01-01") + sample(60)
)
frame$y <- exp(1 + 0.5 * frame$x + 0.6 * (frame$f == "hi") + rnorm(60, sd = 0.3))
frame$event <- factor(ifelse(frame$x + rlogis(60) > 0, "yes", "no"))
frame$count <- rpois(60, frame$z * exp(0.5 + 0.5 * frame$x))
linear <- quick(balasso, log(y) ~ x + f, frame)
logistic <- quick(blasso, event ~ x + f, frame, family = binomial)
grid <- cbind(1, mean(frame$x), c(0, 1, 0), c(0, 0, 1))
eta <- function(fit, x) unname(tcrossprod(as.matrix(fit)[, seq_len(ncol(x))], x))
medians <- function(draws) apply(draws, 2, median)
bounds <- function(draws) quantile(draws, c(0.025, 0.975), names = FALSE)

test_that("terms() and family() are those of glm()", {
  reference <- glm(event ~ x + f, binomial, frame)
  expect_identical(model.matrix(terms(logistic), frame), model.matrix(reference))
  expect_equal(family(logistic), family(reference), ignore_function_env = TRUE)
  expect_identical(family(linear)$family, "gaussian")
  counts <- quick(blasso, count ~ x, frame, family = "negbin")
  expect_equal(family(counts)$variance(2), 2 + 4 / median(as.matrix(counts, "theta")))
  expect_match(family(counts)$family, "^Negative Binomial")
  expect_identical(family(quick(blasso, y ~ x, frame, family = student_t()))$family, "student_t")
  expect_refused(terms(quick(blasso, frame[1:2], frame$y)), "has no formula")
  wide <- simulate_data(20, c(3, numeric(300)))$frame
  expect_identical(labels(terms(quick(bgmcmc, y ~ . - x2, wide))), paste0("x", c(1, 3:301)))
})

test_that("augment() gives the user's variables, also when the data are gone", {
  columns <- c("y", "x", "f", "o", "flag", "day")
  gone <- local({
    lost <- frame
    contrasts(lost$f) <- contr.sum(3)
    quick(blasso, y ~ x * f + o + flag + day, lost, subset = z > 1.5)
  })
  expect_equal(augment.balasso_fit(gone)[columns], frame[frame$z > 1.5, columns], ignore_attr = "row.names")
  expect_equal(augment.balasso_fit(quick(blasso, frame[c("x", "f")], frame$y))[1:3], frame[c("y", "x", "f")])
  expect_identical(augment.balasso_fit(logistic)$event, frame$event)
  changing <- frame
  curved <- quietly(blasso(y ~ poly(z, 2) + f, changing, draws = 50, seed = 1))
  carried <- curved
  curved$input$carriers <- NULL
  expect_identical(augment.balasso_fit(curved)$z, frame$z)
  changing$z <- rev(changing$z)
  expect_identical(augment.balasso_fit(carried)$z, frame$z)
  expect_named(augment.balasso_fit(curved), c("y", names(coef(curved))[-1], ".fitted", ".resid"))
  skip_if_not_installed("emmeans")
  expect_refused(recover_data.balasso_fit(curved), "changed or are gone")
  expect_equal(
    summary(emmeans::emmeans(curved, "f", data = frame))$emmean,
    unname(medians(linpred_draws(curved, data.frame(z = mean(frame$z), f = levels(frame$f)), NULL)))
  )
})

test_that("emmeans gives means and contrasts, on both scales", {
  skip_if_not_installed("emmeans")
  draws <- eta(linear, grid)
  means <- emmeans::emmeans(linear, "f")
  expect_equal(summary(means)$emmean, medians(draws))
  expect_equal(summary(means)$lower.HPD, unname(coda::HPDinterval(coda::mcmc(draws))[, 1]))
  expect_equal(summary(pairs(means))$estimate[2], median(draws[, 1] - draws[, 3]))
  expect_equal(summary(means, type = "response")$response, medians(exp(draws)), tolerance = 1e-5)
  chances <- summary(emmeans::emmeans(logistic, "f", type = "response"))
  expect_equal(chances[[2]], medians(plogis(eta(logistic, grid))), tolerance = 1e-5)
  expect_equal(summary(emmeans::emmeans(linear, "x", nuisance = "f"))$emmean, median(rowMeans(draws)))
  rates <- quietly(blasso(count ~ x + f + offset(log(z)), frame, family = poisson, draws = 100, seed = 1))
  # Versions of emmeans differ in how they average an offset.
  reference <- glm(count ~ x + f + offset(log(z)), poisson, frame)
  shift <- summary(emmeans::emmeans(reference, "f"))$emmean - drop(grid %*% coef(reference))
  expect_equal(summary(emmeans::emmeans(rates, "f"))$emmean, medians(eta(rates, grid)) + shift)
})

test_that("emmeans uses the offset argument and the weights, and gives nothing for an empty cell", {
  for (package in c("emmeans", "MASS")) skip_if_not_installed(package)
  claims <- quietly(blasso(
    Claims ~ Group + Age, MASS::Insurance, family = poisson, offset = log(Holders), draws = 200, seed = 1
  ))
  rate <- function(model) summary(emmeans::emmeans(model, "Group", type = "response"))$rate[1]
  reference <- glm(Claims ~ Group + Age, poisson, MASS::Insurance, offset = log(Holders))
  expect_equal(rate(claims), rate(reference), tolerance = 0.05)
  people <- as.data.frame(Titanic)
  survived <- quietly(blasso(Survived ~ ., people[-5], family = binomial, weights = people$Freq, draws = 200, seed = 1))
  chances <- summary(emmeans::emmeans(survived, "Class", weights = "proportional", type = "response"))
  expect_within(chances[1, 2], 0.55, 0.02)
  holed <- quick(blasso, breaks ~ wool * tension, warpbreaks[-(1:9), ])
  expect_identical(is.na(summary(emmeans::emmeans(holed, ~ wool * tension))$emmean), 1:6 == 1)
  noise <- matrix(rnorm(45 * 50), 45)
  wide <- quick(blasso, breaks ~ wool * tension + ., data.frame(warpbreaks[-(1:9), ], noise))
  expect_identical(is.na(summary(emmeans::emmeans(wide, ~ wool * tension))$emmean), 1:6 == 1)
})

test_that("emmeans gets counterfactual means right or is refused, and a covariance matrix is reported", {
  skip_if_not_installed("emmeans")
  counterfactual <- function() summary(emmeans::emmeans(logistic, "f", counterfactuals = "f"))[[2]]
  if (exists(".cf.refgrid", asNamespace("emmeans"))) {
    expect_refused(counterfactual(), "avg_predictions")
  } else {
    means <- sapply(1:3, function(level) rowMeans(plogis(eta(logistic, cbind(1, frame$x, level == 2, level == 3)))))
    expect_equal(counterfactual(), medians(means))
  }
  expect_warning(emmeans::emmeans(logistic, "f", vcov. = diag(4)), "`vcov.`", class = "balasso_unused_warning")
})

test_that("emmeans gives the hazards of a Cox model", {
  for (package in c("emmeans", "survival")) skip_if_not_installed(package)
  cox <- quick(blasso, survival::Surv(y, count > 0) ~ x + f, frame, family = "cox")
  centred <- sweep(grid[, -1], 2, colMeans(model.matrix(cox)))
  hazards <- summary(emmeans::emmeans(cox, "f", type = "response", data = frame))
  expect_equal(hazards$hazard, medians(exp(eta(cox, centred))), tolerance = 1e-5)
})

test_that("insight and bayestestR read the draws", {
  skip_if_not_installed("bayestestR")
  draws <- as.matrix(logistic)[, 1:4]
  expect_identical(as.matrix(insight::get_parameters(logistic)), draws)
  expect_identical(insight::find_parameters(logistic)$conditional, colnames(draws))
  expect_identical(insight::find_predictors(logistic, flatten = TRUE), c("x", "f"))
  expect_equal(insight::get_intercept(logistic), mean(draws[, 1]))
  expect_equal(insight::get_deviance(linear), sum((log(frame$y) - fitted(linear))^2))
  expect_refused(insight::get_deviance(logistic), "loo")
  info <- insight::model_info(logistic)
  expect_true(info$is_bayesian && info$is_logit && insight::model_info(linear)$is_linear)
  chances <- plogis(eta(logistic, model.matrix(logistic)))
  predicted <- as.data.frame(insight::get_predicted(logistic, ci = 0.95))
  expect_equal(predicted$Predicted, colMeans(chances))
  expect_equal(c(predicted$CI_low[2], predicted$CI_high[2]), bounds(chances[, 2]))
  expect_equal(as.vector(insight::get_predicted(linear, frame[1:2, ], "link")), unname(predict(linear, frame[1:2, ])))
  described <- bayestestR::describe_posterior(logistic, ci = 0.8)
  expect_equal(described$Median, unname(medians(draws)))
  expect_equal(described$CI_high, unname(confint(logistic, level = 0.8)[, 2]))
  expect_equal(described$Rhat, summary(logistic)$rhat[1:4])
  expect_equal(described$ROPE_high[1], 0.1 * pi / sqrt(3))
  expect_output(print(described), "Rhat")
})

test_that("bayestestR compares the draws with a range, and insight makes a grid", {
  skip_if_not_installed("bayestestR")
  inside <- unname(colMeans(abs(as.matrix(logistic)[, 1:4]) <= 0.1 * pi / sqrt(3)))
  expect_equal(bayestestR::rope(logistic, ci = 1)$ROPE_Percentage, inside)
  expect_equal(bayestestR::p_rope(logistic)$p_ROPE, inside)
  expect_equal(bayestestR::rope_range(linear), c(-0.1, 0.1) * sd(log(frame$y)))
  expect_identical(bayestestR::equivalence_test(logistic, c(-50, 50), "x")$ROPE_Equivalence, "Accepted")
  for (formula in c(y ~ x + f, y ~ x + factor(count))) {
    fit <- quietly(blasso(formula, frame, draws = 20, seed = 1))
    for (by in c("all", "x")) {
      expected <- insight::get_datagrid(lm(formula, frame), by)
      found <- insight::get_datagrid(fit, by)
      expect_equal(data.matrix(found[names(expected)]), data.matrix(expected), ignore_attr = TRUE)
    }
  }
})

test_that("mice pools separate fits by Rubin's rules", {
  skip_if_not_installed("mice")
  fits <- with(mice::mice(mice::nhanes, m = 2, maxit = 1, seed = 1, printFlag = FALSE), quick(blasso, bmi ~ age + chl))
  expect_no_warning(pooled <- mice::pool(fits)$pooled)
  expect_equal(pooled$estimate, unname(rowMeans(sapply(fits$analyses, coef))))
})

test_that("marginaleffects takes offsets, weights and a Surv column, and hypotheses() is refused", {
  for (package in c("marginaleffects", "collapse", "survival")) skip_if_not_installed(package)
  rates <- quick(blasso, frame["x"], frame$count, family = poisson, offset = log(frame$z), weights = rep(1:2, 30))
  means <- exp(eta(rates, model.matrix(rates)) + rep(log(frame$z), each = 400))
  expect_equal(marginaleffects::avg_predictions(rates, wts = TRUE)$estimate, median(means %*% rep(1:2, 30)) / 90)
  at <- marginaleffects::predictions(rates, newdata = marginaleffects::datagrid(x = 1, .offset = 0))
  expect_equal(at$estimate, median(exp(eta(rates, cbind(1, 1)))))
  frame$time <- survival::Surv(frame$y, frame$count > 0)
  cox <- quick(blasso, time ~ x + z, frame, family = "cox")
  slopes <- marginaleffects::avg_slopes(cox, type = "link")$estimate
  expect_equal(slopes, unname(medians(as.matrix(cox, c("x", "z")))), tolerance = 1e-6)
  expect_refused(marginaleffects::avg_slopes(cox, newdata = frame, type = "link"), "Surv column `time`")
  expect_refused(marginaleffects::predictions(cox, newdata = frame[1:3, ], type = "link"), "Surv column `time`")
  without <- marginaleffects::avg_slopes(cox, newdata = frame[names(frame) != "time"], type = "link")
  expect_equal(without$estimate, slopes)
  expect_equal(marginaleffects::avg_slopes(cox, type = "lp")$estimate, slopes)
  risks <- exp(scale(model.matrix(cox), scale = FALSE) %*% t(as.matrix(cox, c("x", "z"))))
  expect_equal(marginaleffects::avg_predictions(cox, type = "risk")$estimate, median(colMeans(risks)))
  expect_error(marginaleffects::predictions(cox, type = "survival"), "predict\\(\\) with")
  expect_refused(marginaleffects::hypotheses(linear, "b3 = 0"), "avg_comparisons")
})

test_that("marginaleffects includes the random effects of each row, by either interface", {
  for (package in c("marginaleffects", "collapse")) skip_if_not_installed(package)
  frame$site <- gl(6, 10)
  fits <- list(quick(blasso, y ~ x + (x | site), frame), quick(blasso, frame["x"], frame$y, random = frame["site"]))
  for (fit in fits) {
    by_site <- rowsum(t(posterior_epred.balasso_fit(fit)), frame$site) / 10
    expect_equal(marginaleffects::avg_predictions(fit, by = "site")$estimate, unname(medians(t(by_site))))
  }
  expect_error(suppressWarnings(marginaleffects::predictions(fits[[1]], re_formula = NA)), "`re.form = NA`")
  slopes <- as.matrix(fits[[1]], "x", random = TRUE)
  own <- slopes[, "x"] + rowMeans(slopes[, endsWith(colnames(slopes), ",x]")])
  expect_equal(marginaleffects::avg_slopes(fits[[1]], variables = "x")$estimate, median(own), tolerance = 1e-6)
  expect_refused(marginaleffects::predictions(quick(blasso, frame["x"], frame$y, random = gl(6, 10))), "data.frame")
  expect_refused(blasso(y ~ 1 + (1 | site), frame), "no predictors beside its random effects")
})

test_that("marginaleffects gives posterior intervals", {
  for (package in c("marginaleffects", "collapse")) skip_if_not_installed(package)
  link <- eta(logistic, model.matrix(logistic))
  figures <- function(table) c(table$estimate, table$conf.low, table$conf.high)
  expected <- function(draws) c(median(draws), bounds(draws))
  expect_equal(figures(marginaleffects::avg_predictions(logistic)), expected(rowMeans(plogis(link))))
  slopes <- rowMeans(dlogis(link)) * as.matrix(logistic)[, "x"]
  expect_equal(figures(marginaleffects::avg_slopes(logistic, variables = "x")), expected(slopes), tolerance = 1e-3)
  expect_equal(sort(marginaleffects::avg_slopes(linear)$estimate), unname(sort(medians(as.matrix(linear)[, 2:4]))))
})

test_that("bayesplot checks the predictions and the chains", {
  skip_if_not_installed("bayesplot")
  set.seed(1)
  shown <- bayesplot::pp_check(linear, draws = 5)$data
  set.seed(1)
  expect_equal(sort(shown$value), sort(c(log(frame$y), posterior_predict.balasso_fit(linear, draws = 5))))
  expect_s3_class(bayesplot::pp_check(logistic, "stat_grouped", stat = "mean", group = frame$f), "ggplot")
  expect_refused(bayesplot::pp_check(linear, "nothing"), "`type` must be")
  skip_if_not_installed("loo")
  smoothed <- weights(suppressWarnings(loo::loo(linear, save_psis = TRUE))$psis_object)
  expect_s3_class(suppressMessages(bayesplot::pp_check(linear, "loo_pit_overlay", lw = smoothed)), "ggplot")
  skip_if_not_installed("posterior")
  chains <- as.array(linear)[, , "x"]
  expect_equal(bayesplot::rhat(linear)[["x"]], posterior::rhat(chains), tolerance = 1e-6)
  expect_equal(bayesplot::neff_ratio(linear, "x"), c(x = posterior::ess_bulk(chains) / 400), tolerance = 1e-6)
})

test_that("projpred projects the draws", {
  skip_on_cran()
  skip_if_not_installed("projpred")
  argument <- intersect(c("predictor_terms", "solution_terms"), names(formals(projpred::project)))[1]
  projected <- as.matrix(do.call(projpred::project, c(list(linear, ndraws = 400), setNames("x", argument))))
  least_squares <- qr.coef(qr(cbind(1, frame$x)), t(eta(linear, model.matrix(linear))))
  expect_equal(sort(unname(projected[, 2])), sort(least_squares[2, ]), tolerance = 1e-3)
  search <- function(how, fit, ...) {
    suppressWarnings(how(fit, method = "forward", nclusters = 2, nclusters_pred = 5, verbose = FALSE, seed = 1, ...))
  }
  rates <- quietly(blasso(count ~ f + x, frame, family = poisson, offset = log(z), draws = 100, seed = 1))
  found <- search(projpred::varsel, rates)
  expect_equal(found$summaries$ref$mu, unname(fitted(rates)))
  validated <- search(projpred::cv_varsel, logistic, validate_search = FALSE)
  expect_within(validated$summaries$ref$lppd, suppressWarnings(loo::loo(logistic))$pointwise[, "elpd_loo"], 0.02)
  expect_refused(projpred::get_refmodel(quick(blasso, frame[1:2], frame$y, weights = frame$z)), "`weights`")
})

test_that("projpred takes any names, and refuses a term that depends on the other rows", {
  skip_on_cran()
  skip_if_not_installed("projpred")
  search <- function(fit) {
    suppressWarnings(projpred::varsel(fit, nclusters = 2, nclusters_pred = 5, verbose = FALSE, seed = 1))
  }
  has_ranking <- "ranking" %in% getNamespaceExports("projpred")
  ranked <- function(found) if (has_ranking) projpred::ranking(found)$fulldata else projpred::solution_terms(found)
  spaced <- search(quick(blasso, cbind(`900 nm` = frame$x, `902 nm` = frame$z), frame$y))
  plain <- search(quick(blasso, y ~ x + z, frame))
  expect_identical(ranked(spaced), c("X900.nm", "X902.nm"))
  expect_equal(spaced$summaries$sub[[1]]$mu, plain$summaries$sub[[1]]$mu, ignore_attr = TRUE)
  logged <- projpred::get_refmodel(quick(blasso, y ~ x + log(z), frame), frame)
  expect_identical(ranked(search(logged)), c("x", "log(z)"))
  for (term in c("I(x - mean(x))", "scale(x)", "poly(x, 2)")) {
    fit <- quick(blasso, reformulate(c(term, "z"), "y"), frame)
    expect_error(projpred::get_refmodel(fit), paste0("`", term, "`"), fixed = TRUE, class = "balasso_error")
  }
})

test_that("projpred's folds get the arguments and the variables of the whole", {
  skip_on_cran()
  skip_if_not_installed("projpred")
  fit_to <- function(rows) quick(blasso, event ~ x + log(z), frame[rows, ], family = binomial)
  fold <- fit_to(-(1:20))
  fold$omitted <- 1:20
  reference <- projpred::get_refmodel(fit_to(1:60), frame)
  expect_equal(rowMeans(reference$cvrefbuilder(fold)$mu), unname(fitted(fold)))
  skip_if_not_installed("projpred", "2.9.0")
  folds <- rep(1:2, 30)
  fits <- structure(lapply(1:2, function(k) fit_to(folds != k)), folds = folds)
  expected <- numeric(60)
  for (k in 1:2) expected[folds == k] <- log_means(log_lik.balasso_fit(fits[[k]], frame[folds == k, ]))
  for (latent in c(FALSE, TRUE)) {
    found <- suppressWarnings(suppressMessages(projpred::cv_varsel(
      projpred::get_refmodel(reference$fit, frame, latent = latent), cv_method = "kfold", cvfits = fits,
      nclusters = 1, nclusters_pred = 2, verbose = FALSE, seed = 1
    )))$summaries$ref
    expect_equal((if (latent) found$oscale else found)$lppd, expected)
  }
})

test_that("the partners read fits of format 1", {
  for (package in c("bayesplot", "bayestestR", "emmeans", "survival")) skip_if_not_installed(package)
  for (fit in readRDS(test_path("fixtures", "format-1.rds"))$fits) {
    expect_s3_class(family(fit), "family")
    expect_equal(colMeans(insight::get_parameters(fit)), coef(fit))
    expect_named(bayesplot::rhat(fit), colnames(as.matrix(fit)))
    if (is.null(fit$input[["x"]])) next
    expect_equal(predict(fit, insight::get_data(fit)), predict(fit), ignore_attr = TRUE)
    expect_true(all(is.finite(summary(emmeans::ref_grid(fit))$prediction)))
  }
})

test_that("summary() has the sparse estimate, and prints the penalties only if asked", {
  table <- summary(linear)
  expect_identical(table$sparse, c(unname(sparse_coef(linear)), rep(NA, nrow(table) - 4)))
  expect_no_match(capture.output(table), "lambda[x]", fixed = TRUE)
  expect_output(print(table), "sparse +inclusion.*Not shown: the `lambda` of 2 terms")
  expect_output(print(summary(linear, c("x", "lambda"))), "lambda[x]", fixed = TRUE)
})

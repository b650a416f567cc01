skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata

# Tied start-stop times, in two strata, with weights and an offset.
follow_up <- function(n = 300) {
  set.seed(3)
  data <- data.frame(a = rnorm(n), b = rbinom(n, 1, 0.5), site = c("north", "s"), w = sample(3, n, TRUE), o = runif(n))
  data$start <- sample(0:4, n, TRUE)
  data$stop <- data$start + ceiling(12 * rexp(n, exp(0.7 * data$a - 0.5 * data$b + data$o)))
  data$event <- rbinom(n, 1, 0.8)
  data
}

COX_FORMULAS <- list(
  Surv(stop, event) ~ a + b, Surv(stop, event) ~ a + b + strata(site),
  Surv(start, stop, event) ~ a + b + offset(o), Surv(start, stop, event) ~ a + b + strata(site) + offset(o)
)

# survival's fit, held at given coefficients.
coxph_at <- function(formula, data, coefficients) {
  environment(formula) <- environment()
  survival::coxph(formula, data, weights = data$w, init = coefficients, iter.max = 0, model = TRUE)
}

test_that("curves and residuals are the means of survival's under each draw", {
  data <- follow_up()
  for (formula in COX_FORMULAS) {
    fit <- quietly(blasso(formula, data, weights = w, family = "cox", draws = 3, chains = 1, seed = 1))
    oracles <- apply(as.matrix(fit, c("a", "b")), 1, coxph_at, formula = formula, data = data)
    average <- function(read) Reduce(`+`, lapply(oracles, read)) / 3
    expect_equal(residuals(fit), average(residuals), tolerance = 1e-9)
    curves <- survival::survfit(fit, data[1:3, ])
    for (field in c("n", "time", "n.risk", "n.event", "n.censor", "surv", "cumhaz")) {
      expect_equal(curves[[field]], average(function(cox) survival::survfit(cox, data[1:3, ])[[field]]), label = field)
    }
    times <- c(0.5, 3, 7.5, 1000)
    read <- function(cox) t(matrix(summary(survival::survfit(cox, data[1:3, ]), times, extend = TRUE)$surv, 4))
    expect_warning(found <- predict(fit, data[1:3, ], type = "survival", times = times), "has 1000, but follow-up ends")
    expect_equal(unname(found), average(read))
    expect_warning(sparse <- predict(fit, data[1:3, ], "median", "survival", times = times), "follow-up ends")
    expect_equal(unname(sparse), read(coxph_at(formula, data, sparse_coef(fit, "median"))))
    at_mean <- coxph_at(formula, data, coef(fit))
    fields <- c("concordance", "count", "var")
    expect_equal(survival::concordance(fit)[fields], survival::concordance(at_mean)[fields], ignore_attr = TRUE)
    anew <- survival::concordance(fit, newdata = data, weights = data$w)
    expect_equal(anew[fields], survival::concordance(fit)[fields])
    expect_within(diff(predict(fit, type = "lp")), diff(at_mean$linear.predictors), 1e-9)
  }
})

test_that("at a negligible penalty the bands are survival's intervals", {
  skip_on_cran()
  data <- follow_up(600)
  fit <- quietly(blasso(COX_FORMULAS[[4]], data, family = "cox", lambda = 1e-6, slab_sd = Inf, seed = 1, draws = 2000))
  cox <- survival::coxph(COX_FORMULAS[[4]], data, model = TRUE)
  rows <- data.frame(a = c(0, -2), b = 1, site = c("s", "north"), o = 0.5)
  found <- summary(survival::survfit(fit, rows, conf.int = 0.9), c(4, 8, 15))
  expected <- summary(survival::survfit(cox, rows, conf.int = 0.9, conf.type = "log-log"), c(4, 8, 15))
  for (field in c("surv", "lower", "upper")) expect_within(found[[field]], expected[[field]], 0.008, field)
  expect_within(found$std.err / expected$std.err, 1, 0.07)
  direct <- predict(fit, rows, type = "survival", times = c(4, 8, 15), interval = "c", level = 0.9, se.fit = TRUE)
  expect_equal(c(t(direct$fit[, , "lwr"])), found$lower)
  expect_equal(c(t(direct$se.fit)), found$std.err)
  expect_within(survival::concordance(fit)$concordance, survival::concordance(cox)$concordance, 0.002)
  expect_named(survival::survfit(fit, se.fit = FALSE)$strata, c("north", "s"))
})

test_that("linear predictors that differ by thousands leave the hazard exact", {
  y <- Surv(c(0, 0, 0, 2, 2), c(1, 2, 4, 3, 3), c(1, 1, 1, 1, 0))
  set <- balasso:::risk_sets(list(y = y))[[1]]
  eta <- cbind(c(900, 0, 0, 2000, 2000))
  expect_equal(drop(balasso:::log_denominators(set, eta)), c(900, log(2), 2000 + log(2), 0))
  expect_equal(drop(balasso:::expected_events(set, eta)), c(1, 0.5, 1.5, 0.5, 0.5))
})

test_that("dropped rows, rows of weight 0, strata without events and strata of the response are handled", {
  data <- follow_up(120)
  data$a[2] <- NA
  data$w[3] <- 0
  data[4:6, c("site", "event")] <- list("quiet", 0)
  fit <- unshrunk(COX_FORMULAS[[2]], data, weights = w, family = "cox", na.action = na.exclude)
  without <- unshrunk(COX_FORMULAS[[2]], data[-(2:3), ], weights = w, family = "cox")
  expect_equal(residuals(fit)[-(2:3)], residuals(without))
  expect_equal(unname(residuals(fit)[c(2, 4)]), c(NA, 0))
  found <- predict(fit, type = "survival", times = 5, interval = "confidence")
  expect_equal(unname(found[c(2, 4), 1, ]), rbind(rep(NA, 3), 1))
  expect_equal(predict(fit, data, type = "survival", times = 5, interval = "confidence"), found, ignore_attr = TRUE)
  expect_refused(survival::survfit(fit, data), "missing values in row 2")
  expect_refused(predict(fit, type = "survival"), "needs `times`")
  expect_refused(predict(fit, times = 3), "need `type")
  expect_refused(residuals(fit, "deviance"), "martingale")

  data <- data[-(2:3), ]
  X <- as.matrix(data[c("a", "b")])
  y <- structure(Surv(data$stop, data$event), strata = data$site)
  plain <- unshrunk(X, y, weights = data$w, family = "cox")
  expect_refused(predict(plain, X, type = "survival", times = 5), "give `strata`")
  expect_equal(
    predict(plain, X, type = "survival", times = 5, strata = data$site), predict(without, type = "survival", times = 5)
  )
  expect_equal(dim(survival::survfit(plain, X[1:2, ])), c(strata = 3, data = 2))
})

test_that("the class is the more probable outcome, and other families have a concordance", {
  data <- transform(follow_up(), long = factor(stop > 6, labels = c("short", "long")))
  fit <- unshrunk(long ~ a + b, data, family = binomial)
  oracle <- glm(long ~ a + b, binomial, data)
  rows <- data.frame(a = c(-2, 2, NA), b = 0)
  expected <- factor(ifelse(predict(oracle, rows) > 0, "long", "short"), c("short", "long"))
  expect_equal(predict(fit, rows, type = "class"), expected)
  numbers <- unshrunk(stop > 6 ~ a + b, data, family = binomial)
  expect_equal(unname(predict(numbers, rows, "median", "class")), c(1, 0, NA))
  expect_within(survival::concordance(fit)$concordance, survival::concordance(oracle)$concordance, 0.003)
  expect_refused(predict(fit, type = "class", se.fit = TRUE), "no interval")
  expect_refused(predict(unshrunk(stop ~ a, data), type = "class"), "must be one of")
  expect_refused(survival::survfit(fit), "needs a Cox model")
})

test_that("rows without their stratum get a curve in each, which survival can plot and tabulate", {
  withr::local_pdf(NULL)
  data <- follow_up(60)
  rows <- data.frame(a = c(-1, 1), b = 0:1)
  for (formula in c(COX_FORMULAS[[2]], Surv(stop, event) ~ a + strata(site) + b + strata(start > 2))) {
    fit <- quietly(blasso(formula, data, weights = w, family = "cox", draws = 3, chains = 1, seed = 1))
    curves <- survival::survfit(fit, rows)
    oracles <- apply(as.matrix(fit, c("a", "b")), 1, function(at) survival::survfit(coxph_at(formula, data, at), rows))
    expect_identical(dim(curves), dim(oracles[[1]]))
    expect_equal(sort(curves$surv), sort(Reduce(`+`, lapply(oracles, `[[`, "surv")) / 3))
  }
  expect_no_error(plot(curves, cumhaz = TRUE, conf.int = TRUE))
  expect_no_error(plot(survival::survfit(fit), cumhaz = TRUE))
  expect_identical(curves$newdata, rows)
  if (utils::packageVersion("survival") >= "3.8") {
    expect_equal(summary(curves, times = 5, data.frame = TRUE)$a, rep(rows$a, each = 4))
  }
  expect_refused(survival::survfit(fit, rows["a"]), "no column `b`")
  varying <- quick(blasso, Surv(stop, event) ~ a * strata(site), data, family = "cox")
  expect_refused(survival::survfit(varying, rows), "no column `site`")
})

test_that("an interval that is lost in rounding is named", {
  data <- follow_up(30)
  data[7, c("start", "stop")] <- c(0.3, 0.1 * 3)
  for (likelihood in c("exact", "approximate")) {
    expect_refused(blasso(COX_FORMULAS[[3]], data, family = "cox", likelihood = likelihood), "rounding error, in row 7")
  }
})

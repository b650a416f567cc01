set.seed(1)
frame <- data.frame(
  x = rnorm(60), u = runif(60, 1, 2), f = gl(3, 1, 60, letters[1:3]), o = gl(3, 20, ordered = TRUE),
  text = c("10", "20", "50", "100"), hits = rbinom(60, 10, 0.4)
)
frame$y <- with(frame, x + as.integer(f) + as.numeric(text) / 50 + rnorm(60))
flat <- unshrunk

test_that("formulas that compute on factors and text fit and predict as lm() does", {
  formulas <- list(
    y ~ x + as.integer(f), y ~ x + offset(c(0, 10, 20)[f]), y ~ relevel(f, "b"), y ~ as.numeric(text) + nchar(text),
    y ~ x + I(o >= "2"), y ~ o * x, y ~ f - 1, y ~ factor(text):x
  )
  for (formula in formulas) for (data in list(frame, frame[frame$f != "a", ])) {
    fit <- flat(formula, data)
    reference <- lm(formula, data)
    expect_equal(sparse_coef(fit, "median"), coef(reference), tolerance = 1e-4)
    for (newdata in list(data[1, ], droplevels(data[1, ]), transform(data[1, ], f = as.character(f)))) {
      expect_equal(predict(fit, newdata, rule = "median"), fitted(reference)[1], tolerance = 1e-4)
    }
  }
  expect_refused(blasso(y ~ y + x, frame), "`y` is also on the right")
})

test_that("an offset argument keeps its functions, and adds to the formula's", {
  fit <- local({
    halve <- function(value) value / by
    by <- 2
    flat(y ~ x + offset(x), frame, offset = halve(u))
  })
  expect_equal(predict(fit, frame[1:3, ]), fitted(fit)[1:3])
  expect_equal(predict(fit, frame[1:3, ], offset = frame$u[1:3] / 2), fitted(fit)[1:3])
  expect_refused(predict(flat(y ~ x, frame, offset = frame$u), frame[1:3, ]), "give `offset`")
})

test_that("a formula may be named and come second, and groups may be named", {
  expect_identical(as.matrix(flat(data = frame, formula = y ~ x)), as.matrix(flat(y ~ x, frame)))
  expect_identical(as.matrix(frame |> flat(formula = y ~ x)), as.matrix(flat(y ~ x, frame)))
  grouped <- quick(bgmcmc, y ~ x + u + f, frame, groups = c(f = "B", u = "A", x = "B"))
  expect_identical(
    inclusion_probs(grouped), inclusion_probs(quick(bgmcmc, y ~ x + u + f, frame, groups = c("B", "A", "B")))
  )
  expect_equal(model.matrix(grouped), model.matrix(y ~ x + u + f, frame), ignore_attr = TRUE)
  expect_warning(quick(balasso, y ~ poly(x, 2) + u + x:u, frame, hierarchy = TRUE), "main effect `x`")
})

test_that("binomial trials come from new data, and must be whole", {
  fit <- flat(cbind(hits, 10 - hits) ~ x, frame, family = binomial)
  bands <- function(...) predict(fit, ..., type = "response", interval = "prediction")
  expect_equal(bands(frame), bands())
  expect_equal(bands(frame["x"], weights = 10), bands())
  expect_refused(bands(frame["x"]), "number of trials")
  expect_within(mean(as.matrix(simulate(fit, 200, seed = 1))), mean(frame$hits), 0.15)
  expect_refused(simulate(flat(hits > 4 ~ x, frame, weights = u, family = binomial)), "whole `weights`")
})

test_that("a saved fit predicts without the packages that its formula used", {
  skip_if_not_installed("survival")
  fit <- withr::with_package("survival", flat(Surv(u, hits > 2) ~ x + strata(f), frame, family = "cox"))
  expect_equal(predict(unserialize(serialize(fit, NULL)), frame), predict(fit))
  expect_refused(flat(survival::Surv(u, hits > 2) ~ survival::ridge(x, theta = 1), frame, family = "cox"), "`ridge`")
})

test_that("arguments that would be ignored are refused", {
  fit <- flat(y ~ x, frame)
  expect_refused(coef(fit, s = 0.1), "sparse_coef")
  expect_refused(summary(fit, level = 0.5), "`level` is not an argument")
  expect_refused(log_lik.balasso_fit(fit, y = frame$u), "need `newdata`")
  expect_refused(rsmcmc(y ~ x, frame, family = binomial), "use balasso")
  coded <- factor(frame$hits > 4)
  expect_refused(
    gram_stats(frame$x, coded) + gram_stats(frame$x, relevel(coded, "TRUE")), "code the response differently"
  )
})

test_that("the terms that involve a category are known, also after regrouping", {
  categorical <- function(...) suppressWarnings(flat(...))$input$categorical
  spaced <- cbind(frame, `a b` = frame$o)
  expect_identical(categorical(y ~ x * f + as.integer(o) + `a b`, spaced), c(FALSE, TRUE, FALSE, TRUE, TRUE))
  expect_identical(categorical(frame[c("x", "text")], frame$y), c(FALSE, TRUE))
  expect_identical(categorical(y ~ x + f + o, frame, groups = c("A", "A", "B")), c(FALSE, TRUE))
  expect_identical(categorical(y ~ x + f + o, frame, groups = c(1, 2, 3, 4, 4)), c(FALSE, FALSE, FALSE, TRUE))
})

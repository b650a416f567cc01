withr::local_pdf(NULL)
set.seed(4)
n <- 150
frame <- data.frame(
  x = rnorm(n), z = rexp(n), f = gl(3, 1, n, c("a", "b", "c")), o = ordered(sample(3, n, TRUE)), w = sample(3, n, TRUE)
)
frame$y <- with(frame, sin(x) * (f == "b") + log(z) / 2 + rnorm(n))
frame$x[7] <- NA
ns <- splines::ns
curved <- y ~ ns(x, 3) + log(z) + f
linear <- unshrunk(curved, frame, weights = w, na.action = na.exclude)

test_that("the parts of the terms are those of lm(), glm() and coxph() at a negligible penalty", {
  expect_parts <- function(fit, reference, tolerance) {
    for (newdata in list(NULL, frame[1:9, ])) {
      given <- if (!is.null(newdata)) list(newdata)
      wanted <- do.call(predict, c(list(reference), given, type = "terms", se.fit = TRUE))
      found <- predict(fit, newdata, type = "terms", rule = "median", se.fit = TRUE)
      expect_identical(colnames(found$fit), colnames(wanted$fit))
      expect_equal(as.vector(found$fit), as.vector(wanted$fit), tolerance = tolerance)
      # 400 draws give a standard deviation to about 5%.
      expect_within(na.omit(c(found$se.fit / wanted$se.fit)), 1, 0.25)
      expect_equal(rowSums(found$fit) + attr(found$fit, "constant"), predict(fit, newdata, rule = "median"))
    }
  }
  expect_parts(linear, lm(curved, frame, weights = w, na.action = na.exclude), 1e-4)
  expect_parts(unshrunk(y ~ 0 + z + o, frame), lm(y ~ 0 + z + o, frame), 1e-4)
  binary <- y > 0 ~ poly(z, 2) + f
  # Under the normal approximation, the posterior has the covariance that glm() and coxph() report.
  logistic <- unshrunk(binary, frame, family = binomial, likelihood = "approximate")
  reference <- glm(binary, binomial, frame)
  expect_parts(logistic, reference, 1e-3)
  working <- ((frame$y > 0) - fitted(logistic)) / dlogis(predict(logistic))
  expect_equal(residuals(logistic, "partial")[, "f"], predict(logistic, type = "terms")[, "f"] + working)
  skip_if_not_installed("survival")
  timed <- survival::Surv(exp(-y), w > 1) ~ poly(z, 2) + f
  cox <- unshrunk(timed, frame, family = "cox", likelihood = "approximate")
  expect_parts(cox, survival::coxph(timed, frame, nocenter = NULL), 1e-3)
})

test_that("an interval of a part is that of its draws, with any input", {
  found <- predict(linear, type = "terms", terms = c(3, 2), interval = "confidence", level = 0.8)
  x <- scale(model.matrix(linear), scale = FALSE)
  for (columns in list(f = c("fb", "fc"), "log(z)")) {
    draws <- tcrossprod(as.matrix(linear, columns), x[, columns, drop = FALSE])
    term <- if (length(columns) > 1) "f" else columns
    expect_within(rbind(found$lwr[-7, term], found$upr[-7, term]), apply(draws, 2, quantile, c(0.1, 0.9)), 1e-10)
  }
  data <- simulate_data(40, c(2, 0, -1))
  parts <- function(...) predict(quick(bgmcmc, ...), data$X, type = "terms", se.fit = TRUE)
  expect_equal(parts(gram_stats(data$X, data$y)), parts(data$X, data$y))
  expect_identical(colnames(parts(data$X, data$y, groups = c("a", "b", "a"))$fit), c("a", "b"))
  expect_refused(predict(linear, type = "terms", terms = "log(y)"), "Did you mean `log[(]z")
  expect_refused(predict(linear, terms = "f"), "needs `type")
  expect_refused(predict(linear, type = "terms", interval = "prediction"), "no prediction interval")
})

test_that("termplot() works, also with rows that were excluded", {
  expect_silent(termplot(linear, frame, se = TRUE, partial.resid = TRUE))
  drawn <- termplot(linear, frame, terms = "f", plot = FALSE)
  expect_equal(drawn$f$y, unname(predict(linear, frame[1:3, ], type = "terms")[, "f"]))
})

test_that("a curve is the sum of its terms, whether or not the data are still there", {
  fit <- local({
    gone <- frame
    quick(blasso, y ~ ns(x, 2) * f + z + I(z^2) + o, gone, subset = c(1:140, 1:5), groups = c(1, 2, 3, 3, 3, 1))
  })
  shown <- plot(fit, level = 0.9)
  expect_identical(unique(shown$term), c("z", "o", "x:f"))
  curves <- shown[shown$term == "x:f", ]
  expect_equal(range(curves$x[curves$by == "c"]), with(frame[1:140, ], range(x[f == "c"])))
  rows <- data.frame(x = curves$x, f = curves$by, z = 1, o = "1")
  expect_within(diff(curves$mean - predict(fit, rows)), 0, 1e-10)
  square <- shown[shown$term == "z", ]
  expect_within(diff(square$mean - predict(fit, data.frame(x = 0, f = "a", z = square$x, o = "1"))), 0, 1e-10)
  expect_identical(unique(plot(fit, pars = "x")$term), "x:f")

  shown <- plot(linear, pars = "ns(x, 3)")
  wanted <- predict(linear, data.frame(x = shown$x, z = 1, f = "a"), type = "terms", terms = 1, interval = "confidence")
  expect_equal(c(shown$mean, shown$lower, shown$upper), c(wanted$fit, wanted$lwr, wanted$upr))
})

test_that("a term that is no function of one variable is drawn against itself, or reported", {
  fit <- quick(blasso, y ~ rank(z) + I(z / w) + poly(z, w, degree = 1) + x:w + I(w > 1), frame)
  expect_warning(shown <- plot(fit, "terms"), "No curve can be drawn for `poly", class = "balasso_warning")
  expect_identical(unique(shown$term), c("rank(z)", "I(z/w)", "I(w > 1)", "x:w"))
  expect_identical(unique(shown$by[shown$term == "x:w"]), c("1", "2", "3"))
  expect_identical(plot(quick(blasso, frame[c("z", "f")], frame$y), "terms", "f")$level, c("a", "b", "c"))
})

test_that("the columns of a basis are shown only if they are named", {
  expect_true("mean" %in% names(plot(linear)))
  expect_identical(plot(linear, "intervals")$name, c("log(z)", "fb", "fc"))
  expect_identical(plot(linear, pars = "f")$name, c("fb", "fc"))
  expect_identical(plot(linear, pars = "ns(x, 3)2")$name, "ns(x, 3)2")
  rows <- frame
  fit <- older <- quietly(blasso(y ~ poly(z, 2), rows, draws = 50, seed = 1))
  older$input$carriers <- older$input$blueprint[c("carried", "template")] <- NULL
  expect_equal(plot(older), plot(fit))
})

test_that("inclusion by position shows every term in its place, with its credible set", {
  data <- simulate_data(60, replace(numeric(40), 20, 2), rho = 0.99)
  fit <- quick(bgmcmc, data$X, data$y)
  shown <- plot(fit, "inclusion", along = c(39:1, 1) * 10)
  expect_identical(shown$term[c(1:3, 40)], c("x39", "x40", "x38", "x1"))
  expect_equal(shown$prob, unname(inclusion_probs(fit)[shown$term]))
  expect_setequal(shown$term[shown$set %in% 1], credible_sets(fit)$terms[[1]])
  expect_identical(plot(linear, "inclusion", along = 1:6)$along, c(2, 4, 5.5))
  expect_refused(plot(fit, "inclusion", along = 1:3), "a number for each of the 40 terms")
})

test_that("Schoenfeld residuals are survival's, with ties, strata, weights and start-stop times", {
  skip_if_not_installed("survival")
  strata <- survival::strata
  data <- transform(frame[-7, ], stop = ceiling(8 * pnorm(-y)), event = runif(n - 1) < 0.7, far = 1e4 + z)
  data$start <- floor(data$stop * runif(n - 1))
  formulas <- list(
    survival::Surv(stop, event) ~ x, survival::Surv(start, stop, event) ~ x + far + f + strata(o) + offset(z / 5)
  )
  for (formula in formulas) {
    fit <- quick(blasso, formula, data, family = "cox", weights = w)
    reference <- survival::coxph(formula, data, weights = w, init = coef(fit), iter.max = 0, x = TRUE)
    for (type in c("schoenfeld", "scaledsch")) {
      expect_equal(residuals(fit, type), `attr<-`(residuals(reference, type), "strata", NULL), tolerance = 1e-7)
    }
  }
  expect_refused(plot(linear, "hazards"), "needs a Cox model")
})

test_that("the plot of hazards has the residuals of cox.zph(), and finds an effect that fades", {
  skip_if_not_installed("survival")
  formula <- survival::Surv(time, status) ~ karno + celltype + age
  fit <- quick(blasso, formula, survival::veteran, family = "cox")
  reference <- survival::coxph(formula, survival::veteran, init = coef(fit), iter.max = 0, x = TRUE)
  before <- par(no.readonly = TRUE)
  shown <- split(plot(fit, "hazards"), ~term)
  expect_equal(par(no.readonly = TRUE), before)
  expect_equal(shown$karno$residual, unname(survival::cox.zph(reference)$y[, "karno"]), tolerance = 1e-6)
  expect_lt(shown$karno$upper[1], mean(shown$karno$residual))
  expect_identical(unique(plot(fit, "hazards", "celltype")$term), "celltype")
})

# Columns of every class, in every role, are read as what they mean.

set.seed(1)
frame <- data.frame(x = rnorm(60), count = rpois(60, 40), w = rep(1:3, 20), f = gl(3, 1, 60, c("c", "a", "b")))
frame$y <- round(with(frame, 50 + 3 * x + count + 4 * (f == "a") + rnorm(60, 0, 2)))
point <- function(fit, ...) unname(predict(fit, ..., rule = "median"))

test_that("blank and padded levels leave the order of the others alone", {
  event <- 1 + (frame$x + rnorm(60) > 0)
  for (levels in list(c("control", "case", ""), c("control ", "case"), c("control", " case", " "))) {
    coded <- transform(frame, y = factor(levels[event], levels), f = factor(f, c("c", "", "a", "b")))
    reference <- glm(y ~ x + f, binomial, coded)
    logistic <- function(...) unshrunk(..., family = binomial)
    for (fit in list(logistic(y ~ x + f, coded), logistic(coded[c("x", "f")], coded$y))) {
      expect_equal(sparse_coef(fit, "median"), coef(reference), tolerance = 1e-4)
      expect_output(print(fit), "The event, coded 1, is \"case\", against \"control\"")
    }
  }
  padded <- transform(frame, f = factor(paste0(f, " ")))
  contrasts(padded$f) <- contr.sum(3)
  expect_equal(sparse_coef(unshrunk(y ~ f, padded), "median"), coef(lm(y ~ f, padded)), tolerance = 1e-4)
  expect_warning(unshrunk(y ~ f, padded, subset = f != "a"), "contrasts of `f` are dropped")
})

test_that("a class that stores other values than it means is read in every role", {
  for (package in c("bit64", "haven")) skip_if_not_installed(package)
  whole <- c("count", "w", "y")
  call <- quote(unshrunk(y ~ x + count + offset(w), data, weights = w, offset = count / 2, subset = count > 30))
  plain <- eval(call, list(data = frame))
  plain_xy <- unshrunk(frame[c("x", "count")], frame$y, weights = frame$w, offset = frame$w)
  for (convert in list(bit64::as.integer64, function(x) haven::labelled_spss(x, c(none = -1), na_values = -1), I)) {
    data <- replace(frame, whole, lapply(frame[whole], convert))
    expect_same_draws(eval(call), plain)
    expect_same_draws(with(data, unshrunk(y ~ x + count, weights = w, offset = w)), plain_xy)
    expect_same_draws(unshrunk(data[c("x", "count")], data$y, weights = data$w, offset = data$w), plain_xy)
    expect_same_draws(unshrunk(data$count, data["y"]), unshrunk(frame$count, frame$y))
    expect_equal(gram_stats(data["count"], data$y, data$w)$moments, gram_stats(frame$count, frame$y, frame$w)$moments)
    expect_equal(log_lik.balasso_fit(plain, data), log_lik.balasso_fit(plain, frame))
    expect_equal(point(plain_xy, data, offset = data$w), point(plain_xy))
    expect_equal(series_matrix(data[whole], "Y"), series_matrix(frame[whole], "Y"))
  }
  coded <- transform(frame, count = haven::labelled_spss(replace(count, 2:3, c(99, 950)), NULL, 99, c(900, Inf)))
  expect_refused(unshrunk(coded[c("x", "count")], frame$y), "`count` in rows 2, 3")
  expect_refused(unshrunk(frame$x, coded$count), "`y` is NA.* rows 2, 3")
  expect_refused(unshrunk(frame$x, frame$y, weights = coded$count), "`weights` is missing.* rows 2, 3")
  expect_same_draws(unshrunk(y ~ log(count), coded), unshrunk(y ~ log(count), frame[-(2:3), ]))
  expect_identical(which(is.na(point(plain, coded))), 2:3)
})

test_that("new data in other units are converted or refused", {
  timed <- transform(frame, span = as.difftime(count, units = "days"), day = as.Date("2020-01-01") + w)
  hours <- transform(timed, span = as.difftime(24 * count, units = "hours"))
  instants <- transform(timed, day = as.POSIXct(day))
  fits <- list(
    unshrunk(y ~ span + day, timed), unshrunk(y ~ log(as.numeric(span)) + day, timed),
    unshrunk(y ~ day, timed, offset = span), unshrunk(timed[c("span", "day")], timed$y)
  )
  for (fit in fits) {
    expect_equal(point(fit, hours), point(fit))
    expect_refused(predict(fit, instants), "`day` is of class POSIXct, but was Date")
  }
  vector <- unshrunk(timed$span, timed$y)
  expect_equal(point(vector, hours$span), point(vector))
  expect_refused(predict(unshrunk(y ~ count, frame), data.frame(count = hours$span)), "`count`.*was numeric")
  response <- unshrunk(timed["x"], timed$span)
  expect_equal(log_lik.balasso_fit(response, timed, hours$span), log_lik.balasso_fit(response))
  expect_refused(gram_stats(timed["span"], timed$y) + gram_stats(hours["span"], timed$y), "`span` in different units")
  # A difference of times chooses its units by its smallest value.
  stays <- transform(instants, out = day + 3600 * (count - min(count) + 2)^2)
  stay <- unshrunk(y ~ as.numeric(out - day), stays)
  expect_equal(point(stay, stays[which.max(stays$count), ]), point(stay)[which.max(stays$count)])
})

test_that("a factor is taken as meant, and text is doubted", {
  doses <- transform(Indometh, dose = factor(time), code = factor(c(1:40, 1:26)))
  for (formula in list(conc ~ factor(time), conc ~ dose, conc ~ as.character(time), conc ~ code)) {
    expect_equal(sparse_coef(unshrunk(formula, doses), "median"), coef(lm(formula, doses)), tolerance = 1e-4)
  }
  expect_same_draws(unshrunk(doses["dose"], doses$conc), unshrunk(conc ~ dose, doses))
  commas <- transform(doses, dose = sub(".", ",", time, fixed = TRUE))
  expect_refused(unshrunk(conc ~ dose, commas), "`dose` holds numbers as text")
  expect_warning(unshrunk(conc ~ dose, transform(commas, dose = factor(dose))), "`dose` holds numbers as text")
  expect_length(coef(unshrunk(conc ~ factor(dose), commas)), 11)
  expect_refused(unshrunk(y ~ factor(x), frame), "an ID")
})

test_that("a plain matrix is a term per column, and a basis is one term", {
  data <- simulate_data(60, c(2, 0, -1), seed = 2)
  held <- data.frame(y = data$y, M = I(data$X), z = frame$x, f = frame$f)
  for (fitter in FITTERS) {
    fit <- quick(fitter, y ~ M, held)
    expect_same_draws(fit, quick(fitter, data$X, data$y))
    expect_named(inclusion_probs(fit), paste0("Mx", 1:3))
  }
  terms <- function(...) names(inclusion_probs(unshrunk(...)))
  expect_identical(terms(held[c("M", "f")], held$y), c(paste0("Mx", 1:3), "f"))
  expect_identical(terms(y ~ M * f, held), c(paste0("Mx", 1:3), "f", paste0("Mx", 1:3, ":f")))
  expect_identical(terms(y ~ scale(M) + poly(z, 2), held, subset = -1), c(paste0("scale(M)x", 1:3), "poly(z, 2)"))
  expect_identical(terms(y ~ M + z, held, groups = c("A", "B")), c("A", "B"))
  expect_identical(terms(y ~ M + z, held, groups = c(z = "B", M = "A")), c("A", "B"))
  fit <- quick(balasso, y ~ M + z, held, lambda = c(z = 2, M = 1))
  expect_identical(hyperparameters(fit)$lambda, c(Mx1 = 1, Mx2 = 1, Mx3 = 1, z = 2))
  expect_identical(colnames(as.matrix(fit, "M")), paste0("Mx", 1:3))
  expect_equal(point(fit, list(M = data$X[, 3:1], z = held$z)), point(fit))
  expect_identical(unshrunk(y ~ M + z, held, unpenalized = "M")$columns$flat, 1:3)
  expect_identical(direct_needs(unshrunk(y ~ M * z, held)$input, TRUE)[[6]], c(2L, 4L))
  expect_identical(direct_needs(fit$input, list(M = "z")), list(4L, 4L, 4L, integer()))
})

test_that("a factor response with no family gets a linear fit, and a warning", {
  binary <- transform(frame, y = factor(y > 90, labels = c("low", "high")))
  for (fitter in FITTERS) {
    expect_warning(fit <- quick(fitter, y ~ x, binary), "family = binomial", class = "balasso_family_warning")
    expect_same_draws(fit, quick(fitter, as.integer(y) - 1 ~ x, binary))
  }
  expect_no_warning(unshrunk(y ~ x, binary, family = "gaussian"))
})

test_that("what a formula learned from its rows is applied to new ones", {
  text <- transform(frame, f = as.character(f))
  formulas <- list(
    scale(y) ~ x, I(y / sd(y)) ~ I(x - mean(x)), base::scale(y, TRUE, FALSE) ~ I(scale(x)^2) + poly(count, 2)[, 2],
    y ~ cut(x, quantile(x), include.lowest = TRUE), y ~ relevel(factor(f), "b"), y ~ as.integer(factor(f))
  )
  for (formula in formulas) {
    fit <- unshrunk(formula, text, offset = w / max(w), subset = -60)
    expect_equal(log_lik.balasso_fit(fit, text[1:2, ]), log_lik.balasso_fit(fit)[, 1:2])
  }
  shift <- 10
  shifted <- unshrunk(y ~ log(x + shift), frame)
  expect_equal(point(shifted, cbind(frame, shift = 20)), point(shifted))
})

test_that("a dummy never takes the name of another column", {
  clash <- data.frame(V1 = gl(2, 1, 60, 0:1), V11 = frame$x, y = frame$y)
  for (fit in list(unshrunk(y ~ ., clash), unshrunk(clash[1:2], clash$y))) {
    expect_named(coef(fit), c("(Intercept)", "V1_1", "V11"))
  }
  expect_identical(unshrunk(y ~ ., clash, unpenalized = "V11")$columns$flat, 2L)
  expect_refused(
    unshrunk(V1 == 1 & y > 90 ~ V1 + V11, clash, family = binomial, likelihood = "approximate"), "separation: `V1_1`"
  )
})

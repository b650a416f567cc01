# Kinds of input that users of comparable packages have reported.

set.seed(4)
frame <- data.frame(x = rnorm(48), exposure = runif(48, 1, 3))
frame$count <- rpois(48, frame$exposure * exp(1 + 0.4 * frame$x))
with_text <- function(text, ...) quick(blasso, count ~ x + text, cbind(frame, text = text), ...)

test_that("counts that are not whole have no scores, and the error suggests an offset", {
  for (family in list(poisson, "negbin")) {
    fit <- quick(blasso, count / exposure ~ x, frame, family = family)
    expect_refused(log_lik.balasso_fit(fit), "`count/exposure` is not a whole number.*offset")
    expect_refused(kfold.balasso_fit(fit), "offset")
  }
})

test_that("a row with no exposure has the mean 0", {
  new <- data.frame(x = c(0, 0, NA), exposure = c(0, 1, 0))
  fit <- quick(blasso, count ~ x + offset(log(exposure)), frame, family = poisson)
  plain <- quick(blasso, frame["x"], frame$count, family = poisson, offset = log(frame$exposure))
  for (interval in c("confidence", "prediction")) {
    found <- predict(fit, new, type = "response", interval = interval)
    expect_equal(unname(found[-2, ]), rbind(numeric(3), NA))
    given <- predict(plain, new, type = "response", interval = interval, offset = log(new$exposure))
    expect_equal(given, found, ignore_attr = TRUE)
  }
  expect_identical(unname(predict(fit, new)[1]), -Inf)
})

test_that("dates as text are called dates", {
  for (format in c("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%Y-%m-%d 10:30")) {
    expect_warning(with_text(format(as.Date("2023-01-26") + 0:3, format)), "dates as text.*as.Date")
    expect_refused(with_text(format(as.Date("2023-01-26") + 0:47, format)), "dates as text.*as.Date")
  }
  expect_no_warning(quick(blasso, count ~ x + factor(day), cbind(frame, day = c("2023-01-26", "2023-01-27"))))
})

test_that("a level that is spelt in several ways is named, and two ways to store an accent are one level", {
  expect_warning(with_text(c("South", "SOUTH", "South.", "North")), "South[.]", class = "balasso_levels_warning")
  expect_no_warning(with_text(c("AA", "Aa", "aa", "A+", "A-", "B")))
  whole <- "Z\u00fcrich"
  parted <- "Zu\u0308rich"
  for (as_column in c(identity, factor)) {
    expect_same_draws(with_text(as_column(c("Bern", whole, parted))), with_text(as_column(c("Bern", whole, whole))))
    fit <- with_text(as_column(c("Bern", parted)))
    at <- function(text, ...) predict(fit, data.frame(x = 0, text = text), ...)
    expect_equal(c(at(whole), at(whole, allow_new_levels = TRUE)), rep(at(parted), 2))
  }
})

test_that("a row of units is blamed, also when a blank cell drops it", {
  file <- c("count,x,weight", ",,kg", paste(frame$count, frame$x, round(40 + frame$exposure, 1), sep = ","))
  expect_refused(blasso(count ~ ., read.csv(text = file)), "row 1 is \"kg\". If that is a unit")
})

test_that("an argument of another package gets ours, or no guess", {
  expect_refused(balasso(count ~ x, frame, lower.limits = 0), "no bounds on coefficients")
  expect_refused(balasso(count ~ x, frame, prior_weights = 1), "no prior probability for each term")
  expect_refused(balasso(count ~ x, frame, penalty.factor = 1), "`unpenalized`")
  expect_refused(balasso(count ~ x, frame, type.measure = "mse"), "of this function[.]$")
})

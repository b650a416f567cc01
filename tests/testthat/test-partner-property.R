# At a negligible penalty, a partner gives for a fit what it gives for glm() or coxph(), over offsets, weights, trials,
# empty cells, transformed responses and both interfaces. `make fuzz` runs more cases.
skip_on_cran()
for (package in c("emmeans", "survival")) skip_if_not_installed(package)

random_case <- function(kind, n = 240) {
  data <- data.frame(
    x = rnorm(n), f = factor(sample(c("a", "b", "c"), n, TRUE, 3:1 + 1)), g = factor(sample(c("u", "v"), n, TRUE)),
    z = runif(n, 1, 4), o = runif(n)
  )
  data$w <- if (runif(1) < 0.6) ifelse(data$g == "u", 4, 1) else 1
  plain <- runif(1) < 0.3
  crossed <- !plain & runif(1) < 0.5
  offsets <- c(formula = !plain & runif(1) < 0.4, argument = runif(1) < 0.5) & kind != "logged"
  eta <- 0.4 * data$x + 0.5 * (data$f == "b") - (data$g == "v") + drop(cbind(log(data$z), data$o) %*% offsets)
  data$trials <- ifelse(data$f == "a", 12, 3)
  data$y <- switch(kind,
    linear = eta + rnorm(n), logged = exp(eta + rnorm(n)), counts = rpois(n, exp(1 + eta)),
    trials = rbinom(n, data$trials, plogis(eta - 0.5)), cox = rexp(n, exp(eta))
  )
  if (crossed && kind != "cox" && runif(1) < 0.6) data <- data[data$f != pick("a", "c") | data$g != "u", ]
  if (!plain && runif(1) < 0.3) data$x[1:3] <- NA
  response <- switch(kind,
    logged = quote(log(y)), trials = quote(cbind(y, trials - y)), cox = quote(survival::Surv(y, trials > 0)), quote(y)
  )
  terms <- c("x", if (crossed) "f * g" else "f + g", if (offsets[["formula"]]) "offset(log(z))")
  list(
    data = data, formula = reformulate(terms, response), plain = plain, offset = if (offsets[["argument"]]) quote(o),
    family = switch(kind, counts = "poisson", trials = "binomial", cox = "cox", "gaussian")
  )
}

fit_case <- function(case) {
  data <- case$data
  if (!case$plain) {
    arguments <- list(case$formula, data, weights = quote(w), offset = case$offset)
  } else {
    arguments <- list(data[c("x", "f", "g")], eval(case$formula[[2]], data), weights = data$w)
    arguments$offset <- eval(case$offset, data)
  }
  options <- list(family = case$family, lambda = 1e-6, slab_sd = Inf, draws = 200, chains = 2, seed = 1)
  suppressWarnings(do.call(blasso, c(Filter(length, arguments), options)), classes = "balasso_warning")
}

# The reference, with the offset of the argument moved to the formula: emmeans fails on a glm() that has both.
reference_of <- function(case) {
  data <- na.omit(case$data)
  formula <- `environment<-`(case$formula, environment())
  if (!is.null(case$offset)) formula <- update(formula, ~ . + offset(o))
  if (case$family != "cox") return(eval(bquote(glm(.(formula), .(case$family), data, weights = w))))
  # In a Cox model a weight counts rows.
  data <- data[rep(seq_len(nrow(data)), data$w), ]
  eval(bquote(survival::coxph(.(formula), .(data))))
}

# A median of 400 draws has an error of under a tenth of a standard error, and the posterior is a little skewed.
expect_close <- function(found, expected, errors, label) {
  expect_identical(is.na(found), is.na(expected), label = label)
  expect_lt(max(0, abs(found - expected) / errors, na.rm = TRUE), 0.6, label = label)
}

expect_same_means <- function(fit, reference, label) {
  cox <- inherits(reference, "coxph")
  # Older versions of emmeans lose the weights of a glm().
  for (weights in c("equal", if (!cox && utils::packageVersion("emmeans") >= "2.0") "proportional")) {
    table <- function(model) {
      means <- suppressMessages(emmeans::emmeans(model, "f", weights = weights))
      as.data.frame(if (cox) pairs(means) else means)
    }
    expected <- table(reference)
    expect_close(table(fit)[[2]], expected[[2]], expected$SE, paste(label, "in emmeans,", weights))
  }
}

expect_same_predictions <- function(fit, reference, label) {
  table <- function(model, ...) marginaleffects::avg_predictions(model, by = "f", type = "response", ...)
  expected <- table(reference, newdata = reference$data, wts = "w")
  found <- table(fit, wts = TRUE)
  expect_close(found$estimate, expected$estimate, expected$std.error, paste(label, "in marginaleffects"))
}

test_that("emmeans and marginaleffects agree with glm() and coxph()", {
  kinds <- c("linear", "logged", "counts", "trials", "cox")
  has_effects <- requireNamespace("marginaleffects", quietly = TRUE) && requireNamespace("collapse", quietly = TRUE)
  for (seed in seq_len(as.integer(Sys.getenv("BALASSO_FUZZ_CASES", "1000")) / 100)) {
    set.seed(seed)
    case <- random_case(kinds[seed %% 5 + 1])
    fit <- fit_case(case)
    reference <- reference_of(case)
    expect_same_means(fit, reference, paste("case", seed))
    if (has_effects && inherits(reference, "glm") && !anyNA(coef(reference))) {
      expect_same_predictions(fit, reference, paste("case", seed))
    }
  }
})

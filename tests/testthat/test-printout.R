# What a printout must say without the help page.
flowing <- function(object) gsub(" +", " ", paste(capture.output(print(object)), collapse = " "))
row_of <- function(object, name, last = FALSE) {
  lines <- grep(paste0("^", name, " "), capture.output(print(object)), value = TRUE)
  as.numeric(strsplit(lines[if (last) length(lines) else 1], " +")[[1]][-1])
}
data <- simulate_data(120, c(0.8, 0, -0.5), seed = 3)
frame <- transform(data$frame, twin = x1 + sin(1:120) / 30, w = rep(1:2, 60), count = rpois(120, exp(x1 / 2)))

test_that("a share is never called a probability, and a probability is", {
  lasso <- quick(balasso, y ~ x1 + twin + x2 + x3, frame)
  search <- quick(bgmcmc, y ~ x1 + twin + x2 + x3, frame)
  for (object in list(lasso, summary(lasso), credible_sets(lasso), credible_sets(lasso)[1, ])) {
    expect_match(flowing(object), "share:? of draws")
    expect_no_match(flowing(object), "prob|solves|stands for")
  }
  expect_match(flowing(lasso), "x1, twin are correlated. At least one is selected in [0-9]+% of draws")
  expect_match(flowing(search), "x1, twin are correlated. At least one is in the model, with probability 1.00")
  for (object in list(search, summary(search), credible_sets(search))) {
    expect_match(flowing(object), "posterior probability|prob: that")
    expect_no_match(flowing(object), "share")
  }
  expect_match(flowing(model_probs(lasso)), "^ share size model.*for a lasso, shares of draws")
  expect_no_match(flowing(quick(bridge, data$X, data$y)), "inclusion")
  expect_identical(vapply(c(0.391, 0.998, 1), share_text, ""), c("39%", "over 99%", "100%"))
})

test_that("a name loses only whole words", {
  names <- c(
    "systolic_blood_pressure_at_entry", "systolic_blood_pressure_at_discharge", "highestEducationLevelPostgraduate",
    "ns(years since the first diagnosis, knots = 12.75)", "smoking.status.at.baseline:body.mass.index.at.baseline",
    "Gr\u00f6\u00dfe_der_Wohnfl\u00e4che_in_Quadratmetern"
  )
  words <- function(text) strsplit(gsub("([a-z])([A-Z])", "\\1 \\2", sub("12.75", "12x75", text)), "[ _.,:=()]+")
  for (width in c(12, 20, 30)) {
    short <- shorten(names, width)
    expect_identical(setdiff(unlist(words(short)), c("", unlist(words(names)))), character())
    expect_identical(anyDuplicated(short), 0L)
  }
  expect_lte(max(nchar(short)), 30)
  expect_identical(shorten("pneumonoconiosis", 12), "pneumonoconiosis")
  # A code has no words to keep whole.
  codes <- bgmcmc(`colnames<-`(data$X, strrep(c("ACGT", "GT", "TTA"), 60)), data$y, seed = 1)
  expect_lte(max(nchar(capture.output(codes, model_probs(codes), credible_sets(codes)))), 80)
})

test_that("names are whole where there is room, and the top model wraps", {
  long <- simulate_data(100, rep(1, 6), rho = 0)
  names <- paste0("expression_of_gene_", 1:6, "_at_baseline")
  fit <- quick(bgmcmc, `colnames<-`(long$X, names), long$y)
  for (object in list(fit, model_probs(fit, 1))) {
    expect_match(flowing(object), paste(names, collapse = " + "), fixed = TRUE)
    expect_lte(max(nchar(capture.output(object))), 80)
  }
  expect_identical(sum(sub(" .*", "", capture.output(fit)) %in% names), 6L)
  expect_setequal(sub(".* ", "", capture.output(credible_sets(fit))[2:7]), names)
})

test_that("logistic, count and Cox fits print their events and their ratios", {
  skip_if_not_installed("survival")
  check <- function(formula, family, events, ratio, ...) {
    fit <- quick(blasso, formula, frame, family = family, ...)
    expect_match(flowing(fit), paste0(" ", events, "[.].*sparse ", ratio, " inclusion"))
    expect_equal(row_of(fit, "x1")[5], signif(exp(coef(fit)[["x1"]]), 3))
    ratios <- exp(unlist(summary(fit)["x1", c("mean", "2.5%", "50%", "97.5%")]))
    expect_equal(row_of(summary(fit), "x1", last = TRUE), unname(signif(ratios, 3)))
    expect_match(attr(prior_summary.balasso_fit(fit), "methods"), paste0("(", events, ")"), fixed = TRUE)
    fit
  }
  logistic <- check(y > 1 ~ x1 + x2, binomial, paste(sum(frame$y > 1), "events"), "odds ratio")
  expect_length(row_of(logistic, "[(]Intercept[)]"), 4)
  trials <- paste(sum(frame$count), "events in", sum(frame$count + frame$w), "trials")
  check(cbind(count, w) ~ x1, binomial, trials, "odds ratio")
  check(count ~ x1, poisson, paste(sum(frame$count * frame$w), "events"), "rate ratio", weights = rep(1:2, 60))
  check(count ~ x1, "negbin", paste(sum(frame$count), "events"), "rate ratio")
  cox <- check(survival::Surv(exp(-y), w == 1) ~ x1 + poly(x3, 2), "cox", "60 events", "hazard ratio")
  expect_no_match(flowing(summary(cox)), "Hazard ratio for.*poly.*Sampler")
  expect_no_match(flowing(quick(blasso, y > 1 ~ x1, frame, family = binomial("probit"))), "ratio")
  expect_no_match(flowing(quick(blasso, y ~ x1, frame)), "event|ratio")
})

test_that("an ordinal fit prints its cutpoints and odds ratios, and so does its summary", {
  fit <- quick(blasso, cut(y, c(-Inf, 0, 2, Inf), c("A", "B", "C")) ~ x1 + x3, frame, family = "ordinal")
  expect_match(flowing(fit), "odds ratio.*cutpoint: A[|]B -?[0-9.]+, B[|]C")
  expect_match(flowing(summary(fit)), "cutpoint[[]A[|]B.*cutpoint[[]B[|]C.*Odds ratio")
  expect_equal(row_of(summary(fit), "x3", last = TRUE)[1], signif(exp(coef(fit)[["x3"]]), 3))
  expect_no_match(flowing(summary(fit, pars = "cutpoint")), "ratio")
})

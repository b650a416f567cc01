# An argument of a method has its effect, or is reported; and what a method hands on or prints is true.

withr::local_pdf(NULL)
data <- simulate_data(40, c(2, 0, -1), seed = 2)
fit <- quietly(balasso(y ~ poly(x1, 2) + x2 + x3, data$frame, draws = 200, chains = 2, thin = 5, seed = 1))
path <- quietly(blasso_path(data$X, data$y, lambda = 1:3, draws = 50, seed = 1))
network <- quick(connectivity, data$X, method = bgmcmc, cores = 1)

test_that("every method reports an argument that it does not use", {
  for (package in c("bayesplot", "generics", "loo", "posterior", "rstantools")) skip_if_not_installed(package)
  objects <- list(
    balasso_fit = fit, balasso_path = path, balasso_connectivity = network, balasso_models = model_probs(fit),
    balasso_summary = summary(fit), balasso_prior_summary = prior_summary.balasso_fit(fit),
    gram_stats = gram_stats(data$X, data$y), balasso_prior = gamma_prior(1, 1),
    balasso_sets = credible_sets(network$fits[[1]])
  )
  methods <- getNamespaceInfo("balasso", "S3methods")
  # coef() explains itself, and `+` takes no further arguments.
  own <- methods[, 3] %in% c("coef.balasso_fit", "+.gram_stats")
  # Partners call these with arguments of their own, and projpred passes them on to its own functions.
  own <- own | methods[, 4] %in% c("emmeans", "marginaleffects", "projpred") |
    methods[, 1] %in% c("find_formula", "find_parameters", "find_weights", "get_data", "get_datagrid", "model_info")
  for (row in which(!methods[, 2] %in% c("default", "formula") & !own)) {
    method <- get(methods[[row, 3]])
    first <- tryCatch(capture.output(method(objects[[methods[[row, 2]]]], bogus = 1)), condition = conditionMessage)
    expect_match(first[1], "`bogus`", label = methods[[row, 3]])
  }
  expect_warning(plot(fit, "trace", level = 0.5), "`level`", class = "balasso_unused_warning")
  expect_warning(as.matrix(fit, "x2", "x3"), "an unnamed argument")
})

test_that("R's own functions call the methods without a warning", {
  expect_no_warning(data.frame(fit, check.names = FALSE))
  expect_no_warning(data.frame(path))
  expect_no_warning(list(as.formula(fit), nobs(fit, use.fallback = TRUE), vcov(fit, complete = FALSE)))
  expect_no_warning(capture.output(list(fit, path, summary(fit), gamma_prior(1)), coda::gelman.diag(fit)))
})

test_that("the tidiers exponentiate, and predict on either scale", {
  logistic <- unshrunk(svi ~ lcavol, prostate, family = binomial)
  plain <- tidy.balasso_fit(logistic, conf.int = TRUE)
  effects <- c("estimate", "sparse", "conf.low", "conf.high")
  expect_equal(tidy.balasso_fit(logistic, TRUE, exponentiate = TRUE), replace(plain, effects, exp(plain[effects])))
  linear <- augment.balasso_fit(logistic, type.predict = "link")
  expect_equal(linear$.fitted, unname(predict(logistic)))
  expect_equal(linear$.resid, unname(residuals(logistic)))
})

test_that("plots take limits and colours", {
  windows <- list()
  suppressMessages(trace(
    graphics::plot.window, function() windows[[length(windows) + 1]] <<- mget(c("xlim", "ylim"), parent.frame()),
    print = FALSE, where = asNamespace("graphics")
  ))
  withr::defer(suppressMessages(untrace("plot.window", where = asNamespace("graphics"))))
  limits <- list(xlim = c(0.1, 7), ylim = c(0.2, 3))
  plots <- c(
    lapply(c("intervals", "inclusion", "models", "trace", "density", "lambda"), function(type) list(fit, type)),
    list(list(path), list(quick(blasso, data$X, data$y, lambda = "em"), "em"))
  )
  for (arguments in plots) {
    windows <- list()
    expect_no_warning(do.call(plot, c(arguments, limits, col = "red", xlab = "x", ylab = "y")))
    expect_identical(unique(windows), list(limits))
  }
  plot(fit, "size", xlim = c(1, 3), ylim = c(0.9, 0.99))
  expect_equal(windows[[length(windows)]], list(xlim = c(1, 3), ylim = c(1, 2)))
  expect_identical(line_colours(2, list(col = "red")), rep(main_colour(list(col = "#FF0000")), 2))
  expect_refused(plot(fit, xlim = 1), "`xlim` must be two")
  expect_refused(plot(path, xlim = 0:1), "log scale")
  expect_refused(plot(fit, col = "reddish"), "`col` must")
})

test_that("coda, posterior and loo get the right metadata", {
  expect_identical(c(coda::thin(coda::as.mcmc(fit)), coda::thin(coda::as.mcmc.list(fit))), c(5, 5))
  for (package in c("loo", "posterior")) skip_if_not_installed(package)
  expect_identical(posterior::variables(posterior::as_draws_df(fit, pars = "x2")), "x2")
  for (other in list(fit, quick(balasso, y ~ poly(x1, 2)[, 1] + x2 + x3, data$frame, groups = c(7, 3, 5)))) {
    rvars <- posterior::as_draws_rvars(other)
    expect_named(rvars, c(names(coef(other)), "sigma2", "lambda"))
    expect_named(rvars$lambda, names(inclusion_probs(other)))
    expect_equal(posterior::draws_of(rvars$lambda, TRUE), as.array(other, "lambda"), ignore_attr = TRUE)
  }
  others <- list(same = quick(bgmcmc, data$X, data$y), changed = quick(bgmcmc, data$X, exp(data$y / 3)))
  for (criterion in list(loo::loo, loo::waic)) {
    found <- suppressWarnings(lapply(c(list(fit), others), criterion))
    expect_no_warning(loo::loo_compare(found[1:2]))
    expect_warning(loo::loo_compare(found[-2]), "same y variable")
  }
  given <- suppressWarnings(loo::loo(fit, r_eff = 0.5, save_psis = TRUE))
  expect_identical(attr(given$psis_object, "r_eff"), rep(0.5, 40))
})

test_that("shortened names stay distinct", {
  long <- function(...) paste0("expression_level_of_", ..., "_in_the_liver_at_baseline")
  for (names in list(long(1:300), long(rep(c("a", "b"), each = 2), "_measured_twice_by_", c("x", "y")))) {
    for (width in c(12, 24)) expect_identical(anyDuplicated(shorten(names, width)), 0L)
  }
  expect_lte(max(nchar(shorten(long(1:300), 24))), 24)
  lines <- capture.output(quick(blasso, `colnames<-`(data$X, long(c("BRCA1", "BRCA2", "TP53"))), data$y))
  for (gene in c("BRCA1", "BRCA2", "TP53")) expect_match(lines, paste0("^expr.*", gene), all = FALSE)
})

test_that("a shortened interaction keeps its colon, and the verdict keeps a name whole", {
  expect_identical(shorten("systolic_blood_pressure_at_entry:sexM", 24), "systolic_blood...:sexM")
  expect_match(shorten("systolic_blood_pressure_at_entry:years_since_diagnosis", 24), "^syst.*:years.*$")
  stuck <- replace(fit, "problems", "R-hat is 1.200 for `poly(x1, 2)1`, 1.100 for `x2`")
  expect_match(verdict(stuck), "for `poly(x1, 2)1`. Add", fixed = TRUE)
})

test_that("an argument of another fitting function names that function", {
  expect_refused(bhorseshoe(data$X, data$y, hierarchy = TRUE), "use balasso[(][)], bgmcmc[(][)], rjlasso")
  expect_refused(rsmcmc(data$X, data$y, family = binomial), "`family` is not.*balasso[(][)]")
})

test_that("printing says so when nothing is selected", {
  expect_output(print(quick(balasso, data$X, qr.resid(qr(cbind(1, data$X)), data$y))), "Selected 0 of 3.*size = 2")
})

test_that("printing follows options(OutDec)", {
  withr::local_options(OutDec = ",")
  expect_no_warning(lines <- capture.output(blasso(data$X, data$y, seed = 1), summary(fit), path, network))
  expect_match(lines, "4 chains of 1.000 draws, R-hat at most 1,0", all = FALSE, fixed = TRUE)
  expect_identical(figure(c(123, 1.5, 1e-7)), c("123", "1,50", "1,00e-07"))
})

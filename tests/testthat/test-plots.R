withr::local_pdf(NULL)
data <- simulate_data(40, c(2, 0, -1), seed = 2)
wide <- simulate_data(40, c(rep(3, 3), numeric(997)))
colnames(wide$X) <- paste0("a_rather_long_name_for_a_measured_gene_", 1:1000)

expect_polite_plot <- function(code) {
  before <- par(no.readonly = TRUE)
  result <- withVisible(code)
  expect_false(result$visible)
  expect_s3_class(result$value, "data.frame")
  expect_equal(par(no.readonly = TRUE), before)
  result$value
}

test_that("every plot of every fit returns its data invisibly, and leaves par() as it was", {
  fits <- c(lapply(FITTERS, quick, data$X, data$y), lapply(c(FITTERS[c(2, 6)], with_background), quick, wide$X, wide$y))
  for (fit in fits) for (type in c("intervals", "inclusion", "models", "trace", "density", "lambda")) {
    expect_gt(nrow(expect_polite_plot(plot(fit, type, main = "Title"))), 0)
  }
  for (fitter in FITTERS[1:2]) expect_polite_plot(plot(quick(fitter, data$X, data$y, lambda = "em"), "em"))
  expect_polite_plot(plot(quietly(blasso_path(data$X, data$y, draws = 100))))
  expect_refused(plot(fits$blasso, "em"), "estimated no hyperparameter")
})

test_that("the plot of the penalties leaves out the family's own parameter, and a background", {
  expect_identical(plot(quick(with_background, data$X, data$y), "lambda")$name, colnames(data$X))
  expect_identical(plot(quick(with_background, data$X, data$y, lambda = 1:3), "lambda")$median, c(1, 2, 3))
  counts <- quick(balasso, wide$X[, 1:130], round(abs(wide$y)), family = "negbin")
  expect_identical(nrow(expect_polite_plot(plot(counts, "lambda"))), 30L)
  heavy <- quick(balasso, data$X, data$y, family = student_t())
  shown <- plot(heavy, "lambda", pars = "x2")
  expect_equal(shown$median, median(as.matrix(heavy)[, "lambda[x2]"]))
})

test_that("the plots show the fit's own figures", {
  fit <- quick(balasso, data$X, data$y)
  intervals <- plot(fit, level = 0.8)
  expect_equal(cbind(intervals$lower, intervals$upper), unname(confint(fit, level = 0.8)[-1, ]))
  expect_equal(intervals$sparse, unname(sparse_coef(fit)[-1]))
  expect_equal(plot(fit, standardize = TRUE)$sparse, intervals$sparse * unname(apply(data$X, 2, sd)))
  expect_equal(with(plot(fit, "inclusion"), setNames(prob, term))[colnames(data$X)], inclusion_probs(fit))
  models <- plot(fit, "models")
  expect_identical(models$x2, grepl("x2", models$model))
  expect_identical(plot(fit, "trace", pars = "x3")$value, as.vector(as.matrix(fit, "x3")))
  expect_identical(nrow(plot(quick(balasso, wide$X, wide$y))), 30L)
})

test_that("a plot takes one cell of the user's grid", {
  withr::local_par(mfrow = c(2, 2))
  fit <- quick(balasso, data$X, data$y)
  plot(fit)
  plot(fit, "inclusion")
  expect_identical(par("mfg"), c(1L, 2L, 2L, 2L))
})

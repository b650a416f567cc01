# What the multinomial and ordinal fits to `data` share. `second` holds the draws of the chances of class B.
expect_class_predictions <- function(fit, data, second) {
  both <- predict(fit, data, type = "response", interval = "confidence", se.fit = TRUE)
  expect_equal(both$fit[, , "fit"], fitted(fit))
  expect_equal(both$fit[, "B", "fit"], colMeans(second))
  expect_equal(both$fit[, "B", "upr"], apply(second, 2, quantile, 0.975))
  expect_equal(both$se.fit[, "B"], apply(second, 2, sd))
  expect_within(residuals(fit) + fitted(fit), model.matrix(~ y - 1, data), 1e-12)
  expect_equal(as.integer(predict(fit, type = "class")), max.col(fitted(fit)))
}

expect_class_draws <- function(fit, data, second) {
  expect_equal(rstantools::posterior_epred(fit)[, , "B"], second)
  expect_equal(rstantools::log_lik(fit, data)[, data$y == "B"], log(second[, data$y == "B"]))
  set.seed(1)
  expect_means(rowMeans((rstantools::posterior_predict(fit) == 2) - second), 0)
  expect_refused(rstantools::bayes_R2(fit), "has classes")
}

# Classes of 20 rows, which any few of a dozen markers separate, among 150 columns. The next 150 are the same with the
# rows exchanged in pairs, so columns j and j + 150 have the same posterior.
marker_data <- function(classes) {
  set.seed(1)
  y <- rep(seq_len(classes), each = 20)
  markers <- 2.5 * outer(y, rep_len(seq_len(classes), 12), `==`)
  half <- cbind(markers, matrix(0, length(y), 138)) + rnorm(150 * length(y))
  list(X = cbind(half, half[seq_along(y) + c(1, -1), ]), y = factor(y))
}

# Partners that fit a model. Each result is checked against the same fit made directly.
skip_on_cran()

frame <- simulate_data(60, c(2, 0, -1), seed = 2)$frame
frame$f <- gl(3, 20)
predictors <- frame[c("x1", "x2", "x3", "f")]
class <- factor(ifelse(frame$y + rlogis(60) > 1, "up", "down"), c("up", "down"))
count <- rpois(60, exp(frame$x1 / 2))

test_that("the parsnip engine predicts means, classes and intervals", {
  skip_if_not_installed("parsnip")
  engine <- function(model) {
    parsnip::set_engine(model, "balasso", seed = 1, draws = 200, warmup = 200, chains = 2, thin = 2)
  }
  through <- function(model, y, ...) quietly(parsnip::fit(engine(model), y ~ ., cbind(predictors, y = y), ...))
  directly <- function(y, ...) quick(balasso, y ~ ., cbind(predictors, y = y), ...)
  values <- function(table) unname(as.matrix(table))
  new <- predictors[1:5, ]
  cases <- list(list(parsnip::linear_reg(), frame$y, "gaussian"), list(parsnip::poisson_reg(), count, "poisson"))
  for (case in cases) {
    fitted <- through(case[[1]], case[[2]])
    direct <- function(...) values(predict(directly(case[[2]], family = case[[3]]), new, type = "response", ...))
    expect_equal(values(predict(fitted, new)), direct())
    expect_equal(values(predict(fitted, new, "conf_int", level = 0.8)), direct(interval = "conf", level = 0.8)[, 2:3])
    expect_equal(values(predict(fitted, new, "pred_int")), direct(interval = "prediction")[, 2:3])
  }
  expect_named(predict(fitted, new, "conf_int", std_error = TRUE), c(".pred_lower", ".pred_upper", ".std_error"))
  fitted <- through(parsnip::logistic_reg(), class)
  down <- values(predict(directly(class, family = binomial), new, type = "response", interval = "confidence"))
  expect_equal(predict(fitted, new, "prob")$.pred_down, down[, 1])
  expect_identical(predict(fitted, new)$.pred_class, factor(ifelse(down[, 1] > 0.5, "down", "up"), levels(class)))
  expect_equal(predict(fitted, new, "conf_int")$.pred_lower_up, 1 - down[, 3])
  weighted <- through(parsnip::linear_reg(), frame$y, case_weights = parsnip::frequency_weights(rep(1:2, 30)))
  expect_equal(coef(weighted$fit), coef(quick(balasso, predictors, frame$y, weights = rep(1:2, 30))))
  by_columns <- quietly(parsnip::fit_xy(engine(parsnip::linear_reg()), predictors, frame$y))
  expect_equal(coef(by_columns$fit), coef(directly(frame$y)))
  mixed <- quietly(parsnip::fit(engine(parsnip::linear_reg()), y ~ x1 + (1 | f), frame))
  new$f <- c("1", "2", "3", "new", "new")
  expected <- predict(quick(balasso, y ~ x1 + (1 | f), frame), new, interval = "prediction", allow_new_levels = TRUE)
  expect_equal(cbind(values(predict(mixed, new)), values(predict(mixed, new, "pred_int"))), values(expected))
})

test_that("the partners are told of the package whichever is loaded first", {
  for (package in c("callr", "parsnip")) skip_if_not_installed(package)
  engines <- callr::r(function() {
    for (package in c("parsnip", "balasso")) loadNamespace(package)
    unloadNamespace("balasso")
    loadNamespace("balasso")
    parsnip::show_engines("linear_reg")$engine
  })
  expect_identical(sum(engines == "balasso"), 1L)
})

test_that("caret trains regressions and classifiers", {
  # Loading caret asks the system for its time zone, and training attaches packages.
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("caret")
  attached <- search()
  withr::defer(for (name in setdiff(search(), attached)) detach(name, character.only = TRUE))
  train <- function(y, method, ...) {
    folds <- caret::trainControl("cv", index = list(a = 1:50, b = 11:60), savePredictions = TRUE, ...)
    suppressPackageStartupMessages(quick(caret::train, predictors, y, method = method, trControl = folds))
  }
  trained <- train(frame$y, caret_model())
  direct <- quick(balasso, predictors, frame$y)
  expect_equal(predict(trained, predictors), unname(predict(direct)))
  held_out <- predict(quick(balasso, predictors[11:60, ], frame$y[11:60]), predictors[1:10, ])
  expect_equal(trained$pred$pred[trained$pred$Resample == "b"], unname(held_out))
  expect_equal(caret::varImp(trained, scale = FALSE)$importance["x3", ], abs(coef(direct)[["x3"]]) * sd(frame$x3))
  expect_identical(caret::predictors(trained), selected(direct))
  trained <- train(class, caret_model(blasso), classProbs = TRUE)
  down <- unname(fitted(quick(blasso, predictors, class, family = binomial)))
  expect_equal(predict(trained, predictors, type = "prob")$down, down)
  expect_identical(predict(trained, predictors) == "down", down > 0.5)
  expect_refused(caret_model("blasso"), "must be a fitting function")
})

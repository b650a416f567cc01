# Each case is a kind of input that breaks other packages. Every case runs with every fitting function, as `fit()`.
skip_on_cran()

base <- simulate_data(60, c(2, 0, -1.5, 0))
X <- base$X
y <- base$y
frame <- base$frame
frame$f <- factor(rep(c("a", "b", "c"), 20))
frame$y <- frame$y + 2 * (frame$f == "b")

expect_finite <- function(fit) {
  probs <- if (has_models(fit)) c(inclusion_probs(fit), model_probs(fit)$prob)
  expect_true(all(is.finite(c(as.matrix(fit), sparse_coef(fit), probs))))
}
ignoring_warnings <- function(code) suppressWarnings(code, classes = "balasso_warning")

# The arguments that select each of a fitting function's samplers.
samplers_of <- function(name) {
  each <- function(argument, values) lapply(values, function(value) setNames(list(value), argument))
  has_local_scales <- name %in% c("balasso", "with_background", "bhorseshoe", "bnormal_gamma")
  switch(name,
    bgmcmc = each("sampler", c("mcmc", "published")), rjlasso = each("sampler", c("auto", "published")),
    rsmcmc = each("sampler", c("auto", "published")),
    each("path", c("block", "coordinate", "wide", if (has_local_scales) "collapsed"))
  )
}

cases <- list()

cases[["a constant column"]] <- function(fit, ...) {
  result <- with_warnings(fit(cbind(X[, 1:2], flat = 7, X[, 3:4]), y))
  expect_length(result$warnings, 1)
  expect_match(result$messages, "Constant column: `flat`")
  with <- result$value
  expect_identical(unname(c(coef(with)["flat"], sparse_coef(with)["flat"])), c(0, 0))
  expect_equal(as.matrix(with), as.matrix(fit(X, y)))
  if (!has_models(with)) return()
  expect_identical(inclusion_probs(with)[["flat"]], 0)
  expect_equal(model_probs(with), model_probs(fit(X, y)))
}

cases[["two identical columns"]] <- function(fit, ...) {
  result <- with_warnings(fit(cbind(twin = X[, 1], X), y))
  expect_match(result$messages, "identical.*`twin`, `x1`")
  expect_finite(result$value)
  expect_within(sum(sparse_coef(result$value)[c("twin", "x1")]), 2, 0.5)
  if (!has_models(result$value)) return()
  expect_equal(inclusion_probs(result$value)[["twin"]], inclusion_probs(result$value)[["x1"]])
}

cases[["nearly dependent columns, and all levels of a dummy"]] <- function(fit, ...) {
  expect_finite(ignoring_warnings(fit(cbind(X, near = X[, 1] + X[, 2] + 1e-12 * sin(1:60)), y)))
  expect_finite(ignoring_warnings(fit(cbind(X, near = X[, 1] + X[, 2] + 1e-6 * sin(1:60)), y)))
  expect_finite(fit(cbind(X, model.matrix(~ f - 1, frame)), frame$y))
}

cases[["p = 1, a plain vector, p > n, and n = 3"]] <- function(fit, ...) {
  wide <- simulate_data(15, c(3, numeric(39)))
  for (data in list(list(X[, 1, drop = FALSE], y), list(X[, 1], y), list(wide$X, wide$y), list(X[1:3, ], y[1:3]))) {
    predicted <- predict(ignoring_warnings(fit(data[[1]], data[[2]])), data[[1]], interval = "prediction")
    expect_identical(dim(predicted), c(length(data[[2]]), 3L))
    expect_true(all(predicted[, "lwr"] < predicted[, "fit"] & predicted[, "fit"] < predicted[, "upr"]))
  }
}

cases[["an exact or nearly exact fit"]] <- function(fit, ...) {
  for (noise in c(0, 2.5e-7)) {
    result <- with_warnings(fit(X, drop(X %*% c(2, 0, -1.5, 0)) + noise * sin(1:60), sigma2 = inv_gamma_prior(0, 0)))
    expect_match(result$messages, "The fit is exact", all = FALSE)
    expect_finite(result$value)
    expect_within(coef(result$value), c(0, 2, 0, -1.5, 0), 1e-4)
  }
}

cases[["a constant y, no rows, or lengths that differ"]] <- function(fit, ...) {
  expect_refused(fit(X, rep(0.1, 60)), "`y` is constant")
  expect_refused(fit(X[0, ], y[0]), "no rows")
  expect_refused(fit(y ~ ., frame[0, ]), "no rows")
  expect_refused(fit(X, y[-1]), "`X` has 60 rows, but `y` has 59")
}

cases[["other units"]] <- function(fit, ...) {
  plain <- fit(X, y)
  error <- 0.5 * apply(as.matrix(plain)[, 2:5], 2, sd) + 1e-3
  # With a background, x2 lies so near the default bound that Monte Carlo error decides on it.
  chosen <- function(fit) if (has_background(fit)) selected(fit, tolerance = 0.7) else selected(fit)
  expect_alike <- function(other, factors) {
    expect_identical(chosen(other), chosen(plain))
    expect_true(all(abs(coef(other)[-1] * factors - coef(plain)[-1]) < error))
  }
  for (factor in c(1e9, 1e-9)) {
    expect_alike(fit(X, y * factor), 1 / factor)
    expect_alike(fit(sweep(X, 2, c(factor, 1, 1, 1), "*"), y), c(factor, 1, 1, 1))
    expect_equal(coef(fit(X * 2^round(log2(factor)), y, standardize = FALSE))[-1] * 2^round(log2(factor)),
                 coef(fit(X, y, standardize = FALSE))[-1], tolerance = 0.05)
  }
  expect_alike(fit(X, y + 1e9), 1)
  expect_alike(fit(sweep(X, 2, c(1e9, 0, 0, 0), "+"), y), 1)
}

# `make fuzz` runs a million iterations.
cases[["a long run on noise and on a nearly exact fit"]] <- function(fit, fitter, name, ...) {
  thin <- as.numeric(Sys.getenv("BALASSO_FUZZ_ITERATIONS", "2e4")) / 2000
  noise <- simulate_data(100, numeric(8), seed = 3)
  for (sampler in samplers_of(name)) {
    long <- function(X, y) {
      ignoring_warnings(do.call(fitter, c(list(X, y, thin = thin, warmup = 10, chains = 2, seed = 1), sampler)))
    }
    rows <- if (identical(sampler$path, "wide")) 1:8 else 1:100
    result <- long(noise$X[rows, ], noise$y[rows])
    expect_finite(result)
    if (length(rows) == 100) expect_lt(sqrt(sum(sparse_coef(result)[-1]^2)), 0.25)
    expect_finite(long(X[rows[rows <= 20], ], X[rows[rows <= 20], 1] + 1e-7 * sin(rows[rows <= 20])))
  }
  expect_lte(length(selected(fitter(noise$X, noise$y, seed = 1))), 1)
}

cases[["NA, NaN or Inf in (X, y)"]] <- function(fit, ...) {
  expect_refused(fit(replace(X, c(65, 70, 183), c(NA, NaN, Inf)), y), "`x2`, `x4` in rows 3, 5, 10")
  expect_refused(fit(X, replace(y, c(4, 9), c(NA, -Inf))), "`y` is NA, NaN or infinite in rows 4, 9")
  expect_refused(fit(y ~ ., transform(frame, x1 = replace(X[, 1], 2, Inf))), "`x1` in row 2")
}

cases[["NA with a formula"]] <- function(fit, fitter, ...) {
  holed <- transform(frame, x1 = replace(X[, 1], 2, NA), y = replace(y, 5, NA))
  dropped <- fitter(y ~ ., holed, seed = 1)
  expect_same_draws(dropped, fitter(y ~ ., frame[-c(2, 5), ], seed = 1))
  expect_match(paste(capture.output(dropped), collapse = " "), "2 rows +with +missing +values +were +dropped")
  padded <- fitter(y ~ ., holed, na.action = na.exclude, seed = 1)
  expect_identical(unname(which(is.na(residuals(padded)))), c(2L, 5L))
  expect_refused(fitter(y ~ ., holed, na.action = na.fail), "missing values")
}

cases[["other kinds of matrix"]] <- function(fit, ...) {
  counts <- round(X) * (abs(X) > 1)
  plain <- fit(counts, y)
  expect_same_draws(fit(`storage.mode<-`(counts, "integer"), y), plain)
  expect_same_draws(fit(counts, cbind(y)), plain)
  expect_same_draws(fit(X > 0, y), fit((X > 0) + 0, y))
  for (package in c("Matrix", "tibble", "data.table")) skip_if_not_installed(package)
  for (other in list(
    Matrix::Matrix(counts, sparse = TRUE), methods::as(Matrix::Matrix(counts, sparse = TRUE), "TsparseMatrix"),
    tibble::as_tibble(counts), data.table::as.data.table(counts)
  )) {
    expect_identical(as.matrix(fit(other, y)), as.matrix(plain))
    expect_equal(predict(plain, other, interval = "confidence"), predict(plain, counts, interval = "confidence"))
  }
  expect_same_draws(fit(y ~ ., data.table::data.table(counts, y = y)), plain)
}

cases[["factor and character columns"]] <- function(fit, ...) {
  plain <- fit(y ~ ., frame)
  if (has_models(plain)) expect_named(inclusion_probs(plain), c("x1", "x2", "x3", "x4", "f"))
  expect_true("f" %in% selected(plain))
  codes <- as.integer(frame$f)
  columns <- list(
    as.character(frame$f), factor(frame$f, c("a", "unused", "b", "c")), factor(codes), as.character(codes)
  )
  for (column in columns) {
    expect_same_draws(fit(y ~ ., transform(frame, f = column)), plain)
    expect_same_draws(fit(data.frame(X, f = column), frame$y), plain)
  }
}

cases[["numbers read as text, and IDs"]] <- function(fit, ...) {
  texts <- list(
    "1,5" = c("1,5", sub(".", ",", round(X[-1, 2], 2), fixed = TRUE)), "12%" = paste0(12:71, "%"),
    "n/a" = replace(X[, 2], 7, "n/a")
  )
  for (value in names(texts)) for (kind in list(identity, factor)) {
    expect_refused(fit(y ~ ., transform(frame, x2 = kind(texts[[value]]))), paste0("`x2`.*\"", value, "\""))
    expect_refused(fit(data.frame(X[, -2], x2 = kind(texts[[value]])), y), paste0("`x2`.*\"", value, "\""))
  }
  expect_refused(fit(X, texts[["n/a"]]), "`y`.*\"n/a\"")
  expect_refused(fit(y ~ ., cbind(frame, patient = paste0("P", 1:60))), "`patient`.*\"P1\".*an ID")
  expect_same_draws(fit(y ~ . - patient, cbind(frame, patient = paste0("P", 1:60))), fit(y ~ ., frame))
  expect_warning(fit(y ~ ., cbind(frame, id = 101:160)), "`id` [(]101", class = "balasso_warning")
}

cases[["odd names"]] <- function(fit, ...) {
  plain <- fit(X, y)
  namings <- list(
    NULL, c("a", "a", "", NA), c("two words", "caf\u00e9", "100%s %n", "(Intercept)"),
    c("sigma2", "lambda", "size", "g")
  )
  for (names in namings) {
    renamed <- `colnames<-`(X, names)
    result <- fit(renamed, y)
    expect_same_draws(result, plain)
    expect_identical(anyDuplicated(colnames(as.matrix(result))), 0L)
    expect_equal(predict(result, renamed), predict(plain, X))
    expect_output(print(summary(result)))
  }
  spaced <- setNames(base$frame, c("two words", "caf\u00e9", "100%s", "sigma2", "y"))
  expect_named(coef(fit(y ~ ., spaced)), c("(Intercept)", names(spaced)[1:4]))
  expect_equal(unname(predict(fit(y ~ ., spaced), spaced)), predict(plain, X))
}

cases[["newdata in another order, or with other columns"]] <- function(fit, ...) {
  for (result in list(fit(X, y), fit(y ~ ., base$frame))) {
    expect_equal(unname(predict(result, cbind(extra = 1, X[, 4:1]))), unname(predict(result)))
    expect_equal(unname(predict(result, data.frame(note = "text", X[, 4:1]))), unname(predict(result)))
    expect_refused(predict(result, X[, -3]), "no column `x3`")
  }
}

cases[["newdata with one row, one level or NA"]] <- function(fit, ...) {
  for (result in list(fit(y ~ ., frame), fit(frame[-5], frame$y))) {
    all <- unname(predict(result, frame, interval = "prediction"))
    expect_equal(
      unname(predict(result, transform(frame[2, ], f = "b"), interval = "prediction")), all[2, , drop = FALSE]
    )
    holed <- transform(frame[1:4, ], x4 = replace(X[1:4, 4], 2, NA), f = c("a", "b", NA, "a"))
    expect_equal(unname(predict(result, holed, interval = "prediction")), all[c(1, NA, NA, 4), ])
    expect_identical(unname(predict(result, transform(frame[1, ], x1 = NA))), NA_real_)
    expect_refused(predict(result, transform(frame[1, ], f = "z")), "`f` has the new level \"z\"")
  }
}

cases[["a formula made in a function"]] <- function(fit, fitter, ...) {
  make <- function(data) {
    # nolint start: object_usage_linter. Only the formula uses these, and nothing uses the ballast.
    ballast <- runif(1e6)
    degree <- 2
    shift <- 10
    lift <- function(x) x + shift
    # nolint end
    formula <- y ~ poly(x1, degree) + log(lift(x3)) + offset(x2)
    fitter(formula, data, seed = 1)
  }
  saved <- serialize(make(frame), NULL)
  expect_lt(length(saved), 2e6)
  result <- unserialize(saved)
  by_hand <- cbind(1, poly(frame$x1, 2), log(frame$x3 + 10)) %*% coef(result) + frame$x2
  expect_equal(unname(predict(result, frame[1:3, ])), by_hand[1:3])
}

cases[["y ~ . with 5,000 columns"]] <- function(fit, fitter, ...) {
  wide <- simulate_data(12, c(3, numeric(4999)))
  short <- function(...) ignoring_warnings(fitter(..., draws = 10, warmup = 10, chains = 1, seed = 1))
  data <- cbind(wide$frame, f = rep(c("a", "b"), 6), skip = 1)
  result <- short(y ~ . - skip, data)
  expect_same_draws(result, short(data[c(1:5000, 5002)], wide$y))
  expect_equal(unname(predict(result, rev(data[1:2, ]))), unname(predict(result)[1:2]))
}

cases[["unpenalized terms"]] <- function(fit, ...) {
  result <- fit(X, y, unpenalized = c("x2", "x4"))
  if (has_models(result)) expect_identical(unname(inclusion_probs(result)[c("x2", "x4")]), c(1, 1))
  expect_true(all(c("x2", "x4") %in% selected(result)))
  # The same model: the other columns and y, rotated so that x2, x4 and the intercept drop out.
  rotated <- qr.qty(qr(cbind(1, X[, c(2, 4)])), cbind(X[, c(1, 3)], y))[-(1:3), ]
  reduced <- fit(rotated[, 1:2], rotated[, 3], intercept = FALSE)
  expect_identical(result$sampler$log_weights, reduced$sampler$log_weights)
  expect_within(coef(result)[c("x1", "x3")], coef(reduced), 0.06)
  expect_refused(fit(X, y, unpenalized = "x5"), "`x5`, which is not a predictor")
}

cases[["a binary y"]] <- function(fit, name, ...) {
  event <- y + 3 * sin(1:60) > 1
  for (family in c("gaussian", if (name != "rsmcmc") "binomial")) {
    linear <- function(y) suppressWarnings(fit(X, y), classes = "balasso_family_warning")
    binary <- function(y) if (family == "gaussian") linear(y) else fit(X, y, family = family)
    for (coded in list(event, factor(event, labels = c("no", "yes")))) {
      expect_same_draws(binary(coded), binary(event + 0))
    }
  }
}

cases[["separation, or p near n"]] <- function(fit, name, ...) {
  if (name == "rsmcmc") return(expect_refused(fit(X, y, family = "binomial"), "`family`"))
  expect_gt(coef(fit(X, X[, 3] > 0, family = binomial))[["x3"]], 2)
  expect_true(all(is.finite(coef(fit(X[1:8, ], rep(0:1, 4), family = binomial)))))
  if (name %in% c("rjlasso", "bgmcmc")) return()
  exact <- fit
  fit <- function(...) exact(..., likelihood = "approximate")
  expect_refused(fit(X, X[, 3] > 0, family = binomial), "separation: .*`x3`")
  expect_refused(fit(cbind(X, rare = 1:60 <= 3), 1:60 <= 3 | sin(1:60) > 0, family = binomial), "separation: `rare`")
  expect_refused(fit(X[1:8, ], rep(0:1, 4), family = binomial), "p is too near n")
  expect_match(with_warnings(fit(X[1:20, ], rep(1:4, 5), family = poisson))$messages[1], "p is too near n")
}

cases[["bad options"]] <- function(fit, fitter, ...) {
  for (draws in list(0, 2.5, NA, "many", 1:2)) expect_refused(fitter(X, y, draws = draws), "`draws` must be")
  expect_refused(fitter(X, y, draws = 1e12), "`draws` = 1,000,000,000,000 .* 32,000 GB")
  withr::with_options(
    list(balasso.max_memory = 1e6), expect_refused(fitter(X, y, draws = 1e5), "`draws` = 100,000.* GB")
  )
  expect_refused(fitter(X, y, sigma2 = inv_gamma_prior(1, -1)), "`scale` must be")
  expect_refused(gamma_prior(1, -1), "`rate` must be")
  expect_refused(fitter(X, y, drawz = 10), "`drawz`.*Did you mean `draws`")
  expect_refused(fitter(y ~ ., frame, standardise = FALSE), "Did you mean `standardize`")
}

cases[["set.seed(), cores and forks"]] <- function(fit, fitter, ...) {
  seeded <- function(...) {
    set.seed(1)
    fitter(X, y, ...)
  }
  first <- seeded(cores = 1)
  expect_identical(seeded(cores = 2)[c("draws", "run", "selection")], first[c("draws", "run", "selection")])
  expect_identical(as.matrix(fitter(X, y, seed = first$control$seed)), as.matrix(first))
  expect_false(identical(as.matrix(fitter(X, y)), as.matrix(first)))
  skip_on_os("windows")
  for (forked in parallel::mclapply(1:2, function(i) as.matrix(seeded()), mc.cores = 2)) {
    expect_identical(forked, as.matrix(first))
  }
}

cases[["a time limit"]] <- function(fit, fitter, ...) {
  threads <- function() length(dir("/proc/self/task"))
  before <- list(threads = threads(), draws = as.matrix(fit(X, y)))
  endless <- function() {
    setTimeLimit(elapsed = 0.3, transient = TRUE)
    on.exit(setTimeLimit())
    fitter(X, y, thin = 1e9)
  }
  expect_error(endless(), "time limit")
  Sys.sleep(0.05)
  expect_lte(threads(), before$threads)
  expect_identical(as.matrix(fit(X, y)), before$draws)
}

for (name in names(ALL_MODELS)) for (case in names(cases)) {
  test_that(paste0(name, "() takes ", case), {
    fitter <- ALL_MODELS[[name]]
    cases[[case]](fit = function(...) quick(fitter, ...), fitter = fitter, name = name)
  })
}

# Random frames and formulas, with next to no penalty, give what the classical fits give. And changes to the data
# that the model cannot see change nothing. `make fuzz` runs 2,000 cases.
skip_on_cran()

random_category <- function(n, labels) {
  values <- sample(labels, n, TRUE)
  pick(
    values, factor(values), factor(values, sample(labels)), factor(values, sample(c(labels, "", "unused"))),
    factor(values, sample(labels), ordered = TRUE)
  )
}

random_frame <- function(n) {
  data <- data.frame(
    x = rnorm(n), u = runif(n, 1, 3), k = sample(c(2L, 5L, 30L), n, TRUE), flag = runif(n) < 0.5,
    f = random_category(n, c("lo", "mid", "hi")), g = random_category(n, pick(c("b", "a"), c("10", "9"))),
    day = as.Date("2021-03-01") + sample(50, n, TRUE), span = as.difftime(runif(n, 1, 9), units = "days"),
    site = sample(c(1, 20), n, TRUE), w = sample(pick(1:3, 0:3), n, TRUE), trials = sample(0:6, n, TRUE),
    `odd name` = rnorm(n), check.names = FALSE, row.names = maybe(paste0("r", sample(n)))
  )
  data$M <- matrix(rnorm(2 * n), n, dimnames = list(NULL, maybe(c("p", "q"), 0.6)))
  # An empty cell.
  if (runif(1) < 0.2) data$g[data$f == "hi"] <- data$g[1]
  eta <- 0.4 * data$x + 0.3 * (data$f == "mid")
  data <- cbind(
    data, y = eta + rnorm(n), count = rpois(n, exp(1 + eta)), size = rgamma(n, 5, 5 / exp(eta)),
    hits = rbinom(n, data$trials, plogis(eta)), time = ceiling(20 * rexp(n, exp(eta))), status = runif(n) < 0.8
  )
  data$event <- factor(runif(n) < plogis(eta), pick(c(TRUE, FALSE), c(FALSE, TRUE)))
  holed <- sample(c("x", "f", "g", "y", "event", "time", "w", "site"), pick(0, 0, 2))
  for (name in holed) data[[name]][sample(n, 5)] <- NA
  data
}

RANDOM_TERMS <- c(
  "x", "log(u)", "poly(u, 2)", "splines::ns(u, 2)", "k", "factor(k)", "flag", "f", "g", "day", "span", "`odd name`",
  "M", "x:f", "f * g", "f:g", "flag * x", "g / x", "M:g", "I(x > 0)", "scale(k)", "cut(u, c(0, 2, 4))"
)

random_model <- function() {
  model <- pick(
    list("y", "gaussian"), list("scale(y)", "gaussian"), list("event", "binomial"), list("count", "poisson"),
    list("cbind(hits, trials - hits)", "binomial"), list("size", quote(Gamma("log"))), list("count", "quasipoisson"),
    list("Surv(time, status)", "cox"), list("Surv(time / 2, time, status)", "cox")
  )
  cox <- identical(model[[2]], "cox")
  right <- c(
    sample(RANDOM_TERMS, sample(3, 1)), maybe("offset(u / 4)"), maybe("0", 0.15),
    if (cox) maybe(pick("strata(site)", "strata(site, flag)", "x:strata(site)"), 0.6)
  )
  Filter(Negate(is.null), list(
    formula = reformulate(right, str2lang(model[[1]]), env = globalenv()), family = model[[2]], data = quote(data),
    weights = maybe(if (cox) quote(w + 1) else quote(w), 0.4), offset = if (!cox) maybe(quote(k / 50)),
    subset = maybe(pick(quote(u < 2.7), quote(f != "lo"), -(1:9), c(1:150, 1:20))), na.action = maybe("na.exclude")
  ))
}

reference_fit <- function(model, data) {
  if (identical(model$family, "gaussian")) return(do.call(lm, model[names(model) != "family"]))
  if (!identical(model$family, "cox")) return(do.call(glm, c(model, list(control = list(epsilon = 1e-9)))))
  do.call(survival::coxph, c(model[names(model) != "family"], model = TRUE))
}

# The log likelihood of each draw is the reference's, at those coefficients.
expect_log_lik <- function(fit, reference) {
  estimate <- coef(reference)
  fit$draws[1, seq_along(estimate)] <- estimate
  if (!inherits(reference, "glm")) fit$draws[1, "sigma2"] <- deviance(reference) / nobs(reference)
  expect_equal(sum(log_lik.balasso_fit(fit)[1, ]), as.numeric(logLik(reference)), tolerance = 1e-6)
}

# When coxph() drops its strata, it may turn `a:b` into `b:a`.
in_canonical_order <- function(estimate) {
  names(estimate) <- vapply(strsplit(names(estimate), ":"), function(parts) paste(sort(parts), collapse = ":"), "")
  estimate[order(names(estimate))]
}

expect_agreement <- function(fit, reference, data) {
  cox <- inherits(reference, "coxph")
  found <- predict(fit, rule = "median")
  expected <- naresid(reference$na.action, reference$linear.predictors %||% reference$fitted.values)
  expect_identical(unname(is.na(found)), unname(is.na(drop(expected))))
  # Rows of weight 0 may lie in a cell about which the others say nothing.
  weights <- naresid(reference$na.action, reference$prior.weights %||% reference$weights) %||% 1
  used <- which(!is.na(found) & weights > 0)
  gaps <- (found - expected)[used]
  # A Cox model's linear predictor is known up to a constant in each stratum.
  if (cox) gaps <- gaps - ave(gaps, fit$input$strata %||% 1)
  expect_within(gaps, 0, 1e-3)
  for (row in sample(intersect(names(found)[used], rownames(data)), 2)) {
    single <- data[row, ]
    expect_equal(predict(fit, pick(single, droplevels(single), rev(single)), rule = "median"), found[row])
  }
  if (anyNA(coef(reference))) return(invisible())
  estimates <- list(sparse_coef(fit, "median"), setNames(coef(reference), gsub("`", "", names(coef(reference)))))
  if (cox) estimates <- lapply(estimates, in_canonical_order)
  expect_equal(estimates[[1]], estimates[[2]], tolerance = 1e-3)
  if (cox) return(invisible())
  expect_identical(nobs(fit), nobs(reference))
  if (family(reference)$family %in% c("gaussian", "binomial", "poisson")) expect_log_lik(fit, reference)
}

test_that("random frames and formulas give what lm(), glm() and coxph() give", {
  skip_if_not_installed("survival")
  withr::local_package("survival")
  count <- as.integer(Sys.getenv("BALASSO_FUZZ_CASES", "750")) / 5
  compared <- 0
  for (seed in seq_len(count)) {
    set.seed(seed)
    data <- random_frame(200)
    model <- random_model()
    reference <- tryCatch(suppressWarnings(reference_fit(model, data)), error = function(error) NULL)
    if (is.null(reference)) next
    short <- list(
      lambda = 1e-7, slab_sd = Inf, likelihood = if (seed %% 2) "approximate", draws = 5, warmup = 5, chains = 1,
      seed = 1
    )
    fit <- tryCatch(suppressWarnings(do.call(blasso, c(model, short)), classes = "balasso_warning"), error = identity)
    withCallingHandlers(
      if (inherits(fit, "error")) {
        expect_match(conditionMessage(fit), "separation|No predictor is left|p is too near n")
      } else {
        expect_agreement(fit, reference, data)
        compared <- compared + 1
      },
      expectation_failure = function(failure) message("Case ", seed, ": ", deparse1(model))
    )
  }
  expect_gt(compared, 0.9 * count)
})

# multinom() stops short of its optimum beside a date, so it is fitted again to an orthogonal basis of its own columns.
precise_multinom <- function(model, data) {
  frame <- do.call(nnet::multinom, c(model, model = TRUE, maxit = 1, trace = FALSE))$model
  columns <- qr(model.matrix(terms(frame), frame))
  own <- list(y = model.response(frame), basis = qr.Q(columns)[, seq_len(columns$rank)] * sqrt(nrow(frame)))
  own$w <- if (is.null(model.weights(frame))) rep(1, nrow(frame)) else model.weights(frame)
  do.call(nnet::multinom, list(y ~ basis - 1, own, own$w, reltol = 1e-14, maxit = 5000, trace = FALSE))
}

test_that("random frames and formulas give the probabilities of multinom() and polr()", {
  skip_if_not_installed("nnet")
  skip_if_not_installed("MASS")
  # Without the terms that make empty cells, about which the references say nothing or something arbitrary.
  terms <- setdiff(RANDOM_TERMS, c("f * g", "f:g"))
  for (seed in seq_len(as.integer(Sys.getenv("BALASSO_FUZZ_CASES", "750")) / 25)) {
    set.seed(seed)
    data <- random_frame(300)
    ordered <- seed %% 2 == 0
    labels <- sample(c("none", "mild", "10", "9"), pick(3, 4))
    data$class <- cut(data$y, quantile(data$y, 0:length(labels) / length(labels), na.rm = TRUE), labels, TRUE)
    model <- Filter(Negate(is.null), list(
      formula = reformulate(sample(terms, sample(3, 1)), "class", env = globalenv()), data = quote(data),
      weights = maybe(quote(w + 1), 0.4), subset = maybe(pick(quote(u < 2.7), -(1:9)))
    ))
    expected <- fitted(suppressWarnings(if (ordered) {
      do.call(MASS::polr, c(model, list(control = list(reltol = 1e-14, maxit = 5000))))
    } else {
      precise_multinom(model, data)
    }))
    # The sparse estimate takes the posterior means of the cutpoints, which need draws and are O(1 / n) from the mode.
    short <- list(lambda = 1e-7, slab_sd = Inf, draws = if (ordered) 1500 else 5, warmup = 20, chains = 1, seed = 1)
    family <- if (ordered) "ordinal" else "multinomial"
    fit <- suppressWarnings(do.call(blasso, c(model, short, family = family)), classes = "balasso_warning")
    found <- predict(fit, rule = "median", type = "response")
    expect_identical(colnames(found), labels)
    expect_within(found - expected, 0, if (ordered) 0.01 else 1e-3)
  }
})

test_that("the order of rows and columns, the labels of levels and the units change no posterior", {
  set.seed(1)
  data <- transform(simulate_data(80, c(1, 0, 0.3))$frame, f = gl(3, 1, 80))
  data$y <- data$y + (data$f == 2)
  changes <- list(
    rows = data[sample(80), ], columns = data[5:1], units = transform(data, x1 = 1e4 * x1 + 7, x3 = -x3 / 60),
    labels = transform(data, f = c("ant", "bee", "cat")[f]), unused = transform(data, f = factor(f, c("", 1:4)))
  )
  changes$reference <- transform(data, f = relevel(f, "2"))
  changes$ordered <- transform(data, f = ordered(f))
  rows <- as.character(1:6)
  for (name in names(ALL_FITTERS)) {
    means <- function(data) {
      posterior_linpred.balasso_fit(quietly(ALL_FITTERS[[name]](y ~ ., data, seed = 1)), newdata = data[rows, ])
    }
    plain <- means(data)
    # These priors are on each dummy by itself, and the fused lasso also sees the order and signs of neighbours.
    seen <- c(
      if (name %in% c("bfused", "benet", "rjlasso")) c("reference", "ordered"),
      if (name == "bfused") c("columns", "units")
    )
    for (change in setdiff(names(changes), seen)) {
      expect_means(means(changes[[change]]), plain, paste(name, change))
    }
  }
})

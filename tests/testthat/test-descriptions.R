data <- simulate_data(60, c(2, 0, -1))
frame <- data.frame(data$frame, g = gl(15, 4), h = gl(3, 1, 60))
flowing <- function(object) gsub(" +", " ", paste(capture.output(print(object)), collapse = " "))

test_that("prior_summary() states every model in full, and ends with a paragraph for a paper", {
  for (name in names(ALL_FITTERS)) {
    fit <- quick(ALL_FITTERS[[name]], data$X, data$y, unpenalized = "x1")
    described <- prior_summary.balasso_fit(fit)
    expect_true(all(c("likelihood", "x1", "coefficients", names(fit$priors)) %in% names(described)))
    expect_no_match(flowing(described), "[?]|NULL|\\bNA\\b")
    expect_true(endsWith(flowing(described), attr(described, "methods")))
    run <- if (name == "bgmcmc") "400 independent draws" else "2 Markov chains, and kept 200 draws.*R-hat was at most"
    expect_match(attr(described, "methods"), paste0("60 observations.*2 terms.*We kept x1.*", run))
    expect_identical(grepl("NOT CONVERGED", attr(described, "methods")), length(fit$problems) > 0 && name != "bgmcmc")
  }
})

test_that("it has the values that the data chose, the background and the random effects", {
  fit <- quick(balasso, y > 1 ~ x1 + x2 + x3, frame, family = binomial)
  chosen <- hyperparameters(fit)
  methods <- function(fit) attr(prior_summary.balasso_fit(fit), "methods")
  expect_match(methods(fit), sprintf("rate = %.4g), with the rate estimated", chosen$rate), fixed = TRUE)
  expect_match(methods(fit), paste0("logit link.*sd ", chosen$slab_sd, " .*chosen from the data"))
  expect_match(prior_summary.balasso_fit(fit)[["background"]], figure(chosen$bayes_factor, 2), fixed = TRUE)
  given <- quick(
    balasso, y > 1 ~ x1 + x3, frame, family = binomial, lambda = gamma_prior(1, 2), slab_sd = 4, background = TRUE
  )
  expect_match(methods(given), "rate = 2.*sd 4 .*small normal effect")
  expect_no_match(flowing(prior_summary.balasso_fit(given)), "empirical|chosen|Bayes factor")
  mixed <- quick(blasso, y ~ x1 + (x1 | g), frame)
  expect_match(methods(mixed), "random effects of g [(]15 levels[)].*half-t.*correlations uniform")
})

test_that("a wide factor or a basis takes one row of the printout, and hides no other term", {
  fit <- quick(balasso, y ~ g + poly(x1, 3) + h + x2 + x3, frame, unpenalized = "g")
  lines <- capture.output(fit)
  rows <- lines[grep("^[(]Intercept", lines) + 1:6]
  expect_identical(sub(" +(-?[0-9]+[. ]).*", "", rows), c("g", "poly(x1, 3)", "h2", "h3", "x2", "x3"))
  expect_match(rows[1], "14 columns +in +1.00")
  expect_no_match(lines, "and [0-9]+ more")
})

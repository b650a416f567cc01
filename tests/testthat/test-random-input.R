set.seed(1)
frame <- data.frame(
  y = rnorm(60), x = rnorm(60), w = runif(60), f = factor(rep(c("p", "q", "r"), 20)), a = rep(letters[1:5], each = 12),
  b = factor(rep(1:4, 15)), id = rep(c(1e5, 2, 30), each = 20)
)

read_formula <- function(formula, data = frame, subset, na.action) {
  formula_input(formula, data, TRUE, match.call(), parent.frame())
}
names_of <- function(input) vapply(input$random, `[[`, "", "name")

test_that("random terms give the blocks of lme4", {
  skip_if_not_installed("lme4")
  formulas <- list(
    y ~ x + (1 | a), y ~ (1 | a) + x + (1 | b), y ~ x + (1 | a / b), y ~ x + (1 | a:b), y ~ w + (x | a),
    y ~ x + (0 + x | a), y ~ x + (f + log(w) | a), y ~ x + (1 | a / f / b), y ~ x + (x | a / b), y ~ x + (1 | b) - 1
  )
  for (formula in formulas) {
    input <- read_formula(formula)
    unchecked <- lme4::lmerControl(check.nobs.vs.nRE = "ignore", check.nobs.vs.nlev = "ignore")
    theirs <- lme4::lFormula(formula, frame, control = unchecked)
    # lme4 2.0 no longer brackets the inner levels of a nesting.
    plain <- function(names) gsub("[()]", "", names)
    for (field in c("cnms", "flist")) names(theirs$reTrms[[field]]) <- plain(names(theirs$reTrms[[field]]))
    expect_setequal(plain(names_of(input)), names(theirs$reTrms$cnms))
    expect_equal(c(if (input$intercept) "(Intercept)", input$names), colnames(theirs$X))
    for (block in input$random) {
      place <- match(plain(block$name), names(theirs$reTrms$cnms))
      expect_equal(block$factor, theirs$reTrms$flist[[plain(block$name)]], ignore_attr = "names")
      expect_equal(colnames(block$z), theirs$reTrms$cnms[[place]])
      design <- Matrix::KhatriRao(Matrix::fac2sparse(block$factor), t(block$z))
      expect_equal(as.matrix(design), as.matrix(theirs$reTrms$Ztlist[[place]]), ignore_attr = TRUE)
    }
  }
  independent <- read_formula(y ~ x + (x || a))$random
  expect_length(independent, 1)
  expect_false(independent[[1]]$correlated)
})

test_that("`.` leaves out the grouping factors, also when it is very wide", {
  expect_equal(read_formula(y ~ . + (x | a / b) + (1 | id))$term_names, c("x", "w", "f"))
  expect_equal(expect_silent(read_formula(y ~ . - a - id - b + (1 | a)))$term_names, c("x", "w", "f"))
  expect_equal(read_formula(y ~ .^2 + (1 | a), frame[c("y", "x", "w", "a")])$term_names, c("x", "w", "x:w"))
  wide <- data.frame(frame[c("y", "a", "x")], matrix(rnorm(60 * BULK_COLUMNS), 60))
  expect_equal(read_formula(y ~ . + (x | a), wide)$term_names, names(wide)[-(1:2)])
})

test_that("`subset` and `na.action` reach the random terms, and unused levels go", {
  holed <- transform(frame, a = replace(a, 1:2, c(NA, "")), w = replace(w, 20, NA))
  input <- read_formula(y ~ x + (w | a), holed, subset = b != 4 & id != 30)
  kept <- setdiff(which(frame$b != 4 & frame$id != 30), c(1, 2, 20))
  expect_equal(input$y, frame$y[kept])
  expect_equal(input$random[[1]]$factor, factor(frame$a[kept]))
  expect_equal(input$random[[1]]$z[, "w"], frame$w[kept])
  expect_refused(read_formula(y ~ x + (1 | a), holed, na.action = na.pass), "`\\(1 \\| a\\)`.* NA in rows 1, 2")
  expect_equal(levels(input_rows(input, 1:5)$random[[1]]$factor), "a")
  expect_equal(levels(read_formula(y ~ x + (1 | id))$random[[1]]$factor), c("2", "30", "100000"))
  expect_equal(with(frame, read_formula(y ~ x + (w | a), NULL))$random, read_formula(y ~ x + (w | a))$random)
})

test_that("a random term that cannot be fitted is named", {
  frame <- transform(frame, one = "k", row = seq_along(y), level = 2, far = replace(w, 3, Inf))
  refused <- c(
    "(1 | one)" = "only one level", "(1 | row)" = "a level for each row", "(level | a)" = "`level` is constant",
    "(1 | a + b)" = "right of the bar", "(1 | a * b)" = "right of the bar", "(1 | 1)" = "right of the bar",
    "(0 | a)" = "no effects", "(1 | a | b)" = "more than one bar", "(. | a)" = "name its variables",
    "(offset(w) | a)" = "`offset` cannot", "(y | a)" = "the response", "(far | a)" = "infinite in row 3",
    "(1 | cbind(w, x))" = "must be a factor or a vector"
  )
  for (term in names(refused)) {
    error <- expect_refused(blasso(reformulate(c("x", term), "y"), frame), refused[[term]])
    expect_match(conditionMessage(error), term, fixed = TRUE)
  }
  expect_refused(blasso(y ~ x + (1 | a) + (x | a), frame), "`\\(x \\| a\\)`.*already has")
  expect_refused(blasso(y ~ x * (1 | a), frame), "`1 \\| a` is not supported there")
  expect_refused(blasso(y ~ x | a, frame), "stands in parentheses")
  expect_refused(blasso(y ~ x + (1 | school), frame), "`school` is not a column")
})

test_that("the argument `random` is checked", {
  X <- as.matrix(frame[c("x", "w")])
  expect_refused(blasso(X, frame$y, random = replace(frame$a, 7, NA)), "NA in row 7")
  expect_refused(blasso(X, frame$y, random = frame$a[-1]), "each of the 60 rows, but has 59")
  expect_refused(blasso(X, frame$y, random = data.frame(frame["a"], one = 1)), "`one` has only one level")
  expect_refused(blasso(X, frame$y, random = ~ 1 | a), "must be a factor or a data frame")
  expect_refused(blasso(y ~ x, frame, random = frame$a), "In a formula, write")
  expect_refused(blasso(gram_stats(X, frame$y), random = frame$a), "needs the rows")
  expect_refused(rsmcmc(X, frame$y, random = frame$a), "`random` is not an argument")
})

test_that("the combinations of two factors are found without listing all that could occur", {
  many <- data.frame(y = 0, x = rnorm(1e5), a = rep(1:5e4, 2), b = rep(5e4:1, 2))
  expect_equal(nlevels(read_formula(y ~ x + (1 | a:b), many)$random[[1]]$factor), 5e4)
})

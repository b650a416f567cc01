withr::local_pdf(NULL)
frame <- transform(simulate_data(80, c(1, 0, -1), seed = 2)$frame, x1 = 100 * x1, f = gl(2, 40), flag = rep(0:1, 40))
linear <- quick(blasso, y ~ ., frame)
logistic <- quick(blasso, I(y > 1) ~ x2 + x3, frame, family = binomial)

# The lines of the PDF that some code draws.
pdf_lines <- function(code) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, code, width = 5, height = 5, compress = FALSE, useKerning = FALSE)
  lines <- readLines(file, warn = FALSE)
  lines[validUTF8(lines) & !grepl("Date", lines, useBytes = TRUE)]
}

# Its horizontal texts, and where they start.
pdf_text <- function(code) {
  lines <- grep("Tf [0-9.]+ 0.00 0.00 .* Tj$", pdf_lines(code), value = TRUE)
  x <- as.numeric(sub(".* (\\S+) \\S+ Tm .*", "\\1", lines))
  data.frame(text = sub("^[^(]*[(](.*)[)] Tj$", "\\1", lines), x = x)
}

test_that("a profile has every coefficient in its place, and is the default of a fused fit", {
  steps <- simulate_data(50, rep(0:1, each = 20))
  fit <- quick(bfused, steps$X, steps$y)
  shown <- plot(fit)
  expect_identical(shown$along, 1:40)
  expect_equal(cbind(shown$lower, shown$upper), unname(confint(fit)[-1, ]))
  expect_equal(plot(fit, along = 40:1 * 2)$sparse, rev(unname(sparse_coef(fit)[-1])))
  expect_identical(plot(fit, "profile", c("x9", "x3"), along = as.Date("2020-01-01") + 1:40)$name, c("x3", "x9"))
  expect_identical(nrow(plot(fit, top = 5)), 5L)
  expect_refused(plot(fit, along = 1:3), "`along` must hold a different number for each of the 40")
  expect_warning(plot(fit, "trace", along = 1:40), "`along`", class = "balasso_unused_warning")
  for (old in readRDS(test_path("fixtures", "format-1.rds"))$fits) {
    expect_identical("along" %in% names(plot(old)), old$model == "bfused")
    expect_equal(plot(old, "profile")$upper, utils::tail(unname(confint(old)[, 2]), length(old$input$names)))
  }
})

test_that("odds ratios have a log axis, and a dummy stays per level", {
  ticks <- pdf_text(plot(logistic, xlim = c(0.1, 10)))
  expect_true("Odds ratio" %in% ticks$text)
  expect_within(diff(diff(ticks$x[match(c("0.2", "0.5", "2", "5"), ticks$text)])[-2]), 0, 0.1)
  expect_true("Coefficient" %in% pdf_text(plot(logistic, xlim = c(-3, 3)))$text)
  expect_refused(plot(linear, exponentiate = TRUE), "identity link")
  scales <- c(vapply(frame[1:3], sd, 0), 1, 1)
  expect_equal(plot(linear)$upper, unname(confint(linear)[-1, 2] * scales))
})

test_that("titles stay on the page, labels differ, and the axis says what it measures", {
  names(frame)[1:3] <- paste0(strrep("W", 30), 1:3, strrep("M", 29))
  fit <- quick(balasso, y ~ ., frame)
  title <- strrep("A long title. ", 8)
  for (type in c("intervals", "inclusion", "models", "lambda", "trace", "size", "profile")) {
    drawn <- pdf_text(plot(fit, type, main = title, xlab = title))
    expect_gte(min(drawn$x), 0)
    expect_true(title %in% drawn$text)
    expect_identical(anyDuplicated(grep("WW", drawn$text, value = TRUE)), 0L)
  }
  for (type in c("inclusion", "models")) {
    expect_match(toString(pdf_text(plot(fit, type))$text), "hare of draws")
  }
})

test_that("credible sets by position have names that tell them apart", {
  data <- simulate_data(80, c(2, 0, 2, 0), rho = 0)
  colnames(data$X) <- paste0("expression_of_the_gene_", c("BRCA", "EGFR", "KRAS", "MYC"), "_at_baseline")
  drawn <- toString(pdf_text(plot(quick(bgmcmc, data$X, data$y), "inclusion", along = 1:4))$text)
  for (gene in c("BRCA", "KRAS")) expect_match(drawn, gene)
})

test_that("each graphical argument changes the drawing, and par() is put back", {
  plain <- pdf_lines(plot(linear))
  expect_identical(pdf_lines(plot(linear)), plain)
  before <- par(no.readonly = TRUE)
  styles <- list(lwd = 3, pch = 15, cex = 2, las = 2, cex.axis = 0.6, col.axis = "red", font.axis = 3, family = "serif")
  for (name in names(styles)) expect_false(identical(pdf_lines(do.call(plot, c(list(linear), styles[name]))), plain))
  do.call(plot, c(list(linear, main = quote(quote(beta[j]))), styles))
  expect_equal(par(no.readonly = TRUE), before)
  expect_warning(plot(linear, "inclusion", pch = 1), "`pch`", class = "balasso_unused_warning")
  expect_refused(plot(linear, lwd = "thick"), "`lwd` must")
})

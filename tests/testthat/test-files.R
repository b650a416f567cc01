# A file as people save it gives the clean file's result, or a message that names the column and the likely cause.

data <- simulate_data(30, c(2, 0), seed = 2)$frame
clean <- data.frame(
  y = round(data$y, 2), dose = round(data$x1, 2), size = round(data$x2, 2), site = c("north", "south")
)
lines <- c("y,dose,size,site", do.call(paste, c(clean, sep = ",")))
expected <- unname(as.matrix(quick(balasso, y ~ ., clean)))

saved <- function(lines, prefix = raw(), encoding = "UTF-8", end = "\n") {
  file <- tempfile(fileext = ".csv")
  writeBin(c(prefix, iconv(paste0(lines, end, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]]), file)
  file
}
bom <- as.raw(c(0xef, 0xbb, 0xbf))
european <- chartr(",.", ";,", lines)

# Each variant has a file, and the message that it may give instead of the clean result.
variants <- list(
  "a byte-order mark" = list(saved(lines, bom, end = "\r\n"), "byte-order mark"),
  "padded cells" = list(saved(c(lines[1:9], gsub(",", " , ", paste0(lines[-(1:9)], " ")))), NULL),
  "padded names" = list(saved(c("y , dose , size , site", lines[-1])), NULL),
  "empty rows" = list(saved(c(lines[1:5], ",,,", "", lines[-(1:5)], ",,,")), NULL),
  "an empty column" = list(saved(paste0(lines, ",")), "Column `.*` is empty"),
  "a title" = list(saved(c("Trial results,,,", lines)), "title is probably above the header"),
  "a bare title" = list(saved(c("Trial results", lines)), "title"),
  "quoted decimal commas" = list(
    saved(c(lines[1], gsub("(-?[0-9]+)[.]([0-9]+)", "\"\\1,\\2\"", lines[-1]))), "decimal commas"
  ),
  "semicolons" = list(saved(gsub(",", ";", lines)), "separator")
)
readers <- list(
  read.csv = function(file) read.csv(file),
  "read.csv with factors" = function(file) read.csv(file, stringsAsFactors = TRUE, check.names = FALSE),
  readr = function(file) suppressWarnings(suppressMessages(readr::read_csv(file, progress = FALSE)))
)

expect_clean_or_cause <- function(data, cause) {
  result <- tryCatch(unname(as.matrix(quick(balasso, y ~ ., data))), balasso_error = conditionMessage)
  if (is.character(result) && !is.null(cause)) expect_match(result, cause) else expect_equal(result, expected)
}

for (reader in names(readers)) for (variant in names(variants)) {
  test_that(paste(reader, "with", variant, "gives the clean result or its cause"), {
    skip_if_not_installed("readr")
    data <- tryCatch(readers[[reader]](variants[[variant]][[1]]), error = identity)
    if (inherits(data, "error")) return(expect_match(conditionMessage(data), "more columns than column names"))
    expect_clean_or_cause(data, variants[[variant]][[2]])
  })
}

test_that("decimal commas read rightly give the clean result, and read wrongly their cause", {
  expect_clean_or_cause(read.csv2(saved(european)), NULL)
  expect_refused(quick(balasso, y ~ ., read.csv(saved(european), sep = ";")), "`dose`.*decimal commas")
  expect_refused(quick(balasso, y ~ ., read.csv2(saved(gsub(",", ";", lines)))), "`dose`.*as.numeric")
})

test_that("a byte-order mark in a name is dropped, or named", {
  expect_clean_or_cause(setNames(clean, c("\ufeffy", names(clean)[-1])), NULL)
  for (mangled in c("\u00ef..y", "X.U.FEFF.y")) {
    expect_refused(balasso(y ~ ., setNames(clean, c(mangled, names(clean)[-1]))), "byte-order mark")
  }
})

test_that("Latin-1 names and levels are read as such", {
  skip_if_not(l10n_info()[["UTF-8"]])
  file <- saved(sub("size", "gr\u00f6\u00dfe", sub("south", "s\u00fcd", lines)), encoding = "latin1")
  for (data in list(read.csv(file, check.names = FALSE), read.csv(file, fileEncoding = "latin1"))) {
    fit <- quick(balasso, y ~ ., data)
    expect_equal(unname(as.matrix(fit)), expected)
    expect_named(coef(fit), c("(Intercept)", "dose", "gr\u00f6\u00dfe", "sites\u00fcd"))
    expect_equal(unname(predict(fit, data)), unname(predict(fit)))
    expect_equal(unname(as.matrix(quick(balasso, data[-1], data$y))), expected)
  }
})

test_that("spreadsheets give the clean result, or their cause", {
  skip_if_not_installed("readxl")
  sheet <- function(name, ...) suppressMessages(readxl::read_excel(test_path("fixtures", "trial.xlsx"), name, ...))
  expect_equal(as.data.frame(sheet("clean")), clean)
  expect_clean_or_cause(sheet("padded", trim_ws = FALSE), NULL)
  expect_refused(balasso(y ~ ., sheet("title")), "title is probably above the header")
  expect_clean_or_cause(sheet("title", skip = 2), NULL)
  expect_refused(balasso(y ~ ., sheet("gap")), "is empty")
  expect_refused(balasso(y ~ ., sheet("stray")), "`size`.*\"n/a\".*missing value")
})

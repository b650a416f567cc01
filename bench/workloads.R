# Real data sets, from R packages or from files in the folder that `BALASSO_DATA` names.

REAL_WORKLOADS <- c("meats", "Boston", "Ames", "eyedata", "gasoline", "riboflavin", "N3", "wheat")
# Accuracy is judged on these too.
MORE_REGRESSIONS <- c(
  "barro", "bfi", "cars93", "concrete", "crime", "growth", "ozone", "sacramento", "chemical", "college", "eqtl",
  "hitters", "permeability", "solubility", "yeast"
)

#' A data set of a package, or `NULL` if that is not installed
#' @param name,package Strings.
package_data <- function(name, package) {
  if (!nzchar(system.file(package = package))) return(NULL)
  get(data(list = name, package = package, envir = environment()))
}

#' A CSV file with the response `y`, perhaps compressed; or `NULL` if it is not there
#' @param name String.
file_data <- function(name) {
  files <- dir(Sys.getenv("BALASSO_DATA"), paste0("^", name, "[.]csv"), full.names = TRUE)
  if (length(files)) read.csv(files[1])
}

#' A real regression
#' @param name String: one of `REAL_WORKLOADS` or `MORE_REGRESSIONS`.
#' @return A list of `X`, `y`, a `label`, the `formula` and `frame` of complete rows that give them, and whether its
#'   accuracy is judged `by_formula`; or `NULL` without the data.
real_workload <- function(name) {
  frame <- switch(name,
    meats = package_data("meats", "modeldata"), Boston = package_data("Boston", "MASS"),
    Ames = package_data("ames", "modeldata"), gasoline = package_data("gasoline", "pls"),
    N3 = package_data("N3finemapping", "susieR"), barro = package_data("barro", "quantreg"),
    bfi = package_data("bfi", "psych"), cars93 = package_data("Cars93", "MASS")[-c(2, 4, 6, 27)],
    concrete = package_data("concrete", "modeldata"), crime = package_data("UScrime", "MASS"),
    growth = package_data("GrowthDJ", "AER"), ozone = package_data("Ozone", "mlbench"),
    sacramento = package_data("Sacramento", "modeldata"), file_data(name)
  )
  if (is.null(frame)) return(NULL)
  if (name == "N3") frame <- data.frame(frame$X, y = frame$Y[, 1])
  if (name == "gasoline") {
    frame <- setNames(data.frame(unclass(frame$NIR), frame$octane), c(paste0("nm", 450:850 * 2), "y"))
  }
  if (name == "growth") {
    frame[c("gdp60", "gdp85")] <- log(frame[c("gdp60", "gdp85")])
    frame[c("gdpgrowth", "oil")] <- NULL
  }
  frame <- as.data.frame(frame)
  frame <- droplevels(frame[complete.cases(frame), ])
  formula <- switch(name,
    meats = fat ~ . - water - protein, Boston = medv ~ .^2, Ames = log(Sale_Price) ~ ., barro = y.net ~ .,
    bfi = age ~ ., cars93 = log(Price) ~ ., concrete = compressive_strength ~ .^2, crime = log(y) ~ .,
    growth = gdp85 ~ .^2, ozone = V4 ~ ., sacramento = log(price) ~ ., y ~ .
  )
  X <- if ("y" %in% names(frame)) as.matrix(frame[names(frame) != "y"]) else model.matrix(formula, frame)[, -1]
  label <- paste0(name, ": ", number(nrow(X), 9), " x ", number(ncol(X), 9))
  y <- eval(formula[[2]], frame)
  list(X = X, y = y, label = label, formula = formula, frame = frame, by_formula = name == "Ames")
}

#' The workloads whose data are here, with a sentence on the others as the attribute `note`
#' @param names Character vector.
real_workloads <- function(names = REAL_WORKLOADS) {
  all <- lapply(setNames(nm = names), function(name) {
    if (name %in% c(MULTINOMIAL_WORKLOADS, ORDINAL_WORKLOADS)) return(class_workload(name))
    if (name %in% c(REAL_WORKLOADS, MORE_REGRESSIONS)) real_workload(name) else other_workload(name)
  })
  absent <- names[lengths(all) == 0]
  note <- if (length(absent)) paste0("No data, so not measured: ", toString(absent), ".")
  structure(all[lengths(all) > 0], note = note)
}

OTHER_WORKLOADS <- c(
  "Pima", "spam", "Sonar", "Ionosphere", "BreastCancer", "attrition", "colon", "quine", "pbc", "nki70"
)
# Binary outcomes on nearly collinear columns, which need large coefficients that cancel.
SPECTRA_WORKLOADS <- c("fat", "protein")

#' A real binary, count or survival outcome
#' @param name String: one of `OTHER_WORKLOADS` or `SPECTRA_WORKLOADS`.
#' @return A list as from `real_workload()`, with the `family`; or `NULL` without the data.
other_workload <- function(name) {
  from <- switch(name, spam = "kernlab", attrition = "modeldata", quine = "MASS", "mlbench")
  frame <- switch(name,
    Pima = rbind(MASS::Pima.tr, MASS::Pima.te), pbc = na.omit(survival::pbc)[-1], colon = , nki70 = file_data(name),
    fat = , protein = package_data("meats", "modeldata"), package_data(name, from)
  )
  if (is.null(frame)) return(NULL)
  frame <- droplevels(as.data.frame(frame))
  if (name %in% SPECTRA_WORKLOADS) {
    frame <- data.frame(frame[1:100], y = as.integer(frame[[name]] > c(fat = 20, protein = 18)[[name]]))
  }
  if (name == "spam") frame[1:57] <- log(frame[1:57] + 0.1)
  if (name == "Ionosphere") frame <- replace(frame[-2], "V1", as.numeric(frame$V1) - 1)
  if (name == "BreastCancer") frame <- data.frame(lapply(na.omit(frame[-1]), factor, ordered = FALSE))
  formula <- switch(name,
    Pima = , spam = type ~ ., Sonar = , Ionosphere = , BreastCancer = Class ~ ., attrition = Attrition ~ .,
    colon = , fat = , protein = y ~ ., quine = Days ~ .,
    pbc = survival::Surv(time, status == 2) ~ ., nki70 = survival::Surv(time, event) ~ .
  )
  X <- model.matrix(formula, frame)[, -1]
  y <- eval(formula[[2]], frame)
  list(
    X = X, y = if (is.factor(y)) as.integer(y) - 1 else y, formula = formula, frame = frame,
    label = paste0(name, ": ", number(nrow(X), 9), " x ", number(ncol(X), 9)),
    family = switch(name, quine = "negbin", pbc = , nki70 = "cox", "binomial")
  )
}

MULTINOMIAL_WORKLOADS <- c("fgl", "scat", "Vehicle", "DNA", "hepatic", "srbct")
ORDINAL_WORKLOADS <- c("housing", "wine", "soup", "hepatic, ordered", "hcc")

#' A real outcome with several classes
#' @param name String: one of `MULTINOMIAL_WORKLOADS` or `ORDINAL_WORKLOADS`.
#' @return A list as from `other_workload()`, whose `y` is a factor, with any `weights`; or `NULL` without the data.
class_workload <- function(name) {
  from <- switch(name,
    fgl = , housing = "MASS", scat = "modeldata", Vehicle = , DNA = "mlbench", wine = , soup = "ordinal"
  )
  frame <- if (is.null(from)) file_data(sub(",.*", "", name)) else package_data(name, from)
  if (is.null(frame)) return(NULL)
  frame <- droplevels(as.data.frame(frame)[complete.cases(frame), ])
  if (is.null(from)) {
    order <- c("None", "Mild", "Severe", "Normal", "Cirrhosis non-HCC", "Tumor")
    frame$y <- if (name == "srbct") factor(frame$y) else factor(frame$y, intersect(order, frame$y))
  }
  formula <- switch(name,
    fgl = type ~ ., scat = Species ~ ., Vehicle = , DNA = Class ~ ., housing = Sat ~ . - Freq,
    wine = rating ~ temp + contact + judge, soup = SURENESS ~ . - RESP - PROD, y ~ .
  )
  X <- model.matrix(formula, frame)[, -1]
  y <- eval(formula[[2]], frame)
  list(
    X = X, y = y, formula = formula, frame = frame, weights = frame[["Freq"]],
    label = paste0(name, ": ", number(nrow(X), 9), " x ", number(ncol(X), 9), ", ", nlevels(y), " classes"),
    family = if (name %in% ORDINAL_WORKLOADS) "ordinal" else "multinomial"
  )
}

# Many rows, sparse columns, factors of many levels, heavy tails, or many modes.
LARGE_WORKLOADS <- c("reviews", "caravan", "lending", "claims")
HARD_WORKLOADS <- c("levels", "logistic levels", "Ames by formula", "robust Ames", "yarn")

#' Which words are in each of 4,000 reviews of food, for the words of at least five
#' @param times Integer: the factor on the columns. The further ones are noise: copies with shuffled rows.
reviews_workload <- function(times = 1) {
  if (!nzchar(system.file(package = "modeldata"))) return(NULL)
  data("small_fine_foods", package = "modeldata", envir = environment())
  reviews <- get("training_data")
  words <- lapply(strsplit(tolower(reviews$review), "[^a-z]+"), function(own) unique(own[nzchar(own)]))
  counts <- table(unlist(words))
  vocabulary <- names(counts)[counts >= 5]
  columns <- match(unlist(words), vocabulary)
  rows <- rep(seq_along(words), lengths(words))[!is.na(columns)]
  X <- Matrix::sparseMatrix(rows, na.omit(columns), x = 1, dims = c(length(words), length(vocabulary)))
  set.seed(1)
  X <- do.call(cbind, c(X, replicate(times - 1, X[sample(nrow(X)), ])))
  colnames(X) <- make.unique(rep(vocabulary, times))
  list(X = X, y = as.integer(reviews$score == "great"), family = "binomial")
}

#' Simulated counts of claims, with an exposure and ten factors of 30 levels whose chances fall as one over their rank
#' @param rows Integer.
claims_workload <- function(rows = 50000) {
  set.seed(1)
  effects <- rnorm(290, sd = 0.4) * (runif(290) < 0.15)
  frame <- as.data.frame(replicate(10, factor(sample(30, rows, TRUE, 1 / 1:30), 1:30), simplify = FALSE))
  X <- Matrix::sparse.model.matrix(~ ., setNames(frame, letters[1:10]))[, -1]
  offset <- log(runif(rows, 0.1, 1))
  list(X = X, y = rpois(rows, exp(offset - 2 + as.numeric(X %*% effects))), offset = offset, family = "poisson")
}

#' A simulated factor of 300 levels, beside five numbers of which two matter
#' @param family String: `"gaussian"` or `"binomial"`.
levels_workload <- function(family) {
  set.seed(1)
  frame <- data.frame(level = factor(sample(rep(1:300, 10))), x = matrix(rnorm(3000 * 5), 3000))
  eta <- rnorm(300, sd = 0.7)[frame$level] + frame$x.1 - 0.5 * frame$x.2
  frame$y <- if (family == "gaussian") eta + rnorm(3000) else rbinom(3000, 1, plogis(eta))
  framed_workload(y ~ ., frame, family, by_formula = TRUE)
}

#' A workload from a formula
#' @param formula,frame The model.
#' @param family String.
#' @param by_formula Logical: whether it is fitted by formula, so that a factor is one term.
framed_workload <- function(formula, frame, family, by_formula = FALSE) {
  if (is.null(frame)) return(NULL)
  frame <- droplevels(as.data.frame(frame))
  y <- eval(formula[[2]], frame)
  list(
    X = model.matrix(formula, frame)[, -1], y = if (is.factor(y)) as.integer(y) - 1 else y, family = family,
    formula = formula, frame = frame, by_formula = by_formula
  )
}

#' A large or a hard workload
#' @param name String: one of `LARGE_WORKLOADS` or `HARD_WORKLOADS`.
#' @param times Integer: the factor on the rows of claims, and on the columns of reviews.
#' @return A list as from `other_workload()`, perhaps with an `offset`; or `NULL` without the data.
heavy_workload <- function(name, times = 1) {
  ames <- function() package_data("ames", "modeldata")
  as_integers <- function(frame) {
    if (!is.null(frame)) data.frame(lapply(frame, function(x) if (is.ordered(x)) as.integer(x) else x))
  }
  data <- switch(name,
    reviews = reviews_workload(times), claims = claims_workload(50000 * times),
    caravan = framed_workload(CARAVAN ~ ., as_integers(package_data("ticdata", "kernlab")), "binomial"),
    lending = framed_workload(Class ~ ., package_data("lending_club", "modeldata"), "binomial"),
    levels = levels_workload("gaussian"), `logistic levels` = levels_workload("binomial"),
    `Ames by formula` = framed_workload(log(Sale_Price) ~ ., ames()[1:2930 %% 5 > 0, ], "gaussian", by_formula = TRUE),
    `robust Ames` = framed_workload(log(Sale_Price) ~ ., ames(), "student_t"),
    yarn = framed_workload(density ~ NIR, package_data("yarn", "pls"), "gaussian")
  )
  if (!is.null(data)) c(data, label = paste0(name, ": ", number(nrow(data$X), 9), " x ", number(ncol(data$X), 9)))
}

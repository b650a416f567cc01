# Results of a family that `has_classes`: a row has a probability for each class, and no mean.

#' The probability of one class
#' @param fit A fit.
#' @param class Integer: its number.
#' @param eta Numeric matrix of draws by rows: the linear predictor.
#' @param shape The family's own parameter in those draws.
#' @noRd
class_probability <- function(fit, class, eta, shape) {
  eta[] <- exp(family_of(fit)$log_density(class, eta, 1, 1, shape))
  eta
}

#' Draws of the mean; or of the classes' probabilities, as an array of draws by rows by classes
#' @param fit A fit.
#' @param eta Numeric matrix of draws by rows: the linear predictor.
#' @param draws Integer vector: the draws that it holds.
#' @noRd
expected_draws <- function(fit, eta, draws) {
  if (!family_of(fit)$has_classes) return(mean_draws(family_of(fit), eta))
  classes <- fit$input$response_levels
  check_memory(as.double(length(eta)) * (length(classes) + 3), "These draws for every class", "Ask for fewer `draws`.")
  each <- lapply(seq_along(classes), class_probability, fit = fit, eta = eta, shape = shape_in_draws(fit, draws))
  array(unlist(each), c(dim(eta), length(classes)), list(NULL, colnames(eta), classes))
}

#' The probabilities of the classes, as a list of `fit` and `se.fit`
#' @inheritParams predict_rows
#' @noRd
predict_probabilities <- function(fit, rows, rule, interval, level, spread) {
  classes <- fit$input$response_levels
  names <- list(rownames(rows$x), classes, c("fit", "lwr", "upr", "sd"))
  figures <- array(NA_real_, c(nrow(rows$x), lengths(names)[-1]), names)
  if (any(is.null(rule), spread, interval != "none")) {
    figures <- summarise_probabilities(figures, fit, rows, if (interval != "none") level, spread)
  }
  if (!is.null(rule)) {
    estimate <- sparse_coef(fit, rule)
    eta <- rbind(linear_predictor(fit, rows, estimate))
    shape <- family_of(fit)$shape_at(fit, estimate)
    for (class in seq_along(classes)) figures[, class, "fit"] <- class_probability(fit, class, eta, shape)
  }
  layer <- function(name) array(figures[, , name], dim(figures)[1:2], names[1:2])
  list(fit = if (interval == "none") layer("fit") else figures[, , 1:3, drop = FALSE], se.fit = layer("sd"))
}

#' Fill in the mean, interval and standard deviation of each probability, a few rows at a time
#' @param figures Numeric array of rows by classes by `fit`, `lwr`, `upr` and `sd`.
#' @param level Number, or `NULL` for no interval.
#' @inheritParams predict_rows
#' @noRd
summarise_probabilities <- function(figures, fit, rows, level, spread) {
  draws_for <- row_draws(fit, rows)
  for (chunk in row_chunks(nrow(figures), nrow(fit$draws))) {
    eta <- draws_for(chunk)
    for (class in seq_len(ncol(figures))) {
      draws <- class_probability(fit, class, eta, shape_draws(fit))
      figures[chunk, class, "fit"] <- colMeans(draws)
      if (spread) figures[chunk, class, "sd"] <- column_sds(draws)
      if (!is.null(level)) figures[chunk, class, c("lwr", "upr")] <- column_quantiles(draws, (1 + c(-level, level)) / 2)
    }
  }
  figures
}

#' The most probable class of each row, as a factor like the response
#' @inheritParams predict_rows
#' @noRd
likeliest_class <- function(fit, rows, rule) {
  chances <- predict_probabilities(fit, rows, rule, "none", NULL, FALSE)$fit
  like <- fit$input$blueprint$response_factor
  classes <- factor(colnames(chances)[max.col(chances, "first")], levels(like), ordered = is.ordered(like))
  stats::setNames(classes, rownames(chances))
}

#' For each row and class, 1 if the row is in the class and else 0, less the fitted probability
#' @param fit A fit.
#' @noRd
class_residuals <- function(fit) {
  indicators <- function(input) outer(family_of(fit)$response(input)$y, seq_along(input$response_levels), `==`)
  -fitted(fit) + stats::naresid(fit$input$na_action, mean_of(lapply(imputation_inputs(fit$input), indicators)))
}

#' The result of `predict()` as a data frame, with a column for each figure and class
#' @param result Factor, matrix or array; or a list of that and `se.fit`.
#' @noRd
class_columns <- function(result) {
  figures <- if (is.list(result)) result$fit else result
  if (is.factor(figures)) return(data.frame(.fitted = figures))
  layers <- c(".fitted", if (!is.matrix(figures)) c(".lower", ".upper"), if (is.list(result)) ".se.fit")
  names <- paste(rep(layers, each = ncol(figures)), colnames(figures), sep = ".")
  as.data.frame(matrix(unlist(result), nrow(figures), length(names), dimnames = list(rownames(figures), names)))
}

#' The rows of classes that lie in one fold only, with a warning. A refit without them could not predict them.
#' @param fit A fit.
#' @param used Logical vector: the rows to score.
#' @param folds Vector with the fold of each row.
#' @noRd
confined_rows <- function(fit, used, folds) {
  if (!family_of(fit)$has_classes) return(logical(length(used)))
  y <- fit_response(fit)$y
  classes <- as.numeric(names(which(lengths(lapply(split(folds[used], y[used]), unique)) == 1)))
  confined <- used & y %in% classes
  if (all(confined[used])) abort("Each class lies in one fold only, so no row can be scored. Use other `folds`.")
  if (any(confined)) {
    warn(
      "One fold has all rows of ", listing(fit$input$response_levels[classes], "\""), ", so every refit keeps ",
      rows_text(confined, rownames(fit$input$x)), " and the scores leave that out.",
      kind = "class"
    )
  }
  confined
}

#' Stop if the rows of a fit have classes in place of a mean
#' @param fit A fit.
#' @param what String: what needs the mean.
#' @noRd
need_mean <- function(fit, what) {
  if (family_of(fit)$has_classes) {
    abort(
      what, " needs a response with a mean, and `", fit$input$response, "` has classes. ",
      "predict(type = \"response\") gives their probabilities.",
      kind = "family"
    )
  }
}

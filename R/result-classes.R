# Results of a family that `has_classes`: a row has a probability for each class, and no mean.

#' Call a function on the view of each class, and on some rows as that class sees them
#' @param fit A fit by classes.
#' @param rows List from `new_rows()`.
#' @param fun Function.
#' @param ... Its further arguments.
#' @return A list, named by class.
#' @noRd
over_classes <- function(fit, rows, fun, ...) {
  views <- class_views(fit)
  Map(function(view, class) fun(view, class_rows(rows, class), ...), views, seq_along(views))
}

#' The number of values that the draws give a row: one in each, or one for each class
#' @param fit A fit.
#' @noRd
draws_per_row <- function(fit) {
  nrow(fit$draws) * if (family_of(fit)$has_classes) length(fit$input$response_levels) else 1
}

#' Vectors or matrices of one shape as an array, whose last dimension has a layer for each
#' @param layers Named list.
#' @noRd
as_layers <- function(layers) {
  first <- as.array(layers[[1]])
  names <- dimnames(first) %||% vector("list", length(dim(first)))
  array(unlist(layers, use.names = FALSE), c(dim(first), length(layers)), c(names, list(names(layers))))
}

#' The probabilities of the classes, as an array of draws by rows by classes
#' @param fit A fit.
#' @param eta Numeric matrix of draws by rows, or an array with a layer for each class: the linear predictor.
#' @param shape The family's own parameter in those draws.
#' @noRd
class_probabilities <- function(fit, eta, shape) {
  classes <- fit$input$response_levels
  values <- exp(family_of(fit)$log_probabilities(eta, shape))
  array(values, c(dim(eta)[1:2], length(classes)), list(NULL, colnames(eta), classes))
}

#' Draws of the mean; or of the classes' probabilities
#' @inheritParams class_probabilities
#' @param draws Integer vector: the draws that `eta` holds.
#' @noRd
expected_draws <- function(fit, eta, draws) {
  if (!family_of(fit)$has_classes) return(mean_draws(family_of(fit), eta))
  size <- prod(dim(eta)[1:2], 4, length(fit$input$response_levels))
  check_memory(size, "These draws for every class", "Ask for fewer `draws`.")
  class_probabilities(fit, eta, shape_in_draws(fit, draws))
}

#' The probabilities of the classes, as a list of `fit` and `se.fit`
#' @inheritParams predict_rows
#' @noRd
predict_probabilities <- function(fit, rows, rule, interval, level, spread) {
  names <- list(rownames(rows$x), fit$input$response_levels, c("fit", "sd", "lwr", "upr"))
  figures <- array(NA_real_, c(nrow(rows$x), lengths(names)[-1]), names)
  if (any(is.null(rule), spread, interval != "none")) {
    probs <- if (interval != "none") (1 + c(-level, level)) / 2
    draws_for <- row_draws(fit, rows)
    for (chunk in row_chunks(nrow(figures), draws_per_row(fit))) {
      draws <- matrix(class_probabilities(fit, draws_for(chunk), shape_draws(fit)), nrow(fit$draws))
      figures[chunk, , seq_len(2 + length(probs))] <- column_figures(draws, probs)
    }
  }
  if (!is.null(rule)) figures[, , "fit"] <- estimated_probabilities(fit, rows, rule)
  layer <- function(name) array(figures[, , name], dim(figures)[1:2], names[1:2])
  list(fit = if (interval == "none") layer("fit") else figures[, , -2, drop = FALSE], se.fit = layer("sd"))
}

#' The probabilities under a sparse estimate
#' @inheritParams predict_rows
#' @noRd
estimated_probabilities <- function(fit, rows, rule) {
  estimate <- sparse_coef(fit, rule)
  if (!is_by_classes(fit)) {
    eta <- rbind(linear_predictor(fit, rows, estimate))
    return(class_probabilities(fit, eta, family_of(fit)$shape_at(fit, estimate)))
  }
  at <- function(view, rows) rbind(linear_predictor(view, rows, stored_estimate(view, rule)))
  class_probabilities(fit, as_layers(over_classes(fit, rows, at)), NULL)
}

#' The linear predictor of each class, laid out as its probability is
#' @inheritParams predict_rows
#' @noRd
predict_class_predictors <- function(fit, rows, rule, interval, level, spread) {
  each <- over_classes(fit, rows, predict_rows, rule, TRUE, interval, level, spread)
  points <- as_layers(lapply(each, `[[`, "fit"))
  list(
    fit = if (interval == "none") points else aperm(points, c(1, 3, 2)),
    se.fit = if (spread) as_layers(lapply(each, `[[`, "se.fit"))
  )
}

#' The log likelihood of some rows of a fit by classes, as a matrix of draws by rows
#' @param fit A fit by classes.
#' @param eta Numeric array of draws by rows by classes.
#' @param response List from `class_response()`, for those rows.
#' @noRd
class_log_lik <- function(fit, eta, response) {
  counts <- class_shares(response$y, fit$input$response_levels) * response$sizes
  terms <- family_of(fit)$log_probabilities(eta, NULL) * rep(counts, each = nrow(eta))
  orders <- lgamma(response$sizes + 1) - rowSums(lgamma(counts + 1))
  (rowSums(terms, dims = 2) + rep(orders, each = nrow(eta))) * rep(response$copies, each = nrow(eta))
}

#' Responses of a fit by classes: the numbers of the classes, or for counts an array with a layer for each
#' @param fit A fit by classes.
#' @param eta Numeric array of draws by rows by classes.
#' @param trials Numeric vector, one per row.
#' @noRd
class_draws <- function(fit, eta, trials) {
  counts <- class_probabilities(fit, eta, NULL)
  if (is.matrix(fit$input$y) && !all_whole(trials)) abort("Drawing counts needs a whole number of them in each row.")
  left <- matrix(if (is.matrix(fit$input$y)) round(trials) else 1, nrow(eta), ncol(eta), TRUE, dimnames(counts)[1:2])
  rest <- 1
  # Each class takes a binomial share of the trials that the earlier ones have left.
  for (class in seq_len(dim(counts)[3])) {
    chance <- counts[, , class]
    share <- if (class == dim(counts)[3]) 1 + 0 * chance else pmin(chance / pmax(rest, 1e-300), 1)
    counts[, , class] <- stats::qbinom(stats::runif(length(left)), left, share)
    left <- left - counts[, , class]
    rest <- rest - chance
  }
  if (is.matrix(fit$input$y)) counts else left + rowSums(counts * slice.index(counts, 3), dims = 2)
}

#' The most probable class of each row, as a factor like the response
#' @inheritParams predict_rows
#' @noRd
likeliest_class <- function(fit, rows, rule) {
  chances <- predict_probabilities(fit, rows, rule, "none", NULL, FALSE)$fit
  like <- fit$input$blueprint$response_factor %||% factor(NULL, colnames(chances))
  classes <- factor(colnames(chances)[max.col(chances, "first")], levels(like), ordered = is.ordered(like))
  stats::setNames(classes, rownames(chances))
}

#' For each row and class, the row's share in the class less the fitted probability
#' @param fit A fit.
#' @noRd
class_residuals <- function(fit) {
  indicators <- function(input) class_shares(class_response(input)$y, input$response_levels)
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
  holds <- class_shares(fit_response(fit)$y, fit$input$response_levels) > 0 & used
  classes <- which(apply(holds, 2, function(own) length(unique(folds[own %in% TRUE])) == 1))
  confined <- used & rowSums(holds[, classes, drop = FALSE]) > 0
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

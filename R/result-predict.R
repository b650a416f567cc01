#' Predictions, with intervals
#'
#' Columns of `newdata` are matched by name, or by position if there are no names. A row with `NA` gets `NA`.
#' What the fit learned from its rows is applied again: levels, strata, units of time, and the summaries in a formula,
#' as in `scale(x)` or `I(x - mean(x))`. A function that looks at the other rows in any other way, such as `rank()`,
#' sees only the new ones.
#'
#' A new stratum is an error, and so is a new level unless `allow_new_levels = TRUE`. A row that uses a column which was
#' constant or aliased in the fit gets a warning, as the fit has no estimate of that coefficient.
#'
#' @section The parts of the terms:
#' `type = "terms"` gives a matrix with a column for each term, or for each of the `groups`. A part is measured from a
#' row at the mean of every column, or from 0 if the formula removes the intercept. The parts and their attribute
#' `constant` add up to the linear predictor, less any offset and random effects. With `se.fit` or an interval the
#' result is a list of such matrices: `fit`, `se.fit`, `lwr` and `upr`. For a new level these describe the mean over the
#' fitted levels. `plot(fit, "terms")` draws the parts. So does [termplot()] for a fit made from a formula; give it
#' `data` unless they are in the workspace.
#'
#' @param object A fit.
#' @param newdata Data frame, matrix or vector of new rows; or `NULL` for the rows of the fit.
#' @param rule String or `NULL`. `NULL` predicts with the posterior mean, and a rule of [sparse_coef()] with that
#'   estimate. Intervals always come from the whole posterior.
#' @param type String: `"link"` for the linear predictor, or `"response"` for the mean. For a Cox model `"response"`, or
#'   `"risk"`, is the risk relative to a row at the mean of every column; `"lp"` is the same as `"link"`; and
#'   `"survival"` is the probability of surviving beyond each of `times`: see [survival-methods]. For a binomial model
#'   `"class"` is the more probable outcome: a factor if the response was a factor or text, and else 0 or 1. For an
#'   [ordinal()] or a [multinomial][balasso-multinomial] model `"response"` is the probability of each class, and
#'   `"class"` the most probable one.
#'   `"terms"` is each term's part of the linear predictor: see below.
#' @param interval String: `"none"`; `"confidence"` (or `"credible"`) for the mean; or `"prediction"` for a new
#'   response. Outside the Gaussian family the last needs `type = "response"`, and a binomial response is the share of
#'   successes.
#' @param level Number: the probability of the equal-tailed interval.
#' @param se.fit Logical: also return the posterior standard deviation of the mean.
#' @param weights Numeric vector or `NULL`: the precision weights, or binomial trials, of the new responses. The default
#'   is 1, or the fit's weights when there is no `newdata`. A response such as `cbind(s, n - s)` gives the trials, if
#'   `newdata` has its variables.
#' @param offset Numeric vector or `NULL`: for `newdata`, what the fit's `offset` argument was for its rows. A formula's
#'   `offset()` is found in `newdata`, and added.
#' @param newx Another name for `newdata`.
#' @param times Numeric vector, for `type = "survival"`. After a stratum's last event its survival stays level,
#'   with a warning for times past the end of its follow-up.
#' @param strata Vector or `NULL`, for `type = "survival"`: the strata of `newdata`, if the fit took its own from the
#'   response. A formula's `strata()` is found in `newdata`.
#' @param ... Not used.
#' @param allow_new_levels Logical: treat a level that the fit never saw as that of a fitted row, chosen at random in
#'   proportion to the weights. The prediction is then the mean over the fitted rows' levels, also in interactions, and
#'   its interval and `se.fit` include the spread between levels. Neither depends on the contrasts. A new level
#'   of a grouping factor gets fresh [random effects][balasso-random].
#' @param re.form `NULL` to include the random effects, or `NA` or `~0` to leave them out.
#' @param random Factor, data frame of factors or `NULL`: for `newdata`, what the fit's `random` was for its rows.
#' @param terms Character or integer vector, for `type = "terms"`: the terms to give; or `NULL` for all.
#' @return As for [predict.lm()]: a vector; with an interval, a matrix of `fit`, `lwr` and `upr`; and with `se.fit`, a
#'   list of `fit` and `se.fit`. Survival is a matrix of rows by times, and with an interval an array of rows by times
#'   by `fit`, `lwr` and `upr`. So are the probabilities of classes, with classes for times. The result is not random.
#' @examples
#' fit <- balasso(lpsa ~ . - train, data = prostate, subset = train)
#' test <- prostate[!prostate$train, ]
#' head(predict(fit, test, interval = "prediction", level = 0.9))
#' mean((test$lpsa - predict(fit, test, rule = "bma"))^2)
#' @importFrom stats predict
#' @export
predict.balasso_fit <- function(object, newdata = newx, rule = NULL,
                                type = c("link", "response", "risk", "lp", "survival", "class", "terms"),
                                interval = c("none", "confidence", "prediction", "credible"), level = 0.95,
                                se.fit = FALSE, weights = NULL, offset = NULL, newx = NULL, times = NULL,
                                strata = NULL, allow_new_levels = FALSE, re.form = NULL, random = NULL,
                                terms = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  if (!missing(newdata) && !is.null(newx)) abort("Give `newdata` or `newx`, not both.")
  family <- family_of(object)
  type <- check_type(type, family)
  check_type_arguments(type, times, strata, terms)
  linear <- type %in% c("link", "lp") || family$has_scale
  interval <- check_interval(interval, family, linear, type)
  if (type == "terms") re.form <- NA
  rows <- predicted_rows(object, newdata, offset, "predict()", allow_new_levels, re.form, random)
  if (interval == "prediction") rows$weights <- prediction_weights(object, newdata, weights, nrow(rows$x))
  check_level(level)
  check_flag(se.fit, "se.fit")
  pad <- function(values) pad_rows(values, if (is.null(newdata)) object$input$na_action)
  if (type == "terms") return(predict_terms(object, rows, terms, rule, interval, level, se.fit, pad))
  if (type == "survival") rows$places <- need_strata(object, rows, strata)
  result <- switch(type,
    survival = predict_survival(object, rows, times, rule, interval, level, se.fit),
    class = predict_class(object, rows, rule, interval, se.fit),
    predict_rows(object, rows, rule, linear, interval, level, se.fit)
  )
  if (se.fit) lapply(result, pad) else pad(result$fit)
}

#' Put back, as `NA`, the rows that `na.exclude()` dropped
#' @param values Vector, matrix or array with a row per fitted row.
#' @param na_action The `na.action` attribute of a model frame, or `NULL`.
#' @noRd
pad_rows <- function(values, na_action) {
  if (length(dim(values)) < 3) return(stats::napredict(na_action, values))
  rows <- stats::napredict(na_action, stats::setNames(seq_len(nrow(values)), rownames(values)))
  `rownames<-`(values[rows, , , drop = FALSE], names(rows))
}

#' Check the `type` argument
#' @param type The argument.
#' @param family A family object.
#' @noRd
check_type <- function(type, family) {
  # "l" is short for "link" and for "lp", which are the same.
  if (identical(type, eval(formals(predict.balasso_fit)$type)) || identical(type, "l")) return("link")
  check_choice(type, "type", c("link", "response", family$types, "terms"))
}

#' Refuse the arguments that belong to another `type`
#' @param type String.
#' @param times,strata,terms The arguments.
#' @noRd
check_type_arguments <- function(type, times, strata, terms) {
  if (type != "survival" && length(c(times, strata))) abort("`times` and `strata` need `type = \"survival\"`.")
  if (type != "terms" && !is.null(terms)) abort("`terms` needs `type = \"terms\"`.")
}

#' The more probable outcome of each row
#' @inheritParams predict_rows
#' @noRd
predict_class <- function(fit, rows, rule, interval, spread) {
  if (spread || interval != "none") abort("A class has no interval or `se.fit`. Use `type = \"response\"` for those.")
  if (family_of(fit)$has_classes) return(list(fit = likeliest_class(fit, rows, rule)))
  event <- predict_rows(fit, rows, rule, FALSE, "none", NULL, FALSE)$fit > 0.5
  levels <- fit$input$response_levels
  list(fit = if (is.null(levels)) event + 0L else factor(event, c(FALSE, TRUE), levels))
}

#' Check the `interval` argument
#' @param interval The argument.
#' @param family A family object.
#' @param linear Logical: the predictions are of the linear predictor.
#' @param type String.
#' @noRd
check_interval <- function(interval, family, linear, type) {
  if (identical(interval, "c")) return("confidence")
  interval <- check_choice(interval, "interval", c("none", "confidence", "prediction", "credible"))
  if (interval == "prediction" && type == "terms") abort("A term has no prediction interval. Use \"confidence\".")
  if (interval == "prediction" && !family$has_scale) {
    if (family$has_classes) abort("A class has no prediction interval. `type = \"response\"` gives its probabilities.")
    response_distribution(family, "A prediction interval")
    if (linear) abort("A prediction interval for the ", family$family, " family needs `type = \"response\"`.")
  }
  interval
}

#' Predict encoded rows, going through the draws only if the result needs them
#' @param fit A fit.
#' @param rows List from `new_rows()`, with `weights`.
#' @param rule String or `NULL`.
#' @param linear,spread Logical: stay on the scale of the linear predictor; and give `se.fit`.
#' @param interval String.
#' @param level Number.
#' @noRd
predict_rows <- function(fit, rows, rule, linear, interval, level, spread) {
  if (!linear && family_of(fit)$has_classes) return(predict_probabilities(fit, rows, rule, interval, level, spread))
  if (is_by_classes(fit)) return(predict_class_predictors(fit, rows, rule, interval, level, spread))
  point <- linear_predictor(fit, rows, if (is.null(rule)) posterior_means(fit) else sparse_coef(fit, rule))
  if (!linear) point <- inverse_link(family_of(fit), point)
  # Imputed values vary with the draws, so the mean of their product is not the product of the means.
  averaged <- is.null(rule) & (!linear | is_pooled(fit) & isTRUE(rows$fitted))
  if (!any(averaged, spread, interval != "none")) return(list(fit = point))
  figures <- summarise_predictions(fit, rows, linear, interval, level, averaged || spread)
  # Near the edge of a link the mean may not exist, and the value at the mean coefficients is used.
  if (averaged) point[] <- ifelse(figures[, "edge"] %in% 1, point, figures[, "mean"])
  if (interval != "none") point <- cbind(fit = point, figures[, c("lwr", "upr"), drop = FALSE])
  list(fit = point, se.fit = stats::setNames(figures[, "sd"], rownames(rows$x)))
}

#' The precision weight, or the number of trials, of each row that is predicted
#' @param fit A fit.
#' @param newdata,weights The arguments.
#' @param count Integer: the number of rows.
#' @noRd
prediction_weights <- function(fit, newdata, weights, count) {
  if (is.null(weights) && is.null(newdata)) return(fit_response(fit)$sizes)
  if (is.null(weights) && is.matrix(fit$input$y)) {
    ask <- function(error) abort("Give the number of trials for each row of `newdata` as `weights`.")
    return(tryCatch(unname(rowSums(new_response(fit, newdata, NULL, NULL)$y)), balasso_error = ask))
  }
  weights <- check_per_row(if (length(weights) <= 1) rep(weights %||% 1, count) else weights, "weights", count)
  if (any(weights <= 0)) abort("`weights` must be positive, but is not in ", rows_text(weights <= 0), ".")
  weights
}

#' The linear predictor under one set of coefficients, and the posterior means of the rows' random effects
#' @param fit A fit.
#' @param rows List from `new_rows()`.
#' @param coefficients Numeric vector like `coef(fit)`.
#' @noRd
linear_predictor <- function(fit, rows, coefficients) {
  slopes <- utils::tail(coefficients, ncol(rows$x))
  base <- if (fit$columns$intercept) coefficients[[1]] else -sum(fit$columns$means * slopes)
  fixed <- as.vector(rows$x %*% slopes) + base
  eta <- fixed + rows$offset + random_part(fit, rows)
  # Under the log link, a row with no exposure has the mean 0.
  unexposed <- fit$settings$family$link == "log" & is.finite(fixed) & eta %in% -Inf
  eta[!is.finite(eta) & !unexposed] <- NA
  stats::setNames(eta, rownames(rows$x))
}

#' A function that gives draws of the linear predictor
#' @param fit A fit.
#' @param rows List from `new_rows()`.
#' @param which Integer vector of draws, or `NULL` for all.
#' @return A function from row numbers to a matrix of draws by rows.
#' @noRd
linear_draws <- function(fit, rows, which = NULL) {
  which <- which %||% seq_len(nrow(fit$draws))
  dense <- which(!is.na(fit$parameters$coefficient) & !is.na(fit$parameters$column))
  draws <- fit$draws[which, fit$parameters$column[dense], drop = FALSE]
  columns <- fit$parameters$coefficient[dense] - fit$columns$intercept
  listed <- if (anyNA(fit$parameters$column[fit$parameters$quantity == "beta"])) listed_coefficients(fit, which)
  # NA where any input is, also in a column that the fit does not use.
  shift <- linear_predictor(fit, replace(rows, "random", NULL), numeric(length(coefficient_names(fit))))
  draws_for <- function(chunk) {
    x <- rows$x[chunk, columns[columns > 0], drop = FALSE]
    centres <- fit$columns$means[columns]
    if (isS4(x)) {
      base <- if (fit$columns$intercept) draws[, 1] else -drop(draws %*% (centres %||% numeric(ncol(x))))
      eta <- as.matrix(Matrix::tcrossprod(draws[, columns > 0, drop = FALSE], x)) + base
    } else {
      if (!is.null(centres)) x <- x - rep(centres, each = nrow(x))
      eta <- tcrossprod(draws, if (fit$columns$intercept) cbind(rep(1, nrow(x)), x) else x)
    }
    if (!all(shift[chunk] %in% 0)) eta <- eta + rep(unname(shift[chunk]), each = nrow(draws))
    if (is.null(listed) || !length(chunk)) return(eta)
    table <- native_table(as_table(rows$x[chunk, listed$used, drop = FALSE], "newdata"), numeric(length(chunk)), NULL)
    eta + call_native("products", list(table = table, beta = listed, centres = fit$columns$means[listed$used]))$products
  }
  with_effect_draws(with_level_spread(draws_for, fit, rows, which), fit, rows, which)
}

#' The coefficients that some draws list, as Rust reads them, numbered among the input's columns that are `used`
#' @param fit A fit with sparse draws. Its negligible terms are left out: no prediction's spread shows them.
#' @param draws Integer vector.
#' @noRd
listed_coefficients <- function(fit, draws) {
  all <- listed_values(fit, "values")
  sizes <- all$columns$sizes[draws]
  entries <- rep((cumsum(as.double(all$columns$sizes)) - all$columns$sizes)[draws], sizes) + sequence(sizes)
  members <- all$columns$members[entries]
  present <- tabulate(members, length(fit$columns$penalized)) > 0
  list(
    columns = list(sizes = sizes, members = cumsum(present)[members]), values = all$values[entries],
    used = fit$columns$penalized[present]
  )
}

#' The mean, standard deviation and interval of each prediction, a few rows at a time
#' @param fit A fit.
#' @param rows List from `new_rows()`, with `weights`.
#' @param linear Logical: stay on the scale of the linear predictor.
#' @param interval String.
#' @param level Number.
#' @param moments Logical: the mean and the standard deviation are needed.
#' @noRd
summarise_predictions <- function(fit, rows, linear, interval, level, moments = TRUE) {
  draws_for <- row_draws(fit, rows)
  count <- nrow(fit$draws)
  probs <- if (interval != "none") (1 + c(-level, level)) / 2
  responses_for <- if (interval == "prediction") even_responses(fit)
  figures <- matrix(NA_real_, nrow(rows$x), 5, dimnames = list(NULL, c("mean", "sd", "lwr", "upr", "edge")))
  for (chunk in row_chunks(nrow(figures), count)) {
    draws <- draws_for(chunk)
    if (!linear) {
      figures[chunk, "edge"] <- near_edge(family_of(fit), draws)
      draws <- suppressWarnings(mean_draws(family_of(fit), draws), classes = "balasso_link_warning")
    }
    if (interval == "prediction") {
      if (moments) figures[chunk, c("mean", "sd")] <- column_figures(draws)
      figures[chunk, c("lwr", "upr")] <- column_quantiles(responses_for(draws, rows$weights[chunk]), probs)
    } else {
      figures[chunk, seq_len(2 + length(probs))] <- column_figures(draws, probs)
    }
  }
  figures
}

#' A function from draws of the means, and the rows' weights, to responses that are not random
#' @param fit A fit.
#' @noRd
even_responses <- function(fit) {
  uniforms <- even_uniforms(nrow(fit$draws))
  if (!family_of(fit)$has_scale) return(function(means, weights) response_draws(fit, means, weights, uniforms))
  # A family with a scale adds the same errors to every row, over the root of its weight.
  errors <- drop(response_draws(fit, matrix(0, length(uniforms)), 1, uniforms))
  function(means, weights) {
    means + if (all(weights %in% 0:1)) errors else tcrossprod(errors, replace(weights, weights == 0, 1)^-0.5)
  }
}

#' A sequence that takes the place of uniform draws: it is more even, and leaves R's generator alone
#' @param count Integer.
#' @param step Irrational number. Sequences with unrelated steps are as good as independent.
#' @noRd
even_uniforms <- function(count, step = (sqrt(5) - 1) / 2) (rank((seq_len(count) * step) %% 1) - 0.5) / count

#' Row numbers in runs whose draws take little memory
#' @param rows,draws Integers: how many there are.
#' @noRd
row_chunks <- function(rows, draws) {
  size <- max(1, block_size() %/% draws)
  lapply(seq_len(ceiling(rows / size)), function(chunk) seq.int((chunk - 1) * size + 1, min(rows, chunk * size)))
}

#' The standard deviation of each column
#' @param draws Numeric matrix.
#' @noRd
column_sds <- function(draws) sqrt(colSums((draws - rep(colMeans(draws), each = nrow(draws)))^2) / (nrow(draws) - 1))

#' Responses, by inversion, from draws of their means
#' @param fit A fit.
#' @param means Numeric matrix of draws by rows.
#' @param weights Numeric vector, one per row.
#' @param uniforms Numeric vector, recycled over `means`.
#' @param draws Integer vector: the draws that `means` holds.
#' @noRd
response_draws <- function(fit, means, weights, uniforms, draws = seq_len(nrow(means))) {
  quantile <- response_distribution(family_of(fit), "Drawing responses", shape_in_draws(fit, draws))$quantile
  # A row of no trials, or of weight 0, has the mean of any other.
  weights[weights == 0] <- 1
  means[] <- quantile(uniforms, means, noise_variance(fit)[draws], rep(weights, each = nrow(means)))
  means
}

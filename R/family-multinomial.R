#' Classes without an order
#'
#' `family = "multinomial"` fits an outcome such as a diagnosis or a species. Each of the \eqn{K} classes has a linear
#' predictor, and their probabilities are proportional to its exponential. No class is a reference: a column has a
#' coefficient for each class, named as in `age[setosa]`, and those sum to 0. So `exp(beta[a] - beta[b])` is the odds
#' ratio of class `a` against `b`.
#'
#' @section The prior:
#' The coefficients of a column are \eqn{C \theta / \sqrt 2}{C theta / sqrt(2)}, where \eqn{C} has \eqn{K - 1}
#' orthonormal columns that sum to 0. The model's prior and the slab are on \eqn{\theta}, so that two classes give
#' exactly the logistic model. A term with all its \eqn{\theta} is one unit of the prior, or one term of a search: it
#' enters for all classes or for none. The intercepts have a flat prior.
#'
#' [rjlasso()], [benet()] and [bfused()] treat each \eqn{\theta} alone, so their priors depend a little on \eqn{C}. It
#' compares the second largest class with the largest, the third with those two, and so on, whatever the order of the
#' levels. [bfused()] ties each \eqn{\theta} to the same one of the next column.
#'
#' Random intercepts have an effect for each level and class, with one standard deviation: `sd[g]` is that of the log
#' odds of any class against any other. Random slopes are refused.
#'
#' @section The response:
#' It is a factor, text, numbers that label the classes, or a matrix of counts with a column for each class. Weights
#' count rows. An offset is a matrix with a column for each class. A class without rows is dropped with a warning. More
#' than ten classes need two rows each on average: otherwise the response is probably a measurement or an ID.
#'
#' @section Results:
#' | Method | Gives |
#' |---|---|
#' | `coef()`, `sparse_coef()` | A matrix of coefficients by classes |
#' | `predict(type = "response")`, `fitted()` | A matrix of probabilities, rows by classes |
#' | `predict(type = "link")` | The same of linear predictors, which sum to 0 but for an offset |
#' | either with `interval = "confidence"` | An array of rows by classes by `fit`, `lwr` and `upr` |
#' | `predict(type = "class")` | The most probable class, as a factor |
#' | `predict(type = "terms")` | A list with the result for each class |
#' | `residuals()` | A row's share in each class, less the probabilities |
#' | `posterior_epred()`, `posterior_linpred()` | An array of draws by rows by classes |
#' | `posterior_predict()` | The numbers of the classes, from 1; for counts, an array of draws by rows by classes |
#' | `tidy()`, `augment()` | A row for each coefficient and class; a column for each class |
#' | `plot()` | A panel for each class |
#'
#' `kfold()` keeps a class that lies in one fold only in every refit, and warns that its rows are not scored.
#' `bayes_R2()`, prediction intervals, partial residuals and projpred are refused.
#'
#' @section Limits:
#' Where a few of thousands of columns separate the classes, as genes do some tumours, many small sets of them fit
#' equally well. The posterior spreads over those sets, so no one column need have a high inclusion, its probabilities
#' are less sure than those of glmnet, and the default run can take a minute.
#'
#' Wide data are copied once for each class and contrast if the fit has random effects or a background, or its `path`
#' is `"wide"`.
#'
#' @seealso [ordinal()], for classes with an order.
#' @examples
#' fit <- balasso(Species ~ ., data = iris, family = "multinomial")
#' fit
#' coef(fit)
#' predict(fit, iris[c(1, 71, 134), ], type = "response")
#' @name balasso-multinomial
NULL

family_named_multinomial <- function() list(family = "multinomial", link = "logit")

# Values by row and class are a matrix, or that as a vector. Draws of them have the classes as their last dimension.
family_object_multinomial <- function(description) {
  new_family(
    description, exact_links = "logit", approximates = FALSE, has_classes = TRUE, contrasts = class_contrasts,
    functions = function(shape = NULL) c(description, stats::make.link("logit")[c("linkfun", "linkinv")]),
    read_levels = read_unordered_classes, check_response = function(y, used, label) NULL, response = class_response,
    native_response = function(y, input) {
      shares <- class_shares(y, input$response_levels)
      list(y = shares, weights = array(class_response(input)$weights, dim(shares)))
    },
    fold_keys = function(input) list(if (is.matrix(input$y)) max.col(input$y, "first") else input$y),
    null_surrogate = multinomial_null_surrogate, settle_surrogate = weigh_within_rows,
    first_surrogate = function(own, null) softmax_surrogate(own, log(own$weights * own$y + 1 / own$classes)),
    log_probabilities = function(eta, shape) log_softmax(eta),
    mean = identity, types = "class", residuals = list(response = class_residuals),
    title = "Multinomial model", likelihood_text = paste(
      "multinomial, with a coefficient for each column and class. Those of a column sum to 0, and the prior is on",
      "sqrt(2) times their orthonormal contrasts"
    ),
    ratio = NULL, plots_ratio = FALSE,
    model_info = list(is_multinomial = TRUE, is_categorical = TRUE, is_binomial = FALSE, is_linear = FALSE)
  )
}

#' The logs of the probabilities that go with linear predictors
#' @param eta Numeric array, whose last dimension is the classes.
#' @noRd
log_softmax <- function(eta) {
  values <- matrix(eta, ncol = utils::tail(dim(eta), 1))
  values <- values - values[cbind(seq_len(nrow(values)), max.col(values, "first"))]
  eta[] <- values - log(rowSums(exp(values)))
  eta
}

#' The matrix of classes by contrasts that takes the sampled coefficients of a column to those of its classes
#' @param input An input.
#' @noRd
class_contrasts <- function(input) {
  classes <- input$response_levels
  response <- class_response(input)
  totals <- colSums(response$weights * class_shares(response$y, classes))
  helmert <- unname(stats::contr.helmert(length(classes)))
  contrasts <- helmert / rep(sqrt(2 * colSums(helmert^2)), each = length(classes))
  `rownames<-`(contrasts[order(order(-totals, classes, method = "radix")), , drop = FALSE], classes)
}

#' Check that the response has classes, and drop those without rows
#' @param input An input.
#' @noRd
read_unordered_classes <- function(input) {
  need_rows(list(input = input), "A multinomial model")
  if (inherits(input$y, "Surv")) abort("A Surv() response needs `family = \"cox\"`.")
  if (any(vapply(input[["random"]], function(block) !identical(colnames(block$z), "(Intercept)"), NA))) {
    abort("A multinomial model takes random intercepts only, as in `(1 | g)`.", kind = "random")
  }
  if (is.matrix(input$y)) {
    negative <- rowSums(input$y < 0) > 0
    if (any(negative)) abort("The counts in `", input$response, "` are negative in ", rows_text(negative), ".")
    input$response_levels <- repair_names(colnames(input$y) %||% seq_len(ncol(input$y)), ncol(input$y))
  } else if (is.null(input$response_levels)) {
    input <- with_numbers_as_classes(input)
  }
  drop_empty_classes(input)
}

#' Make each value of a numeric response a class
#' @param input An input.
#' @noRd
with_numbers_as_classes <- function(input) {
  values <- sort(unique(unlist(lapply(c(list(input), input[["imputed"]]), `[[`, "y"))))
  input$response_levels <- as.character(values)
  over_responses(input, function(own) replace(own, "y", list(match(own$y, values) - 1)))
}

#' The Gaussian surrogate at some linear predictors
#'
#' Its weights are the expected counts. The design is centred within each row under those, and its cross-products are
#' then the information (Baker, 1994).
#' @param own Tagged list: the likelihood.
#' @param eta Numeric vector.
#' @noRd
softmax_surrogate <- function(own, eta) {
  chances <- pmax(exp(as.vector(log_softmax(matrix(eta, ncol = own$classes)))), 1e-8)
  list(weights = own$weights * chances, centre = eta + (own$y - chances) / chances, eta = eta)
}

#' The Gaussian surrogate of the model with only the intercepts and the offset, by iterative proportional fitting
#' @param rows List from `likelihood_rows()`.
#' @param intercept Logical.
#' @noRd
multinomial_null_surrogate <- function(rows, intercept) {
  own <- rows$likelihood
  eta <- matrix(rows$offset, nrow(rows$x), own$classes)
  totals <- function(shares) colSums(matrix(own$weights * shares, nrow(eta)))
  for (step in seq_len(if (intercept) 200 else 0)) {
    change <- log(totals(own$y) / pmax(totals(exp(log_softmax(eta))), 1e-300))
    eta <- eta + rep(change, each = nrow(eta))
    if (max(abs(change)) < 1e-10) break
  }
  softmax_surrogate(own, as.vector(eta))
}

#' Turn the mean curvatures that a round has found into weights
#'
#' Centring within a row leaves a class of probability `p` the share `1 - p` of its weight, which this undoes. A class
#' that is nearly certain would get so large a weight that the others were lost in rounding.
#' @param round List with the `weights`, `centre` and `eta` of a surrogate.
#' @param own Tagged list: the likelihood.
#' @noRd
weigh_within_rows <- function(round, own) {
  gradient <- round$weights * (round$centre - round$eta)
  round$weights <- round$weights / pmax(1 - own$y + gradient / own$weights, 1e-4)
  replace(round, "centre", list(round$eta + gradient / round$weights))
}

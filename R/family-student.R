#' Student-t errors
#'
#' A `family` for a continuous response with outliers: the errors are `sigma` times a t variable. The priors of the
#' coefficients and of `sigma2` are those of the Gaussian family.
#' @param df Positive number: the degrees of freedom. `NULL` samples them, under a Gamma(2, 0.1) prior on `df >= 2`.
#' @return A list of class `balasso_family`.
#' @seealso [balasso-families]
#' @examples
#' balasso(stack.loss ~ ., data = stackloss, family = student_t())
#' @export
student_t <- function(df = NULL) {
  structure(
    list(family = "student_t", link = "identity", df = if (!is.null(df)) check_positive(df, "df")),
    class = "balasso_family"
  )
}

family_named_student_t <- student_t

family_object_student_t <- function(description) {
  df <- description[["df"]]
  new_family(
    description, exact_links = "identity", approximates = FALSE, has_scale = TRUE, parameter = "df", fixed = df,
    priors = c(df = if (is.null(df)) "Gamma(2, 0.1), at least 2" else paste("fixed at", df)),
    likelihood_text = "Student-t, with scale sigma and df degrees of freedom",
    functions = function(shape = NULL) stats::gaussian(), mean = identity,
    shown = function(shape) replace(stats::gaussian(), c("family", "aic", "simulate"), list("student_t", NULL, NULL)),
    null_surrogate = function(rows, intercept) {
      own <- rows$likelihood
      list(weights = own$weights, centre = own$y, eta = own$y)
    },
    quantile = function(p, mu, phi, w, shape) mu + sqrt(phi / w) * stats::qt(p, shape),
    log_density = function(y, mu, phi, w, shape) {
      stats::dt((y - mu) * sqrt(w / phi), shape, log = TRUE) + 0.5 * log(w / phi)
    },
    variance = function(mu, shape) 0 * mu + shape / pmax(shape - 2, 0),
    title = paste0("Family student_t", if (!is.null(df)) paste0("(", signif(df, 4), ")"), ", identity link")
  )
}

# Counts whose variance is their mean. A weight counts rows.

family_object_poisson <- function(description) {
  count_family(
    description, overdispersed = c("\"negbin\"", "quasipoisson"),
    evidence = function(response) {
      c(observation = if (min(response$y) >= 5) sum(response$y) else sum(response$weights > 0))
    },
    quantile = function(p, mu, phi, w, shape) stats::qpois(p, mu),
    log_density = function(y, mu, phi, w, shape) w * stats::dpois(y, mu, log = TRUE)
  )
}

#' The object of a family for counts
#' @param description List from `check_family()`.
#' @param ... Further fields.
#' @noRd
count_family <- function(description, ...) {
  self <- new_family(
    description, ..., exact_links = "log", dispersed = FALSE, counts = TRUE,
    support = list(outside = function(y) y < 0, what = "negative", needs = "counts"),
    first_surrogate = function(own, null) working_surrogate(self, own, own$y + min(0.1, mean(own$y)), null$shape)
  )
  self
}

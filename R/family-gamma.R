# Positive responses whose gamma distribution has the shape weight / dispersion.

family_object_Gamma <- function(description) { # nolint: object_name_linter.
  self <- new_family(
    description, exact_links = "log", parameter = "dispersion", priors = c(`sqrt(dispersion)` = "Exponential(1)"),
    support = list(outside = function(y) y <= 0, what = "not positive", needs = "positive values"),
    null_shape = function(y, mu, weights) max(mean(weights * (y / mu - 1)^2), 1e-12),
    first_surrogate = function(own, null) working_surrogate(self, own, own$y, null$shape),
    quantile = function(p, mu, phi, w, shape) stats::qgamma(p, w / phi, w / (phi * mu)),
    log_density = function(y, mu, phi, w, shape) stats::dgamma(y, w / phi, w / (phi * mu), log = TRUE)
  )
  self
}

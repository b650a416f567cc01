# Shares of successes, whose weights are the numbers of trials.

family_object_binomial <- function(description) {
  self <- new_family(
    description, exact_links = c("logit", "probit", "cloglog"), overdispersed = "quasibinomial",
    support = list(
      outside = function(y) y < 0 | y > 1, what = "outside 0 to 1",
      needs = "0 and 1, shares, or cbind(successes, failures)"
    ),
    warn_about = warn_of_partial_successes,
    first_surrogate = function(own, null) {
      start <- working_surrogate(self, own, (own$weights * own$y + 0.5) / (own$weights + 1))
      # A share that its offset alone makes certain says nothing of the others.
      certain <- which(abs(null$eta) > 10 & abs(null$centre - null$eta) < 2)
      Map(function(start, null) replace(start, certain, null[certain]), start, null[names(start)])
    },
    evidence = function(response) c(observation = max(sum(response$weights > 0), sum(response$weights))),
    quantile = function(p, mu, phi, w, shape) stats::qbinom(p, round(w), pmin(mu, 1)) / w,
    log_density = function(y, mu, phi, w, shape) stats::dbinom(round(y * w), round(w), pmin(mu, 1), log = TRUE)
  )
  self
}

#' Warn if the shares and their trials do not give whole numbers of successes
#' @param input An input.
#' @noRd
warn_of_partial_successes <- function(input) {
  if (all_whole(input$y)) return(invisible())
  response <- weighted_response(input, trials = TRUE)
  if (!all_whole(response$y * response$sizes)) {
    warn(
      "`", input$response, "` does not give whole numbers of successes. For shares, give the trials as `weights`, ",
      "or use `family = quasibinomial`.",
      kind = "family"
    )
  }
}

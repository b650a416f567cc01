# Logistic bgmcmc() beside BAS::bas.glm(): the spread of the inclusion probabilities across seeds, and its cost.

workloads <- real_workloads(c("Pima", "Sonar"))

#' The mean CPU seconds of six runs, and the largest standard deviation of an inclusion probability
#' @param run Function without arguments that gives inclusion probabilities.
spread_of <- function(run) {
  runs <- replicate_runs(6, function() unlist(timed(run())[c("cpu", "value")]))
  c(mean(runs[, 1]), max(apply(runs[, -1], 2, sd)))
}

rows <- lapply(workloads, function(data) {
  own <- spread_of(function() inclusion_probs(bgmcmc(data$X, data$y, family = "binomial", thin = 4)))
  peer <- if (!has_peer("BAS")) c(NA, NA) else spread_of(function() {
    frame <- data.frame(scale(data$X), y = data$y)
    suppressWarnings(BAS::bas.glm(y ~ ., binomial(), frame, method = "MCMC", MCMC.iterations = 10000))$probne0.MCMC[-1]
  })
  c(
    Data = data$label, `bgmcmc(), s` = number(own[1], 2), `Its error` = number(own[2], 2),
    `BAS, s` = number(peer[1], 2),
    `BAS's error` = number(peer[2], 2),
    `Time for the same error, over BAS` = number(own[1] * own[2]^2 / (peer[1] * peer[2]^2), 2)
  )
})
c(markdown(rows), attr(workloads, "note"), peer_note("BAS"))

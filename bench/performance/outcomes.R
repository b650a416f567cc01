# The default calls on binary, count and survival outcomes, and the logistic lasso beside its peers.

workloads <- real_workloads(OTHER_WORKLOADS)
calls <- default_calls(c("balasso", "blasso"), workloads, bench_seeds())
table <- default_table(c("balasso", "blasso"), workloads, calls)
compared <- workloads[names(workloads) %in% c("Pima", "spam", "Sonar", "colon")]
own <- calls[calls$fitter == "blasso" & calls$seed == 1 & calls$data %in% names(compared), ]

#' @param data A workload. rstanarm runs only on the small ones.
rstanarm_rate <- function(data) {
  if (length(data$X) > 2e4 || !has_peer("rstanarm")) return(NA)
  frame <- data.frame(scale(data$X), y = data$y)
  run <- timed(suppressWarnings(rstanarm::stan_glm(
    y ~ ., binomial, frame, prior = rstanarm::hs(), chains = 1, iter = 1000, refresh = 0, seed = 1
  )))
  worst_diagnostics(as.matrix(run$value))[["ess"]] / run$cpu
}
peers <- t(
  sapply(compared, function(data) c(bayesreg_rate(data, "lasso"), bayesreg_rate(data, "hs"), rstanarm_rate(data)))
)

c(
  table, "Effective draws of the worst parameter per CPU second, in logistic regression, on one seed:", "",
  markdown(data.frame(
    Data = names(compared), `blasso()` = number(own$size / own$cpu), `bayesreg, lasso` = number(peers[, 1]),
    `bayesreg, horseshoe` = number(peers[, 2]), `rstanarm, horseshoe` = number(peers[, 3]), check.names = FALSE
  )),
  attr(workloads, "note"), peer_note(c("glmnet", "bayesreg", "rstanarm"))
)

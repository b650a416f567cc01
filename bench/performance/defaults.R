# The default calls on the real regressions.

workloads <- real_workloads()
fitters <- c("balasso", "blasso", "bgmcmc", "rjlasso")
seeds <- bench_seeds()

c(
  default_table(fitters, workloads, default_calls(fitters, workloads, seeds)), paste0("Seeds: ", length(seeds), "."),
  attr(workloads, "note"), peer_note("glmnet")
)

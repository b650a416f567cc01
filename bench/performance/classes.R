# The default balasso() on outcomes with several classes, and how its time grows with their number.

time_table <- function(names) {
  workloads <- real_workloads(names[grepl(Sys.getenv("BENCH_SETS"), names)])
  if (!length(workloads)) return(NULL)
  c(default_table("balasso", workloads, default_calls("balasso", workloads)), attr(workloads, "note"))
}

#' @param classes Integer. There are 1,000 rows and 30 columns, of which five have normal effects.
simulated_seconds <- function(classes) {
  set.seed(classes)
  X <- matrix(rnorm(30000), 1000)
  y <- max.col(X[, 1:5] %*% matrix(rnorm(5 * classes, sd = 0.7), 5) - log(matrix(rexp(1000 * classes), 1000)))
  timed(balasso(X, y, family = "multinomial", seed = 1, cores = 1))$cpu
}
classes <- if (grepl(Sys.getenv("BENCH_SETS"), "simulated")) c(3, 6, 12, 24)

c(
  time_table(MULTINOMIAL_WORKLOADS), time_table(ORDINAL_WORKLOADS),
  if (length(classes)) markdown(data.frame(Classes = classes, Seconds = number(sapply(classes, simulated_seconds), 2))),
  peer_note("glmnet")
)

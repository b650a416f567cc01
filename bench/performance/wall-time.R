# The default blasso() call: beside cv.glmnet(), by part, on two cores, and when interrupted.

beside_glmnet <- lapply(c("A", "B", "C", "E"), function(name) {
  data <- workload(name)
  fit <- blasso(data$X, data$y, cores = 1, seed = 1)
  job <- job_of(fit)
  times <- wall_times(c(
    default = function() blasso(data$X, data$y),
    one = function() blasso(data$X, data$y, cores = 1),
    glmnet = if (has_peer("glmnet")) function() glmnet::cv.glmnet(data$X, data$y, nfolds = 10),
    sampling = function() balasso:::sample_chains(job, fit$run, 1000),
    after = function() balasso:::conclude(job)
  ), 15)
  c(
    Workload = data$label, `blasso(), ms` = number(1000 * times[["default"]]),
    `On one core` = number(1000 * times[["one"]]),
    `cv.glmnet(), ms` = number(1000 * unname(times["glmnet"])),
    Ratio = number(unname(times["default"] / times["glmnet"]), 2),
    `Diagnostics and solves over sampling` = number(times[["after"]] / times[["sampling"]], 2)
  )
})

#' @param name String: a workload.
#' @param draws,times Integers: the draws per chain, and how often to time each call.
on_two_cores <- function(name, draws, times) {
  data <- workload(name)
  on_cores <- function(cores) function() blasso(data$X, data$y, draws = draws, cores = cores, seed = 1)
  seconds <- wall_times(lapply(1:2, on_cores), times)
  c(
    Workload = data$label, `Draws per chain` = number(draws), `One core, s` = number(seconds[1]),
    `Two cores, s` = number(seconds[2]), Ratio = number(seconds[1] / seconds[2])
  )
}
cores <- list(on_two_cores("C", 1000, 51), on_two_cores("C", 5000, 31), on_two_cores("D", 1000, 3))

#' Seconds from an interrupt until another R process is back at its prompt
#' @param fitter String.
#' @param data A workload.
interrupt_delay <- function(fitter, data) {
  session <- callr::r_session$new()
  on.exit(session$close())
  fit <- function(fitter, X, y) {
    tryCatch(getExportedValue("balasso", fitter)(X, y, thin = 1e9), interrupt = function(e) NULL)
  }
  session$call(fit, list(fitter, data$X, data$y))
  Sys.sleep(2)
  timed(session$interrupt() && session$poll_process(60000) == "ready")$wall
}
delays <- sapply(
  c("blasso", "balasso", "rjlasso"),
  function(fitter) sapply(c("A", "F"), function(name) interrupt_delay(fitter, workload(name)))
)

c(
  markdown(beside_glmnet), markdown(cores),
  paste0(
    "An interrupt took at most ", number(max(delays), 2),
    " s to stop `blasso()`, `balasso()` or `rjlasso()` on A or F."
  ),
  "", peer_note("glmnet")
)

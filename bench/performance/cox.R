# Cox models beside cv.glmnet() in the R that `GLMNET_RSCRIPT` names, as glmnet 5 needs a recent one.

#' The CPU seconds of ten-fold `cv.glmnet()` in that R, as the mean of calls that fill a second, and glmnet's version
#' @param data A workload.
other_glmnet <- function(data) {
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(data[c("X", "y")], file)
  code <- bquote({
    data <- readRDS(.(file))
    run <- function(X, y) suppressWarnings(glmnet::cv.glmnet(X, y, family = "cox"))
    set.seed(1)
    run(data$X[, 1:2], data$y) # The first call loads code.
    seconds <- numeric()
    while (sum(seconds) < 1) seconds <- c(seconds, sum(system.time(run(data$X, data$y))[1:2]))
    saveRDS(list(seconds = mean(seconds), version = format(utils::packageVersion("glmnet"))), .(file))
  })
  script <- tempfile(fileext = ".R")
  writeLines(deparse(code), script)
  # The other R must not see the libraries of this one.
  cleared <- paste0(c("R_HOME", "R_LIBS", "R_LIBS_USER", "R_LIBS_SITE", "LD_LIBRARY_PATH"), "=")
  other <- Sys.getenv("GLMNET_RSCRIPT")
  status <- if (nzchar(other)) system2(other, script, env = cleared) else system2("Rscript", script)
  if (status == 0) readRDS(file) else list(seconds = NA)
}

#' 5,000 rows of 100 AR(1) columns, of which ten matter, with about two in five censored
simulated_survival <- function() {
  set.seed(1)
  X <- t(apply(matrix(rnorm(5000 * 100), 5000), 1, stats::filter, 0.5, "recursive")) * sqrt(0.75)
  colnames(X) <- paste0("x", 1:100)
  times <- rexp(5000, exp(0.2 * rowSums(X[, 1:10 * 10])))
  ends <- rexp(5000, 0.7)
  list(X = X, y = survival::Surv(pmin(times, ends), times < ends))
}

rotterdam <- framed_workload(
  survival::Surv(dtime, death) ~ (year + age + meno + size + grade + nodes + pgr + er + hormon + chemo)^2,
  survival::rotterdam, "cox"
)
workloads <- c(real_workloads(c("pbc", "nki70")), list(rotterdam = rotterdam, simulated = simulated_survival()))
peers <- lapply(workloads, other_glmnet)
rows <- Map(names(workloads), workloads, peers, f = function(name, data, peer) {
  run <- timed(balasso(data$X, data$y, family = "cox", seed = 1, cores = 1))
  c(
    Data = paste0(name, ": ", number(nrow(data$X), 9), " x ", ncol(data$X)), `cv.glmnet(), s` = number(peer$seconds, 2),
    `balasso(), s` = paste0(number(run$cpu, 2), if (length(run$value$problems)) "\\*"),
    Ratio = number(run$cpu / peer$seconds, 2)
  )
})

c(markdown(rows), paste0("Peers: glmnet ", peers[[1]]$version, "."))

# Default calls on real data: their CPU time on one core beside cv.glmnet(), and whether they converge.

#' The family of a workload
#' @param data A workload.
family_of <- function(data) if (is.null(data$family)) "gaussian" else data$family

#' Ten-fold `cv.glmnet()`, which takes counts as Poisson, and gives classes a grouped multinomial model
#' @param data A workload.
#' @param rows Logical vector: the rows to fit.
cross_validated <- function(data, rows = TRUE) {
  family <- switch(family_of(data), negbin = "poisson", ordinal = "multinomial", family_of(data))
  suppressWarnings(glmnet::cv.glmnet(
    data$X[rows, ], data$y[rows], data$weights[rows], family = family, nfolds = 10, type.multinomial = "grouped"
  ))
}

#' The CPU seconds of that, as the mean of as many calls as fill half a second; or `NA` without glmnet
#' @param data A workload.
glmnet_seconds <- function(data) {
  if (!has_peer("glmnet")) return(NA)
  set.seed(1)
  glmnet::cv.glmnet(matrix(rnorm(200), 50), rnorm(50)) # The first call loads code.
  seconds <- numeric()
  while (sum(seconds) < 0.5) seconds <- c(seconds, timed(cross_validated(data))$cpu)
  mean(seconds)
}

#' The least bulk effective size of any parameter, by the posterior package among the ten that the fit finds worst
#' @param fit A fit.
least_size <- function(fit) {
  sizes <- balasso:::diagnose_parameters(fit, which(balasso:::share_present(fit) > 0))
  worst <- fit$parameters$name[sizes$parameter[head(order(sizes$ess_bulk), 10)]]
  worst_diagnostics(as.array(fit, pars = worst))[["ess"]]
}

#' Time default calls, in forked processes
#' @param fitters Character vector.
#' @param workloads Named list.
#' @param seeds Integer vector.
#' @return A data frame with a row for each call: its `fitter`, `data`, `cpu`, least `size`, whether it `converged`,
#'   and the seconds of its `peer`. That is timed just after it, as the speed of a shared machine drifts.
default_calls <- function(fitters, workloads, seeds = 1) {
  calls <- expand.grid(seed = seeds, fitter = fitters, data = names(workloads), stringsAsFactors = FALSE)
  has_peer("glmnet") # Loaded once, for all forks.
  one <- function(row) {
    data <- workloads[[calls$data[row]]]
    fit <- function(...) match.fun(calls$fitter[row])(..., family = family_of(data), seed = calls$seed[row], cores = 1)
    blasso(data$X[, 1:2], data$X[, 3], cores = 1) # A forked process first has to map the package's pages.
    run <- timed(fit(data$X, data$y, weights = data$weights))
    peer <- glmnet_seconds(data)
    size <- least_size(run$value)
    message(toString(calls[row, ]), ": ", number(run$cpu), " s, thin ", run$value$run$thin, ", size ", round(size))
    c(cpu = run$cpu, size = size, converged = size >= 400 && !length(run$value$problems), peer = peer)
  }
  rows <- parallel::mclapply(seq_len(nrow(calls)), one, mc.cores = bench_cores(), mc.preschedule = FALSE)
  for (row in rows) if (inherits(row, "try-error")) stop(row)
  cbind(calls, do.call(rbind, rows))
}

#' A table of mean times over that of cv.glmnet(), with a star for each seed that did not converge
#' @param fitters Character vector.
#' @param workloads Named list.
#' @param calls Data frame from `default_calls()`.
default_table <- function(fitters, workloads, calls) {
  peer <- c(tapply(calls$peer, calls$data, mean)[names(workloads)])
  by_cell <- function(values, summary) {
    tapply(values, calls[c("data", "fitter")], summary)[names(workloads), fitters, drop = FALSE]
  }
  ratios <- by_cell(calls$cpu, mean) / peer
  cells <- array(paste0(number(ratios, 2), strrep("\\*", by_cell(!calls$converged, sum))), dim(ratios))
  table <- rbind(
    cbind(vapply(workloads, `[[`, "", "label"), number(peer, 2), cells),
    c("Geometric mean", "", number(apply(ratios, 2, geometric_mean), 2))
  )
  markdown(setNames(as.data.frame(table), c("Data", "cv.glmnet(), s", paste0(fitters, "()"))))
}

#' Effective draws of the worst parameter per CPU second, for a sampler of another package
#' @param sample Function of a number of iterations, that gives a matrix of draws by parameters.
#' @param seconds Number: about how long to run it.
peer_rate <- function(sample, seconds = 5) {
  rate <- in_fork(seconds = 40 * seconds, function() {
    set.seed(1)
    count <- max(200, min(20000, round(50 * seconds / timed(sample(50))$cpu)))
    run <- timed(sample(count))
    worst_diagnostics(run$value[-seq_len(count %/% 5), ])[["ess"]] / run$cpu
  })
  if (is.numeric(rate)) rate else NA
}

#' That rate for bayesreg
#' @param data A workload.
#' @param prior String.
bayesreg_rate <- function(data, prior) {
  if (!has_peer("bayesreg")) return(NA)
  binary <- family_of(data) == "binomial"
  frame <- data.frame(data$X, y = if (binary) factor(data$y) else data$y)
  peer_rate(function(count) {
    model <- if (binary) "logistic" else "normal"
    fit <- bayesreg::bayesreg(y ~ ., frame, model, prior, n.samples = count, burnin = 0, thin = 1, n.cores = 1)
    cbind(t(fit$beta), fit$tau2)
  })
}

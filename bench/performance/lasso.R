# blasso() beside its peers: effective draws of the worst parameter per CPU second of the whole call.

WARMUP <- 1000
DRAWS <- 20000

# Each sampler runs `count` iterations, and returns a function that extracts the coefficients, sigma2 and lambda.
# Those with a Gamma prior on lambda^2 get blasso()'s default.
hyperprior <- function(X) c(0.5, 0.005 / ncol(X))
from_bayesian_lasso <- function(fit) {
  force(fit)
  function() cbind(fit$mBeta, fit$vsigma2, fit$vlambda2)
}
peers <- list(
  Hans = list("BayesianLasso", function(X, y, count) {
    prior <- hyperprior(X)
    start <- rep(0.1, ncol(X))
    from_bayesian_lasso(
      BayesianLasso::Modified_Hans_Gibbs(X, y, start, 1e-9, 1e-9, prior[1], prior[2], count, 1, var(y), 1, 0)
    )
  }),
  PC = list("BayesianLasso", function(X, y, count) {
    prior <- hyperprior(X)
    from_bayesian_lasso(BayesianLasso::Modified_PC_Gibbs(X, y, 1e-9, 1e-9, prior[1], prior[2], count, 1, var(y), 1, 0))
  }),
  monomvn = list("monomvn", function(X, y, count) {
    # It refuses an improper prior on sigma2 when p > n.
    noise <- if (ncol(X) < nrow(X)) c(0, 0)
    fit <- monomvn::blasso(
      X, y, count, thin = 1, RJ = FALSE, rd = hyperprior(X), ab = noise, normalize = FALSE, verb = 0
    )
    function() cbind(fit$beta, fit$s2, fit$lambda2)
  }),
  bayeslm = list("bayeslm", function(X, y, count) {
    fit <- bayeslm::bayeslm(y, X, prior = "laplace", N = count, icept = FALSE, singular = ncol(X) >= nrow(X))
    function() cbind(unclass(fit$beta), unclass(fit$sigma), unclass(fit$vglobal))
  }),
  BGLR = list("BGLR", function(X, y, count) {
    files <- tempfile()
    terms <- list(list(X = X, model = "BL", saveEffects = TRUE))
    BGLR::BGLR(y, ETA = terms, nIter = count, burnIn = 0, thin = 1, saveAt = files, verbose = FALSE)
    read <- function(name) scan(paste0(files, name), quiet = TRUE)
    function() cbind(BGLR::readBinMat(paste0(files, "ETA_1_b.bin")), read("varE.dat"), read("ETA_1_lambda.dat"))
  }),
  bayesreg = list("bayesreg", function(X, y, count) {
    fit <- bayesreg::bayesreg(
      y ~ ., data.frame(X, y), prior = "lasso", n.samples = count, burnin = 0, thin = 1, n.cores = 1
    )
    function() cbind(t(fit$beta), fit$sigma2, fit$tau2)
  })
)
packages <- unique(vapply(peers, `[[`, "", 1))
peers <- Filter(function(peer) has_peer(peer[[1]]), peers)

#' The median, over three seeds, of the rate, the effective size and R-hat; or why there is none
#' @param run Function that gives the `timed()` call and its draws.
over_seeds <- function(run) {
  runs <- lapply(1:3, function(seed) {
    in_fork(seconds = 300, function() {
      set.seed(seed)
      result <- run()
      worst <- worst_diagnostics(result$draws)
      c(rate = worst[["ess"]] / result$cpu, worst)
    })
  })
  finished <- Filter(is.numeric, runs)
  if (length(finished) < 2) Find(is.character, runs) else apply(do.call(rbind, finished), 2, median)
}

#' Measure a peer, unless it fails or cannot make 100 iterations in 20 seconds
#' @param sampler Function.
#' @param data A workload.
measure_peer <- function(sampler, data) {
  # A peer runs for fewer draws where all of them would take longer than this.
  budget <- if (ncol(data$X) < nrow(data$X)) 2 else 4
  pilot <- function(count) in_fork(function() timed(sampler(data$X, data$y, count))$cpu, 20)
  count <- 100
  seconds <- pilot(count)
  if (is.numeric(seconds) && seconds < budget / 10) {
    count <- 1000
    seconds <- pilot(count)
  }
  if (is.character(seconds)) return(seconds)
  count <- max(100, min(WARMUP + DRAWS, round(count * budget / seconds)))
  over_seeds(function() {
    result <- timed(sampler(data$X, data$y, count))
    c(result, list(draws = result$value()[-seq_len(min(WARMUP, count %/% 4)), ]))
  })
}

#' Measure blasso()
#' @param data A workload.
#' @param ... Sampling options.
measure_blasso <- function(data, ...) {
  options <- list(...)
  over_seeds(function() {
    blasso(data$X[, 1:2], data$y, cores = 1) # A forked process first has to map the package's pages.
    result <- timed(do.call(blasso, c(alist(data$X, data$y, cores = 1), options)))
    c(result, list(draws = as.array(result$value)[, , -1, drop = FALSE]))
  })
}

real <- real_workloads(c("riboflavin", "wheat"))
results <- lapply(c("A", "B", "C", "E", "D", "F", names(real)), function(name) {
  data <- workload(name)
  tall <- ncol(data$X) < nrow(data$X)
  run <- list(chains = 2, draws = 750, warmup = 100, thin = 2)
  if (tall) run <- list(chains = 1, draws = DRAWS, warmup = WARMUP)
  outcomes <- c(
    list(balasso = do.call(measure_blasso, c(list(data), run)), default = if (tall) measure_blasso(data) else "-"),
    lapply(peers, function(peer) measure_peer(peer[[2]], data))
  )
  figures <- sapply(outcomes, function(outcome) if (is.numeric(outcome)) outcome else c(rate = NA, ess = NA, rhat = NA))
  message(paste(capture.output(print(signif(figures, 3))), collapse = "\n"))
  list(label = data$label, figures = figures, excuses = vapply(outcomes, toString, ""))
})

rates <- sapply(results, function(result) result$figures["rate", ])
unconverged <- sapply(results, function(result) result$figures["ess", ] < 100 | result$figures["rhat", ] > 1.05)
colnames(rates) <- vapply(results, `[[`, "", "label")
best <- apply(rates[-(1:2), , drop = FALSE], 2, function(rates) if (all(is.na(rates))) NA else max(rates, na.rm = TRUE))
cells <- array(paste0(number(rates), ifelse(unconverged %in% TRUE, "*", "")), dim(rates), dimnames(rates))
cells[is.na(rates)] <- sapply(results, `[[`, "excuses")[is.na(rates)]

draw_rates <- function() {
  shown <- rates[-2, , drop = FALSE]
  colours <- c("#D55E00", "#0072B2", "#56B4E9", "#009E73", "#CC79A7", "#E69F00", "#8C6D31")[seq_len(nrow(shown))]
  par(mar = c(4, 10, 2.5, 1), las = 1)
  plot(range(shown, na.rm = TRUE), c(0.5, ncol(shown) + 0.5), type = "n", log = "x", axes = FALSE, ann = FALSE)
  y <- rev(seq_len(ncol(shown)))
  abline(h = y, col = "grey90")
  points(shown, y[col(shown)], pch = ifelse(unconverged[-2, ] %in% TRUE, 1, 19), col = colours, cex = 1.5, lwd = 1.5)
  axis(1, 10^(-2:6), number(10^(-2:6)))
  mtext(colnames(shown), 2, 0.5, at = y)
  title(xlab = "Effective draws per CPU second (open: not converged)")
  legend(
    "top", rownames(shown), pch = 19, col = colours, horiz = TRUE, bty = "n", inset = -0.11, xpd = NA, text.width = NA
  )
}

c(
  figure_file("effective-draws", draw_rates()),
  markdown(data.frame(
    Workload = colnames(rates), balasso = cells[1, ], t(cells[-(1:2), , drop = FALSE]),
    `Times the best peer` = number(rates[1, ] / best), check.names = FALSE
  )),
  "How well those runs of balasso converged; and its default call:", "",
  markdown(data.frame(
    Workload = colnames(rates), `Effective size` = number(sapply(results, function(result) result$figures["ess", 1])),
    `R-hat` = sprintf("%.3f", sapply(results, function(result) result$figures["rhat", 1])),
    `Default call, per CPU second` = cells[2, ], `Times the best peer` = number(rates[2, ] / best), check.names = FALSE
  )),
  peer_note(packages),
  attr(real, "note")
)

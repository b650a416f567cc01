# bgmcmc() against BAS::bas.lm() on all models.

set.seed(1)
data <- linear_data(100, c(1, 0, 0.5, 0, 0.3, 0, 0.2, numeric(18)))

#' @param label String.
#' @param p Integer.
#' @param g The argument of `bgmcmc()`.
#' @param prior,alpha Those of `bas.lm()`.
compare <- function(label, p, g, prior, alpha) {
  X <- data$X[, seq_len(p)]
  runs <- replicate(9, timed(bgmcmc(X, data$y, g = g, cores = 1)), simplify = FALSE)
  seconds <- median(vapply(runs, `[[`, 0, "cpu"))
  peer <- list(cpu = NA, value = NA)
  if (has_peer("BAS")) {
    peer <- in_fork(function() {
      timed(BAS::bas.lm(
        y ~ ., data.frame(X, y = data$y), prior = prior, alpha = alpha, modelprior = BAS::beta.binomial(1, 1),
        n.models = 2^p, method = "deterministic"
      )$probne0[-1])
    })
  }
  stopifnot(is.list(peer))
  difference <- format(max(abs(inclusion_probs(runs[[1]]$value) - peer$value)), digits = 2)
  c(
    Prior = label, p = p, `balasso, models a second` = number(2^p / seconds), BAS = number(2^p / peer$cpu),
    Ratio = number(peer$cpu / seconds), `Largest difference in inclusion` = difference
  )
}

rows <- list(
  compare("g = n", 20, 100, "g-prior", 100),
  compare("hyper-g", 20, "hyper-g", "hyper-g", 3),
  compare("Zellner-Siow; BAS by Laplace's approximation", 20, "zellner-siow", "ZS-null", 100),
  # BAS's exact integration keeps about 22 kB a model, which is too much at p = 20.
  compare("Zellner-Siow; BAS exact (JZS)", 16, "zellner-siow", "JZS", 1)
)
largest <- timed(bgmcmc(data$X, data$y, cores = 1))$cpu
c(
  markdown(rows), paste0("At p = 25 the default call takes ", number(largest, 2), " CPU seconds."), "", peer_note("BAS")
)

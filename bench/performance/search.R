# The efficiency of the searches: 1 / (CPU seconds x the largest variance of an inclusion probability across seeds).

SEEDS <- 20

#' @param run Function of a seed that gives inclusion probabilities.
#' @param truth Logical vector: the real predictors, or `NULL`.
efficiency <- function(run, truth) {
  runs <- replicate_runs(SEEDS, function() unlist(timed(run())[c("cpu", "value")]))
  found <- if (length(truth)) sum(apply(runs[, -1][, truth] >= 0.5, 1, all)) else NA
  c(value = 1 / (mean(runs[, 1]) * max(apply(runs[, -1], 2, var))), seconds = mean(runs[, 1]), found = found)
}

rows <- list()
for (name in c("B", "D")) {
  data <- workload(name)
  truth <- if (name == "D") data$beta != 0
  row <- function(sampler, own, other, rival) {
    c(
      Workload = data$label, Sampler = sampler, Efficiency = number(own[["value"]]),
      `CPU seconds` = number(own[["seconds"]], 2),
      Against = rival, `Its efficiency` = number(other[["value"]]), `Its seconds` = number(other[["seconds"]], 2),
      Ratio = number(own[["value"]] / other[["value"]]),
      `Seeds that find all ten` = if (is.na(own[["found"]])) "" else paste(own[["found"]], "of", SEEDS)
    )
  }
  for (model in c("bgmcmc", "rjlasso", "rsmcmc")) {
    fit_with <- function(...) inclusion_probs(get(model)(data$X, data$y, chains = 1, ...))
    own <- efficiency(function() fit_with(), truth)
    # A fixed thinning keeps the published samplers from spending their time on the slow walk of g.
    published <- efficiency(function() fit_with(sampler = "published", thin = if (name == "D") 1 else 10), truth)
    rows <- c(rows, list(row(paste0(model, "()"), own, published, "published")))
  }
  if (has_peer("BAS")) {
    # A fixed g is the prior under which BAS is fastest. The limit on the size is bgmcmc()'s default.
    sizes <- if (name == "D") BAS::tr.beta.binomial(1, 1, 49) else BAS::beta.binomial(1, 1)
    peer <- efficiency(truth = truth, function() {
      BAS::bas.lm(
        y ~ ., data.frame(data$X, y = data$y), prior = "g-prior", alpha = nrow(data$X), modelprior = sizes,
        method = "MCMC", MCMC.iterations = 1e5, n.models = 1e5
      )$probne0[-1]
    })
    own <- efficiency(function() inclusion_probs(bgmcmc(data$X, data$y, g = nrow(data$X), chains = 1)), truth)
    rows <- c(rows, list(row("bgmcmc(g = n)", own, peer, "BAS")))
  }
}
c(markdown(rows), peer_note("BAS"))

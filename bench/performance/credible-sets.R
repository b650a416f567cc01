# Credible sets on simulated traits with one to four effects, on the N3 genotypes, beside susieR.

genotypes <- real_workloads("N3")

#' The number of sets, of those that hold a true predictor, of effects in a set, and of terms in all sets
#' @param sets List of integer vectors.
#' @param truth Integer vector.
score_sets <- function(sets, truth) {
  c(
    sets = length(sets), right = sum(vapply(sets, function(set) any(set %in% truth), NA)),
    found = sum(truth %in% unlist(sets)), terms = length(unlist(sets))
  )
}

#' @param trait Integer. The effects are normal, and explain a fifth of the variance.
one_trait <- function(trait) {
  X <- genotypes$N3$X
  truth <- sample(ncol(X), 1 + trait %% 4)
  signal <- drop(scale(X[, truth]) %*% rnorm(length(truth)))
  y <- signal + 2 * sd(signal) * rnorm(nrow(X))
  own <- lapply(credible_sets(bgmcmc(X, y))$terms, match, colnames(X))
  c(score_sets(own, truth), if (has_peer("susieR")) score_sets(susieR::susie(X, y)$sets$cs, truth))
}

if (!length(genotypes)) attr(genotypes, "note") else local({
  totals <- matrix(colSums(replicate_runs(200, one_trait, numbered = TRUE)), 4)
  c(markdown(data.frame(
    Method = c("bgmcmc()", "susieR")[seq_len(ncol(totals))], Sets = totals[1, ],
    `Hold a true predictor` = sprintf("%.1f%%", 100 * totals[2, ] / totals[1, ]), `Effects found, of 500` = totals[3, ],
    `Mean size` = number(totals[4, ] / totals[1, ]), check.names = FALSE
  )), peer_note("susieR"))
})

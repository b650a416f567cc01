# The fitting functions on the real regressions, each over cv.glmnet() at lambda.min on the same five folds.

fitters <- c("balasso", "bgmcmc", "rjlasso", "blasso", "bhorseshoe", "bridge", "bnormal_gamma")
workloads <- real_workloads(chosen_sets(c(REAL_WORKLOADS, MORE_REGRESSIONS)))
# A few large effects on collinear columns, a few small ones, and many small ones.
examples <- intersect(c("meats", "N3", "wheat"), names(workloads))

c(
  markdown(lapply(fitters, function(fitter) {
    message(fitter, "()")
    figures <- five_fold_figures(workloads, match.fun(fitter))
    ratios <- setNames(figures$mean / figures$min.loss, names(workloads))
    c(
      Function = paste0(fitter, "()"), ratio_summary(ratios), setNames(ratio_text(ratios[examples]), examples),
      `Sparse estimate` = ratio_text(geometric_mean(figures$sparse / figures$min.loss)),
      `Its predictors` = number(sum(figures$size) / sum(figures$min.size), 2)
    )
  })),
  attr(workloads, "note"), peer_note("glmnet")
)

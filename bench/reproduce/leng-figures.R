# Leng, Tran and Nott (2014), Figures 1 and 2: a stronger signal gets a smaller penalty.

set.seed(1)
X <- correlated_columns(50, 2, 0)
noise <- rnorm(50)
fit_at <- function(second, lambda) {
  balasso(X, drop(X %*% c(3, second)) + noise, lambda = lambda, standardize = FALSE, seed = 1)
}
uncapped <- gamma_prior(0.1, "em")
sampled <- as.matrix(fit_at(0, uncapped), "lambda")
estimated <- hyperparameters(fit_at(0, "sa"))
signals <- seq(0, 5, 0.25)
penalties <- sapply(signals, function(second) {
  c(mean(as.matrix(fit_at(second, uncapped), "lambda[x2]")), hyperparameters(fit_at(second, "sa"))$lambda[2])
})

draw_figures <- function() {
  layout(matrix(c(1, 3, 2, 4, 5, 5), 2), widths = c(1, 1, 1.5))
  par(mar = c(4, 4, 2, 1), las = 1, bty = "l")
  for (j in 1:2) {
    plot(sampled[, j], type = "l", col = "#1B5E8C", xlab = "Draw", ylab = "", main = paste0("lambda", j, ", sampled"))
  }
  steps <- as.numeric(rownames(estimated$trace))
  for (j in 1:2) {
    plot(
      steps, estimated$trace[, j], type = "l", col = "#D55E00", xlab = "Step", ylab = "",
      main = paste0("lambda", j, ", estimated")
    )
  }
  matplot(
    signals, t(penalties), type = "b", pch = 19, lty = 1, log = "y", col = c("#1B5E8C", "#D55E00"), xlab = "beta2",
    ylab = "", main = "lambda2", yaxt = "n"
  )
  axis(2, 10^(-1:4), number(10^(-1:4)))
  legend("topright", c("posterior mean", "empirical Bayes"), col = c("#1B5E8C", "#D55E00"), pch = 19, bty = "n")
}
c(
  figure_file("adaptive-shrinkage", draw_figures()),
  markdown(data.frame(
    Penalty = c("lambda1, for beta1 = 3", "lambda2, for beta2 = 0"),
    `Posterior median` = beside_paper(number(apply(sampled, 2, median), 2), c(0.39, 22)),
    `Empirical Bayes` = beside_paper(number(estimated$lambda, 2), c(0.39, 19)), check.names = FALSE
  )),
  sprintf("In these data the null predictor has a z-score of %.2f.", coef(summary(lm(noise ~ X)))[3, 3])
)

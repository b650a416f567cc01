library(balasso)
X <- as.matrix(prostate[1:8])
y <- prostate$lpsa
show <- function(code) {
  cat("\n> ", deparse1(substitute(code)), "\n", sep = "")
  print(code)
}
show(fit <- balasso(X, y, seed = 1))
show(model_probs(fit, top = 5))
show(predict(fit, X[1:3, ], interval = "prediction"))
show(round(coda::effectiveSize(coda::as.mcmc.list(fit))[1:10]))

# With a file name, this also draws the README's picture.
for (file in commandArgs(TRUE)) {
  png(file, 10, 3.8, "in", res = 100)
  par(mfrow = c(1, 2))
  plot(fit)
  plot(fit, "models")
  dev.off()
}

# What the methods give for the fits of a fixture.
read_all <- function(saved) {
  read_fit <- function(fit) {
    table <- as.matrix(summary(fit))
    if_any <- function(code) tryCatch(code, balasso_model_error = function(error) NULL)
    list(
      as.matrix(fit), coef(fit), sparse_coef(fit), if_any(selected(fit, "median")), if_any(inclusion_probs(fit)),
      if_any(model_probs(fit)),
      hyperparameters(fit), confint(fit), vcov(fit), nobs(fit), table[, colnames(table) != "sparse"],
      predict(fit, saved$frame, type = "response", interval = "confidence")
    )
  }
  with_others <- function(network, path, stats) {
    list(coef(network), predict(network, n.ahead = 2), as.data.frame(path), (stats + stats)$moments)
  }
  c(lapply(saved$fits, read_fit), list(do.call(with_others, saved$others)))
}

# What the methods give for the fits of a fixture. They predict its `frame` or, without one, their own rows.
read_all <- function(saved) {
  read_fit <- function(fit) {
    if (is_huge(fit)) return(read_huge(fit))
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
  c(lapply(saved$fits, read_fit), if (length(saved$others)) list(do.call(with_others, saved$others)))
}

is_huge <- function(fit) length(coef(fit)) > 100 || nobs(fit) > 1000

# The parameters that are compared: of a huge fit, only a few.
compared_draws <- function(fit) {
  pattern <- "^(.Intercept.|f[23]|X1|X2|X100|sigma2|background|lambda|lambda.(f|X1|X2).)$"
  few <- grep(pattern, fit$parameters$name, value = TRUE)
  as.matrix(fit, if (is_huge(fit)) few)
}

read_huge <- function(fit) {
  list(
    compared_draws(fit), coef(fit), sparse_coef(fit), inclusion_probs(fit), model_probs(fit), hyperparameters(fit),
    confint(fit, 1:2), nobs(fit), utils::head(predict(fit))
  )
}

# What the family gives for the first rows of a fit, where it gives that.
read_scores <- function(fit) {
  if (nobs(fit) > 1000) return(NULL)
  if_any <- function(code) tryCatch(utils::head(code, 5), balasso_error = function(error) NULL)
  list(
    if_any(residuals(fit)), if_any(colMeans(balasso:::log_lik.balasso_fit(fit))),
    if_any(predict(fit, type = "response", interval = "prediction")), if_any(predict(fit, type = "survival", times = 5))
  )
}

# A new fit with the prior of a saved one. What that estimated, or took from a default, is given.
fit_again <- function(old, ...) {
  call <- old$call
  held <- hyperparameters(old)
  settings <- balasso:::check_fit(old)$settings
  if (old$model == "balasso" && !is.null(held[["rate"]])) call$lambda <- gamma_prior(0.1, held[["rate"]])
  if (!is.null(held[["lambda"]])) call$lambda <- held[["lambda"]]
  changes <- c(settings[intersect(c("likelihood", "slab_sd"), names(settings))], list(...))
  call[names(changes)] <- changes
  eval(call, list(strata = survival::strata), parent.frame())
}

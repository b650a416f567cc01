# What the dearest methods cost, beside the fit that they read.

fit_to <- function(n, p, family = "gaussian") {
  data <- sparse_design(n, p)
  if (family == "cox") data$y <- survival::Surv(rexp(n, exp(data$y / 4)), rbinom(n, 1, 0.7))
  c(timed(balasso(data$X, data$y, family = family, seed = 1, cores = 1)), data["X"])
}

# Each call gets a process of its own, so that it cannot reuse the memory that an earlier one has freed.
measure <- function(label, fit, call) {
  figures <- callr::r(args = list(call, fit$value, fit$X), function(call, fit, X) {
    source("bench/tools.R")
    for (package in c("balasso", "loo", "posterior", "survival")) loadNamespace(package)
    memory <- with_peak(timed(eval(call)))
    c(memory$value$cpu, memory$added)
  })
  c(
    Call = label, Data = paste(number(dim(fit$X), 9), collapse = " x "), `The fit, CPU seconds` = number(fit$cpu, 2),
    `The call, CPU seconds` = number(figures[1], 2), `Added, MB` = number(1000 * figures[2], 2)
  )
}

wide <- fit_to(100, 5e4)
tall <- fit_to(3000, 20)
rows <- list(
  measure("`summary()`", wide, quote(summary(fit))),
  measure("`as_draws_df()` of 100 variables", wide, quote(posterior::as_draws_df(fit, variable = colnames(X)[1:100]))),
  measure("`loo()`", tall, quote(loo::loo(fit))),
  measure("`waic()`", tall, quote(loo::waic(fit))),
  measure("`waic()`", fit_to(5e4, 20), quote(loo::waic(fit))),
  measure("Prediction intervals for every row", fit_to(1e4, 20), quote(predict(fit, X, interval = "prediction"))),
  measure(
    "One row's survival, with intervals", fit_to(5000, 20, "cox"),
    quote(predict(fit, X[1, ], type = "survival", times = 1:3, interval = "confidence"))
  )
)
c(markdown(rows), peer_note(c("loo", "posterior")))

# How often 95% intervals cover three weak effects among 20 independent columns, and how many have collapsed.

beta <- rep(c(0.15, 0), c(3, 17))
weak <- beta != 0
calls <- list(`balasso()` = NULL, `balasso(), with the three unpenalized` = paste0("x", which(weak)))

markdown(Map(names(calls), calls, f = function(label, unpenalized) {
  runs <- replicate_runs(200, function() {
    data <- linear_data(200, beta, rho = 0)
    ends <- confint(short_fit(balasso, data$X, data$y, unpenalized = unpenalized))[-1, ]
    covered <- ends[, 1] <= beta & beta <= ends[, 2]
    c(
      `Weak effects covered, %` = mean(covered[weak]), `Zeros covered, %` = mean(covered[!weak]),
      `Narrower than 0.001, %` = mean(ends[, 2] - ends[, 1] < 0.001)
    )
  })
  c(Call = label, with_error(100 * runs, 1))
}))

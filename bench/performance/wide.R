# Very wide data. The runs are shorter than the default, in ways that do not change the memory that they need.

search <- list(draws = 200, warmup = 50, thin = 1)
rows <- list(
  measure_size("balasso", 500, 2e4, options = list(warmup = 200, thin = 1)),
  measure_size("bgmcmc", 500, 1e5, options = search), measure_size("rjlasso", 500, 1e5, options = search)
)
markdown(lapply(rows, function(row) row[!names(row) %in% c("crossprod(X)", "Seconds")]))

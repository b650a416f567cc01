# Default calls on very wide data.

rows <- list(measure_size("balasso", 500, 2e4), measure_size("bgmcmc", 500, 1e5), measure_size("rjlasso", 500, 1e5))
markdown(lapply(rows, function(row) row[!names(row) %in% c("crossprod(X)", "Seconds")]))

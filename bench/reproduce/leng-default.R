# Leng, Tran and Nott (2014), Table 3 at n >= 100: how often the default rule selects the true model.

# n, sigma, and the paper's Freq.
cells <- rbind(c(100, 1, 100), c(100, 3, 99), c(100, 5, 87), c(200, 1, 100), c(200, 3, 100), c(200, 5, 95))
beta <- replace(numeric(100), 1:10 * 10, 5)
markdown(apply(cells, 1, simplify = FALSE, function(cell) {
  hits <- replicate_runs(100, function() {
    data <- linear_data(cell[1], beta, cell[2])
    c(projection = setequal(selected(short_fit(balasso, data$X, data$y)), colnames(data$X)[beta != 0]))
  })
  c(n = cell[1], sigma = cell[2], percent_cells(hits, cell[3]))
}))

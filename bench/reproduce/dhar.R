# Dhar (2022), Examples 1 to 3: mean squared error over 50 runs.

examples <- list(
  list(200, c(3, 1.5, 0, 0, 2, 0, 0, 0), 3, FALSE, c(8.70, 8.72, 8.71, 8.74)),
  list(200, rep(0.85, 8), 3, FALSE, c(8.78, 8.79, 8.79, 8.51)),
  list(500, rep(c(0, 2, 0, 2), each = 10), 15, TRUE, c(210.7, 211.6, 207.7, 209.2))
)
rows <- lapply(seq_along(examples), function(index) {
  example <- examples[[index]]
  simulate <- function() linear_data(example[[1]], example[[2]], example[[3]], equal = example[[4]])
  errors <- replicate_runs(50, function() {
    data <- simulate()
    own <- sapply(
      list(blasso, benet, bfused), function(fitter) coef(fitter(data$X, data$y, chains = 1, draws = 500, cores = 1))
    )
    estimates <- cbind(glmnet_coefficients(data$X, data$y, adaptive = FALSE), own)
    error_on <- function(data) {
      setNames(colMeans((data$y - cbind(1, data$X) %*% estimates)^2), c("Lasso", "blasso()", "benet()", "bfused()"))
    }
    c(error_on(data), error_on(simulate()))
  })
  cells <- with_error(errors, if (index == 3) 1 else 2)
  list(
    c(Example = index, Rows = "training", beside_paper(cells[1:4], example[[5]])),
    c(Example = index, Rows = "new", cells[5:8])
  )
})
c(markdown(unlist(rows, recursive = FALSE)), peer_note("glmnet"))

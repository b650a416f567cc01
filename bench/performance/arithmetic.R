# How near the inner loops come to the machine's rate of matrix multiplication, on one core.

best_seconds <- function(run) min(replicate(3, timed(run())$cpu))
square <- matrix(rnorm(2000^2), 2000)
peak <- 2 * 2000^3 / best_seconds(function() square %*% square) / 1e9

#' One row: the floating-point operations of an iteration over its whole time
#' @param label,path Strings.
#' @param n,p,iterations Integers.
#' @param operations Number per iteration.
iteration_rate <- function(label, path, n, p, iterations, operations) {
  data <- sparse_design(n, p)
  run <- function(thin) {
    function() blasso(data$X, data$y, path = path, draws = 1, warmup = 0, chains = 1, cores = 1, thin = thin)
  }
  rate_row(label, n, p, operations * iterations / (best_seconds(run(iterations + 1)) - best_seconds(run(1))))
}

#' @param label String.
#' @param n,p Integers.
#' @param rate Number of operations a second.
rate_row <- function(label, n, p, rate) {
  c(
    Loop = label, Data = paste(number(n, 9), "x", number(p, 9)), GFLOPS = number(rate / 1e9),
    `Share of the rate` = sprintf("%.0f%%", 100 * rate / 1e9 / peak)
  )
}

tall <- sparse_design(1e5, 400)
rows <- list(
  rate_row(
    "Cross-products, n p^2", 1e5, 400, 1e5 * 400^2 / best_seconds(function() gram_stats(tall$X, tall$y, cores = 1))
  ),
  iteration_rate("Wide draw, n^2 p + 4 n^3 / 3", "wide", 200, 5000, 150, 200^2 * 5000 + 4 * 200^3 / 3),
  iteration_rate("Block draw, p^3 / 3", "block", 2000, 500, 400, 500^3 / 3),
  iteration_rate("Coordinate sweep, 2 p^2", "coordinate", 2000, 200, 5e4, 2 * 200^2)
)
c(paste0("R's BLAS multiplies two 2,000 by 2,000 matrices at ", number(peak), " GFLOPS."), "", markdown(rows))

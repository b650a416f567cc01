# Noise predictors that are constant within levels, and the cost of many levels.

noise <- replicate_runs(200, function() {
  g <- gl(40, 15)
  X <- cbind(matrix(rnorm(400), 40)[g, ], matrix(rnorm(600 * 3), 600))
  colnames(X) <- paste0("x", 1:13)
  y <- drop(X[, 11:13] %*% c(0.5, 0.3, 0)) + rnorm(40)[g] + rnorm(600)
  share <- function(fit) mean(colnames(X)[1:10] %in% selected(fit))
  c(
    `balasso()` = share(balasso(X, y, random = g)), `bgmcmc()` = share(bgmcmc(X, y, random = g)),
    `balasso(), without random effects` = share(balasso(X, y))
  )
})

#' Fit five rows a level and ten columns, in a new process.
#' @param levels Integer.
measure_levels <- function(levels) {
  callr::r(args = list(levels), function(levels) {
    source("bench/tools.R")
    set.seed(1)
    g <- gl(levels, 5)
    X <- matrix(rnorm(50 * levels), ncol = 10)
    y <- X[, 1] - X[, 2] + rnorm(levels)[g] + rnorm(5 * levels)
    fit <- balasso::balasso
    run <- with_peak(timed(fit(X, y, random = g, seed = 1, cores = 1)))
    c(
      Levels = number(levels, 9), `CPU seconds` = number(run$value$cpu, 2),
      `Added by the fit, GB` = number(run$added, 2), Converged = if (length(run$value$value$problems)) "no" else "yes"
    )
  })
}

c(
  markdown(list(c(` ` = "Noise selected, %", with_error(100 * noise, 1)))),
  markdown(lapply(c(500, 5000, 50000), measure_levels))
)

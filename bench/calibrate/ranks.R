# Simulation-based calibration of every sampler and path, and of a build with a wrong conditional.

source("tests/testthat/helper-data.R", local = TRUE)
source("tests/testthat/helper-calibration.R", local = TRUE)
source("tests/testthat/helper-exact-calibration.R", local = TRUE)
source("tests/testthat/helper-random-calibration.R", local = TRUE)
source("tests/testthat/helper-background.R", local = TRUE)
source("tests/testthat/helper-multinomial.R", local = TRUE)
REPLICATIONS <- 500

#' Install a copy of the package in which lambda's conditional has Leng's misprint: `tau2` for `tau2 / 2`
#' @return The path of its library.
install_wrong_copy <- function() {
  copy <- file.path(tempfile(), "balasso")
  dir.create(copy, recursive = TRUE)
  file.copy(c("DESCRIPTION", "NAMESPACE", "configure", "R", "src", "tools"), copy, recursive = TRUE)
  file <- file.path(copy, "src/rust/core/src/prior/adaptive/scale.rs")
  right <- readLines(file)
  wrong <- sub("self.prior.rate + 0.5 * scale", "self.prior.rate + scale", right, fixed = TRUE)
  stopifnot(sum(wrong != right) == 1)
  writeLines(wrong, file)
  library <- dirname(copy)
  dir.create(library <- file.path(library, "library"))
  # The copy must not leave its objects where the real build would find them.
  target <- paste0("CARGO_TARGET_DIR=", normalizePath(".build"), "/target-wrong")
  stopifnot(
    system2("R", c("CMD INSTALL --no-docs -l", library, copy), env = target, stdout = FALSE, stderr = FALSE) == 0
  )
  library
}

cases <- c(
  calibration_cases(), exact_calibration_cases(), background_calibration_cases(), random_calibration_cases(),
  multinomial_calibration_cases()
)
ranks_of <- function(which, replications, seeds) {
  run <- function(name, seed) {
    # A build whose first ranks are the same makes the same draws, so a run that was stopped can go on from the cache.
    first <- calibration_ranks(cases[[name]], 10, seed)
    ranks <- cached(list(name, replications, first), calibration_ranks(cases[[name]], replications, seed))
    message(name, ": ", format(uniformity_p_value(ranks), digits = 2))
    ranks
  }
  chosen <- names(cases)[which]
  parallel::mcmapply(run, chosen, seeds, SIMPLIFY = FALSE, mc.preschedule = FALSE, mc.cores = bench_cores())
}
ranks <- ranks_of(seq_along(cases), REPLICATIONS, seq_along(cases))
low <- which(vapply(ranks, uniformity_p_value, 0) < 0.05)
retested <- vapply(ranks_of(low, 4 * REPLICATIONS, 100 + low), uniformity_p_value, 0)
wrong <- callr::r(args = list(install_wrong_copy(), REPLICATIONS), function(library, replications) {
  library(balasso, lib.loc = library)
  for (helper in c("data", "calibration")) source(paste0("tests/testthat/helper-", helper, ".R"))
  calibration_ranks(calibration_cases()$balasso.block, replications)
})
ranks <- c(ranks, list("balasso.block, WRONG" = wrong))
p_values <- vapply(ranks, uniformity_p_value, 0)
passes <- replace(p_values, low, pmin(p_values[low], retested)) > 0.01 / length(cases)

draw_ranks <- function() {
  par(mfrow = c(ceiling(length(ranks) / 6), 6), mar = c(0.5, 0.5, 1.5, 0.5))
  grid <- seq(0, 1, 0.01)
  band <- 3 * sqrt(grid * (1 - grid) / REPLICATIONS)
  for (name in names(ranks)) {
    gaps <- apply(ranks[[name]], 2, function(u) ecdf(u)(grid) - grid)
    plot(NA, xlim = 0:1, ylim = c(-1, 1) * max(0.07, abs(gaps)), axes = FALSE, ann = FALSE)
    polygon(c(grid, rev(grid)), c(band, -rev(band)), col = "grey90", border = NA)
    matlines(grid, gaps, lty = 1, lwd = 0.6, col = if (grepl("WRONG", name)) "#D55E00" else "#1B5E8C")
    mtext(sub(".", ": ", name, fixed = TRUE), cex = 0.5)
  }
}
c(
  figure_file("calibration-ranks", draw_ranks(), 11, 14),
  markdown(data.frame(
    Model = sub("[.].*", "", names(ranks)),
    `Path or sampler` = gsub("|", "\\|", sub(".*[.]", "", names(ranks)), fixed = TRUE),
    Quantities = vapply(ranks, ncol, 0L),
    `p-value` = vapply(p_values, format, "", digits = 2),
    Retest = replace(character(length(ranks)), low, vapply(retested, format, "", digits = 2)),
    Verdict = ifelse(passes, "passes", "FAILS"), check.names = FALSE
  ))
)

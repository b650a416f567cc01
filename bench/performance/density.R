# The test error of balasso() on five data sets from each cell of `density_cells()`.

has_peer("glmnet") # Loaded once, for all forks.
cells <- density_cells()
cells <- cells[chosen_sets(rownames(cells)), ]
runs <- lapply(rownames(cells), function(name) {
  as.data.frame(replicate_runs(5, numbered = TRUE, function(run) {
    data <- density_data(cells[name, ], run)
    report_figures(paste(name, "run", run), test_figures(data, data$test, run))
  }))
})
by_cell <- vapply(runs, function(own) geometric_mean(own$mean / own$min.loss), 0)
text <- paste0(ratio_text(by_cell), " (", vapply(runs, function(own) sum(own$background), 0), ")")
grid <- tapply(text, list(paste0(cells$effects, ", ", cells$r2), paste("p =", cells$p)), identity, default = "")
grid <- grid[unique(paste0(cells$effects, ", ", cells$r2)), unique(paste("p =", cells$p)), drop = FALSE]
all <- do.call(rbind, runs)

#' @param label String.
#' @param ratios Numeric vector.
summary_row <- function(label, ratios) {
  c(Over = label, ratio_summary(ratios), `Above 1.25` = sprintf("%.1f%%", 100 * mean(ratios > 1.25)))
}
c(
  markdown(data.frame(`Effects, R2` = rownames(grid), grid, check.names = FALSE)),
  markdown(list(summary_row("Data sets", all$mean / all$min.loss), summary_row("Cells", by_cell))),
  peer_note("glmnet")
)

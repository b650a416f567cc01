# The default calls on the real regressions, by matrix and by formula.

workloads <- real_workloads()
fitters <- c("balasso", "blasso", "bgmcmc", "rjlasso")
seeds <- bench_seeds()
calls <- default_calls(fitters, workloads, seeds)
table <- default_table(fitters, workloads, calls)
grouped <- workloads[names(workloads) %in% c("meats", "Ames")]
by_formula <- default_calls(fitters, grouped, formula = TRUE)
by_matrix <- calls[calls$seed == 1 & calls$data %in% names(grouped), ]
cells <- paste0(number(by_formula$cpu / by_matrix$cpu, 2), ifelse(by_formula$converged, "", "\\*"))
cells <- matrix(cells, ncol = length(fitters), byrow = TRUE, dimnames = list(NULL, paste0(fitters, "()")))

c(
  table, paste0("Seeds: ", length(seeds), "."), "",
  "The time by formula, where a factor is one term, over that by matrix, on one seed:", "",
  markdown(data.frame(Data = names(grouped), cells, check.names = FALSE)), attr(workloads, "note"), peer_note("glmnet")
)

# The default calls on the real regressions, by matrix and by formula.

workloads <- real_workloads()
fitters <- c("balasso", "blasso", "bgmcmc", "rjlasso")
table <- default_table(fitters, workloads, 1:3)
grouped <- workloads[names(workloads) %in% c("meats", "Ames")]
by_formula <- lapply(c(FALSE, TRUE), function(formula) default_calls(fitters, grouped, formula = formula))
cells <- paste0(number(by_formula[[2]]$cpu / by_formula[[1]]$cpu, 2), ifelse(by_formula[[2]]$converged, "", "\\*"))
cells <- matrix(cells, ncol = length(fitters), byrow = TRUE, dimnames = list(NULL, paste0(fitters, "()")))

c(
  table, "The time by formula, where a factor is one term, over that by matrix, on one seed:", "",
  markdown(data.frame(Data = names(grouped), cells, check.names = FALSE)), attr(workloads, "note"), peer_note("glmnet")
)

# The default call on large and hard data: its time and memory beside cv.glmnet(), and how those grow with the data.

#' Fit a workload in a new process
#' @param name,times As for `heavy_workload()`.
#' @param peer Logical: run `cv.glmnet()`, which takes Student-t errors as normal, and not `balasso()`.
#' @return A list of its `label`, `cpu`, `peak` and `added` gigabytes and whether it `converged`; or `NULL`.
measure_heavy <- function(name, times = 1, peer = FALSE) {
  callr::r(args = list(name, times, peer), function(name, times, peer) {
    for (file in c("tools", "workloads")) source(file.path("bench", paste0(file, ".R")))
    data <- heavy_workload(name, times)
    if (!all(length(data) > 0, has_peer(if (peer) "glmnet" else "balasso"), has_peer("Matrix"))) return(NULL)
    fit <- function(...) balasso::balasso(..., family = data$family, seed = 1, cores = 1)
    family <- sub("student_t", "gaussian", data$family)
    set.seed(1)
    run <- with_peak(timed(
      if (peer) {
        suppressWarnings(glmnet::cv.glmnet(data$X, data$y, offset = data$offset, family = family))
      } else if (isTRUE(data$by_formula)) {
        fit(data$formula, data$frame)
      } else {
        fit(data$X, data$y, offset = data$offset)
      }
    ))
    c(data["label"], run$value["cpu"], run[c("peak", "added")], converged = !length(run$value$value[["problems"]]))
  })
}

names <- c(LARGE_WORKLOADS, HARD_WORKLOADS)
if (nzchar(Sys.getenv("BENCH_SETS"))) names <- intersect(names, strsplit(Sys.getenv("BENCH_SETS"), ",")[[1]])
both <- function(name) {
  run <- list(own = measure_heavy(name), peer = measure_heavy(name, peer = TRUE))
  message(name, ": ", toString(number(c(run$own$cpu, run$peer$cpu))), " s")
  run
}
runs <- Filter(function(run) all(lengths(run) > 0), lapply(setNames(nm = names), both))
figure <- function(who, field) vapply(runs, function(run) run[[who]][[field]], 0)
ratios <- figure("own", "cpu") / figure("peer", "cpu")
starred <- function(value, run) paste0(number(value, 2), if (!run$converged) "\\*")
megabytes <- function(run) paste0(number(1000 * run$peak, 2), " (", number(1000 * run$added, 2), ")")

beside_peer <- Map(runs, ratios, f = function(run, ratio) {
  c(
    Data = run$own$label, `cv.glmnet(), s` = number(run$peer$cpu, 2), `balasso(), s` = starred(run$own$cpu, run$own),
    Ratio = number(ratio, 2), `cv.glmnet(), MB` = megabytes(run$peer), `balasso(), MB` = megabytes(run$own)
  )
})
growth <- lapply(intersect(c("reviews", "claims"), names(runs)), function(name) {
  small <- runs[[name]]$own
  large <- measure_heavy(name, 10)
  c(
    Data = large$label, `balasso(), s` = starred(large$cpu, large), MB = megabytes(large),
    `Growth of the time` = number(large$cpu / small$cpu, 2),
    `Of the peak memory` = number(large$peak / small$peak, 2),
    `Of the added memory` = number(large$added / small$added, 2)
  )
})
large <- intersect(LARGE_WORKLOADS, names(runs))
absent <- setdiff(names, names(runs))

c(
  markdown(beside_peer),
  paste0("The geometric mean of the ratio on ", toString(large), " is ", number(geometric_mean(ratios[large]), 2), "."),
  if (length(growth)) c("", "With ten times the stored entries, as noise columns or as rows:", "", markdown(growth)),
  if (length(absent)) paste0("Not measured: ", toString(absent), "."), peer_note("glmnet")
)

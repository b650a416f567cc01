# Timing, replication and Markdown, for every part.

#' Replace what stands between a part's markers
#' @param file,part Strings.
#' @param lines Character vector.
write_part <- function(file, part, lines) {
  page <- if (file.exists(file)) readLines(file)
  marks <- paste0("<!-- ", c("begin ", "end "), part, " -->")
  if (!marks[1] %in% page) page <- c(page, "", marks)
  at <- match(marks, page)
  writeLines(c(page[seq_len(at[1])], lines, page[at[2]:length(page)]), file)
}

#' A Markdown table, and a blank line
#' @param rows Data frame, or list of named vectors.
markdown <- function(rows) {
  table <- if (is.data.frame(rows)) rows else as.data.frame(do.call(rbind, rows))
  line <- function(cells) paste0("| ", paste(cells, collapse = " | "), " |")
  body <- vapply(seq_len(nrow(table)), function(i) line(vapply(table[i, ], as.character, "")), "")
  c(line(names(table)), line(rep("---", ncol(table))), body, "")
}

#' Numbers to some significant digits, with thousands marked
#' @param values Numeric vector.
#' @param digits Integer.
number <- function(values, digits = 3) {
  one <- function(value) if (is.na(value)) "-" else format(signif(value, digits), big.mark = ",", scientific = FALSE)
  vapply(values, one, "")
}

#' The geometric mean
#' @param values Numeric vector.
geometric_mean <- function(values) exp(mean(log(values)))

#' The mean of each column, with its standard error in brackets
#' @param runs Numeric matrix with one row per run.
#' @param decimals Integer.
#' @param centre Function: the summary. The error of any but the mean is by the bootstrap.
with_error <- function(runs, decimals, centre = mean) {
  error <- function(x) {
    if (identical(centre, mean)) sd(x) / sqrt(length(x)) else sd(replicate(500, centre(sample(x, replace = TRUE))))
  }
  apply(runs, 2, function(x) sprintf("%.*f (%.*f)", decimals, centre(x), decimals, error(x)))
}

#' The value of some code, and its CPU and wall seconds
#' @param code Code to run. The package's warnings are muffled: each part judges convergence itself.
timed <- function(code) {
  gc()
  before <- list(cpu = proc.time(), wall = Sys.time())
  value <- suppressWarnings(code, classes = "balasso_warning")
  wall <- as.numeric(Sys.time() - before$wall, units = "secs")
  list(value = value, cpu = sum((proc.time() - before$cpu)[1:2]), wall = wall)
}

#' The `value` of some code, the `peak` gigabytes of the process, and how many it `added`. This needs Linux.
#' @param code Code to run.
with_peak <- function(code) {
  gigabytes <- function(field) {
    as.numeric(gsub("[^0-9]", "", grep(field, readLines("/proc/self/status"), value = TRUE))) * 1024 / 1e9
  }
  gc()
  writeLines("5", "/proc/self/clear_refs") # Resets the peak.
  before <- gigabytes("VmRSS")
  list(value = code, peak = gigabytes("VmHWM"), added = gigabytes("VmHWM") - before)
}

#' Run a function in a forked process
#' @param run Function without arguments.
#' @param seconds Number: give up after this long.
#' @return Its value, or the string `"failed"` or `"too slow"`.
in_fork <- function(run, seconds = 3600) {
  job <- parallel::mcparallel(run(), silent = TRUE)
  deadline <- Sys.time() + seconds
  # A signal, such as that from the end of an earlier child, cuts a wait short.
  while (is.null(result <- parallel::mccollect(job, wait = FALSE, timeout = 1))) {
    if (Sys.time() < deadline) next
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
    return("too slow")
  }
  if (is.null(result[[1]]) || inherits(result[[1]], "try-error")) "failed" else result[[1]]
}

#' The number of processes for simulations
bench_cores <- function() as.integer(Sys.getenv("MC_CORES", "2"))

#' The seeds of the default calls
bench_seeds <- function() seq_len(as.integer(Sys.getenv("BENCH_SEEDS", "3")))

#' One row of figures per seeded run, on all cores
#' @param count Integer.
#' @param run Function without arguments that gives a named numeric vector.
#' @param numbered Logical: `run` takes the number of the run.
replicate_runs <- function(count, run, numbered = FALSE) {
  rows <- parallel::mclapply(seq_len(count), mc.cores = bench_cores(), function(seed) {
    options(mc.cores = 1)
    set.seed(seed)
    suppressWarnings(if (numbered) run(seed) else run(), classes = "balasso_warning")
  })
  for (row in rows) if (inherits(row, "try-error")) stop(row)
  do.call(rbind, rows)
}

#' Whether a peer is installed
#' @param package String.
has_peer <- function(package) suppressMessages(requireNamespace(package, quietly = TRUE))

#' A sentence on the peers that were used, and on those that are not installed
#' @param packages Character vector.
peer_note <- function(packages) {
  present <- vapply(packages, has_peer, NA)
  versions <- vapply(packages[present], function(package) format(packageVersion(package)), "")
  c(
    if (any(present)) paste0("Peers: ", toString(paste(packages[present], versions)), "."),
    if (!all(present)) paste0("Not installed, so not measured: ", toString(packages[!present]), ".")
  )
}

#' The worst bulk effective size, and the worst R-hat of the 20 parameters with the least
#' @param draws Array of draws by chains by parameters, or a matrix for one chain.
worst_diagnostics <- function(draws) {
  if (is.matrix(draws)) dim(draws) <- c(nrow(draws), 1, ncol(draws))
  sizes <- suppressWarnings(apply(draws, 3, posterior::ess_bulk))
  rhats <- apply(draws[, , head(order(sizes), 20), drop = FALSE], 3, posterior::rhat)
  c(ess = min(sizes, na.rm = TRUE), rhat = max(rhats, na.rm = TRUE))
}

#' Draw a figure for docs/
#' @param name String.
#' @param code Code that plots.
#' @param width,height Numbers of inches.
#' @return The Markdown that shows it.
figure_file <- function(name, code, width = 8, height = 4.5) {
  png(file.path("docs", "figures", paste0(name, ".png")), width, height, "in", res = 110)
  on.exit(dev.off())
  force(code)
  c(paste0("![", gsub("-", " ", name), "](figures/", name, ".png)"), "")
}

#' The sampling options of the simulations: one short chain is enough for a selection or a mean
#' @param fitter Function.
#' @param ... Its arguments.
short_fit <- function(fitter, ...) fitter(..., chains = 1, draws = 1000, warmup = 200, thin = 2, cores = 1)

#' Coefficients of the cross-validated lasso and adaptive lasso, with the intercept first
#'
#' The adaptive weights come from the unpenalised fit or, if p is above n / 3, from the lasso.
#' @param X,y The data.
#' @param family String.
#' @param nfolds Integer.
#' @param adaptive Logical: also fit the adaptive lasso.
#' @param at Character vector: `"lambda.min"`, and then perhaps `"lambda.1se"`.
#' @param ... For the adaptive lasso's `cv.glmnet()`.
#' @return A matrix with a column for each method and each of `at`; all `NA` if glmnet is not installed.
glmnet_coefficients <- function(X, y, family = "gaussian", nfolds = 5, adaptive = TRUE, at = "lambda.min", ...) {
  if (!has_peer("glmnet")) return(matrix(NA, ncol(X) + 1, (1 + adaptive) * length(at)))
  fit <- function(...) {
    path <- suppressWarnings(glmnet::cv.glmnet(X, y, family = family, nfolds = nfolds, ...))
    sapply(at, function(s) as.numeric(coef(path, s = s)))
  }
  lasso <- fit()
  if (!adaptive) return(lasso)
  first <- if (ncol(X) > nrow(X) / 3) lasso[, 1] else suppressWarnings(coef(glm(y ~ X, family = family)))
  sizes <- abs(first[-1]) * apply(X, 2, sd)
  sizes[is.na(sizes)] <- 0
  cbind(lasso, if (any(sizes > 0)) fit(penalty.factor = 1 / sizes, ...) else lasso)
}

#' Percentages of runs with their standard errors, and the paper's figure after a slash
#' @param hits Logical matrix with one row per run.
#' @param paper Numeric vector, with `NA` where the paper has none.
percent_cells <- function(hits, paper) beside_paper(with_error(100 * hits, 0), paper)

#' Cells with the paper's figure after a slash
#' @param cells Named character vector.
#' @param paper Vector, with `NA` where the paper has none.
beside_paper <- function(cells, paper) {
  setNames(paste0(cells, ifelse(is.na(paper), "", paste(" /", paper))), names(cells))
}

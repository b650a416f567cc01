#' Sampling options
#'
#' Every fitting function passes its `...` here, so `balasso(X, y, draws = 5000, seed = 1)` works.
#'
#' @param draws Integer: draws kept per chain.
#' @param warmup Integer: draws discarded per chain. The samplers tune themselves during these. With many columns
#'   they make only a share of their moves in that time, but at least a quarter.
#' @param chains Integer: the number of chains, which start apart from each other.
#' @param thin Integer, or `NULL`: iterations per draw. With `NULL` the run goes on, and thins more, until the chains
#'   have converged. It stops at the thinning at which 4,000 draws would take about two minutes, by a formula and not by
#'   the clock, and then warns. With its earlier trials such a run can take ten minutes of one core. That happens where
#'   many small sets of columns each fit under 100 rows closely, as chains move slowly between those.
#'   It needs `warmup >= 100`, and judges as many draws as the warm-up has, up to 1,000.
#' @param seed Integer, or `NULL` to take one from R's generator, so that [set.seed()] works. The fit records it.
#' @param cores Integer: the number of threads. It never changes the draws.
#' @param future Logical: run each chain as a future, on your [future::plan()]. The draws are the same, provided
#'   that the workers have the same version of balasso and the same kind of processor.
#' @param progress Logical: show a bar for the whole call, once it has taken two seconds.
#' @param path String: how the coefficients are drawn. All paths have the same posterior, and `"auto"` chooses.
#'   `"block"` is a joint draw in p dimensions, `"wide"` one in n dimensions, and `"coordinate"` an over-relaxed sweep.
#'   `"collapsed"` is a sweep with the coefficients integrated out, for [balasso()] with a hyperprior, [bhorseshoe()]
#'   and [bnormal_gamma()]; the last two add jumps among their large scales. `"jumps"` adds, drops and swaps terms in an
#'   active set, for [balasso()], [bgmcmc()] and [rjlasso()]; a search then estimates inclusion by counting over all its
#'   iterations.
#' @param time_limit Number of seconds, after which the run stops and returns what it has drawn. See below.
#' @param quiet Logical: leave out the message that a call is expected to take over half a minute, which a script gets
#'   too. `NULL` is `FALSE`, unless you pass `progress = FALSE`.
#'
#' @section Time limits and interrupts:
#' A fit that meets its `time_limit` has the draws so far, their diagnostics, and one warning of class
#' `balasso_time_limit_warning`. [resume()] continues it. This is the one option that reads a clock, so such a fit
#' cannot be repeated from its seed. A fit that gives no such warning has the draws of a run without a limit.
#'
#' The preparation, which estimates hyperparameters and looks for modes, may take half of the limit. The warm-up may
#' take half of what is then left. If the preparation is cut short, or the warm-up before 200 iterations, the fit is
#' only a first look: it never counts as converged, and [resume()] makes it again. Reading the data and summarising the
#' draws are not cut, so a call ends somewhat after its limit. The fits of one call share it: those to imputations,
#' in [connectivity()] and in [blasso_path()].
#'
#' After an interrupt, [interrupted_fit()] returns the draws so far. If a future's worker dies, the others stop.
#'
#' @section Limits:
#' A fit keeps at most 1,000,000,000 draws in at most 1,000 chains. The draws, and each working matrix, may take
#' 60% of the machine's memory (16 GB where that is unknown). A larger request is refused before sampling, with its
#' size. `options(balasso.max_memory = )` sets the limit in bytes. Data must lie within 1e100 in size.
#' A large allocation that fails is an error. If the machine cannot supply even a working vector, of one number for each
#' row or column, Rust's runtime ends the process.
#'
#' @section Conditions:
#' Errors have the class `balasso_error`, warnings `balasso_warning`, and messages `balasso_message`. Each also has a
#' class for its kind, such as `balasso_convergence_warning` or `balasso_memory_error`.
#'
#' @return A list of the options, of class `balasso_control`. A fitting function also takes it as `control = `.
#' @examples
#' control <- mcmc_control(draws = 500, chains = 2, seed = 1)
#' fit <- blasso(lpsa ~ . - train, data = prostate, control = control)
#' @export
mcmc_control <- function(draws = 1000, warmup = 1000, chains = 4, thin = NULL, seed = NULL,
                         cores = getOption("mc.cores", 2), future = FALSE, progress = interactive(),
                         path = c("auto", "block", "coordinate", "wide", "collapsed", "jumps"),
                         time_limit = Inf, quiet = getOption("balasso.quiet")) {
  quiet <- quiet %||% (!missing(progress) && isFALSE(progress))
  chains <- check_count(chains, "chains", most = 1000)
  if (is_number(draws) && draws > 1e9) check_draws_fit(draws, chains, 1)
  largest <- .Machine$integer.max
  structure(class = "balasso_control", list(
    draws = check_count(draws, "draws"),
    warmup = check_count(warmup, "warmup", least = 0),
    chains = chains,
    thin = if (!is.null(thin)) check_count(thin, "thin"),
    seed = if (!is.null(seed)) check_count(seed, "seed", -largest, largest),
    cores = check_count(cores, "cores", most = 1024),
    future = check_flag(future, "future"),
    progress = check_flag(progress, "progress"),
    path = check_choice(path, "path", c("auto", "block", "coordinate", "wide", "collapsed", "jumps")),
    time_limit = check_time_limit(time_limit),
    quiet = check_flag(quiet, "quiet")
  ))
}

#' Check the `time_limit` argument
#' @param limit Any object.
#' @noRd
check_time_limit <- function(limit) {
  if (!is.numeric(limit) || is.object(limit) || !isTRUE(limit > 0)) {
    abort("`time_limit` must be a positive number of seconds, or Inf, not ", describe(limit), ".")
  }
  as.double(limit)
}

# The options that say how a call runs, and not what it draws.
CALL_OPTIONS <- c("cores", "future", "progress", "time_limit", "quiet")

#' The sampling options in the `...` of a fitting function, with a seed
#' @param dots Named list.
#' @param fitter Function whose arguments may be suggested for a misspelt name.
#' @noRd
control_from_dots <- function(dots, fitter) {
  if (length(dots)) {
    given <- names(dots) %||% ""
    only <- intersect(given, c("data", "subset", "na.action"))
    if (length(only)) abort("`", only[1], "` needs a formula as the first argument, as in balasso(y ~ ., data).")
    known <- c(names(formals(mcmc_control)), "control")
    check_names(given, known, c(names(formals(fitter)), "data", "subset"), owners_hint)
  }
  if (!is.null(dots[["control"]])) {
    if (!is.list(dots[["control"]])) abort("`control` must come from mcmc_control().")
    base <- unclass(dots[["control"]])
    if (isFALSE(dots[["progress"]])) base$quiet <- TRUE
    return(control_from_dots(c(dots[names(dots) != "control"], base[!names(base) %in% names(dots)]), fitter))
  }
  control <- do.call(mcmc_control, dots[names(dots) != "control"])
  control$seed <- control$seed %||% sample.int(.Machine$integer.max, 1)
  control
}

#' A sentence that names the fitting functions with some argument, or `NULL` if there are none
#' @param name String.
#' @noRd
owners_hint <- function(name) {
  methods <- mget(ls(topenv(), pattern = "[.]default$"), topenv())
  owners <- names(Filter(function(method) name %in% names(formals(method)), methods))
  if (length(owners)) paste0(" For that, use ", listing(sub("[.]default$", "()", owners), "", 9), ".")
}

# The *plan*: which `kernels` a fit gets, and the `form` in which they read its design. The core's `plan/choice.rs`
# chooses it, and docs/samplers.md describes the kernels.

KERNEL_NAMES <- c(
  joint = "joint draws of all coefficients", coordinate = "coordinate sweeps",
  mixed = "joint draws and coordinate sweeps, mixed in warm-up", collapsed = "collapsed sweeps",
  global_local = "collapsed sweeps, jumps among large scales and non-centred updates",
  active_set = "births, deaths and swaps on an active set", gibbs = "collapsed Gibbs scans",
  jumps = "births, deaths and swaps", enumeration = "enumeration", published = "the paper's sampler"
)

FORM_NAMES <- c(gram = "the cross-products", rows = "a scaled copy of the rows", lazy = "the rows as given")

#' Give a fit its plan
#' @param fit A fit in the making, with its `input`, `settings`, `control` and the `sampler` that was asked for.
#' @param prior String: the kind of its prior.
#' @param sampled List of the numbers of sampled `columns` and `terms`, the columns of the `widest`, and the `df`; or
#'   `NULL` if not yet known.
#' @param long_active_set Logical: a pilot run has found the active set too long.
#' @noRd
with_plan <- function(fit, prior, sampled = NULL, long_active_set = FALSE) {
  check_random_offered(fit)
  width <- max(1, ncol(fit$settings[["contrasts"]]))
  plan <- call_native("plan", list(
    prior = prior, likelihood = fit$settings[["likelihood"]] %||% "gaussian", path = fit$control$path,
    sampler = fit$sampler[["sampler"]] %||% "auto", rows = if (is.null(fit$input$stats)) width * nrow(fit$input$x),
    columns = width * length(fit$input$names), stacked = !is.null(fit$settings[["contrasts"]]),
    has_bases = fit$settings$orthonormal && any(fit$input$categorical),
    effects = if (has_random(fit)) "random" else if (has_background(fit)) "background" else "none",
    density = if (isS4(fit$input$x)) length(fit$input$x@x) / prod(dim(fit$input$x)),
    sampled = sampled, long_active_set = long_active_set
  ))
  if (!is.null(plan$refusal)) refuse_plan(plan, fit, sampled)
  fit$plan <- plan
  fit$settings$form <- plan$form
  fit
}

#' Choose the plan again, now that the problem is known, and prepare that anew if it needs another form
#' @param job A job, which says if a pilot run has found a `long_active_set`.
#' @noRd
replan <- function(job) {
  problem <- job$problem
  widths <- tabulate(job$fit$candidates$of_column)
  sampled <- list(columns = sum(widths), terms = length(widths), widest = max(widths), df = problem$spec$df)
  job$fit <- with_plan(job$fit, job$prior, sampled, isTRUE(job$long_active_set))
  if (job$fit$plan$form != problem$spec$form) job$problem <- reopen(job$fit)$problem
  job$tables <- NULL
  job
}

#' Say why a request has no plan
#' @param plan List with the `refusal`.
#' @param fit,sampled As for `with_plan()`.
#' @noRd
refuse_plan <- function(plan, fit, sampled) {
  path <- fit$control$path
  users <- if (!is.null(fit$sampler[["sampler"]])) {
    "not for this sampler. A search has `sampler`."
  } else {
    paste0(
      "for balasso() with a gamma_prior()",
      if (path == "jumps") " and no hierarchy." else ", bhorseshoe() and bnormal_gamma()."
    )
  }
  switch(plan$refusal,
    path = abort("`path = \"", path, "\"` is ", users),
    rows = abort("`path = \"wide\"` needs the rows, and an exact likelihood.", kind = "rows"),
    family = abort("This `sampler` is for the Gaussian family. Use `sampler = \"auto\"`.", kind = "family"),
    terms = abort(
      "`sampler = \"enumerate\"` takes at most ", plan$most_terms, " terms, and there are ", sampled$terms,
      ". Use `sampler = \"mcmc\"`."
    )
  )
}

#' Whether a fit has enumerated all models, so that its draws are independent
#' @param fit A fit.
#' @noRd
is_enumerated <- function(fit) fit$plan$kernels == "enumeration"

#' The plan in a sentence
#' @param fit A fit.
#' @noRd
plan_line <- function(fit) {
  tested <- is_exact(fit$settings) && !fit$settings$surrogate$trusted
  paste0(
    "Sampler: ", KERNEL_NAMES[[fit$plan$kernels]], ", from ", FORM_NAMES[[fit$plan$form]],
    if (has_random(fit)) ", with the random effects integrated out",
    if (has_background(fit)) ", with the background integrated out",
    if (tested) ", and a Metropolis test on the likelihood", "."
  )
}

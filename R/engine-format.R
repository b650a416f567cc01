# Saved fits. docs/architecture.md lists the fields, and how each format differs from the one before.

FIT_FORMAT <- 3L

#' Check a fit, and bring it to the current format
#'
#' Every exported function and method calls this first, and goes on with what it returns.
#' @param fit Any object.
#' @noRd
check_fit <- function(fit) {
  if (!inherits(fit, "balasso_fit")) {
    abort("`fit` must come from a fitting function such as balasso(), not be ", describe(fit), ".")
  }
  if (!isTRUE(fit$format <= FIT_FORMAT)) {
    abort("This fit was saved by a newer balasso (format ", fit$format, "). Update the package.", kind = "format")
  }
  fit$input <- upgrade_input(fit$input)
  if (fit$format == 1) fit <- from_format_1(fit)
  if (fit$format == 2) fit <- from_format_2(fit)
  fit
}

#' A fit of format 2 in format 3. It keeps its draws, its prior and its kernels.
#'
#' The states of its chains are dropped, so `resume()` warms them up again from their last draws.
#' @param fit A fit, or that to one imputation.
#' @noRd
from_format_2 <- function(fit) {
  renamed <- function(fields, old, new) stats::setNames(fields, replace(names(fields), names(fields) == old, new))
  fit$format <- 3L
  fit$plan <- list(kernels = format_2_kernels(fit$sampler, fit$control$path), form = fit$settings$form)
  fit <- renamed(fit, "dust", "negligible")
  fit$sampler <- renamed(fit$sampler, "dust", "negligible")
  fit$settings <- renamed(fit$settings, "stand_in", "surrogate")
  if (fit$sampler$prior == "adaptive_list") fit$sampler$prior <- "adaptive"
  fit$traits$exact <- NULL
  fit$run$states <- NULL
  if (is_pooled(fit)) fit$imputations <- lapply(fit$imputations, from_format_2)
  fit
}

#' The kernels that a fit of format 2 had
#' @param sampler List: its prior.
#' @param path String: its option.
#' @noRd
format_2_kernels <- function(sampler, path) {
  searches <- c(scan = "gibbs", jumps = "jumps", enumerate = "enumeration", published = "published")
  if (!is.null(sampler[["sampler"]])) return(searches[[sampler$sampler]])
  switch(path,
    block = , wide = "joint", coordinate = "coordinate",
    switch(sampler$prior,
      adaptive_list = "active_set", adaptive = "collapsed", horseshoe = , normal_gamma = "global_local", "mixed"
    )
  )
}

#' A fit of format 1 in format 2. It keeps its columns, its prior and its sampler.
#'
#' Its projection needs the data, so `with_projection()` adds that when it is first asked for.
#' @param fit A fit.
#' @noRd
from_format_1 <- function(fit) {
  old <- fit$sampler
  fit$format <- 2L
  fit$settings[c("independent", "orthonormal")] <- FALSE
  if (!is_gaussian(fit$settings$family)) fit$settings[c("likelihood", "slab_sd")] <- list("approximate", Inf)
  fit$sampler <- format_1_sampler(old)
  symmetric <- if (old$prior == "g") "always" else "at one scale"
  ordered <- old$prior == "fused"
  fit$traits <- list(
    rule = if (ordered) "median" else "projection", selective = is_search(fit) || fit$model == "balasso",
    symmetric = if (ordered || !is.null(old[["units"]])) "never" else symmetric,
    term_weights = old[["lambda"]] %||% old[["importance"]],
    plot = if (ordered) "profile" else "intervals"
  )
  coefficient <- fit$parameters$coefficient
  fit$parameters$quantity <- c(
    ifelse(coefficient[!is.na(coefficient)] %in% flat_coefficients(fit), "flat", "beta"),
    if (!is.null(old[["noise"]])) "sigma2", sub("[[].*", "", fit$sampled)
  )
  fit$sampled <- NULL
  fit$selection$frequent <- unique(fit$candidates$of_column[fit$selection$estimates$freq != 0])
  fit$selection$estimates$freq <- NULL
  fit
}

#' The tagged description of a prior, from the loose fields of format 1
#' @param old Named list.
#' @noRd
format_1_sampler <- function(old) {
  inverse_gamma <- function(pair) tagged("inverse_gamma", shape = pair[1], scale = pair[2])
  describe <- function(name) {
    prior <- old[[paste0(name, "_prior")]]
    if (is.character(old[[name]])) return(tagged(old[[name]]))
    if (!is.null(old[[name]])) return(tagged("fixed", value = old[[name]]))
    if (is.null(prior)) return(NULL)
    if (name == "tau") inverse_gamma(prior) else tagged("gamma", shape = prior[1], rate = prior[2])
  }
  new <- c(
    old[names(old) %in% c("prior", "units", "steps", "log_weights", "max_columns", "importance", "ridge", "sampler")],
    lapply(stats::setNames(nm = c("lambda", "lambda1", "lambda2", "tau", "g")), describe),
    list(noise = if (is.null(old[["noise"]])) tagged("unit") else inverse_gamma(old[["noise"]]))
  )
  if (isTRUE(new[["sampler"]] %in% c("auto", "mcmc"))) new$sampler <- "scan"
  Filter(length, new)
}

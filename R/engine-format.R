# Saved fits. docs/architecture.md lists the fields, and how each format differs from the one before.

FIT_FORMAT <- 1L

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
  fit
}

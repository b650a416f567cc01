# Partners that need more than S3 methods are told of the package when both are loaded, in either order.

#' What to run for each such partner
#' @noRd
partner_hooks <- function() list(marginaleffects = register_marginaleffects, parsnip = register_parsnip)

.onLoad <- function(libname, pkgname) {
  hooks <- partner_hooks()
  for (partner in names(hooks)) {
    setHook(packageEvent(partner, "onLoad"), hooks[[partner]])
    if (isNamespaceLoaded(partner)) hooks[[partner]]()
  }
}

.onUnload <- function(libpath) {
  hooks <- partner_hooks()
  for (partner in names(hooks)) {
    event <- packageEvent(partner, "onLoad")
    setHook(event, Filter(function(hook) !identical(hook, hooks[[partner]]), getHook(event)), "replace")
  }
}

# Lists the authors, licence and licence files of each vendored crate. Usage: credit-crates.R VENDOR_FOLDER OUTPUT
arguments <- commandArgs(TRUE)

# The files that a crate carries for code that it took from other projects.
PORTED <- c(
  COPYING.EIGEN.MPL2 = "Eigen (MPL-2.0)", COPYING.LAPACK.BSD = "LAPACK (BSD 3-clause)",
  COPYING.SUITE_SPARSE.AMD.BSD = "AMD (BSD 3-clause)", COPYING.SUITE_SPARSE.COLAMD.BSD = "COLAMD (BSD 3-clause)"
)

#' The files of a crate that hold the terms of a licence
#' @param folder String.
licence_files <- function(folder) {
  files <- dir(folder, "licen[cs]e|copying|copyright|notice|^authors", ignore.case = TRUE)
  has_terms <- function(file) any(grepl("licen[cs]e", readLines(file.path(folder, file), warn = FALSE), TRUE))
  Filter(function(file) !grepl("^authors", file, ignore.case = TRUE) || has_terms(file), files)
}

#' The credit of one crate
#' @param folder String.
credit <- function(folder) {
  text <- paste(readLines(file.path(folder, "Cargo.toml"), encoding = "UTF-8"), collapse = "\n")
  field <- function(name) {
    entry <- regmatches(text, regexpr(paste0("(?s)\n", name, " = (\\[.*?\\]|\".*?\")"), text, perl = TRUE))
    gsub("\"| ?<.*>", "", unlist(regmatches(entry, gregexpr("\"[^\"]*\"", entry))))
  }
  authors <- if (length(field("authors"))) toString(field("authors")) else paste("the authors of", field("name"))
  files <- licence_files(folder)
  ported <- intersect(files, names(PORTED))
  own <- setdiff(files, ported)
  paste0(
    field("name"), " ", field("version"), ", by ", authors, ". Licence: ", field("license"),
    if (length(own)) paste0(", in ", toString(own)) else ", as its Cargo.toml declares; the crate has no file for it",
    ".", if (length(ported)) paste0(" It has code ported from ", toString(paste(PORTED[ported], "under", ported)), "."),
    if (!length(own) && length(field("repository"))) paste(" Source:", field("repository"))
  )
}

intro <- "These Rust crates are in src/rust/vendor.tar.xz, as published. Files are named from each crate's folder."
writeLines(c(intro, "", vapply(dir(arguments[1], full.names = TRUE), credit, "")), arguments[2], useBytes = TRUE)

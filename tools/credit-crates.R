# Lists the authors and licence of each vendored crate. Usage: credit-crates.R VENDOR_FOLDER OUTPUT
arguments <- commandArgs(TRUE)

#' The credit of one crate
#' @param manifest String: the path of its Cargo.toml.
credit <- function(manifest) {
  text <- paste(readLines(manifest, encoding = "UTF-8"), collapse = "\n")
  field <- function(name) {
    entry <- regmatches(text, regexpr(paste0("(?s)\n", name, " = (\\[.*?\\]|\".*?\")"), text, perl = TRUE))
    gsub("\"| ?<.*>", "", unlist(regmatches(entry, gregexpr("\"[^\"]*\"", entry))))
  }
  authors <- if (length(field("authors"))) toString(field("authors")) else paste("the authors of", field("name"))
  paste0(field("name"), " ", field("version"), ", by ", authors, ". Licence: ", field("license"), ".")
}

credits <- vapply(file.path(dir(arguments[1], full.names = TRUE), "Cargo.toml"), credit, "")
intro <- "These Rust crates are in src/rust/vendor.tar.xz, each with its own licence files."
writeLines(c(intro, "", credits), arguments[2], useBytes = TRUE)

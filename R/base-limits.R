# Limits of size. Work beyond them is refused before it starts.

#' The memory that one result or working matrix may take, in bytes
#' @noRd
memory_limit <- function() {
  limit <- getOption("balasso.max_memory")
  if (!is.null(limit)) return(check_positive(limit, "options(balasso.max_memory)"))
  first_number <- function(file) {
    line <- if (file.exists(file)) readLines(file, 1, warn = FALSE)
    if (isTRUE(grepl("[0-9]", line))) as.numeric(gsub("[^0-9]", "", line))
  }
  known <- c(1024 * first_number("/proc/meminfo"), first_number("/sys/fs/cgroup/memory.max"))
  limits <- if (file.exists("/proc/self/limits")) readLines("/proc/self/limits", warn = FALSE)
  address_space <- as.numeric(sub("[^0-9]*([0-9]+).*", "\\1", grep("^Max address space +[0-9]", limits, value = TRUE)))
  min(if (length(known)) 0.6 * min(known) else 16e9, 0.6 * c(address_space, 2^20 * mem.maxVSize()))
}

#' The numbers in one block of a computation that goes block by block. Its steps make up to 20 copies of a block.
#' @noRd
block_size <- function() min(1e6, if (!is.null(getOption("balasso.max_memory"))) memory_limit() / (8 * 20))

#' Refuse work that would not fit in memory
#' @param numbers Number of doubles that it needs.
#' @param what String: the subject of the message.
#' @param remedy String: a sentence.
#' @noRd
check_memory <- function(numbers, what, remedy) {
  bytes <- 8 * numbers
  if (bytes < 1e8 && is.null(getOption("balasso.max_memory"))) return(invisible())
  limit <- memory_limit()
  if (bytes > limit) {
    gigabytes <- function(bytes) paste(count_text(signif(bytes / 1e9, 3)), "GB")
    abort(
      what, " would take ", gigabytes(bytes), ", and the limit is ", gigabytes(limit), ". ", remedy,
      " options(balasso.max_memory = ) sets the limit in bytes.",
      kind = "memory"
    )
  }
}

#' Refuse a number of draws that would not fit
#' @param draws,chains Numbers.
#' @param width Number of doubles per draw.
#' @noRd
check_draws_fit <- function(draws, chains, width) {
  what <- function() paste0("`draws` = ", count_text(draws), " in ", count_text(chains, "chain"))
  check_memory(as.double(draws) * chains * width, what(), "Keep fewer draws, and raise `thin` instead.")
  if (as.double(draws) * chains > 1e9) {
    abort(what(), " is over the limit of 1,000,000,000 draws in all.", kind = "memory")
  }
}

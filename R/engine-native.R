# Calls into Rust. Failures come back as values, and interrupts are polled, so that R never jumps over Rust code.

#' Call a native entry
#' @param entry String: its name in src/rust/src/lib.rs.
#' @param spec Named list.
#' @param cores Integer.
#' @param report Function of the units of work done, called about 20 times a second; or `NULL`.
#' @param seconds Number: work that can end early does so after this long. The `budget` of `report` is then told.
#' @param salvage Function of what the entry had finished, if it has a result in spite of an interrupt.
#' @noRd
call_native <- function(entry, spec, cores = 1L, report = SESSION$report,
                        seconds = seconds_left(attr(report, "budget")), salvage = identity) {
  caught <- new.env()
  catching <- function(expression) {
    keep <- function(condition) assign("condition", condition, caught)
    tryCatch(expression, interrupt = keep, error = keep)
  }
  poll <- function(done) {
    catching({
      allowInterrupts(Sys.sleep(0))
      if (isTRUE(file.exists(SESSION$stop_file %||% ""))) abort("Another task has failed.", kind = "worker")
      if (!is.null(report)) report(done)
    })
    is.null(caught$condition)
  }
  allocate <- function(...) catching(zeros(...))
  force(spec)
  force(report)
  host <- list(cores = cores, poll = poll, allocate = allocate, seconds = if (seconds < Inf) seconds)
  # Ctrl-C and time limits may strike only while Rust polls for them, where they are caught.
  result <- suspendInterrupts(native_call(entry, spec, host))
  if (!is.null(result[["failure"]])) raise_failure(result, caught$condition)
  if (isTRUE(attr(result, "hurried"))) note_cut(attr(report, "budget"))
  if (!is.null(caught$condition)) {
    salvage(result)
    raise_failure(list(failure = "interrupt"), caught$condition)
  }
  result
}

#' Memory for a result of Rust's
#' @param mode String: the type.
#' @param dim Numeric vector: a length, or rows and columns.
#' @param names Character vector of column names, or `NULL`.
#' @noRd
zeros <- function(mode, dim, names) {
  values <- vector(mode, prod(dim))
  if (length(dim) == 2) dim(values) <- dim
  if (!is.null(names)) dimnames(values) <- list(NULL, names)
  values
}

#' One case of a choice, as Rust reads it
#' @param kind String.
#' @param ... Its named fields.
#' @noRd
tagged <- function(kind, ...) list(kind = kind, ...)

#' Raise what stopped a native entry
#' @param result List with `failure` and `message`.
#' @param condition The condition that R raised during the call, or `NULL`.
#' @noRd
raise_failure <- function(result, condition) {
  if (result$failure == "interrupt" && inherits(condition, "error")) stop(condition)
  if (result$failure == "interrupt" || inherits(condition, "interrupt")) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  }
  abort("balasso stopped: ", result$message, ".", kind = result$failure)
}

#' Lists of indices in the layout that Rust reads
#' @param sets List of integer vectors.
#' @noRd
pack_sets <- function(sets) list(sizes = lengths(sets, FALSE), members = as.integer(unlist(sets, use.names = FALSE)))

#' Some of the packed lists of indices
#' @param sets List with `sizes` and `members`.
#' @param which Integer vector.
#' @noRd
unpack_sets <- function(sets, which = seq_along(sets$sizes)) {
  before <- cumsum(as.double(sets$sizes)) - sets$sizes
  lapply(which, function(i) sets$members[before[i] + seq_len(sets$sizes[i])])
}

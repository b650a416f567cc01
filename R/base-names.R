# Long names in little room. A name loses whole words, and is never cut within one.

# A run of letters and digits that is longer than this is a code, such as a hash or a sequence, and not a word.
LONGEST_WORD <- 24

#' Leave words out of long names, but keep different names different
#' @param text Character vector.
#' @param width Integer. It is passed only by the words without which a name could not be told from the others.
#' @noRd
shorten <- function(text, width) {
  if (all(nchar(text, "width") <= width)) return(text)
  names <- unique(text)
  words <- name_words(names)
  holders <- table(unlist(lapply(words, unique)))
  needed <- lapply(words, function(own) own == ":")
  abridged <- function(i) abridge(words[[i]], holders[words[[i]]], needed[[i]], width)
  short <- names
  open <- which(nchar(names, "width") > width)
  # Names that come out alike must also keep the first word in which they differ, and then the next.
  for (pass in seq_len(max(lengths(words)))) {
    short[open] <- vapply(open, abridged, "")
    open <- which(short %in% short[duplicated(short)] & short != names)
    for (alike in split(open, short[open])) {
      at <- Position(function(at) length(unique(vapply(words[alike], `[`, "", at))) > 1, seq_along(words[[alike[1]]]))
      needed[alike] <- lapply(needed[alike], function(own) own | seq_along(own) %in% at)
    }
  }
  short[open] <- names[open]
  short[match(text, names)]
}

#' The words of names, each with the punctuation that follows it. A colon is a word by itself.
#' @param names Character vector.
#' @return A list of character vectors.
#' @noRd
name_words <- function(names) {
  # A word also ends where a capitalised one begins, as between a factor and its level. A number is whole.
  pattern <- ":|[^\\pL\\pN:]*(\\pN[.](?=\\pN)|[\\pL\\pN\\pM](?<!\\p{Ll}(?=\\p{Lu}\\pL)))*\\p{Ll}?[^\\pL\\pN:]*"
  pieces <- function(word) {
    if (nchar(word, "width") <= LONGEST_WORD + 1) return(word)
    starts <- seq(1, nchar(word), LONGEST_WORD / 4)
    substring(word, starts, starts + LONGEST_WORD / 4 - 1)
  }
  lapply(regmatches(names, gregexpr(pattern, names, perl = TRUE)), function(words) {
    unlist(lapply(words[nzchar(words)], pieces))
  })
}

#' One name with as many of its words as fit
#' @param words Character vector.
#' @param holders Integer vector: how many of the names hold each word.
#' @param kept Logical vector: the words that must stay.
#' @param width Integer.
#' @noRd
abridge <- function(words, holders, kept, width) {
  last <- length(words)
  joined <- function(kept) {
    gap <- !kept & c(TRUE, kept[-last])
    gsub("[-_., ]*\r", "...", paste(replace(words, gap, "\r")[kept | gap], collapse = ""))
  }
  # Each part of an interaction keeps its rarest word, which tells most. Then come the ends, and adjoining words.
  colons <- words == ":"
  parts <- split(which(!colons), cumsum(colons)[!colons])
  # The last argument of a call, as in ns(x, 3), tells little however rare it is.
  holders[grepl("^[0-9.]+[)]", words)] <- Inf
  kept[vapply(parts, function(part) part[which.min(holders[part])], 0)] <- TRUE
  for (word in c(vapply(parts, min, 0), last, seq_len(last), rev(seq_len(last)))) {
    adjoins <- c(TRUE, kept)[word] || c(kept, TRUE)[word + 1]
    if (!kept[word] && adjoins && nchar(joined(replace(kept, word, TRUE)), "width") <= width) kept[word] <- TRUE
  }
  joined(kept)
}

#' As many whole names as fit in a width, and a count of the others
#' @param names Character vector.
#' @param width Integer.
#' @param separator String.
#' @noRd
fitting_names <- function(names, width, separator = ", ") {
  # A name is shortened only if it would not fit on a line by itself.
  longest <- max(LONGEST_WORD, min(width, getOption("width") - 18))
  ends <- cumsum(pmin(nchar(names, "width"), longest) + nchar(separator))
  count <- max(1, sum(ends <= if (max(ends) > width + nchar(separator)) width - 12 else Inf))
  shown <- paste(shorten(names[seq_len(count)], longest), collapse = separator)
  if (count < length(names)) paste(shown, "and", count_text(length(names) - count), "more") else shown
}

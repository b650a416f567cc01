# One level of a factor, spelt in several ways.

# A combining accent, some letters, and the single characters that Unicode has for those letters with that accent.
LATIN_ACCENTS <- list(
  c("\u0300", "AEIOUaeiou", "\u00c0\u00c8\u00cc\u00d2\u00d9\u00e0\u00e8\u00ec\u00f2\u00f9"),
  c("\u0301", "AEIOUYaeiouyCc", "\u00c1\u00c9\u00cd\u00d3\u00da\u00dd\u00e1\u00e9\u00ed\u00f3\u00fa\u00fd\u0106\u0107"),
  c("\u0301", "LlNnRrSsZz", "\u0139\u013a\u0143\u0144\u0154\u0155\u015a\u015b\u0179\u017a"),
  c("\u0302", "AEIOUaeiouCcGg", "\u00c2\u00ca\u00ce\u00d4\u00db\u00e2\u00ea\u00ee\u00f4\u00fb\u0108\u0109\u011c\u011d"),
  c("\u0302", "HhJjSsWwYy", "\u0124\u0125\u0134\u0135\u015c\u015d\u0174\u0175\u0176\u0177"),
  c("\u0303", "ANOanoIiUu", "\u00c3\u00d1\u00d5\u00e3\u00f1\u00f5\u0128\u0129\u0168\u0169"),
  c("\u0304", "AaEeIiOoUu", "\u0100\u0101\u0112\u0113\u012a\u012b\u014c\u014d\u016a\u016b"),
  c("\u0306", "AaEeGgIiOoUu", "\u0102\u0103\u0114\u0115\u011e\u011f\u012c\u012d\u014e\u014f\u016c\u016d"),
  c("\u0307", "CcEeGgIZz", "\u010a\u010b\u0116\u0117\u0120\u0121\u0130\u017b\u017c"),
  c("\u0308", "AEIOUaeiouyY", "\u00c4\u00cb\u00cf\u00d6\u00dc\u00e4\u00eb\u00ef\u00f6\u00fc\u00ff\u0178"),
  c("\u030a", "AaUu", "\u00c5\u00e5\u016e\u016f"),
  c("\u030b", "OoUu", "\u0150\u0151\u0170\u0171"),
  c("\u030c", "CcDdEeLlNnRrSs", "\u010c\u010d\u010e\u010f\u011a\u011b\u013d\u013e\u0147\u0148\u0158\u0159\u0160\u0161"),
  c("\u030c", "TtZz", "\u0164\u0165\u017d\u017e"),
  c("\u0326", "SsTt", "\u0218\u0219\u021a\u021b"),
  c("\u0327", "CcGgKkLlNnRrSs", "\u00c7\u00e7\u0122\u0123\u0136\u0137\u013b\u013c\u0145\u0146\u0156\u0157\u015e\u015f"),
  c("\u0327", "Tt", "\u0162\u0163"),
  c("\u0328", "AaEeIiUu", "\u0104\u0105\u0118\u0119\u012e\u012f\u0172\u0173")
)

#' Text in which each accented letter of the European Latin alphabets is one character
#' @param text Character vector in UTF-8.
#' @noRd
composed <- function(text) {
  # In UTF-8 every one of those accents starts with this byte.
  odd <- which(grepl("\\xcc", text, perl = TRUE, useBytes = TRUE))
  if (!length(odd)) return(text)
  for (accent in LATIN_ACCENTS) {
    parts <- strsplit(accent[2:3], "")
    for (j in seq_along(parts[[1]])) {
      text[odd] <- gsub(paste0(parts[[1]][j], accent[1]), parts[[2]][j], text[odd], fixed = TRUE)
    }
  }
  text
}

#' Text in the spelling of some known values, where it differs from one of them only in how accents are stored
#' @param text,known Character vectors.
#' @noRd
spelt_as <- function(text, known) {
  other <- which(!text %in% known)
  places <- match(composed(text[other]), composed(known))
  replace(text, other[!is.na(places)], known[places[!is.na(places)]])
}

#' Warn of levels that differ only in case, spacing or a final stop
#' @param levels Character vector.
#' @param name String.
#' @noRd
warn_of_respelt_levels <- function(levels, name) {
  keys <- tolower(gsub(" +", " ", sub("(?<=\\pL)[.,;]$", "", levels, perl = TRUE)))
  # In codes of one letter, such as the genotypes AA, Aa and aa, the case has a meaning.
  words <- !grepl("^\\PL*((\\pL)(\\2|\\PL)*)?$", keys, perl = TRUE)
  twice <- keys[words & duplicated(keys)]
  if (length(twice)) {
    warn(
      "Column `", name, "` has levels that may be one: ", listing(levels[keys %in% twice[1]], "\""),
      if (length(unique(twice)) > 1) paste0("; and ", count_text(length(unique(twice)) - 1, "more such set")),
      ". Spell them alike, or if they differ, put factor() around the column in a formula.",
      kind = "levels"
    )
  }
}

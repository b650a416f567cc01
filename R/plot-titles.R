# Titles that fit their figure, however long they are and however wide the margins.

#' Add the default titles, as changed by the user's
#' @param labels List from `graphical_arguments()`.
#' @param ... The defaults.
#' @param side Integer: the side of the y axis.
#' @noRd
add_titles <- function(labels, ..., side = 2) {
  labels <- utils::modifyList(list(...), title_arguments(labels))
  if (!is.null(labels$ylab)) {
    size <- title_size(labels, "ylab", centred_room(2))
    graphics::mtext(
      labels$ylab, side, graphics::par("mar")[side] - 1.2 * text_lines(labels$ylab), las = 0,
      col = labels$col.lab %||% NA, cex = graphics::par("cex") * size, font = labels$font.lab %||% NA
    )
  }
  for (name in intersect(c("main", "sub", "xlab"), names(labels))) {
    own <- labels[!names(labels) %in% setdiff(c("main", "sub", "xlab", "ylab"), name)]
    # The title goes above the legend.
    if (name == "main") own$line <- own$line %||% 1.7
    draw_title(own, name)
  }
}

#' Divide the figure into panels, with room around them for its titles
#' @param shape Integer vector: the rows and columns.
#' @param labels List from `graphical_arguments()`.
#' @return The labels of each panel.
#' @noRd
open_panels <- function(shape, labels) {
  lines <- c(text_lines(labels[["sub"]]), 0, text_lines(labels[["main"]]), 0)
  graphics::par(mfrow = shape, oma = 1.5 * lines + 0.5 * (lines > 0))
  replace(labels, c("main", "sub"), NULL)
}

#' Add the titles of a figure with several panels
#' @param titles List from `graphical_arguments()`, without the labels of the axes.
#' @noRd
outer_titles <- function(titles) {
  titles <- utils::modifyList(list(line = 0.5), fitted_titles(titles, graphics::par("din")[1]))
  do.call(graphics::title, c(titles, outer = TRUE))
}

#' Draw one title, centred on the plot if it fits there, and otherwise on the figure
#' @param labels List of arguments for `title()`.
#' @param name String: `"main"`, `"sub"` or `"xlab"`.
#' @noRd
draw_title <- function(labels, name) {
  room <- if (is.null(labels$adj)) centred_room(1) else graphics::par("pin")[1]
  if (title_size(labels, name, room) < title_size(labels, name, Inf)) {
    margins <- graphics::par("mar")
    on.exit(graphics::par(mar = margins))
    graphics::par(mar = replace(margins, c(2, 4), 0.3))
    room <- graphics::par("pin")[1]
  }
  do.call(graphics::title, fitted_titles(labels, room), quote = TRUE)
}

#' The inches that a title centred on the plot has, within the figure
#' @param axis Integer: 1 for the width, and 2 for the height.
#' @noRd
centred_room <- function(axis) {
  centre <- mean(graphics::par("plt")[2 * axis - 1:0])
  2 * min(centre, 1 - centre) * graphics::par("fin")[axis]
}

#' The arguments for `title()`, with sizes at which the titles fit
#' @param labels List from `graphical_arguments()`.
#' @param room Number: inches.
#' @noRd
fitted_titles <- function(labels, room) {
  labels <- title_arguments(labels)
  for (name in intersect(c("main", "sub", "xlab"), names(labels))) {
    labels[[title_setting("cex", name)]] <- title_size(labels, name, room)
  }
  labels
}

#' The `cex` of a title: the one asked for, or less if it would not fit
#' @param labels List of arguments for `title()`.
#' @param name String: which title.
#' @param room Number: inches.
#' @noRd
title_size <- function(labels, name, room) {
  setting <- function(kind) labels[[title_setting(kind, name)]] %||% graphics::par(title_setting(kind, name))
  text <- grDevices::as.graphicsAnnot(if (is.list(labels[[name]])) labels[[name]][[1]] else labels[[name]])
  size <- setting("cex")
  # Devices round the size of a font, so the width is not proportional to it.
  while (size > 0.2 && max(0, graphics::strwidth(text, "inches", cex = size, font = setting("font"))) > 0.98 * room) {
    size <- 0.95 * size
  }
  size
}

#' The name of a title's graphical parameter, such as `cex.lab`
#' @param kind,name Strings.
#' @noRd
title_setting <- function(kind, name) paste0(kind, ".", sub("^[xy]", "", name))

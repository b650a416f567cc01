# Plots of what is selected, and of how sure that is.

#' Inclusion bars, with the credible sets of several terms
#' @param fit A fit with its projections.
#' @param pars,along The arguments.
#' @param top Integer.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_inclusion <- function(fit, pars, top, along, labels) {
  terms <- shown_terms(fit, pars, if (is.null(along)) top else Inf)
  sets <- fit$selection$sets
  set <- rep(seq_along(sets$terms), lengths(sets$terms))[match(terms, unlist(sets$terms))]
  data <- data.frame(
    term = fit$input$term_names[terms], prob = unname(inclusion_probs(fit)[terms]),
    selected = terms %in% terms_in(fit, default_estimate(fit)), set = set
  )
  if (!is.null(along)) return(draw_positions(fit, cbind(data, along = term_positions(fit, along, terms)), top, labels))
  # The members of a set stand together, at its probability.
  shared <- lengths(sets$terms)[set] > 1 & !is.na(set)
  data <- data[order(-ifelse(shared, sets$prob[set], data$prob), set, -data$prob), ]
  y <- open_rows(data$term, c(0, 1), labels)
  colours <- c(main_colour(labels), PALETTE[c("faint", "accent")])
  shown <- unique(set[shared])
  graphics::rect(0, y - 0.35, data$prob, y + 0.35, border = NA, col = colours[2 - data$selected])
  for (index in shown) {
    own <- data$set %in% index
    draw_set(y[own], data$prob[own], sets$prob[index], length(sets$terms[[index]]))
  }
  keys <- seq_len(2 + (length(shown) > 0))
  top_legend(
    c("selected", "not selected", "credible set")[keys], pch = c(15, 15, 0)[keys], pt.cex = 1.5,
    col = colours[keys]
  )
  add_titles(labels, xlab = paste0(inclusion_label(fit), subset_note(nrow(data), length(fit$input$term_names), pars)))
  data
}

#' Where some terms lie on an axis. A term of several columns lies at their mean.
#' @param fit A fit.
#' @param along The argument.
#' @param terms Integer vector.
#' @noRd
term_positions <- function(fit, along, terms) {
  counts <- lengths(fit$input[c("term_names", "names")])
  if (!is_axis(along) || !length(along) %in% c(counts, length(terms))) {
    abort("`along` must hold a number for each of the ", counts[[1]], " terms, not ", describe(along), ".")
  }
  along <- unname(along)
  if (length(along) == counts[[1]]) return(along[terms])
  if (length(along) == counts[[2]]) stats::ave(along, fit$input$term)[match(terms, fit$input$term)] else along
}

#' Inclusion by position, with a colour for each credible set and a bar over its span
#' @param fit A fit with its projections.
#' @param data Data frame from `plot_inclusion()`, with `along`.
#' @param top Integer: how many sets to name.
#' @param labels List from `graphical_arguments()`.
#' @noRd
draw_positions <- function(fit, data, top, labels) {
  data <- data[order(data$along), ]
  x <- as.numeric(data$along)
  open_profile(data$along, grDevices::extendrange(x, f = 0.03), c(0, 1.08), "", labels)
  sets <- unique(stats::na.omit(data$set))
  colours <- line_colours(length(sets), labels)
  colour <- replace(colours[match(data$set, sets)], is.na(data$set), PALETTE[["muted"]])
  graphics::segments(x, 0, x, data$prob, col = grDevices::adjustcolor(colour, 0.4))
  back <- order(!is.na(data$set))
  graphics::points(
    x[back], data$prob[back], pch = ifelse(data$selected, 19, 1)[back], col = colour[back],
    cex = ifelse(is.na(data$set) & !data$selected, 0.5, 1)[back]
  )
  taken <- matrix(0, 0, 3)
  named <- utils::head(sort(sets), top)
  bests <- vapply(named, function(set) which.max(ifelse(data$set %in% set, data$prob, -1)), 0)
  # The neighbours show which words of a name tell it from the others.
  names <- shorten(data$term[c(bests, utils::head(seq_along(x), 50))], 24)
  for (set in named) {
    own <- which(data$set == set)
    best <- bests[named == set]
    height <- fit$selection$sets$prob[set]
    size <- length(fit$selection$sets$terms[[set]])
    if (size > 1) graphics::lines(cbind(x[own], height), type = "o", pch = "|", cex = 0.6, col = colour[best])
    name <- paste0(names[match(set, named)], if (size > 1) paste0(" +", size - 1))
    taken <- rbind(taken, draw_name(name, x[best], height, taken, colour[best]))
  }
  keys <- seq_len(2 + (length(sets) > 0))
  top_legend(
    c("selected", "not selected", "a colour per credible set")[keys], pch = c(19, 1, 15)[keys],
    col = c(PALETTE[c("muted", "muted")], colours[1])[keys]
  )
  add_titles(labels, xlab = "Position", ylab = inclusion_label(fit))
  data
}

#' Write a name above a point, or as little lower as keeps it clear of the others
#' @param name String.
#' @param x,y Numbers.
#' @param taken Numeric matrix: the centre, half-width and height of each name so far.
#' @param colour String.
#' @return Those figures of this name; or `NULL` if the point is off the plot.
#' @noRd
draw_name <- function(name, x, y, taken, colour) {
  limits <- sort(graphics::par("usr")[1:2])
  if (x < limits[1] || x > limits[2]) return(NULL)
  half <- abs(graphics::strwidth(paste0(name, " "), cex = 0.75)) / 2
  step <- 1.5 * abs(graphics::strheight("M", cex = 0.75))
  x <- min(max(x, limits[1] + half), limits[2] - half)
  heights <- y + step * c(1, -seq_len(nrow(taken) + 1))
  near <- taken[abs(taken[, 1] - x) < taken[, 2] + half, 3]
  y <- Find(function(height) all(abs(height - near) >= 0.99 * step), heights, nomatch = heights[1])
  graphics::text(x, y, name, cex = 0.75, col = colour)
  c(x, half, y)
}

#' What the inclusion of a fit measures
#' @param fit A fit.
#' @noRd
inclusion_label <- function(fit) if (is_search(fit)) "Inclusion probability" else "Inclusion: share of draws"

#' A box around the rows of a credible set, as wide as its probability
#' @param rows,bars Numeric vectors: its rows, and the lengths of their bars.
#' @param prob Number.
#' @param size Integer: the number of its terms.
#' @noRd
draw_set <- function(rows, bars, prob, size) {
  fill <- grDevices::adjustcolor(PALETTE[["accent"]], 0.06)
  graphics::rect(0, min(rows) - 0.45, prob, max(rows) + 0.45, border = PALETTE[["accent"]], col = fill)
  label <- paste0("one of ", size, ": ", decimals(prob, 2), " ")
  cex <- min(0.8, 0.7 * length(rows) / graphics::strheight("0"))
  # The label stands beside the rows whose bars leave it room.
  free <- rows[bars <= max(min(bars), prob - graphics::strwidth(paste0(" ", label), cex = cex))]
  cex <- min(cex, 0.9 * length(free) / graphics::strheight("0"), (prob - min(bars)) / graphics::strwidth(label))
  graphics::text(prob, mean(free), label, adj = 1, cex = cex, col = PALETTE[["accent"]])
}

#' How much of the posterior mean's fit the projection keeps at each size
#' @param fit A fit with its projections.
#' @param top Integer or `NULL`: the largest size.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_size <- function(fit, top, labels) {
  default <- length(unique(fit$candidates$of_column[fit$selection$estimates$projection != 0]))
  largest <- min(top %||% max(10, 2 * default), length(fit$candidates$index))
  path <- project_mean(reopen_for_selection(fit), tagged("size", size = largest))
  total <- max(path$total, .Machine$double.xmin)
  data <- data.frame(size = path$sets$sizes, kept = 1 - path$losses / total, loss = path$losses / fit$selection$spread)
  data$default <- data$size == default
  # The axis is logarithmic in what is lost, as the choice is made near 100%.
  bound <- min(TOLERANCE * fit$selection$spread / total, 1)
  least <- max(min(bound / 100, 1e-4), 1e-15)
  height <- function(lost) -log10(pmax(lost, least))
  heights <- height(1 - data$kept)
  set_frame(labels, c(3.6, 5.2, 3.2, 1.2))
  graphics::plot.new()
  ylim <- height(1 - axis_limits(labels, "y", 1 - 10^-range(heights, height(bound), 0.5)))
  graphics::plot.window(axis_limits(labels, "x", range(data$size, 1)), ylim)
  ticks <- if (max(heights) < 3.5) c(1, outer(c(0.5, 0.2, 0.1), 10^-(0:3))) else 10^-(0:15)
  graphics::abline(h = -log10(ticks), col = PALETTE[["guide"]])
  graphics::abline(h = height(bound), lty = 2, col = PALETTE[["accent"]])
  graphics::lines(
    data$size, heights, type = "o", pch = labels$pch %||% 20, cex = labels[["cex"]] %||% 1, lwd = labels$lwd %||% 1,
    col = main_colour(labels)
  )
  graphics::points(data$size[data$default], heights[data$default], cex = 2, lwd = 2, col = PALETTE[["accent"]])
  graphics::axis(1, at = unique(round(pretty(data$size))))
  graphics::axis(2, at = -log10(ticks), labels = paste0(signif(100 * (1 - ticks), 15), "%"))
  graphics::box(col = PALETTE[["muted"]])
  top_legend(
    c(paste("default:", count_text(default, "term")), "tolerance"), pch = c(1, NA), lty = c(NA, 2), lwd = c(2, 1),
    col = PALETTE[["accent"]]
  )
  add_titles(labels, xlab = "Number of terms", ylab = "Share of the fit kept")
  data
}

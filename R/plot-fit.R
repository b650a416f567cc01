#' Plot a fit
#'
#' | `type` | Shows |
#' |---|---|
#' | `"intervals"` | Posterior medians, with 50% and `level` intervals, and the sparse estimate |
#' | `"terms"` | Each term's curve and band over the range of its variable, with a rug; or its levels |
#' | `"hazards"` | For a Cox model, each term's scaled Schoenfeld residuals over time |
#' | `"profile"` | Every coefficient with these intervals as bands, along the column index or `along` |
#' | `"inclusion"` | Each term's inclusion probability, or a lasso's share of draws, and the [credible_sets()] |
#' | `"size"` | How much of the posterior mean's fit the projection of [sparse_coef()] keeps at each size |
#' | `"models"` | The terms of the top models, each as wide as its probability or share |
#' | `"trace"`, `"density"` | The draws of each chain |
#' | `"lambda"` | Each term's penalty, or the posterior of a shared hyperparameter |
#' | `"em"` | The steps of an empirical Bayes estimate |
#' | `"random"` | The [random effects][balasso-random] in order of size, with a panel for each effect of each factor |
#'
#' With many terms, a plot shows the `top` ones: those selected, then by inclusion and effect, and says so.
#'
#' @section Curves and levels:
#' `"terms"` draws the posterior means and pointwise intervals of [predict.balasso_fit()] with `type = "terms"`, so an
#' effect is relative to its mean over the fitted rows. Terms in the same variables share a panel, which shows their
#' sum: `x + I(x^2)` is one curve, and `ns(x, 3) * f` a curve for each level of `f`, over that level's range of `x`. A
#' second numeric variable is held at its 10%, 50% and 90% quantiles. A panel has at most 8 curves, those with the most
#' rows. `pars` may name a variable as well as a term.
#'
#' A column of a basis, such as a spline or the polynomials of an ordered factor, means nothing alone. So `"terms"` is
#' the default for a fit that has one, and `"intervals"` leaves those columns out unless `pars` names them, or the fit
#' has no others.
#'
#' @section Proportional hazards:
#' In `"hazards"`, the curve estimates a coefficient as a function of time (Grambsch and Therneau, 1994), and the dashed
#' line is its average. Hazards are not proportional if the line clearly leaves the band, which is a pointwise
#' confidence band. Then use `strata()`, or split the time. A term of several columns counts as one, its part of the
#' linear predictor, so 1 is the fitted effect and 0 is none. The scaling allows for the other terms, in order of
#' importance, up to one for every five events. Times are spaced by their rank among the events. The y axis covers
#' the band and the middle 80% of the residuals.
#'
#' @param x A fit.
#' @param type String: one of the above. The default is `"intervals"`; but `"profile"` if `along` is given, or for
#'   [bfused()] without `pars` or `top`; and `"terms"` if there is a basis to show.
#' @param pars Character vector of parameters or terms to show, or `NULL`. For `"random"`, of grouping factors.
#' @param top Integer or `NULL`: the most terms, models or panels to show. The default is 30 terms, 20 models or 9
#'   panels, or 12 for `"terms"` and `"hazards"`; and for `"size"`, twice the size of the default estimate.
#' @param level Number: the probability of the outer intervals.
#' @param standardize Logical: multiply each coefficient by the standard deviation of its column, so that they can be
#'   compared. A dummy, or any column of 0 and 1, stays per level. By default `"intervals"` does this when the columns
#'   differ in scale by more than a factor of 10.
#' @param along Numeric or date vector with a value for each column, such as its wavelength; or `NULL`. The axis of
#'   `"profile"`. With it `"inclusion"` shows every term by position, as on a chromosome, and names the best of each
#'   credible set, for the `top` sets. There it may also have a value for each term.
#' @param exponentiate Logical: in `"intervals"`, `"profile"` and `"terms"`, show ratios on a log axis. It needs a logit
#'   or log link. By default `"intervals"` shows odds ratios and hazard ratios, and `"terms"` any ratio, unless the
#'   limits of that axis reach 0 or below.
#' @param ... Graphical arguments: `xlim`, `ylim` and `col`; `lwd`, and `pch` and `cex`, where there are lines and
#'   points; `las`, `cex.axis`, `col.axis`, `font.axis` and `family`; and those of [title()], such as `main` and `xlab`.
#'   Any other is reported.
#' @return The data that were drawn, invisibly, as a data frame. Ratios are given as their logarithms, the
#'   coefficients. [par()] is left as it was.
#' @references Grambsch, P. M. and Therneau, T. M. (1994). Proportional hazards tests and diagnostics based on weighted
#'   residuals. *Biometrika* 81, 515-526.
#' @examples
#' fit <- balasso(lpsa ~ . - train, data = prostate)
#' plot(fit)
#' plot(fit, "models")
#' plot(blasso(svi ~ lcavol + lcp + lweight, data = prostate, family = binomial))
#' plot(blasso(lpsa ~ poly(lcavol, 3) + lweight * svi, data = prostate), "terms")
#' plot(fit, "trace", pars = c("lcavol", "sigma2"))
#' @export
plot.balasso_fit <- function(x, type = c("intervals", "inclusion", "models", "trace", "density", "lambda", "em",
                                         "size", "profile", "random", "terms", "hazards"),
                             pars = NULL, top = NULL, level = 0.95, standardize = NULL, along = NULL,
                             exponentiate = NULL, ...) {
  x <- with_projection(check_fit(x))
  given <- names(Filter(Negate(is.null), list(
    pars = pars, top = top, level = if (!missing(level)) level, standardize = standardize, along = along,
    exponentiate = exponentiate
  )))
  if (missing(type)) type <- default_plot(x, given, pars)
  type <- check_choice(type, "type", names(PLOT_ARGUMENTS))
  top <- top %||% switch(type,
    models = 20, trace = 9, density = 9, random = 9, terms = 12, hazards = 12, em = 8, size = NULL, 30
  )
  if (!is.null(top)) top <- check_count(top, "top")
  probs <- 0.5 + c(-check_level(level), -0.5, 0, 0.5, level) / 2
  labels <- graphical_arguments(list(...), c(FRAME_ARGUMENTS, intersect(PLOT_ARGUMENTS[[type]], MARK_ARGUMENTS)))
  report_unused(setdiff(given, PLOT_ARGUMENTS[[type]]))
  restore <- keep_par()
  on.exit(restore())
  invisible(switch(type,
    intervals = plot_intervals(x, pars, top, probs, standardize, exponentiate, labels),
    profile = plot_profile(x, pars, along, probs, standardize, exponentiate, labels),
    inclusion = plot_inclusion(x, pars, top, along, labels),
    models = plot_models(x, pars, top, labels),
    trace = plot_chains(x, panel_parameters(x, pars, top), draw_trace, labels),
    density = plot_chains(x, panel_parameters(x, pars, top), draw_density, labels),
    lambda = plot_lambda(x, pars, top, probs, labels),
    em = plot_estimation(x, top, labels),
    size = plot_size(x, top, labels),
    random = plot_random(x, pars, top, probs, labels),
    terms = plot_terms(x, pars, top, level, exponentiate, labels),
    hazards = plot_hazards(x, pars, top, level, labels)
  ))
}

# The arguments that have an effect on each type of plot, besides those of its frame and titles.
PLOT_ARGUMENTS <- list(
  intervals = c("pars", "top", "level", "standardize", "exponentiate", "lwd", "pch", "cex"),
  inclusion = c("pars", "top", "along"), models = c("pars", "top"), trace = c("pars", "top", "lwd"),
  density = c("pars", "top", "lwd"), lambda = c("pars", "top", "level", "lwd", "pch", "cex"), em = c("top", "lwd"),
  size = c("top", "lwd", "pch", "cex"), profile = c("pars", "level", "standardize", "along", "exponentiate", "lwd"),
  random = c("pars", "top", "level", "lwd", "pch", "cex"), hazards = c("pars", "top", "level", "lwd", "pch", "cex"),
  terms = c("pars", "top", "level", "exponentiate", "lwd", "pch", "cex")
)

#' The type of plot when none is given
#' @param fit A fit.
#' @param given Character vector: the arguments that are given.
#' @param pars The argument.
#' @noRd
default_plot <- function(fit, given, pars) {
  if ("along" %in% given) return("profile")
  basis <- which(in_basis(fit$input))
  # One who names a single column of a basis means that column.
  if (length(basis) && !"standardize" %in% given && !any(pars %in% fit$input$names[basis])) {
    effects <- find_effects(carried_input(fit))
    if (!is.null(pars)) basis <- intersect(basis, named_columns(fit, effects, pars))
    if (any(basis %in% unlist(lapply(effects, `[[`, "columns")))) return("terms")
  }
  if (any(c("pars", "top") %in% given)) "intervals" else fit$traits$plot %||% "intervals"
}

#' The terms to show: those named, or else those that matter most
#' @param fit A fit.
#' @param pars Character vector, or `NULL`.
#' @param top Integer.
#' @noRd
shown_terms <- function(fit, pars, top) {
  ranked <- if (is.null(pars)) ranked_coefficients(fit) else named_coefficients(fit, pars)
  terms <- unique(stats::na.omit(coefficient_terms(fit)[ranked]))
  if (!length(terms)) abort("`pars` must name a predictor for this plot.")
  if (is.null(pars)) sort(utils::head(terms, top)) else terms
}

#' The coefficients among some parameters
#' @param fit A fit.
#' @param pars Character vector.
#' @noRd
named_coefficients <- function(fit, pars) {
  which <- stats::na.omit(fit$parameters$coefficient[choose_parameters(fit, pars)])
  if (!length(which)) abort("`pars` must name a coefficient for this plot.")
  as.vector(which)
}

#' A map of the top models
#' @param fit A fit.
#' @param pars The argument.
#' @param top Integer: the number of models.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_models <- function(fit, pars, top, labels) {
  models <- model_probs(fit, top)
  always <- fit$input$term[fit$columns$flat]
  sets <- lapply(
    unpack_sets(fit$selection$models, seq_len(nrow(models))), function(set) c(always, fit$candidates$index[set])
  )
  common <- Reduce(intersect, sets)
  terms <- shown_terms(fit, pars, Inf)
  if (is.null(pars)) {
    terms <- terms[order(-inclusion_probs(fit)[terms])]
    # Of many terms, those in no model that is shown would only be blank rows.
    if (length(terms) > 30 && length(unlist(sets))) terms <- intersect(terms, unlist(sets))
    # The terms that tell the models apart get their rows first.
    terms <- terms[sort(utils::head(order(terms %in% common), 30))]
  }
  holds <- matrix(vapply(sets, function(set) terms %in% set, logical(length(terms))), length(terms))
  edges <- c(0, cumsum(models$prob))
  y <- open_rows(fit$input$term_names[terms], range(edges), labels, guides = FALSE)
  colours <- c(main_colour(labels), PALETTE[["guide"]])
  graphics::rect(
    edges[col(holds)], y[row(holds)] - 0.5, edges[col(holds) + 1], y[row(holds)] + 0.5,
    col = colours[2 - holds], border = "white"
  )
  note <- sub("top", "terms:", subset_note(length(terms), length(fit$input$term_names), pars))
  hidden <- if (is.null(pars)) length(setdiff(common, terms)) else 0
  keys <- c(paste0("in the model", if (hidden) paste0(" (", hidden, " more in all)")), paste0("left out", note))
  top_legend(keys, pch = 15, pt.cex = 1.5, col = colours)
  measure <- if (is_search(fit)) "Cumulative probability of" else "Cumulative share of draws,"
  add_titles(labels, xlab = paste(measure, count_text(nrow(models), "model")))
  cbind(as.data.frame(models), stats::setNames(as.data.frame(t(holds)), fit$input$term_names[terms]))
}

#' Each term's penalty, or the shared hyperparameters
#' @param fit A fit.
#' @param pars The argument.
#' @param top Integer.
#' @param probs Numeric vector: five quantiles.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_lambda <- function(fit, pars, top, probs, labels) {
  others <- is_spread(fit) | fit$parameters$quantity %in% c("size", "background", family_of(fit)$parameter)
  sampled <- setdiff(hyper_parameters(fit), which(others))
  fixed <- unname(fit$hyperparameters[["lambda"]])
  if (any(sampled %in% shared_parameters(fit))) {
    report_unused(intersect(c("pch", "cex"), names(labels)))
    return(plot_chains(fit, sampled, draw_density, labels))
  }
  if (!length(sampled) && is.null(fixed)) abort("This fit samples no penalty to plot. See hyperparameters(fit).")
  units <- stats::na.omit(match(shown_terms(fit, pars, top), fit$candidates$index))
  if (!length(units)) abort("`pars` must name a penalised term for this plot.")
  values <- if (length(sampled)) {
    column_quantiles(parameter_draws(fit, sampled[units]), probs)
  } else {
    matrix(rep_len(fixed, length(fit$candidates$index))[units], length(units), 5)
  }
  rownames(values) <- candidate_names(fit)[units]
  data <- interval_frame(values, selected = rownames(values) %in% selected(fit))
  y <- open_rows(data$name, range(values), labels, log = "x")
  colours <- c(main_colour(labels), PALETTE[["muted"]])
  draw_intervals(data, y, colours[2 - data$selected], labels)
  top_legend(c("selected", "not selected"), lwd = 3, col = colours)
  add_titles(labels, xlab = paste0("Penalty lambda", subset_note(nrow(data), length(fit$candidates$index), pars)))
  data
}

#' The steps of an empirical Bayes estimate
#' @param fit A fit.
#' @param top Integer: how many lines to label.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_estimation <- function(fit, top, labels) {
  trace <- hyperparameters(fit)[["trace"]]
  if (is.null(trace)) {
    abort("This fit estimated no hyperparameter. That takes blasso() or balasso() with `lambda = \"em\"` or \"sa\".")
  }
  steps <- as.numeric(rownames(trace))
  trace <- trace[, utils::head(order(trace[nrow(trace), ]), 100), drop = FALSE]
  name <- sub("[[].*", "", colnames(trace)[1])
  draw_curves(steps, trace, if (ncol(trace) > 1) gsub("^(lambda|rate)[[]|]$", "", colnames(trace)), top, "y", labels)
  if (ncol(trace) == 1) graphics::abline(h = hyperparameters(fit)[[name]], lty = 2, col = PALETTE[["accent"]])
  add_titles(labels, xlab = "Step of the estimation", ylab = name)
  data.frame(step = steps, parameter = colnames(trace)[col(trace)], value = as.vector(trace))
}

#' Plot a fit
#'
#' | `type` | Shows |
#' |---|---|
#' | `"intervals"` | Posterior medians, with 50% and `level` intervals, and the sparse estimate |
#' | `"inclusion"` | The inclusion probability of each term, and the [credible_sets()] |
#' | `"size"` | How much of the posterior mean's fit the projection of [sparse_coef()] keeps at each size |
#' | `"models"` | The terms of the top models, each as wide as its probability |
#' | `"trace"`, `"density"` | The draws of each chain |
#' | `"lambda"` | Each term's penalty, or the posterior of a shared hyperparameter |
#' | `"em"` | The steps of an empirical Bayes estimate |
#'
#' With many terms, a plot shows the `top` ones: those selected, then by inclusion and effect, and says so.
#'
#' @param x A fit.
#' @param type String: one of the above.
#' @param pars Character vector of parameters or terms to show, or `NULL`.
#' @param top Integer or `NULL`: the most terms, models or panels to show. The default is 30 terms, 20 models or 9
#'   panels; and for `"size"`, twice the size of the default estimate.
#' @param level Number: the probability of the outer intervals.
#' @param standardize Logical: in `"intervals"`, multiply each coefficient by the standard deviation of its column, so
#'   that they can be compared. By default this is done when those differ by more than a factor of 10.
#' @param ... `xlim`, `ylim`, `col`, and arguments for [title()] such as `main` and `xlab`. Any other is reported.
#' @return The data that were drawn, invisibly, as a data frame. [par()] is left as it was.
#' @examples
#' fit <- balasso(lpsa ~ . - train, data = prostate)
#' plot(fit)
#' plot(fit, "models")
#' plot(fit, "trace", pars = c("lcavol", "sigma2"))
#' @export
plot.balasso_fit <- function(x, type = c("intervals", "inclusion", "models", "trace", "density", "lambda", "em",
                                         "size"),
                             pars = NULL, top = NULL, level = 0.95, standardize = NULL, ...) {
  x <- with_projection(check_fit(x))
  type <- check_choice(type, "type", c("intervals", "inclusion", "models", "trace", "density", "lambda", "em", "size"))
  top <- top %||% switch(type, models = 20, trace = 9, density = 9, em = 8, size = NULL, 30)
  if (!is.null(top)) top <- check_count(top, "top")
  probs <- 0.5 + c(-check_level(level), -0.5, 0, 0.5, level) / 2
  labels <- graphical_arguments(list(...))
  given <- c(pars = !is.null(pars), level = !missing(level), standardize = !is.null(standardize))
  used <- c(!type %in% c("em", "size"), type %in% c("intervals", "lambda"), type == "intervals")
  report_unused(names(which(given & !used)))
  restore <- keep_par()
  on.exit(restore())
  invisible(switch(type,
    intervals = plot_intervals(x, pars, top, probs, standardize, labels),
    inclusion = plot_inclusion(x, pars, top, labels),
    models = plot_models(x, pars, top, labels),
    trace = plot_chains(x, panel_parameters(x, pars, top), draw_trace, labels),
    density = plot_chains(x, panel_parameters(x, pars, top), draw_density, labels),
    lambda = plot_lambda(x, pars, top, probs, labels),
    em = plot_estimation(x, top, labels),
    size = plot_size(x, top, labels)
  ))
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

#' Coefficients with their intervals
#' @param fit A fit.
#' @param pars,standardize The arguments.
#' @param top Integer.
#' @param probs Numeric vector: five quantiles.
#' @param labels List from `graphical_arguments()`.
#' @noRd
plot_intervals <- function(fit, pars, top, probs, standardize, labels) {
  ranked <- setdiff(ranked_coefficients(fit), if (fit$columns$intercept) 1)
  which <- if (is.null(pars)) sort(utils::head(ranked, top)) else named_coefficients(fit, pars)
  spreads <- c(if (fit$columns$intercept) 1, fit$columns$spreads)[which]
  scaled <- check_flag(standardize %||% (is.null(pars) && max(spreads) > 10 * min(spreads)), "standardize")
  values <- cbind(coefficient_quantiles(fit, which, probs), default_estimate(fit)[which]) * if (scaled) spreads else 1
  data <- interval_frame(values[, 1:5, drop = FALSE], sparse = values[, 6])
  y <- open_rows(data$name, range(values, 0), labels)
  graphics::abline(v = 0, col = PALETTE[["faint"]])
  colour <- main_colour(labels)
  draw_intervals(data, y, colour)
  graphics::points(data$sparse, y, pch = 4, col = PALETTE[["accent"]], lwd = 1.6)
  top_legend(
    c("median", paste0("50%, ", percent(probs[5] - probs[1])), "sparse estimate"),
    pch = c(21, NA, 4), lty = c(NA, 1, NA), lwd = c(1, 2, 1.6), col = c(colour, colour, PALETTE[["accent"]])
  )
  xlab <- if (scaled) "Coefficient per standard deviation of the predictor" else "Coefficient"
  add_titles(labels, xlab = paste0(xlab, subset_note(length(which), length(fit$input$names), pars)))
  data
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
  terms <- shown_terms(fit, pars, Inf)
  if (is.null(pars)) {
    terms <- terms[order(-inclusion_probs(fit)[terms])]
    # Of many terms, those in no model that is shown would only be blank rows.
    if (length(terms) > 30 && length(unlist(sets))) terms <- intersect(terms, unlist(sets))
    terms <- utils::head(terms, 30)
  }
  holds <- matrix(vapply(sets, function(set) terms %in% set, logical(length(terms))), length(terms))
  edges <- c(0, cumsum(models$prob))
  y <- open_rows(fit$input$term_names[terms], range(edges), labels, guides = FALSE)
  colours <- c(main_colour(labels), PALETTE[["guide"]])
  graphics::rect(
    edges[col(holds)], y[row(holds)] - 0.5, edges[col(holds) + 1], y[row(holds)] + 0.5,
    col = colours[2 - holds], border = "white"
  )
  note <- subset_note(length(terms), length(fit$input$term_names), pars)
  top_legend(c("in the model", paste0("left out", sub("top", "terms:", note))), pch = 15, pt.cex = 1.5, col = colours)
  add_titles(labels, xlab = paste("Cumulative probability of", count_text(nrow(models), "model")))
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
  sampled <- setdiff(hyper_parameters(fit), which(fit$parameters$quantity == "size"))
  fixed <- unname(fit$hyperparameters[["lambda"]])
  if (any(sampled %in% shared_parameters(fit))) return(plot_chains(fit, sampled, draw_density, labels))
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
  draw_intervals(data, y, colours[2 - data$selected])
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
  if (is.null(trace)) abort("This fit estimated no hyperparameter. Fit with `lambda = \"em\"` or \"sa\".")
  steps <- as.numeric(rownames(trace))
  trace <- trace[, utils::head(order(trace[nrow(trace), ]), 100), drop = FALSE]
  name <- sub("[[].*", "", colnames(trace)[1])
  draw_curves(steps, trace, if (ncol(trace) > 1) gsub("^(lambda|rate)[[]|]$", "", colnames(trace)), top, "y", labels)
  if (ncol(trace) == 1) graphics::abline(h = hyperparameters(fit)[[name]], lty = 2, col = PALETTE[["accent"]])
  add_titles(labels, xlab = "Step of the estimation", ylab = name)
  data.frame(step = steps, parameter = colnames(trace)[col(trace)], value = as.vector(trace))
}

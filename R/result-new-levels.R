# The spread between levels, in the draws for rows with a new level. R/input-new-levels.R has the model.

#' What each draw's choice of levels adds to the linear predictor at the mean over levels
#' @param fit A fit.
#' @param mixture List from `average_new_levels()`.
#' @param draws Integer vector of draws.
#' @return A function from places among the mixture's rows to a matrix of draws by those rows.
#' @noRd
level_deviations <- function(fit, mixture, draws) {
  parameters <- match(mixture$columns + fit$columns$intercept, fit$parameters$coefficient)
  sampled <- !is.na(parameters)
  beta <- parameter_draws(fit, parameters[sampled])[draws, , drop = FALSE]
  # Rows with the same new level make the same choices, and other levels make their own.
  choose <- function(label) {
    uniforms <- even_uniforms(nrow(fit$draws), sqrt(pi + label_hash(label, 31, 99991)))[draws]
    split(seq_along(draws), factor(findInterval(uniforms, cumsum(mixture$shares)) + 1, seq_along(mixture$shares)))
  }
  function(places) {
    groups <- split(seq_along(places), mixture$labels[places])
    choices <- lapply(names(groups), choose)
    deviations <- matrix(0, length(draws), length(places))
    for (number in seq_along(mixture$shares)) {
      gaps <- (mixture$values(number, places) - mixture$mean[places, , drop = FALSE])[, sampled, drop = FALSE]
      for (g in seq_along(groups)) {
        chosen <- choices[[g]][[number]]
        own <- groups[[g]]
        deviations[chosen, own] <- tcrossprod(beta[chosen, , drop = FALSE], gaps[own, , drop = FALSE])
      }
    }
    deviations
  }
}

#' A polynomial hash of a label
#' @param label String.
#' @param base,modulus Whole numbers, whose product is below 2^52.
#' @noRd
label_hash <- function(label, base, modulus) {
  Reduce(function(hash, code) (base * hash + code) %% modulus, as.integer(charToRaw(label)), 0)
}

#' Add the spread between levels to draws of the linear predictor
#' @param draws_for Function from row numbers to a matrix of draws by rows.
#' @param fit A fit.
#' @param rows List from `new_rows()`.
#' @param draws Integer vector of draws.
#' @noRd
with_level_spread <- function(draws_for, fit, rows, draws) {
  deviations <- lapply(rows$unseen, level_deviations, fit = fit, draws = draws)
  function(chunk) {
    eta <- draws_for(chunk)
    for (i in seq_along(deviations)) {
      places <- match(chunk, rows$unseen[[i]]$rows)
      own <- !is.na(places)
      if (any(own)) eta[, own] <- eta[, own] + deviations[[i]](places[own])
    }
    eta
  }
}

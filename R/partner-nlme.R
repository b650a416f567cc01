# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter.

#' Fixed effects, random effects and their variances
#'
#' Methods for the generics of nlme, which comes with R, and which lme4 also exports. Attach either, or write
#' `nlme::ranef(fit)`. The results are laid out as lme4's, and need neither package to be printed or converted.
#' [balasso-random] describes the model.
#'
#' @param object,x A fit.
#' @param level Number: the probability of each equal-tailed interval. In `fixef()`, `NULL` gives no intervals.
#' @param condVar Logical: also give the posterior covariances and the intervals. `FALSE` is quicker for many levels.
#' @param sigma Number, ignored.
#' @param ... Not used.
#' @return `fixef()` gives the posterior means, as `coef()` does; with a `level`, a matrix of those and their intervals.
#'
#'   `ranef()` gives a list with a data frame of posterior means for each grouping factor, of levels by effects. Its
#'   attribute `postVar` holds the posterior covariance matrix of each level. `as.data.frame()` gives a row for each
#'   effect of each level: `grpvar`, `term`, `grp`, the mean `condval`, the standard deviation `condsd`, `lower` and
#'   `upper`.
#'
#'   `VarCorr()` gives a list with a covariance matrix for each random term, made from the posterior medians in its
#'   attributes `stddev` and `correlation`. The list's attribute `sc` is the median of sigma. `as.data.frame()` gives
#'   `grp`, `var1`, `var2`, `vcov` and `sdcor`, and the interval of the last as `lower` and `upper`.
#' @examplesIf requireNamespace("nlme", quietly = TRUE)
#' fit <- blasso(distance ~ age + Sex + (1 | Subject), data = nlme::Orthodont)
#' nlme::fixef(fit, level = 0.95)
#' nlme::VarCorr(fit)
#' head(as.data.frame(nlme::ranef(fit)))
#' @name random-methods
#' @exportS3Method nlme::fixef
fixef.balasso_fit <- function(object, level = NULL, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  if (is.null(level)) coef(object) else cbind(mean = coef(object), confint(object, level = level))
}

#' @rdname random-methods
#' @exportS3Method nlme::ranef
ranef.balasso_fit <- function(object, condVar = TRUE, level = 0.95, ...) {
  object <- check_fit(object)
  check_no_dots(...)
  need_random(object, "ranef()")
  probs <- (1 + c(-1, 1) * check_level(level)) / 2
  check_flag(condVar, "condVar")
  one <- function(blocks) {
    means <- as.data.frame(do.call(cbind, lapply(blocks, effect_means, fit = object)))
    if (condVar) with_effect_spreads(means, object, blocks, probs) else means
  }
  structure(lapply(factor_blocks(object), one), class = c("balasso_ranef", "ranef.mer"))
}

#' @rdname random-methods
#' @exportS3Method nlme::VarCorr
VarCorr.balasso_fit <- function(x, sigma = 1, level = 0.95, ...) {
  x <- check_fit(x)
  check_no_dots(...)
  need_random(x, "VarCorr()")
  probs <- 0.5 + c(0, -1, 1) * check_level(level) / 2
  names <- make.unique(block_names(x))
  tables <- Map(spread_table, list(x), seq_along(names), names, list(probs))
  noise <- if (family_of(x)$has_scale) spread_rows("Residual", NA, NA, cbind(sqrt(noise_variance(x))), probs)
  structure(
    stats::setNames(lapply(tables, covariance_matrix), names), sc = noise$sdcor %||% 1, useSc = !is.null(noise),
    table = do.call(rbind, c(tables, list(noise))), level = level, class = "balasso_varcorr"
  )
}

# nolint end

#' Add the posterior covariances and intervals to the means of a factor's effects
#' @param means Data frame of levels by effects.
#' @param fit A fit.
#' @param blocks Integer vector: the factor's blocks.
#' @param probs Numeric vector: the two ends.
#' @noRd
with_effect_spreads <- function(means, fit, blocks, probs) {
  size <- ncol(means)
  covariances <- array(0, c(size, size, nrow(means)))
  ends <- array(0, c(nrow(means), size, 2))
  for (chunk in row_chunks(nrow(means), nrow(fit$draws) * size)) {
    draws <- factor_draws(fit, blocks, chunk)
    own <- lapply(seq_len(size), function(k) matrix(draws[, , k], nrow(draws)))
    centred <- lapply(own, function(values) values - rep(colMeans(values), each = nrow(values)))
    for (i in seq_len(size)) {
      ends[chunk, i, ] <- column_quantiles(own[[i]], probs)
      for (j in seq_len(size)) covariances[i, j, chunk] <- colSums(centred[[i]] * centred[[j]]) / (nrow(draws) - 1)
    }
  }
  structure(means, postVar = covariances, intervals = ends)
}

#' @export
as.data.frame.balasso_ranef <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_unused(..., .usual = c("stringsAsFactors", "check.names"))
  one <- function(means, name) {
    table <- data.frame(
      grpvar = name, term = factor(rep(names(means), each = nrow(means)), names(means)),
      grp = factor(rownames(means), rownames(means)), condval = unlist(means, use.names = FALSE)
    )
    if (is.null(attr(means, "postVar"))) return(table)
    variances <- unlist(lapply(seq_along(means), function(k) attr(means, "postVar")[k, k, ]))
    ends <- matrix(attr(means, "intervals"), ncol = 2)
    cbind(table, condsd = sqrt(variances), lower = ends[, 1], upper = ends[, 2])
  }
  `rownames<-`(do.call(rbind, unname(Map(one, x, names(x)))), row.names)
}

#' @export
print.balasso_ranef <- function(x, digits = NULL, ...) {
  warn_unused(...)
  print(unclass(x), digits = digits)
  if (!is.null(attr(x[[1]], "postVar"))) say("These are posterior means. as.data.frame() adds their intervals.")
  invisible(x)
}

#' Rows of the table of `VarCorr()`
#' @param group String.
#' @param first,second Character vectors: the effects, with `NA` as the second for a standard deviation.
#' @param draws Numeric matrix with a column for each row.
#' @param probs Numeric vector: a half, and the two ends.
#' @noRd
spread_rows <- function(group, first, second, draws, probs) {
  figures <- unname(column_quantiles(draws, probs))
  data.frame(
    grp = group, var1 = as.character(first), var2 = as.character(second), vcov = figures[, 1]^2, sdcor = figures[, 1],
    lower = figures[, 2], upper = figures[, 3]
  )
}

#' The rows of that table for one block
#' @param fit A fit.
#' @param block Integer.
#' @inheritParams spread_rows
#' @noRd
spread_table <- function(fit, block, group, probs) {
  draws <- spread_draws(fit, block)
  effects <- colnames(fit$input$random[[block]]$z)
  sds <- spread_rows(group, effects, NA, draws$sd, probs)
  if (!ncol(draws$cor)) return(sds)
  pairs <- effect_pairs(length(effects))
  correlations <- spread_rows(group, effects[pairs[, 1]], effects[pairs[, 2]], draws$cor, probs)
  correlations$vcov <- correlations$sdcor * sds$sdcor[pairs[, 1]] * sds$sdcor[pairs[, 2]]
  rbind(sds, correlations)
}

#' A block's covariance matrix, with the attributes that lme4 gives it
#' @param table Data frame from `spread_table()`.
#' @noRd
covariance_matrix <- function(table) {
  single <- is.na(table$var2)
  sds <- stats::setNames(table$sdcor[single], table$var1[single])
  correlation <- `dimnames<-`(diag(length(sds)), list(names(sds), names(sds)))
  pairs <- cbind(table$var1, table$var2)[!single, , drop = FALSE]
  correlation[rbind(pairs, pairs[, 2:1])] <- table$sdcor[!single]
  structure(correlation * outer(sds, sds), stddev = sds, correlation = correlation)
}

#' @export
as.data.frame.balasso_varcorr <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_unused(..., .usual = c("stringsAsFactors", "check.names"))
  `rownames<-`(attr(x, "table"), row.names)
}

#' @export
print.balasso_varcorr <- function(x, digits = 3, ...) {
  warn_unused(...)
  digits <- check_count(digits %||% 3, "digits", most = 22)
  table <- attr(x, "table")
  single <- is.na(table$var2)
  shown <- cbind(
    Groups = ifelse(duplicated(table$grp), "", table$grp),
    Name = ifelse(single, ifelse(is.na(table$var1), "", table$var1), paste0(table$var1, ", ", table$var2)),
    Std.Dev. = ifelse(single, figure(table$sdcor, digits), ""),
    Corr = if (!all(single)) ifelse(single, "", decimals(table$sdcor, 2))
  )
  ends <- lapply(table[c("lower", "upper")], function(end) ifelse(single, figure(end, digits), decimals(end, 2)))
  shown <- cbind(shown, do.call(cbind, stats::setNames(ends, percent((1 + c(-1, 1) * attr(x, "level")) / 2))))
  print(`rownames<-`(shown, character(nrow(shown))), quote = FALSE)
  invisible(x)
}

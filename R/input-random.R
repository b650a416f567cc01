# The random effects of an input. Its `random` has for each block
#   name, term   the grouping factor, and how the user wrote the block
#   factor       the level of each row, with no unused level
#   z            the rows by the effects, as given
#   correlated   whether the effects of a level are
# Its `block_data` holds the variables that these come from, for packages that ask for the data of a fit. With a
# formula, the `random` of its blueprint is a blueprint of those variables, with the `bars` and their `blocks`.

#' Evaluate the variables of the random terms in all rows
#' @param bars List of calls from `split_random()`, which may be empty.
#' @param formula Formula.
#' @param data Data frame, list, environment or `NULL`.
#' @param predvars Call that computes the variables, or `NULL` to learn it from `data`.
#' @return `NULL`, or a list of the `bars`, their `blocks`, the `data`, and the model `frame`. Its `rows` are a column
#'   for the model frame of the fit: each row's number, beside `NA` if it lacks a value here.
#' @noRd
random_frame <- function(bars, formula, data, predvars) {
  if (!length(bars)) return(NULL)
  blocks <- do.call(c, lapply(bars, bar_blocks, formula[[2]]))
  variables <- unique(do.call(c, lapply(blocks, block_variables)))
  formula[[3]] <- Reduce(function(sum, variable) call("+", sum, variable), variables)
  terms <- structure(stats::terms(formula), predvars = predvars)
  if (is.list(data)) data <- read_columns(data, all.vars(terms))
  frame <- whole_frame(terms, data, NULL, NULL, NULL)
  complete <- explain_failure(stats::complete.cases(frame[1 + seq_along(variables)]), NULL, NULL)
  rows <- cbind(seq_along(complete), ifelse(complete, 0, NA))
  list(bars = bars, blocks = blocks, data = data, frame = frame, rows = rows)
}

#' The variables that group rows, which `.` leaves out
#' @param bars List of calls, or `NULL`.
#' @noRd
grouping_names <- function(bars) unlist(lapply(bars, function(bar) all.vars(bar[[3]])))

#' Add the random terms of a formula to an input
#' @param input An input in the making.
#' @param random List from `random_frame()`.
#' @param rows Integer vector: the rows that `subset` and `na.action` have left.
#' @noRd
with_random_terms <- function(input, random, rows) {
  terms <- attr(random$frame, "terms")
  frame <- structure(random$frame[rows, , drop = FALSE], terms = terms)
  blueprint <- formula_blueprint(frame, random$data, NULL, TRUE)[c("terms", "prototypes")]
  encoded <- lapply(random$blocks, function(block) leading_errors(term_lead(block), encode_block(block, frame)))
  learn <- function(block, own) c(block, own[c("classes", "levels", "contrasts")])
  input$blueprint$random <- c(blueprint, list(bars = random$bars, blocks = Map(learn, random$blocks, encoded)))
  names <- intersect(attr(blueprint$terms, "per_row"), all.vars(stats::delete.response(terms)))
  columns <- lapply(stats::setNames(nm = names), function(name) eval(as.name(name), random$data, environment(terms)))
  columns <- Filter(is.atomic, columns)
  if (length(columns)) input$block_data <- droplevels(as_frame(column_rows(read_columns(columns), rows)))
  with_blocks(input, Map(new_block, random$blocks, encoded))
}

#' How an error about a block begins
#' @param block List with a `term`.
#' @noRd
term_lead <- function(block) paste0("In `", block$term %||% block$name, "`: ")

#' A block as an input holds it
#' @param block List with `name`, `term` and `correlated`.
#' @param rows List with `factor` and `z`.
#' @noRd
new_block <- function(block, rows) c(block["name"], rows[c("factor", "z")], block[c("correlated", "term")])

#' The levels and effects of some rows
#' @param block An element of `bar_blocks()`. For new rows it has the `classes`, `levels` and `contrasts` of the fit.
#' @param frame Model frame.
#' @return A list of `factor` and `z`, with those three.
#' @noRd
encode_block <- function(block, frame) {
  variables <- vapply(as.list(attr(attr(frame, "terms"), "variables"))[-1], deparse1, "")
  places <- function(codes) match(vapply(codes, deparse1, ""), variables)
  groups <- as.list(frame)[places(block$groups)]
  slopes <- names(frame)[places(slope_variables(block))]
  for (name in slopes) {
    frame[[name]] <- if (is.null(block$classes)) {
      plain_variable(frame[[name]], name, call_head(slope_variables(block)[[match(name, slopes)]]))
    } else {
      as_fitted_class(frame[[name]], name, block$classes[[name]], block$levels[[name]], NULL)
    }
  }
  z <- explain_failure(stats::model.matrix(block$effects, frame, block$contrasts), NULL, NULL)
  list(
    factor = crossed_factor(Map(grouping_factor, groups, names(groups))),
    z = matrix(z, nrow(z), ncol(z), dimnames = list(NULL, gsub("`", "", colnames(z), fixed = TRUE))),
    classes = vapply(frame[slopes], stats::.MFclass, ""), levels = lapply(frame[slopes], levels),
    contrasts = attr(z, "contrasts")
  )
}

#' A column as a grouping factor. A whole number has the same label whether it is stored as an integer or not.
#' @param values A column from `read_column()`.
#' @param name String.
#' @noRd
grouping_factor <- function(values, name) {
  if (!is.atomic(values) || NCOL(values) > 1) {
    abort("The grouping factor `", name, "` must be a factor or a vector, not ", describe(values), ".")
  }
  if (is.numeric(values)) {
    values <- as.vector(unclass(values))
    distinct <- sort(unique(values))
    labels <- ifelse(distinct == round(distinct), sprintf("%.0f", distinct + 0), as.character(distinct))
    return(factor(labels[match(values, distinct)], unique(labels)))
  }
  factor(unname(if (is.factor(values)) values else as.character(values)), ordered = FALSE)
}

#' The combinations of levels that occur, labelled as in lme4. `interaction()` would first list all that could.
#' @param factors List of factors.
#' @noRd
crossed_factor <- function(factors) {
  factors <- unname(factors)
  if (length(factors) == 1) return(factors[[1]])
  join <- function(parts) replace(do.call(paste, c(parts, sep = ":")), Reduce(`|`, lapply(factors, is.na)), NA)
  labels <- join(factors)
  if (length(unique(labels)) < length(unique(join(lapply(factors, as.integer))))) {
    abort("Two combinations of levels have one label, as the levels hold colons. Rename them.")
  }
  factor(labels, unique(labels[do.call(order, factors)]))
}

#' Stop unless the argument `random` can go with some predictors
#' @param X The argument.
#' @noRd
check_takes_random <- function(X) {
  if (inherits(X, "balasso_input")) abort("`random` goes with `(X, y)`. In a formula, write y ~ x + (1 | g).")
  if (inherits(X, "gram_stats")) abort("`random` needs the rows, which gram_stats() does not keep.", kind = "rows")
}

#' Add the argument `random` to an input
#' @param input An input in the making.
#' @param random The argument.
#' @param code Language object or value: what the call has for it.
#' @noRd
with_random_argument <- function(input, random, code) {
  if (call_head(code) %in% c("$", "[[")) code <- code[[3]]
  named <- (is.name(code) || is.character(code) && length(code) == 1) && !startsWith(as.character(code), "..")
  factors <- random_factors(random, nrow(input$x), if (named) as.character(code) else "group")
  block <- function(factor, name) {
    new_block(list(name = name, term = name, correlated = TRUE), intercept_rows(factor))
  }
  input$block_data <- as_frame(factors)
  with_blocks(input, unname(Map(block, factors, names(factors))))
}

#' The `factor` and `z` of a block of intercepts
#' @param factor Factor.
#' @noRd
intercept_rows <- function(factor) {
  list(factor = factor, z = matrix(1, length(factor), 1, dimnames = list(NULL, "(Intercept)")))
}

#' The grouping factors in an argument `random`, as a named list
#' @param random Any object.
#' @param count Integer: the number of rows.
#' @param name String: the name of a factor that is given alone.
#' @noRd
random_factors <- function(random, count, name) {
  if (is.matrix(random)) random <- as.data.frame(random)
  if (is.atomic(random)) random <- stats::setNames(list(random), name)
  if (!is.list(random) || !length(random)) {
    abort(
      "`random` must be a factor or a data frame of factors, not ", describe(random), ". ",
      "For slopes or nesting, use a formula such as y ~ x + (x | g)."
    )
  }
  columns <- read_columns(stats::setNames(as.list(random), repair_names(names(random), length(random))))
  factors <- Map(grouping_factor, columns, names(columns))
  for (name in names(which(lengths(factors) != count))) {
    abort(
      "`random` must give `", name, "` for each of the ", count_text(count, "row"), ", but has ",
      count_text(length(factors[[name]]), "value"), "."
    )
  }
  factors
}

#' Check blocks, and add them to an input
#' @param input An input in the making.
#' @param blocks List of results of `new_block()`.
#' @noRd
with_blocks <- function(input, blocks) {
  seen <- character()
  for (block in blocks) {
    refuse <- function(...) abort(term_lead(block), ...)
    if (anyNA(block$factor)) {
      refuse("The grouping factor is NA in ", rows_text(is.na(block$factor), rownames(input$x)), ". Drop or fill them.")
    }
    bad <- rowSums(!is.finite(block$z)) > 0
    if (any(bad)) refuse("A slope's variable is missing or infinite in ", rows_text(bad, rownames(input$x)), ".")
    effects <- paste0("`", colnames(block$z), "` of `", block$name, "`")
    if (any(effects %in% seen)) refuse("An earlier term already has the effect ", effects[effects %in% seen][1], ".")
    seen <- c(seen, effects)
  }
  replace(input, "random", list(blocks))
}

#' Stop unless the rows can tell the variance of each block
#' @param input An input.
#' @param family A family object.
#' @noRd
check_random_levels <- function(input, family) {
  used <- if (length(input[["random"]])) family$response(input)$weights > 0
  for (block in input[["random"]]) {
    refuse <- function(...) abort(term_lead(block), ...)
    count <- length(unique(block$factor[used]))
    if (count < 2) refuse("`", block$name, "` has only one level, so its effects have no variance. Leave it out.")
    if (family$has_scale && count == sum(used)) {
      refuse("`", block$name, "` has a level for each row, so its effects cannot be told from the noise. Leave it out.")
    }
    varies <- apply(block$z[used, , drop = FALSE], 2, function(values) any(values != values[1]))
    constant <- setdiff(colnames(block$z)[!varies], "(Intercept)")
    if (length(constant)) refuse(listing(constant), " is constant, so it has no slope. Leave it out.")
  }
}

#' Some rows of each block
#' @param blocks List: the `random` of an input.
#' @param rows Integer or logical vector.
#' @noRd
block_rows <- function(blocks, rows) {
  lapply(blocks, function(block) {
    replace(block, c("factor", "z"), list(block$factor[rows, drop = TRUE], block$z[rows, , drop = FALSE]))
  })
}

#' The `factor` and `z` of new rows, for each block of a fit
#' @param fit A fit with random effects.
#' @param newdata,random The arguments.
#' @param count Integer: the number of rows.
#' @noRd
new_block_rows <- function(fit, newdata, random, count) {
  blueprint <- fit$input$blueprint[["random"]]
  remedy <- " `re.form = NA` leaves the random effects out."
  if (is.null(blueprint)) return(lapply(new_random_factors(fit, newdata, random, count, remedy), intercept_rows))
  if (!is.null(random)) abort("This fit finds its grouping factors in `newdata`, so it takes no `random`.")
  terms <- stats::delete.response(blueprint$terms)
  given <- tidy_data(newdata, "newdata")
  absent <- setdiff(intersect(attr(blueprint$terms, "per_row"), all.vars(terms)), names(given))
  if (length(absent)) abort("`newdata` has no column ", listing(absent), ".", remedy)
  data <- new_columns(blueprint, given, attr(terms, "predvars"))
  frame <- read_columns(explain_failure(stats::model.frame(terms, data, na.action = stats::na.pass), terms, data))
  if (nrow(frame) != count) abort("The variables of the random terms must have a value for each row of `newdata`.")
  lapply(blueprint$blocks, function(block) leading_errors(term_lead(block), encode_block(block, frame)))
}

#' The grouping factors of new rows for a fit made from `(X, y)`: from `random`, or else by name from `newdata`
#' @inheritParams new_block_rows
#' @param remedy String: a sentence for the error if there are none.
#' @noRd
new_random_factors <- function(fit, newdata, random, count, remedy) {
  names <- block_names(fit)
  if (is.null(random) && is.data.frame(newdata) && all(names %in% names(newdata))) random <- as.list(newdata)[names]
  if (is.null(random)) abort("Give ", listing(names), " for the rows of `newdata` as `random`.", remedy)
  factors <- random_factors(random, count, names[1])
  if (length(factors) == 1 && length(names) == 1) return(unname(factors))
  absent <- setdiff(names, names(factors))
  if (length(absent)) abort("`random` has no column ", listing(absent), ".")
  unname(factors[names])
}

#' The grouping factor of each block. Two blocks may have the same.
#' @param fit A fit.
#' @noRd
block_names <- function(fit) vapply(fit$input[["random"]], `[[`, "", "name")

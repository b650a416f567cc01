# Saves one fit of each kind, and what its methods give, as the fixtures of the current format.
library(balasso)
source("tests/testthat/helper-format.R")
files <- sprintf("tests/testthat/fixtures/format-%d%s.rds", balasso:::FIT_FORMAT, c("", "-paths", "-classes"))
if (all(file.exists(files))) stop(toString(files), " stand for fits that users have saved, and must not change.")

#' Save some fits with their readings, unless the file exists
#' @param saved List of the `frame` to predict, the `fits`, and any `others`.
#' @param file String.
save_once <- function(saved, file) {
  if (file.exists(file)) return(invisible())
  scores <- lapply(saved$fits, read_scores)
  saveRDS(c(saved, list(readings = read_all(saved), scores = scores)), file, compress = "xz")
}

options(warn = -1)
short <- list(draws = 20, warmup = 20, chains = 2, seed = 1)
frame <- transform(prostate[seq(1, 97, 2), ], grade = factor(gleason > 6), time = rank(-lpsa), status = age < 70)
X <- as.matrix(frame[1:5])
fit <- function(fitter, ...) do.call(fitter, c(list(...), short))
stats <- gram_stats(X, frame$lpsa)
fits <- list(
  blasso = fit("blasso", X, frame$lpsa), wide = fit("blasso", X[1:4, 1:3], frame$lpsa[1:4], path = "wide"),
  em = fit("blasso", X, frame$lpsa, lambda = "em"), stats = fit("blasso", stats),
  balasso = fit("balasso", lpsa ~ poly(lcavol, 2) + lweight + grade, frame, unpenalized = "lweight"),
  hierarchy = fit("balasso", lpsa ~ lcavol * grade, frame, hierarchy = TRUE),
  bfused = fit("bfused", X, frame$lpsa), benet = fit("benet", X, frame$lpsa),
  binomial = fit("balasso", grade ~ lcavol + age, frame, family = "binomial"),
  cox = fit("blasso", survival::Surv(time, status) ~ lcavol + lweight, frame, family = "cox"),
  enumerated = fit("bgmcmc", X, frame$lpsa), bgmcmc = fit("bgmcmc", X, frame$lpsa, sampler = "mcmc"),
  listed = fit("balasso", X, frame$lpsa, path = "jumps"), jumps = fit("rjlasso", X, frame$lpsa, path = "jumps"),
  approximate = fit("balasso", grade ~ lcavol + age, frame, family = "binomial", likelihood = "approximate"),
  negbin = fit("bgmcmc", age ~ lcavol + grade, frame, family = "negbin"),
  student = fit("rjlasso", X, frame$lpsa, family = student_t()), bridge = fit("bridge", X, frame$lpsa),
  bhorseshoe = fit("bhorseshoe", X, frame$lpsa), bnormal_gamma = fit("bnormal_gamma", X, frame$lpsa),
  rjlasso = fit("rjlasso", X, frame$lpsa), rsmcmc = fit("rsmcmc", X, frame$lpsa)
)
for (name in c("rjlasso", "bgmcmc", "rsmcmc")) {
  fits[[paste(name, "published")]] <- fit(name, X, frame$lpsa, sampler = "published")
}
others <- list(
  network = fit("connectivity", fmri[1:40, 4:6]), path = fit("blasso_path", X, frame$lpsa, lambda = 1:3), stats = stats
)
save_once(list(frame = frame, fits = fits, others = others), files[1])

# The second file has the other families, links and kernels, and the forms that only wide data get.
set.seed(1)
frame <- data.frame(a = round(rnorm(40), 1), b = round(rnorm(40), 1), f = gl(3, 1, 40), w = rep(1:2, 20))
frame <- transform(
  frame, y = round(a + rt(40, 4), 1), event = rbinom(40, 1, plogis(a)), hits = rbinom(40, 6, plogis(a)),
  count = rnbinom(40, 3, mu = w * exp(1 + a / 2)), size = round(rgamma(40, 4, 4 / exp(1 + a / 2)), 2),
  entry = rep(0:1, each = 20), exit = 1 + ceiling(10 * rexp(40, exp(a)))
)
strata <- survival::strata
tall <- data.matrix(frame[c("a", "b", "w")])
wide <- matrix(rbinom(12 * 18, 2, 0.5), 12)
response <- round(3 * wide[, 1] + rnorm(12), 1)
# Over 2e7 cells, with more columns than rows, are read lazily. A regular pattern keeps the file small.
huge <- Matrix::bandSparse(4480, 4481, 0:1) * 1
huge[, 1] <- rep(0:1, 2240)
# Negligible terms are left out of the draws only where there are over 100 terms.
many <- cbind(frame[c("y", "event", "f")], X1 = frame$a, data.frame(matrix(rbinom(40 * 101, 1, 0.5), 40))[-1])
sparse <- gamma_prior(0.1, 1e-20)
fits <- list(
  negligible = fit("balasso", y ~ . - event, many, lambda = sparse),
  `negligible logit` = fit("balasso", event ~ . - y, many, lambda = sparse, family = "binomial"),
  background = fit("balasso", y ~ . - event, many, lambda = sparse, background = TRUE),
  `background logit` = fit("balasso", event ~ a + b + f, frame, family = "binomial", background = TRUE),
  random = fit("balasso", y ~ splines::ns(a, 2) + b + (b | f) + (1 | f:w), frame),
  `random logit` = fit("bgmcmc", tall, frame$event, family = "binomial", random = frame$f),
  ordinal = fit("balasso", ordered(hits %/% 2) ~ a + b, frame, family = "ordinal"),
  lazy = fit("balasso", huge, huge[, 1] + sample(-2:2, 4480, TRUE)),
  coordinate = fit("blasso", tall, frame$y, path = "coordinate"),
  `coordinate rows` = fit("blasso", wide, response, path = "coordinate"),
  mixed = fit("benet", wide, response), `fused coordinate` = fit("bfused", tall, frame$y, path = "coordinate"),
  collapsed = fit("balasso", y ~ a + b + f, frame, path = "collapsed"),
  `collapsed logit` = fit("balasso", event ~ a + b, frame, family = "binomial", path = "collapsed"),
  `adaptive block` = fit("balasso", tall, frame$y, path = "block"),
  `horseshoe wide` = fit("bhorseshoe", tall, frame$y, path = "wide"),
  sa = fit("balasso", tall, frame$y, lambda = "sa", plugin = "published"),
  `g jumps` = fit("bgmcmc", y ~ a * f, frame, g = "hyper-g", hierarchy = TRUE, path = "jumps"),
  probit = fit("bhorseshoe", event ~ a + b, frame, family = binomial("probit")),
  cloglog = fit("rjlasso", cbind(hits, 6 - hits) ~ a + b, frame, family = binomial("cloglog")),
  poisson = fit("bnormal_gamma", count ~ a + b + offset(log(w)), frame, family = "poisson"),
  theta = fit("benet", count ~ a + b, frame, family = MASS::negative.binomial(3)),
  negbin = fit("blasso", count ~ a + f, frame, family = "negbin", unpenalized = "a", slab_sd = 1),
  Gamma = fit("bridge", size ~ a + b, frame, family = Gamma("log"), weights = quote(w)),
  df = fit("blasso", y ~ a + b, frame, family = student_t(4), lambda = "em"),
  cox = fit("balasso", survival::Surv(entry, exit, hits > 1) ~ a + b + strata(w), frame, family = "cox"),
  `cox search` = fit("bgmcmc", survival::Surv(exit, hits > 1) ~ a + b, frame, family = "cox"),
  `approximate cox` = fit(
    "blasso", survival::Surv(exit, hits > 1) ~ a + b, frame, family = "cox", likelihood = "approximate"
  ),
  quasi = fit("blasso", count ~ a + b, frame, family = "quasipoisson"),
  inverse = fit("blasso", size ~ a + b, frame, family = inverse.gaussian("log")),
  # With so many rows, the Gaussian surrogate is sampled without its correction.
  normal = fit("blasso", matrix(rep(0:1, 3e4)), rep(c(0, 1, 0, 0, 1, 1), 1e4), family = "binomial")
)
stopifnot(length(fits$negligible$negligible) > 0, length(fits$background$negligible) > 0)
stopifnot(fits$lazy$settings$form == "lazy")
save_once(list(fits = fits), files[2])

# The third has several classes, and what the user knows of the terms.
frame$class <- factor(frame$hits %/% 3, labels = c("low", "middle", "high"))
fits <- list(
  multinomial = fit("balasso", class ~ a + b + f, frame, family = "multinomial", unpenalized = "b"),
  `multinomial search` = fit("bgmcmc", class ~ a + b + (1 | f), frame, family = "multinomial"),
  `multinomial fused` = fit("bfused", tall, frame$class, family = "multinomial"),
  factors = fit("blasso", tall, frame$y, penalty_factor = c(a = 0.5, w = Inf)),
  odds = fit("rjlasso", tall, frame$y, prior_odds = c(b = 4))
)
save_once(list(fits = fits), files[3])

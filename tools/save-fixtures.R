# Saves one fit of each kind, and what its methods give, as the fixture of the current format.
library(balasso)
source("tests/testthat/helper-format.R")
file <- sprintf("tests/testthat/fixtures/format-%d.rds", balasso:::FIT_FORMAT)
if (file.exists(file)) stop(file, " stands for fits that users have saved, and must not change.")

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
saved <- list(frame = frame, fits = fits, others = others)
saveRDS(c(saved, list(readings = read_all(saved))), file, compress = "xz")

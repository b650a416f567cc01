# Calls every native entry and sampler on small problems, and fails in two ways, for `make valgrind`.
library(balasso)
X <- as.matrix(prostate[1:20, 1:4])
y <- prostate$lpsa[1:20]
fit <- function(fitter, ...) suppressWarnings(resume(fitter(X, y, ..., draws = 10, warmup = 10, chains = 2), 5))
for (path in c("block", "coordinate", "wide")) for (fitter in list(blasso, bfused, benet)) fit(fitter, path = path)
for (sampler in c("auto", "published")) for (fitter in list(rjlasso, bgmcmc, rsmcmc)) fit(fitter, sampler = sampler)
invisible(list(fit(bgmcmc, sampler = "mcmc"), fit(balasso, hierarchy = list(age = "lcavol")), summary(fit(balasso))))
for (fitter in list(balasso, rjlasso, bgmcmc)) fit(fitter, path = "jumps")
for (fitter in list(balasso, bhorseshoe, bridge, bnormal_gamma, bgmcmc)) fit(fitter, family = student_t())
for (family in list(gaussian(), student_t())) fit(balasso, random = gl(4, 5), family = family)
fit(balasso, background = TRUE)
fit(blasso, lambda = "em", family = quasi(variance = "constant", link = "inverse"))
wide <- suppressWarnings(balasso(matrix(sin(1:4000), 20), y, lambda = gamma_prior(0.1, 1e-20), draws = 10, warmup = 10))
invisible(list(as.matrix(wide), predict(wide, interval = "confidence")))
cox <- suppressWarnings(blasso(X, survival::Surv(y + 1), family = "cox", draws = 10, warmup = 10))
invisible(predict(cox, type = "survival", times = 2))
for (path in c("auto", "wide")) {
  classes <- suppressWarnings(blasso(X, gl(3, 1, 20), family = "multinomial", path = path, draws = 10, warmup = 10))
}
suppressWarnings(balasso(X, gl(3, 1, 20), family = "multinomial", random = gl(4, 5), draws = 10, warmup = 10))
frame <- data.frame(y = gl(3, 1, 20), g = gl(4, 5), x = matrix(sin(1:800), 20))
classes <- suppressWarnings(blasso(y ~ ., frame, family = "multinomial", draws = 10, warmup = 10))

damaged <- fit(rjlasso)
damaged$sampler$log_weights <- 0
try(resume(damaged))
try({
  setTimeLimit(elapsed = 2, transient = TRUE)
  blasso(X, y, thin = 1e9)
})

# Test errors and times on the splits of the vignettes, beside glmnet and monomvn.

fat <- bodyfat[-42, ]
splits <- list(
  list("Prostate, usual split", as.matrix(prostate[1:8]), prostate$lpsa, prostate$train),
  list("Prostate, first 50 rows", as.matrix(prostate[1:8]), prostate$lpsa, 1:97 <= 50),
  list("Body fat, first 150 rows", as.matrix(fat[-(1:3)]), fat$brozek, 1:251 <= 150)
)
methods <- c(
  `balasso(), bma` = function(X, y) sparse_coef(balasso(X, y, background = FALSE), "bma"),
  `blasso()` = function(X, y) coef(blasso(X, y)),
  `benet()` = function(X, y) coef(benet(X, y)),
  `bfused()` = function(X, y) coef(bfused(X, y)),
  cv.glmnet = if (has_peer("glmnet")) function(X, y) glmnet_coefficients(X, y, nfolds = 10, adaptive = FALSE),
  `cv.glmnet, adaptive` = if (has_peer("glmnet")) function(X, y) glmnet_coefficients(X, y, nfolds = 10)[, 2],
  `monomvn::blasso` = if (has_peer("monomvn")) function(X, y) {
    fit <- monomvn::blasso(X, y, T = 5000, RJ = FALSE, verb = 0)
    colMeans(cbind(fit$mu, fit$beta)[-(1:1000), ])
  }
)
cells <- sapply(splits, function(split) {
  train <- split[[4]]
  vapply(methods, function(method) {
    set.seed(1)
    run <- timed(method(split[[2]][train, ], split[[3]][train]))
    error <- mean((split[[3]][!train] - cbind(1, split[[2]][!train, ]) %*% run$value)^2)
    paste0(number(error, 4), " in ", number(run$wall, 2), " s")
  }, "")
})
colnames(cells) <- vapply(splits, `[[`, "", 1)
c(markdown(data.frame(Method = names(methods), cells, check.names = FALSE)), peer_note(c("glmnet", "monomvn")))

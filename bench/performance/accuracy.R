# Five-fold cross-validation of balasso() on the real regressions, beside cv.glmnet() on the same folds.

accuracy_tables(c(REAL_WORKLOADS, MORE_REGRESSIONS))

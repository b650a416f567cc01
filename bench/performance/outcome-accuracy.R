# Five-fold cross-validation of balasso() on binary, count and survival outcomes, beside cv.glmnet() on the same folds.

accuracy_tables(c(OTHER_WORKLOADS, SPECTRA_WORKLOADS))

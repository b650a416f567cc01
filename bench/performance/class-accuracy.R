# Five-fold cross-validation of the multinomial balasso(), beside the grouped cv.glmnet() on the same folds.

accuracy_tables(MULTINOMIAL_WORKLOADS)

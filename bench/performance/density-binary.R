# The log loss of logistic balasso() over that of cv.glmnet(), on simulated effects from sparse to dense.

density_tables("binomial")

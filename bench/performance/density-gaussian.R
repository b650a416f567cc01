# The test error of balasso() over that of cv.glmnet(), on simulated effects from sparse to dense.

density_tables("gaussian")

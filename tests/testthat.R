library(testthat)
library(balasso)

test_check("balasso")

library(testthat)
library(breg)

test_check("breg")

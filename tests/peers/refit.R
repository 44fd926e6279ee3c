# Arguments: the folder of inputs, and the covariates. For nlminb without and with the Hessian, it prints a
# line: the seconds for each refit, then every estimate.
library(TMB)
arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(arguments[2])
setwd(arguments[1])
responses <- read.csv("responses.csv")
invisible(compile("refit.cpp", flags = "-O2 -w", framework = "TMBad"))
dyn.load(dynlib("refit"))

truth <- c(1.5, 0.5, 2, 1.7, 0.7, 3)
data <- list(y = responses[[1]], x1 = rows$x1, log_x2 = log(rows$x2))
tape <- MakeADFun(data, list(p = truth), DLL = "refit", silent = TRUE)
for (hessian in list(NULL, tape$he)) {
  refit <- function(y) {
    tape$env$data$y <- y
    suppressWarnings(nlminb(truth, tape$fn, tape$gr, hessian)$par)
  }
  least <- min(replicate(3, system.time(sapply(responses, refit))[["elapsed"]]))
  cat(sprintf("%.17g", c(least / ncol(responses), sapply(responses, refit))), "\n")
}

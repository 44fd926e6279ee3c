# Prints mgcv's time for three smooths of a beta response, and their degrees of freedom.
suppressMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(arguments[[2L]])
formula <- y ~ s(a, bs = "cr") + s(b, bs = "cr") + s(c, bs = "cr")
fit <- switch(arguments[[1L]],
  gam = function() gam(formula, betar(), rows, method = "REML"),
  bam = function() bam(formula, betar(), rows),
  discrete = function() bam(formula, betar(), rows, discrete = TRUE)
)
time <- system.time(fitted <- fit())[["elapsed"]]
cat(time, summary(fitted)$edf)

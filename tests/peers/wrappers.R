# Fits the table of wrappers.py by one peer, and prints the seconds that it took and its log-likelihood.
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[[2L]])
d$g <- factor(d$g)
loadNamespace("glmmTMB") |> invisible()
loadNamespace("survival") |> invisible()
fit <- switch(arguments[[1L]],
  inflated = function() glmmTMB::glmmTMB(y ~ x + (1 | g), d, glmmTMB::nbinom2(), ziformula = ~1),
  tweedie = function() glmmTMB::glmmTMB(y ~ x + (1 | g), d, glmmTMB::tweedie()),
  censored = function() survival::survreg(survival::Surv(y, y > 0, type = "left") ~ x, d, dist = "gaussian")
)
seconds <- system.time(result <- fit())[["elapsed"]]
cat(sprintf("%.6f %.10f\n", seconds, logLik(result)))

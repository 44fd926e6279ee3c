# Argument: a table of curves. It prints the seconds that nls takes for all of them, then each curve's
# log-likelihood, which is NaN where nls fails.
rows <- read.csv(commandArgs(trailingOnly = TRUE)[1])
curves <- split(rows, rows$curve)
fit <- function(curve) {
  tryCatch(nls(y ~ SSfpl(x, bottom, top, mid, width), curve), error = function(failure) NULL)
}
least <- min(replicate(3, system.time(lapply(curves, fit))[["elapsed"]]))
logliks <- vapply(lapply(curves, fit), function(fitted) if (is.null(fitted)) NaN else c(logLik(fitted)), 0)
cat(sprintf("%.17g", c(least, logliks)), "\n")

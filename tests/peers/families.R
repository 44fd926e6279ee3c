# Arguments: a peer, and its table. It prints a line: the seconds for one fit with its standard errors,
# then every estimate in breg's order. The first fit loads the packages, and is not timed.
arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(arguments[2])

by_glmmtmb <- function(formula, family, start = NULL) {
  fit <- glmmTMB::glmmTMB(formula, rows, family, dispformula = ~x2, start = start)
  stopifnot(fit$sdr$pdHess)
  fit$fit$par
}

by_brglm2 <- function(formula) {
  fit <- glm(formula, binomial, rows, method = brglm2::brglmFit, type = "AS_mean")
  stopifnot(fit$converged)
  coef(summary(fit))[, "Estimate"]
}

# glmmTMB 1.1.5 starts both cut points at 0, where its gradient is NaN.
cuts_apart <- list(psi = c(-1, 1))
estimate <- switch(arguments[1],
  ordered_beta = function() by_glmmtmb(y ~ x1 + x2, glmmTMB::ordbeta(), cuts_apart),
  beta_binomial = function() by_glmmtmb(cbind(y, n - y) ~ x1 + x2, glmmTMB::betabinomial()),
  binomial = function() by_brglm2(cbind(y, n - y) ~ x1 + x2)
)
answer <- estimate()
# system.time() counts whole milliseconds, which is too coarse for brglm2.
seconds <- function() {
  start <- Sys.time()
  estimate()
  as.numeric(Sys.time() - start, units = "secs")
}
least <- min(replicate(5, seconds()))
cat(sprintf("%.17g", c(least, answer)), "\n")

# Times two fits of the R package, beside R's own work on a formula and beside lmer: `Rscript tests/peers/r_front.R`.

library(breg)
gasoline <- read.csv(system.file("extdata", "gasoline.csv", package = "breg"))
gasoline$batch <- relevel(factor(gasoline$batch), "10")
sleep <- Reaction ~ Days + (Days | Subject)
rounds <- 100L
calls <- 10L

tasks <- list(
  "breg" = function() breg(yield ~ batch + temp | temp, gasoline),
  "model.frame and model.matrix" = function() {
    frame <- model.frame(yield ~ batch + temp, gasoline)
    model.matrix(attr(frame, "terms"), frame)
  },
  "breg, sleepstudy" = function() breg(sleep, lme4::sleepstudy, family = "normal"),
  "lmer, sleepstudy" = function() lme4::lmer(sleep, lme4::sleepstudy, REML = FALSE)
)
stopifnot(abs(logLik(tasks[[3L]]()) - logLik(tasks[[4L]]())) < 1e-5)
milliseconds <- function(task) {
  started <- Sys.time()
  for (call in seq_len(calls)) task()
  1000 * as.numeric(Sys.time() - started, units = "secs") / calls
}

# The tasks take turns, so that a drift in the machine's speed meets both.
best <- apply(replicate(rounds, vapply(tasks, milliseconds, 0)), 1L, min)
writeLines(sprintf("%-30s %.3f ms", names(best), best))
writeLines(sprintf("On sleepstudy the ratio is %.1f, target 10.", best[[4L]] / best[[3L]]))

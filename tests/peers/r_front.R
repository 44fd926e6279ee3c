# Times the R package's gasoline fit beside R's own work on the formula: `Rscript tests/peers/r_front.R`.

library(breg)
gasoline <- read.csv(system.file("extdata", "gasoline.csv", package = "breg"))
gasoline$batch <- relevel(factor(gasoline$batch), "10")
rounds <- 500L
calls <- 10L

tasks <- list(
  "breg" = function() breg(yield ~ batch + temp | temp, gasoline),
  "model.frame and model.matrix" = function() {
    frame <- model.frame(yield ~ batch + temp, gasoline)
    model.matrix(attr(frame, "terms"), frame)
  }
)
milliseconds <- function(task) {
  started <- Sys.time()
  for (call in seq_len(calls)) task()
  1000 * as.numeric(Sys.time() - started, units = "secs") / calls
}

# The tasks take turns, so that a drift in the machine's speed meets both.
best <- apply(replicate(rounds, vapply(tasks, milliseconds, 0)), 1L, min)
writeLines(sprintf("%-30s %.3f ms", names(best), best))
writeLines(sprintf("The fit takes %.2f of twice R's own time plus 1 ms.", best[[1L]] / (2 * best[[2L]] + 1)))

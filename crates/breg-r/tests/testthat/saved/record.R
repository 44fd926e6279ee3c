# Stores fits in the present format, with their answers: `Rscript record.R format-1.rds`.
# A file that has been released must never be written again.

library(breg)
example_data <- function(name) read.csv(system.file("extdata", name, package = "breg"))
gasoline <- example_data("gasoline.csv")
plates <- example_data("plates.csv")
dose <- example_data("dose.csv")

cases <- list(
  list(fit = breg(yield ~ factor(batch) + poly(temp, 2) | temp, gasoline, type = "BR"), new = gasoline[1:3, ]),
  list(fit = breg(viability ~ log1p(dose) + (1 | plate), plates), new = plates[1:3, ]),
  list(fit = breg(y ~ 1 - (1 - low) / (1 + dose / half), dose, params = c("low", "half")), new = dose[7:9, ]),
  list(fit = breg("y ~ beta(mu, phi); logit(mu) = a + b*log1p(dose); param a, b", dose), new = dose[7:9, ])
)
answered <- function(case) {
  fit <- case$fit
  c(case, list(coefficients = coef(fit), predicted = predict(fit, case$new), residuals = residuals(fit)))
}
stored <- list(cases = lapply(cases, answered), power = breg_deriv(~ x^b, "b", c("b", "x")))
saveRDS(stored, commandArgs(trailingOnly = TRUE))

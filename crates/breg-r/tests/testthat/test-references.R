# The JSON files are from a computation to 40 digits, and the tables from betareg.

reference <- function(name) {
  jsonlite::read_json(testthat::test_path("references", name), simplifyVector = TRUE)$estimators
}

test_that("the gasoline fits agree with the references, by each of betareg's types", {
  skip_if_not_installed("jsonlite")
  fits <- list(
    "gasoline.json" = breg(yield ~ batch + temp | temp, gasoline),
    "constant-precision.json" = breg(yield ~ batch + temp, gasoline),
    "loglog-link.json" = breg(yield ~ batch + temp, gasoline, link = "loglog", link.phi = "log")
  )
  types <- c(ML = "ml", BC = "cox-snell", BR = "firth")
  for (name in names(fits)) {
    for (type in names(types)) {
      fit <- eval(update(fits[[name]], type = type, evaluate = FALSE))
      wanted <- reference(name)[[types[[type]]]]
      expect_close(coef(fit) / wanted$estimate, rep(1, length(coef(fit))))
      expect_close(sqrt(diag(vcov(fit))) / wanted$std_error, rep(1, length(coef(fit))))
    }
    expect_close(logLik(fits[[name]]), reference(name)$ml$loglik, 1e-10)
  }
})

test_that("coefficients have betareg's names", {
  fit <- breg(yield ~ batch + temp | temp, gasoline)
  expect_named(coef(fit), c("(Intercept)", paste0("batch", 1:9), "temp", "(phi)_(Intercept)", "(phi)_temp"))
  expect_named(coef(fit, model = "precision"), c("(Intercept)", "temp"))
  expect_named(summary(fit)$coefficients, c("mean", "precision"))
  expect_identical(vcov(fit, phi = FALSE), vcov(fit)[1:11, 1:11])
  expect_named(coef(breg(yield ~ temp, gasoline)), c("(Intercept)", "temp", "(phi)"))
  expect_named(coef(breg(yield ~ 1, gasoline, link.phi = "log")), c("(Intercept)", "(phi)_(Intercept)"))
})

test_that("predictions are betareg's", {
  fit <- breg(yield ~ batch + temp | temp, gasoline)
  wanted <- read.csv(test_path("references", "gasoline-predict.csv"))
  expect_close(fitted(fit), wanted$mean)
  expect_close(predict(fit, gasoline, interval = "confidence"), wanted[c("mean", "mean_lower", "mean_upper")])
  expect_close(predict(fit, gasoline, type = "precision"), wanted$phi, 1e-6)
  expect_close(predict(fit, type = "variance") / wanted$variance, rep(1, 32), 1e-6)
  expect_close(predict(fit, type = "quantile", at = c(0.025, 0.975)), wanted[c("lower", "upper")])
  expect_close(predict(fit, type = "link"), qlogis(wanted$mean))
  shapes <- list(wanted$mean * wanted$phi, (1 - wanted$mean) * wanted$phi)
  expect_close(predict(fit, type = "quantile"), qbeta(0.5, shapes[[1]], shapes[[2]]))
})

test_that("residuals and influence are betareg's", {
  fit <- breg(yield ~ batch + temp, gasoline)
  wanted <- read.csv(test_path("references", "constant-precision-diagnose.csv"))
  for (type in c("quantile", "pearson", "deviance", "sweighted2")) {
    expect_close(residuals(fit, type), wanted[[type]], 1e-6)
  }
  expect_close(hatvalues(fit), wanted$hat, 1e-6)
  expect_close(cooks.distance(fit), wanted$cooks, 1e-6)
})

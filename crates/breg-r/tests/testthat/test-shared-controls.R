rows <- data.frame(
  x = c(0, 0, 0, rep(c(1, 2, 4, 8), 2)),
  g = factor(rep(c("control", "A", "B"), c(3, 4, 4)), c("control", "A", "B")),
  y = c(10.2, 9.7, 10.0, 7.9, 5.2, 1.9, 0.7, 9.3, 8.2, 4.8, 2.1)
)

test_that("a shared control agrees with nls", {
  reference <- nls(y ~ top / (1 + (x / ifelse(g == "A", a, b))^2), rows, list(top = 10, a = 2, b = 4))
  fit <- breg(y ~ top / (1 + (x / exp(m[g]))^2), rows, params = c("top", "m"), family = gaussian, REML = TRUE)
  expect_named(coef(fit, model = "mean"), c("top", "m[A]", "m[B]"))
  expect_equal(AIC(fit), AIC(reference), tolerance = 1e-6)
  expect_equal(sigma(fit), sigma(reference), tolerance = 1e-6)
  expect_output(print(summary(fit)), "`m[control]` affects no row", fixed = TRUE)

  restored <- unserialize(serialize(fit, NULL))
  expect_warning(means <- predict(restored, data.frame(x = 0:1, g = "control")), "needs `m[control]`", fixed = TRUE)
  expect_equal(unname(means), c(coef(reference)[["top"]], NA), tolerance = 1e-5)
})

# Binomial counts vary less than Poisson ones, so the negative binomial is fitted at its limit.
set.seed(1L)
d <- data.frame(x = runif(40L), f = gl(2L, 20L))
d$k <- rbinom(40L, 10L, plogis(d$x))
reference <- exact_glm(k ~ x + f, poisson, d)

test_that("a negative binomial at its limit answers as the Poisson does, however its size is written", {
  for (formula in list(k ~ x + f, k ~ x + f | 1)) {
    expect_warning(fit <- breg(formula, d, family = "negative_binomial"), "at its limit of infinity")
    for (own in list(fit, unserialize(serialize(fit, NULL)))) {
      expect_identical(sigma(own), Inf)
      expect_close(coef(own, "mean"), coef(reference))
      expect_close(vcov(own, "mean"), vcov(reference))
      expect_close(logLik(own), logLik(reference))
      expect_close(predict(own, d[1:3, ]), predict(reference, d[1:3, ], type = "response"))
      expect_close(predict(own, type = "link"), predict(reference))
      expect_close(predict(own, type = "variance"), fitted(reference))
      expect_identical(unique(predict(own, type = "precision")), Inf)
      expect_close(residuals(own, "pearson"), residuals(reference, "pearson"))
      expect_close(confint(own, "x"), confint.default(reference, "x"))
      expect_output(print(summary(own)), "\\) +Inf")
      expect_output(print(own), "Inf")
    }
  }
})

# Precision weights, tests for lack of fit and prediction intervals, against lm(), nls() and glm().

treated <- Puromycin[Puromycin$state == "treated", ]

test_that("precision weights give the fits of lm, nls and glm", {
  line <- breg(rate ~ log(conc), treated, weights = 1 / conc, family = gaussian, precision = TRUE)
  peer <- lm(rate ~ log(conc), treated, weights = 1 / conc)
  expect_close(coef(line)[1:2], coef(peer))
  expect_close(vcov(line)[1:2, 1:2] * 12 / 10, vcov(peer))
  expect_close(c(logLik(line), BIC(line), deviance(line)), c(logLik(peer), BIC(peer), deviance(peer)))
  expect_close(line$pseudo.r.squared, summary(peer)$r.squared)
  expect_close(hatvalues(line), hatvalues(peer))
  expect_close(weights(line), weights(peer))

  start <- list(top = 200, half = 0.05)
  model <- rate ~ top * conc / (half + conc)
  curve <- breg(model, treated, weights = 1 / rate^2, family = gaussian, start = start, precision = TRUE)
  peer <- nls(model, treated, start, weights = 1 / rate^2, control = list(tol = 1e-8))
  expect_close(coef(curve)[1:2], coef(peer))
  new <- data.frame(conc = c(0.1, 0.5))
  expect_close(expect_silent(predict(curve, new)), predict(peer, new))
  expect_refusal(predict(curve, new, type = "variance"), "data", "each row's weight")
  new$rate <- c(100, 200)
  expect_close(predict(curve, new, type = "variance"), deviance(peer) / 12 * new$rate^2)

  skewed <- breg(rate ~ log(conc), treated, weights = conc, family = Gamma("log"), precision = TRUE)
  peer <- glm(rate ~ log(conc), Gamma("log"), treated, weights = conc, control = list(epsilon = 1e-14))
  expect_close(coef(skewed)[1:2], coef(peer))
  expect_close(deviance(skewed), deviance(peer))
})

test_that("precision weights are refused where they have no meaning", {
  expect_refusal(breg(rate ~ conc, treated, family = gaussian, precision = TRUE), "usage", "needs `weights`")
  expect_refusal(breg(rate ~ conc, treated, weights = conc, sampling = TRUE, precision = TRUE), "usage", "not both")
  expect_refusal(breg(rate ~ conc, treated, weights = conc, family = poisson, precision = TRUE), "model", "poisson")
})

test_that("the test for lack of fit is that of anova()", {
  fit <- breg(rate ~ poly(conc, 2), treated, weights = 1 / conc, family = gaussian, precision = TRUE)
  peer <- anova(lm(rate ~ poly(conc, 2), treated, weights = 1 / conc),
                lm(rate ~ factor(conc), treated, weights = 1 / conc))
  expect_close(unlist(breg_test(fit, lack_of_fit = TRUE)), unlist(peer[2L, c("Df", "Res.Df", "F", "Pr(>F)")]))

  counts <- breg(breaks ~ wool + tension, warpbreaks, family = poisson)
  peer <- anova(glm(breaks ~ wool + tension, poisson, warpbreaks), glm(breaks ~ wool * tension, poisson, warpbreaks))
  expect_close(unlist(breg_test(counts, lack_of_fit = TRUE)[1:2]), unlist(peer[2L, c("Df", "Deviance")]))
  expect_refusal(breg_test(counts, "woolB", lack_of_fit = TRUE), "usage", "not both")
})

test_that("a prediction interval allows for the error of the estimates", {
  new <- data.frame(conc = c(0.1, 3))
  fit <- breg(rate ~ log(conc), treated, weights = 1 / conc, family = gaussian, precision = TRUE)
  peer <- lm(rate ~ log(conc), treated, weights = 1 / conc)
  wanted <- predict(peer, new, interval = "prediction", se.fit = TRUE, weights = 1 / new$conc,
                    scale = sqrt(deviance(peer) / 12), df = Inf)
  found <- predict(fit, new, interval = "prediction", se.fit = TRUE)
  expect_close(found$fit, wanted$fit)
  expect_close(found$se.fit, wanted$se.fit)
})

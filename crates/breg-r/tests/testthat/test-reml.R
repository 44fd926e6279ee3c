d <- simulated(40L)
line <- breg(y ~ x + f, d, family = gaussian, REML = TRUE)
least_squares <- lm(y ~ x + f, d)

# A balanced split plot, in which the strata of aov() give the exact tests: N varies within plots, and V between.
oats <- MASS::oats
split_plot <- breg(Y ~ N + V + (1 | B / V), oats, family = gaussian, REML = TRUE)
strata <- summary(aov(Y ~ N + V + Error(B / V), oats))
exact <- rbind(strata[["Error: Within"]][[1L]][1L, ], strata[["Error: B:V"]][[1L]][1L, ])

test_that("a linear model agrees with lm", {
  table <- summary(line)$coefficients$mean
  expect_identical(colnames(table), c("Estimate", "Std. Error", "df", "t value", "Pr(>|t|)"))
  expect_close(table[, -3L], coef(summary(least_squares)), 1e-5)
  expect_close(table[, "df"], rep(36, 4L), 1e-4)
  expect_close(vcov(line, "mean"), vcov(least_squares))
  expect_close(sigma(line), sigma(least_squares))
  expect_close(confint(line, 1:4, level = 0.9), confint(least_squares, level = 0.9), 1e-5)
  for (interval in c("confidence", "prediction")) {
    expect_close(predict(line, d[1:3, ], interval = interval), predict(least_squares, d[1:3, ], interval = interval),
                 1e-5)
  }
  expect_close(logLik(line, REML = TRUE), logLik(least_squares, REML = TRUE))
  expect_close(c(logLik(line), AIC(line)), c(logLik(least_squares), AIC(least_squares)))
  expect_output(print(summary(line)), "Restricted log-likelihood")
})

test_that("a curve agrees with nls, from a formula and from a model's text", {
  treated <- subset(Puromycin, state == "treated")
  reference <- nls(rate ~ SSmicmen(conc, top, half), treated)
  text <- "rate ~ normal(mu, sigma); mu = top*conc/(half + conc); param top, half"
  curve <- breg(rate ~ top * conc / (half + conc), treated, params = c("top", "half"), family = gaussian, REML = TRUE)
  for (fit in list(curve, breg(text, treated, REML = TRUE))) {
    expect_close(summary(fit)$coefficients$mean[, -3L], coef(summary(reference)), 1e-4)
    smaller <- nls(rate ~ top * conc / (0.05 + conc), treated, list(top = 200))
    expect_close(breg_test(fit, "half = 0.05"), anova(smaller, reference)[2L, c(3L, 1L, 5L, 6L)], 1e-5)
    expect_close(breg_effects(fit)$df, 10, 1e-4)
  }
})

test_that("a profile is of the restricted likelihood, in the spreads alone", {
  ends <- confint(line, method = "profile")
  expect_identical(ends[1:4, ], confint(line)[1:4, ])
  ratio <- (sigma(least_squares) / ends[5L, ])^2
  expect_close(36 * (ratio - 1 - log(ratio)), rep(qchisq(0.95, 1), 2L), 1e-3)
  expect_true(all(confint(split_plot, 7:9) > 0))
})

test_that("F tests agree with lm and with the strata of a split plot", {
  columns <- c("Df", "F", "Pr(>F)")
  wanted <- drop1(least_squares, test = "F")[-1L, c("Df", "F value", "Pr(>F)")]
  expect_close(anova(line)[columns], wanted, 1e-6)
  expect_close(drop1(line, test = "F")[-1L, columns], wanted, 1e-6)
  expect_close(anova(split_plot)[columns], exact[c("Df", "F value", "Pr(>F)")], 1e-4)
  expect_close(expect_silent(anova(split_plot))$Res.Df, c(51, 10), 1e-3)
  added <- add1(least_squares, ~ . + z, test = "F")[2L, c("Df", "F value", "Pr(>F)")]
  expect_close(add1(line, ~ . + z, test = "F")[2L, columns], added, 1e-6)
  smaller <- update(split_plot, . ~ . - V)
  expect_close(anova(split_plot, smaller, test = "F")[2L, columns], exact[2L, c("Df", "F value", "Pr(>F)")], 1e-4)
  expect_refusal(anova(line, update(line, . ~ z), test = "F"), "usage", "some coefficients at 0")
  expect_refusal(anova(update(line, REML = FALSE), test = "F"), "usage", "`REML = TRUE`")
})

test_that("an F test does not warn of a spread that is 0 only at the maximum", {
  few <- data.frame(g = gl(6L, 2L), y = c(-1, 1) + 0.95 * rep(c(-1, 1), each = 6L))
  expect_warning(breg(y ~ (1 | g), few, family = gaussian), "sd(g)", fixed = TRUE)
  expect_silent(breg_test(breg(y ~ (1 | g), few, family = gaussian, REML = TRUE), "(Intercept)"))
})

test_that("likelihood ratios are of maximum likelihoods", {
  smaller <- update(line, . ~ . - f)
  ratio <- 2 * (logLik(least_squares) - logLik(lm(y ~ x, d)))
  expect_close(anova(smaller, line)$Chisq[[2L]], ratio)
  expect_close(anova(line, test = "Chisq")["f", "Chisq"], ratio)
  expect_output(print(anova(smaller, line)), "not the restricted")
  expect_silent(anova(split_plot, breg(Y ~ N + V + (1 | B), oats, family = gaussian, REML = TRUE)))
})

test_that("random effects are at the REML estimate", {
  reference <- nlme::lme(Y ~ N + V, oats, ~ 1 | B / V)
  expect_close(ranef(split_plot)$cond$B, nlme::ranef(reference)$B, 1e-3)
  expect_close(logLik(split_plot, REML = TRUE), logLik(reference), 1e-6)
})

test_that("REML is one choice of estimator, which is kept and recommended", {
  expect_identical(coef(update(line, estimator = "reml")), coef(line))
  expect_identical(update(line, type = "BR")$estimator, "firth")
  expect_refusal(breg(y ~ x, d, REML = TRUE, type = "BR"), "usage", "cannot go with the estimator \"firth\"")
  expect_refusal(breg(y ~ x, d, REML = NA), "usage", "`REML` must be TRUE or FALSE")
  expect_refusal(breg(y ~ x, d, REML = TRUE, cluster = g), "usage", "cannot take clusters")
  expect_match(summary(breg(y ~ x, d[1:8, ]))$notes, "`REML = TRUE`", fixed = TRUE)
  copy <- unserialize(serialize(split_plot, NULL))
  expect_identical(predict(copy, interval = "prediction"), predict(split_plot, interval = "prediction"))
  expect_equal(anova(copy), anova(split_plot))
})

test_that("lmtest, broom and car get the degrees of freedom, or refuse", {
  for (package in c("lmtest", "broom", "car")) skip_if_not_installed(package)
  table <- summary(split_plot)$coefficients$mean
  tests <- lmtest::coeftest(split_plot)
  expect_close(tests[1:6, ], table[, -3L])
  expect_close(lmtest::coefci(split_plot, 1:6), confint(split_plot, 1:6))
  expect_close(confint(tests, "VVictory", 0.9), confint(split_plot, "VVictory", 0.9))
  expect_close(lmtest::coeftest(split_plot, vcov(split_plot, "mean"))[, 4L], table[, 5L])
  expect_close(lmtest::waldtest(split_plot, "V")[2L, ], c(10, -2, exact[2L, 4:5]), 1e-3)
  expect_close(broom::tidy(split_plot)[1:6, c("df", "statistic", "p.value")], table[, 3:5])
  expect_refusal(car::Anova(line, test.statistic = "F"), "usage", "use anova() or drop1()")
  expect_refusal(car::linearHypothesis(line, "x", test = "F"), "usage", "use breg_test()")
})

test_that("emmeans gives each mean and contrast its own degrees of freedom", {
  skip_if_not_installed("emmeans")
  means <- function(fit) summary(emmeans::emmeans(fit, "f"))[-1L]
  expect_close(means(line), means(least_squares), 1e-4)
  df <- function(fit, factor, ...) summary(pairs(emmeans::emmeans(fit, factor, ...)))$df
  expect_close(df(split_plot, "V"), rep(10, 3L), 1e-3)
  expect_close(df(split_plot, "N"), rep(51, 6L), 1e-3)

  # On the response's scale, a contrast has the degrees of freedom of the same function in a test.
  d$b <- factor(d$z > 0.5)
  fit <- breg(y ~ b + (1 | g), d, REML = TRUE)
  difference <- "1/(1 + exp(-`(Intercept)` - bTRUE)) = 1/(1 + exp(-`(Intercept)`))"
  expect_close(df(fit, "b"), breg_test(fit, difference)$Res.Df, 1e-6)
  expect_close(df(fit, "b", mode = "link"), breg_test(fit, "bTRUE")$Res.Df, 1e-6)
  d$y[1:4] <- 0
  inflated <- breg(y ~ b + (1 | g), d, ziformula = ~1, REML = TRUE)
  predicted <- predict(inflated, data.frame(b = levels(d$b)), re.form = NA, interval = "confidence", se.fit = TRUE)
  expect_close(summary(emmeans::emmeans(inflated, "b"))$SE, predicted$se.fit)
  expect_true(all(is.finite(df(inflated, "b"))))
})

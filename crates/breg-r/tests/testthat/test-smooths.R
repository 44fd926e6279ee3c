set.seed(2L)
d <- data.frame(x = runif(240L), z = rnorm(240L), f = gl(2L, 1L, 240L, c("b", "a")), g = gl(12L, 20L), week = 1:20)
d$day <- runif(240L, 0, 365)
d$y <- sin(6 * d$x) * (1 + (d$f == "a")) + d$z * d$x^2 + cospi(d$day / 182.5) + rnorm(12L)[d$g] + rnorm(240L, sd = 0.4)
d$wave <- c(replicate(12L, arima.sim(list(ar = 0.7), 20L))) + rnorm(240L, sd = 0.6)
new <- d[c(3L, 50L, 100L), ]

test_that("smooths are mgcv's cubic regression splines, by REML", {
  skip_if_not_installed("mgcv")
  formulas <- list(
    y ~ f + s(x, bs = "cr"), y ~ f + s(x, by = f, k = 7, bs = "cr"), y ~ s(x, bs = "cr") + s(x, by = z, bs = "cr"),
    y ~ s(sqrt(x), bs = "cr") + s(g, bs = "re"), y ~ s(day, bs = "cc") + s(x, bs = "cr")
  )
  for (formula in formulas) {
    knots <- if ("day" %in% all.vars(formula)) list(day = seq(0, 365, length.out = 10L))
    peer <- mgcv::gam(formula, data = d, method = "REML", knots = knots)
    fit <- breg(formula, d, family = gaussian, knots = if (!is.null(knots)) list(day = c(0, 365)))
    expect_identical(fit$estimator, "reml")
    expect_close(predict(fit, new), predict(peer, new), 1e-3)
    expect_close(sigma(fit)^2, peer$sig2, 1e-3)
  }
  # The degrees of freedom differ from mgcv's in the third decimal.
  expect_lt(max(abs(summary(fit)$smooths[, "edf"] - summary(peer)$edf)), 0.01)
})

test_that("a smooth has a table and a component of its own, in any part", {
  d$cover <- plogis(d$y / 2) * (d$z + sin(5 * d$x) < 1)
  fit <- breg(cover ~ f + s(x) + (1 | g) | s(day, k = 5), d, ziformula = ~ s(x, k = 6))
  expect_identical(rownames(summary(fit)$smooths), c("s(x)", "(phi)_s(day)", "(zi)_s(x)"))
  expect_named(coef(fit, "mean"), colnames(model.matrix(fit)))
  expect_true(all(c("slope(s(x))", "sd(s(x))") %in% names(coef(fit, "smooth"))))
  expect_named(VarCorr(fit)$cond, "g")
  expect_output(print(fit), "cubic regression splines")
  expect_output(print(summary(fit)), "\\(zi\\)_s\\(x\\) +6")
  expect_close(predict(unserialize(serialize(fit, NULL)), new), fitted(fit)[rownames(new)])
  expect_close(predict(fit, new["day"], type = "precision"), predict(fit, type = "precision")[rownames(new)])
})

test_that("a smooth is kept, changed and tested as a term", {
  size <- 6
  fit <- breg(y ~ f + z + s(x, k = size), d, family = gaussian, method = "ML")
  expect_identical(fit$estimator, "ml")
  expect_identical(rownames(drop1(fit)), c("<none>", "f", "z"))
  expect_identical(rownames(anova(fit)), c("f", "z", "s(x)"))
  expect_null(summary(update(fit, . ~ . - s(x, k = size)))$smooths)
  size <- 8
  expect_identical(summary(update(fit))$smooths[, "knots"], 8)
  expect_identical(breg("y ~ normal(mu, sigma); mu = a + h(x); param a; smooth h(x)", d)$estimator, "reml")
  s <- function(x) x^2
  expect_named(coef(breg(y ~ s(x), d, family = gaussian), "mean"), c("(Intercept)", "s(x)"))
})

test_that("other smooths are refused by name", {
  fit <- function(formula, ...) breg(formula, d, family = gaussian, ...)
  expect_refusal(fit(y ~ s(x, bs = "tp")), "model", "no basis \"tp\"")
  expect_refusal(fit(y ~ te(x, z)), "model", "`te(x, z)`")
  expect_refusal(fit(y ~ s(x, z)), "model", "smooths of one variable")
  expect_refusal(fit(y ~ s(x, by = ordered(f))), "model", "ordered `by")
  expect_refusal(fit(y ~ s(x, fx = TRUE)), "model", "no other argument")
  expect_refusal(fit(y ~ s(x):f), "model", "by itself")
  expect_refusal(fit(y ~ s(f)), "data", "covariate of numbers")
  expect_refusal(fit(y ~ s(x, bs = "re")), "data", "needs a factor")
  expect_refusal(fit(y ~ s(x), knots = list(x = 0:1)), "usage", "`knots`")
  expect_refusal(fit(y ~ s(x), method = "GCV.Cp"), "usage", "`method`")
})

test_that("series and compound symmetry have glmmTMB's likelihood", {
  skip_if_not_installed("glmmTMB")
  d$visit <- factor(d$week^2)
  d$time <- glmmTMB::numFactor(d$week + sin(d$week) / 2)
  d$season <- gl(4L, 5L, 240L)
  for (formula in list(wave ~ cs(0 + season | g), wave ~ ou(time + 0 | g), wave ~ z + ar1(visit + 0 | g))) {
    peer <- glmmTMB::glmmTMB(formula, d)
    fit <- breg(formula, d, family = gaussian)
    expect_close(logLik(fit), logLik(peer), 1e-6)
    expect_close(predict(fit, d[1:30, ]), predict(peer, d[1:30, ]), 1e-3)
  }
  expect_close(attr(VarCorr(fit)$cond[[1L]], "rho"), attr(VarCorr(peer)$cond$g, "correlation")[1L, 2L], 1e-3)
  expect_close(ranef(fit)$cond[[1L]]["2:9", ], ranef(peer)$cond$g["2", "visit9"], 1e-3)
  expect_refusal(predict(fit, transform(d[1L, ], visit = "2")), "data", "was no level")
})

test_that("a series needs no other package, and predicts at new times", {
  fit <- breg(wave ~ ou(numFactor(week) + 0 | g), d, family = gaussian)
  expect_close(logLik(fit), logLik(breg(wave ~ ar1(factor(week) + 0 | g), d, family = gaussian)))
  ends <- predict(fit, data.frame(g = "1", week = 20:21)) - coef(fit)[[1L]]
  expect_close(ends[[2L]] / ends[[1L]], coef(fit)[["rho(g.week)"]])
  expect_close(predict(fit, data.frame(other = 1), re.form = NA), coef(fit)[[1L]])
  expect_output(print(VarCorr(fit)), "Corr. at lag 1")
  expect_refusal(update(fit, . ~ ar1(week | g)), "model", "no intercept")
  expect_refusal(update(fit, . ~ ou(f + 0 | g)), "data", "is not one number")
})

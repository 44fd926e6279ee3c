d <- simulated(30L)

test_that("errors have classes, and name rows as the data do", {
  rownames(d) <- paste0("plot", 1:30)
  d$x[2] <- NA
  d$y[9] <- 1
  expect_refusal(breg(y ~ x, d), "data", "exactly 1 on row plot9")
  expect_refusal(breg(y ~ x, d), "data", "family = \"ordered_beta\"")
  expect_error(breg(y ~ x, d), class = "breg_error")
  expect_refusal(breg(z ~ a * b * x, d, params = c("a", "b"), link = "logit"), "fit", "cannot be told apart")
  expect_refusal(breg("y ~ beta(mu, phi); mu = ", d), "model", "model:1")
})

test_that("warnings have a class, and come once", {
  d$few <- d$w
  d$y <- plogis(d$few + d$z)
  expect_warning(fit <- breg(y ~ (1 | few), d), "only 3 levels of `few`", class = "breg_warning")
  expect_silent(residuals(fit))
  expect_output(print(summary(fit)), "Warning: there are only 3 levels")
})

test_that("unsuitable data are refused by name", {
  expect_refusal(breg(y ~ absent, d), "data", "absent")
  expect_refusal(breg(f ~ x, d), "data", "`f` is of class `factor`")
  expect_refusal(breg(cbind(y, z) ~ x, d), "data", "`matrix`")
  expect_refusal(breg(y ~ f, d, subset = f == "a"), "data", "`f` has only one")
  expect_refusal(breg(y ~ x, d, subset = x > 9), "data", "no rows")
  expect_refusal(breg(y ~ log(w - 1), d), "data", "infinite")
  expect_refusal(breg(y ~ x, d, weights = -w), "data", "weight")
  d$big <- structure(d$x, class = "integer64")
  expect_refusal(breg(y ~ big, d), "data", "`integer64`")
  fit <- breg(y ~ f + x, d)
  expect_refusal(predict(fit, data.frame(f = "new", x = 1)), "data", "new level")
  expect_refusal(predict(fit, data.frame(f = "a", x = "1")), "data", "'x'")
})

test_that("unsuitable arguments are refused by name", {
  expect_refusal(breg(y ~ x, d, correlation = 1), "usage", "ar1(")
  expect_refusal(breg(y ~ x, d, family = "bta"), "usage", "did you mean `beta`")
  expect_refusal(breg(y ~ x, d, family = Gamma("1/mu^2")), "usage", "1/mu^2")
  expect_refusal(breg(y ~ x, d, type = "BC", estimator = "ml"), "usage", "not both")
  expect_refusal(breg(y ~ x, d, replicates = 2.5), "usage", "`replicates` must be a whole number")
  expect_refusal(breg(y ~ x, d, std_errors = NA), "usage", "`std_errors`")
  expect_refusal(breg(count ~ x | z, d, family = poisson), "model", "no second parameter")
  expect_refusal(breg(y ~ x | z | f, d), "model", "two parts")
  fit <- breg(y ~ x, d)
  expect_refusal(predict(fit, type = "variance", se.fit = TRUE), "usage", "`se.fit` goes only with")
  expect_refusal(residuals(fit, "sweighted"), "usage", "sweighted2")
  expect_refusal(confint(fit, level = 95), "usage", "between 0 and 1")
  expect_refusal(confint(fit, "z"), "usage", "`parm`")
  expect_refusal(simulate(fit, 1e9), "usage", "limit")
})

d <- simulated()
d$e <- factor(d$h > "d", labels = c("p", "q"))
d <- d[!(d$f == "a" & d$e == "q"), ]
formula <- count ~ f * e + x + I(2 * x)

test_that("aliased columns are dropped as glm drops them", {
  reference <- glm(formula, poisson, d, control = list(epsilon = 1e-10))
  expect_message(fit <- breg(formula, d, family = poisson), "`I(2 * x)`, `fa:eq`", fixed = TRUE)
  kept <- !is.na(coef(reference))
  expect_identical(is.na(coef(fit)), !kept)
  expect_identical(is.na(fixef(fit)$cond), !kept)
  expect_identical(is.na(vcov(fit)), is.na(vcov(reference)))
  expect_identical(is.na(confint(fit)[, 1L]), !kept)
  expect_identical(colnames(model.matrix(fit)), names(kept))
  expect_close(coef(fit, complete = FALSE), coef(reference)[kept])
  expect_close(vcov(fit, complete = FALSE), vcov(reference)[kept, kept], 1e-6)
  expect_close(AIC(fit), AIC(reference))
  expect_close(anova(fit)["f:e", c("Df", "Chisq")], drop1(reference, test = "LRT")["f:e", c("Df", "LRT")])
  expect_output(print(summary(fit)), "since aliased: I(2 * x), fa:eq", fixed = TRUE)
  expect_silent(predicted <- predict(fit, d))
  expect_close(predicted, fitted(reference))
  expect_warning(predict(fit, data.frame(f = "a", e = "q", x = 0)), "need an aliased coefficient")
})

test_that("any part may have aliased columns, as may rows of weight 0", {
  fit <- suppressMessages(breg(y ~ f | z + I(1 - z), d, weights = as.numeric(f != "c")))
  expect_identical(names(which(is.na(coef(fit)))), c("fc", "(phi)_I(1 - z)"))
  expect_close(coef(fit, complete = FALSE), coef(breg(y ~ f | z, d, subset = f != "c")))
})

test_that("a factor may have more than 500 levels", {
  set.seed(1L)
  many <- data.frame(f = gl(520L, 3L, labels = paste0("s", 520:1)), x = rnorm(1560L))
  many$y <- many$x + rnorm(520L)[many$f] + rnorm(1560L)
  reference <- lm(y ~ f + x, many)
  fit <- breg(y ~ f + x, many, family = gaussian)
  expect_named(coef(fit, "mean"), names(coef(reference)))
  expect_close(coef(fit, "mean"), coef(reference))
  expect_close(predict(fit, many[c(1L, 900L), ]), fitted(reference)[c(1L, 900L)])
  wald <- (coef(fit)[["fs7"]] - 1)^2 / vcov(fit)["fs7", "fs7"]
  expect_close(breg_test(fit, "fs7 = 1")["Wald", "Chisq"], wald)
})

test_that("a term that an aliased column can replace gets no F test", {
  tests <- suppressMessages(drop1(breg(y ~ x + I(2 * x) + f, d, family = gaussian, REML = TRUE), test = "F"))
  reference <- drop1(lm(y ~ x + I(2 * x) + f, d), test = "F")
  expect_identical(is.na(tests$F), is.na(reference$`F value`))
  expect_close(tests["f", "F"], reference["f", "F value"], 1e-6)
})

test_that("multcomp compares levels beside an aliased column", {
  skip_if_not_installed("multcomp")
  tukey <- function(formula) {
    tests <- multcomp::glht(suppressMessages(breg(formula, d)), multcomp::mcp(f = "Tukey"))
    c(coef(tests), vcov(tests))
  }
  expect_warning(aliased <- tukey(y ~ x + I(2 * x) + f), "1 out of 5 coefficients not estimable")
  expect_close(aliased, tukey(y ~ x + f))
})

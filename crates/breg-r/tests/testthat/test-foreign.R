d <- simulated()

test_that("other packages' arguments stand for breg's", {
  same <- function(fit, other) expect_identical(fit$saved, other$saved)
  counts <- breg(count ~ x, d, family = poisson)
  same(breg(count ~ x, d, poisson), counts)
  same(breg(count ~ x, poisson(), d), counts)
  same(breg(count ~ x, poisson, d, subset = w > 0), counts)
  expect_refusal(breg(count ~ x, d, quasipoisson), "usage", "negative_binomial1")
  same(breg(count ~ x, d, fam = "poisson", dispformula = ~1, link = log), counts)
  same(breg(y ~ x, d, hessian = TRUE, disp = ~z), breg(y ~ x | z, d, std_errors = "observed"))
  mixed <- breg(y ~ x + (1 | g), d, nAGQ = 1)
  same(mixed, breg(y ~ x + (1 | g), d, nodes = 1))
  same(update(mixed, nAGQ = 5), update(mixed, nodes = 5))
  d$count[1:30] <- 0
  same(breg(count ~ x + offset(z), d, family = nbinom2, zi = ~.),
       breg(count ~ x + offset(z), d, family = "negative_binomial", ziformula = ~x))
  gaussian <- function(fixed = NA) structure(list(), class = "gaussian")
  same(breg(y ~ x, d, family = gaussian), breg(y ~ x, d, family = "normal"))
  same(breg(y ~ x, d, family = gaussian("log")), breg(y ~ x, d, family = "normal", link = "log"))
  expect_refusal(breg(y ~ x, d, nAGQ = 1, nodes = 3), "usage", "given twice")
  expect_refusal(breg(count ~ x, d, family = nb(theta = 2)), "usage", "`theta`")
})

test_that("a control gets a message, and its settings that matter are honoured", {
  expect_message(fit <- breg(y ~ x, d, control = betareg.control(maxit = 9, hessian = TRUE)), "`control` is not used")
  expect_identical(fit$results$std_errors, "observed")
})

test_that("`phi = FALSE` leaves out the precision, as in betareg", {
  fit <- breg(y ~ x | z, d, phi = FALSE)
  expect_named(coef(fit), c("(Intercept)", "x"))
  expect_identical(rownames(vcov(fit)), rownames(confint(fit)))
  expect_named(summary(fit)$coefficients, "mean")
  expect_identical(coef(fit, phi = TRUE), coef(breg(y ~ x | z, d)))
})

test_that("a linear formula takes start values in each package's form", {
  fit <- breg(y ~ x | z, d)
  for (start in list(c(0, 0.25), c(0, 0.25, 2, 0), list(beta = c(0, 0.25)), c("(Intercept)" = 0, x = 0.25))) {
    started <- update(fit, start = start)
    expect_match(started$text, "`x` = 0.25", fixed = TRUE)
    expect_close(coef(started), coef(fit), 1e-6)
  }
  expect_message(update(fit, start = list(theta = 1)), "not used for `theta`")
  expect_refusal(update(fit, start = 1:3), "usage", "has 3 values")
  expect_refusal(update(fit, start = c(other = 1)), "usage", "`other`")
})

test_that("both chances of a beta with zeros and ones take predictors", {
  d$y[d$z < 0.2 | d$w == 1] <- rep_len(0:1, sum(d$z < 0.2 | d$w == 1))
  fit <- breg(y ~ x, d, zoi = ~z, coi = ~x)
  expect_close(coef(fit, "zoi"), coef(exact_glm(y %in% 0:1 ~ z, binomial, d)), 1e-6)
  expect_close(coef(fit, "coi"), coef(exact_glm(y ~ x, binomial, d, subset = y %in% 0:1)), 1e-6)
  expect_identical(coef(breg(y ~ x, d, family = "zero_one_inflated_beta", zi = ~z, coi = ~x)), coef(fit))
  expect_refusal(breg(count ~ x, d, family = poisson, coi = ~x), "usage", "`coiformula`")
})

test_that("a curve's parameter takes random effects, in breg's, nlme's and nlmer's spelling", {
  text <- "circumference ~ normal(mu, sigma); param Asym, xmid, scal; random u[Tree]
           mu = (Asym + u[Tree])*inv_logit((age - xmid)/scal)"
  written <- breg(text, Orange)
  curve <- circumference ~ SSlogis(age, Asym, xmid, scal)
  fits <- list(
    breg(curve, Orange, family = gaussian, params = list(Asym ~ 1 + (1 | Tree), xmid + scal ~ 1)),
    breg(curve, Orange, family = gaussian, fixed = Asym + xmid + scal ~ 1, random = Asym ~ 1, start = c(200, 700, 350)),
    breg(circumference ~ SSlogis(age, Asym, xmid, scal) ~ Asym | Tree, Orange, family = gaussian)
  )
  for (fit in fits) {
    expect_close(coef(fit), coef(written), 1e-5)
    expect_close(predict(fit, Orange[8:9, ]), fitted(written)[8:9], 1e-5)
    expect_named(ranef(fit)$cond$Tree, "Asym")
  }
  expect_refusal(breg(y ~ (a + (1 | g)) * x, d, params = "a"), "model", "params = list(")
})

test_that("a curve's parameters take fixed terms and correlated effects", {
  d$y <- d$y + d$x * rnorm(12L, sd = 0.1)[d$g]
  fit <- breg(y ~ a + b * x, d, family = gaussian, params = list(a ~ f, b ~ 1), random = a + b ~ 1 | g)
  linear <- breg(y ~ f + x + (x | g), d, family = gaussian)
  expect_named(coef(fit, "mean"), c("a.(Intercept)", "a.fa", "a.fc", "b"))
  expect_close(coef(fit), coef(linear), 1e-4)
  expect_close(anova(fit)["a.f", ], drop1(linear, "f", test = "Chisq")["f", -2L], 1e-4)
})

test_that("`random` gives lme's fit", {
  peer <- nlme::lme(distance ~ age, nlme::Orthodont, random = ~ age | Subject)
  fit <- breg(distance ~ age, nlme::Orthodont, random = ~ age | Subject, family = gaussian, method = "REML")
  expect_close(logLik(fit, REML = TRUE), logLik(peer), 1e-6)
  expect_close(attr(VarCorr(fit)$cond, "sc"), peer$sigma, 1e-4)
  expect_output(print(VarCorr(fit)), "Residual Std.Dev.: 1.31")
})

test_that("the chance of a zero is the component zi in a family with no dispersion too", {
  d$count[d$z < 0.3] <- 0
  fit <- breg(count ~ x, d, family = truncated_poisson, zi = ~w)
  expect_named(fixef(fit), c("cond", "zi"))
  expect_close(coef(fit, "zi"), coef(exact_glm(count == 0 ~ w, binomial, d)), 1e-6)
})

d <- simulated()
counts <- breg(count ~ x + f, d, weights = w, family = poisson)
peer <- exact_glm(count ~ x + f, poisson, d, weights = w)

test_that("lmtest treats a fit as it does a glm", {
  skip_if_not_installed("lmtest")
  expect_close(lmtest::coeftest(counts), lmtest::coeftest(peer), 1e-6)
  expect_close(lmtest::coefci(counts), lmtest::coefci(peer))
  small <- update(counts, . ~ x)
  expect_close(lmtest::lrtest(small, counts)$Chisq[2], lmtest::lrtest(update(peer, . ~ x), peer)$Chisq[2])
  wanted <- lmtest::waldtest(update(peer, . ~ x), peer, test = "Chisq")$Chisq[2]
  expect_close(lmtest::waldtest(small, counts)$Chisq[2], wanted, 1e-6)
})

test_that("sandwich treats a fit as it does a glm, and agrees with breg's own errors", {
  skip_if_not_installed("sandwich")
  expect_equal(sandwich::estfun(counts), sandwich::estfun(peer), tolerance = 1e-6, ignore_attr = TRUE)
  expect_equal(sandwich::sandwich(counts), sandwich::sandwich(peer), tolerance = 1e-6)
  sampled <- update(counts, sampling = TRUE)
  expect_equal(vcov(sampled), sandwich::sandwich(peer), tolerance = 1e-6)
  expect_true(is.na(AIC(sampled)))

  d$x[5] <- NA
  clustered <- breg(y ~ x | z, d, cluster = ~ paste(g, f), na.action = na.exclude)
  expect_equal(sandwich::vcovCL(clustered, cluster = paste(d$g, d$f)), vcov(clustered), tolerance = 1e-9)
  expect_refusal(sandwich::sandwich(breg(y ~ (1 | g), d)), "usage", "std_errors = \"sandwich\"")
})

test_that("the scores are the slopes of each row's log-density", {
  skip_if_not_installed("sandwich")
  fit <- breg(y ~ x | z, d, type = "BC")
  density <- function(b) beta_log_density(d$y, plogis(b[1] + b[2] * d$x), exp(b[3] + b[4] * d$z))
  slope <- function(step) (density(coef(fit) + step) - density(coef(fit) - step)) / (2 * sum(step))
  expect_close(sandwich::estfun(fit), apply(diag(1e-5, 4), 1, slope))
})

test_that("broom tidies a fit", {
  skip_if_not_installed("broom")
  columns <- c("estimate", "std.error", "statistic", "p.value")
  expect_close(broom::tidy(counts)[columns], broom::tidy(peer)[columns], 1e-6)
  expect_close(broom::tidy(counts, conf.int = TRUE)[c("conf.low", "conf.high")], confint.default(peer))
  expect_close(broom::glance(counts)[c("logLik", "AIC", "nobs")], broom::glance(peer)[c("logLik", "AIC", "nobs")])
  expect_close(broom::augment(counts)$.fitted, fitted(peer))
  expect_close(broom::augment(counts, newdata = d[2:3, ])$.fitted, fitted(peer)[2:3])
  expect_identical(broom::tidy(breg(y ~ x + (1 | g), d))$component, c("mean", "mean", "precision", "random"))
})

test_that("emmeans gives a glm's means, on either scale", {
  skip_if_not_installed("emmeans")
  fit <- breg(count ~ poly(x, 2) + f + offset(log(w)), d, family = poisson)
  peer <- exact_glm(count ~ poly(x, 2) + f + offset(log(w)), poisson, d)
  means <- function(...) as.data.frame(emmeans::emmeans(..., specs = "f", data = d))[2:3]
  expect_close(means(fit, mode = "link"), means(peer), 1e-6)
  expect_close(means(fit), means(peer, type = "response"), 1e-6)

  fit <- breg(y ~ f + (1 | g) | f, d, link = "loglog")
  new <- data.frame(f = levels(d$f))
  expect_close(means(fit)[[1]], predict(fit, new, re.form = NA))
  expect_close(means(fit, mode = "precision")[[1]], predict(fit, new, type = "precision", re.form = NA))
})

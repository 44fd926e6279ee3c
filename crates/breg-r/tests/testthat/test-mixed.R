skip_if_not_installed("glmmTMB")
d <- simulated(240L)

# glmmTMB's optimiser stops within about this of the maximum.
peer_tolerance <- 2e-4

test_that("mixed models agree with glmmTMB", {
  cases <- list(
    list(y ~ x + f + (1 | g), glmmTMB::beta_family()),
    list(y ~ x + (1 | g) + (1 | h), glmmTMB::beta_family("probit")),
    list(y ~ x + offset(z / 4) + (1 | g / h), glmmTMB::beta_family()),
    list(cbind(k, n - k) ~ x + (1 | g), glmmTMB::betabinomial()),
    list(count ~ x + (1 | g), glmmTMB::nbinom2()),
    list(count ~ x + (1 | h) + (1 | g:f), poisson())
  )
  for (case in cases) {
    fit <- breg(case[[1]], d, family = case[[2]], nodes = 1)
    peer <- glmmTMB::glmmTMB(case[[1]], d, family = case[[2]])
    expect_close(logLik(fit), logLik(peer), 1e-7)
    expect_equal(fixef(fit)$cond, fixef(peer)$cond, tolerance = peer_tolerance)
    expect_close(sqrt(diag(vcov(fit, "mean"))), sqrt(diag(vcov(peer)$cond)), peer_tolerance)
    expect_close(fitted(fit), fitted(peer), peer_tolerance)
    expect_close(predict(fit, d[1:5, ], type = "link"), predict(peer, d[1:5, ]), peer_tolerance)
    expect_close(predict(fit, re.form = NA), predict(peer, re.form = NA, type = "response"), peer_tolerance)
    expect_setequal(names(ranef(fit)$cond), names(ranef(peer)$cond))
    for (grouping in names(ranef(peer)$cond)) {
      modes <- ranef(peer)$cond[[grouping]]
      expect_close(ranef(fit)$cond[[grouping]][rownames(modes), ], modes, peer_tolerance)
      expect_close(VarCorr(fit)$cond[[grouping]], VarCorr(peer)$cond[[grouping]], peer_tolerance)
    }
  }
})

test_that("four correlated effects have glmmTMB's covariance matrix, and levels their factor's order", {
  set.seed(2)
  wide <- data.frame(g = factor(rep(40:1, each = 15), 40:1), a = rnorm(600), b = rnorm(600), c = rnorm(600))
  effects <- matrix(rnorm(160), 40) %*% chol(0.6^abs(outer(1:4, 1:4, "-")))
  wide$y <- rowSums(cbind(1, as.matrix(wide[2:4])) * effects[wide$g, ]) + rnorm(600, sd = 0.5)
  fit <- breg(y ~ a + (a + b + c | g), wide, family = gaussian, nodes = 1)
  peer <- glmmTMB::glmmTMB(y ~ a + (a + b + c | g), wide)
  expect_close(VarCorr(fit)$cond$g, VarCorr(peer)$cond$g, peer_tolerance)
  expect_identical(dimnames(ranef(fit)$cond$g), dimnames(ranef(peer)$cond$g))
  expect_close(ranef(fit)$cond$g, ranef(peer)$cond$g, peer_tolerance)
  expect_output(print(VarCorr(fit)), "Corr. b")
  long <- as.data.frame(ranef(fit))
  expect_named(long, names(as.data.frame(ranef(peer))))
  expect_close(long$condval, as.data.frame(ranef(peer))$condval, peer_tolerance)

  apart <- update(fit, . ~ a + (a || g))
  expect_close(logLik(apart), logLik(update(peer, . ~ a + (a || g))), 1e-7)
  expect_named(ranef(apart)$cond$g, c("(Intercept)", "a"))
})

test_that("the precision and the zeros take glmmTMB's formulas", {
  d$y[1:20] <- 0
  family <- glmmTMB::beta_family
  fit <- breg(y ~ x + (1 | g), d, family = family, dispformula = ~z, ziformula = ~x, nodes = 1)
  peer <- glmmTMB::glmmTMB(y ~ x + (1 | g), d, family = family, dispformula = ~z, ziformula = ~x)
  expect_close(fixef(fit)[c("cond", "zi", "disp")], unclass(fixef(peer)), peer_tolerance)
  expect_close(fitted(fit), predict(peer, type = "response"), peer_tolerance)
})

test_that("a new level is averaged over, with a warning", {
  fit <- breg(y ~ x + (1 | g), d)
  b <- coef(fit)
  average <- integrate(function(u) plogis(b[[1]] + b[[2]] + u) * dnorm(u, sd = b[["sd(g)"]]), -Inf, Inf)$value
  new <- data.frame(x = 1, g = "new", row.names = "mine")
  expect_warning(expect_close(predict(fit, new), average, 1e-6), "row mine", class = "breg_warning")
  expect_close(predict(fit, new["x"], groups = "average"), average, 1e-6)
})

test_that("what random effects rule out is refused by name", {
  fit <- breg(y ~ x + (1 | g), d, nodes = 1)
  expect_refusal(update(fit, type = "BC"), "usage", "random effects")
  expect_refusal(confint(fit, method = "rstar"), "usage", "random effects")
  expect_refusal(hatvalues(fit), "usage", "random effects")
  expect_refusal(predict(fit, re.form = ~ (1 | w)), "usage", "re.form")
  expect_refusal(breg(y ~ (f || g), d), "model", "diag(f | g)")
  expect_refusal(breg(y ~ toep(0 + f | g), d), "model", "`toep`")
  expect_refusal(breg(y ~ x * (1 | g), d), "model", "by itself")
  expect_refusal(ranef(breg(y ~ x, d)), "usage", "no random effects")
})

d <- simulated(240L)
d$sparse <- d$count * (seq_len(nrow(d)) %% 4L != 0L)

test_that("zero inflation, hurdles and further families agree with glmmTMB", {
  skip_if_not_installed("glmmTMB")
  cases <- list(
    list(sparse ~ x + (1 | g), poisson(), ~z),
    list(sparse ~ x, glmmTMB::nbinom1(), ~1),
    list(sparse ~ x, glmmTMB::truncated_nbinom2(), ~z),
    list(I(count + 1) ~ x, glmmTMB::truncated_poisson(), ~0),
    list(count ~ x, glmmTMB::genpois(), ~0)
  )
  for (case in cases) {
    fit <- breg(case[[1]], d, family = case[[2]], ziformula = case[[3]])
    peer <- glmmTMB::glmmTMB(case[[1]], d, family = case[[2]], ziformula = case[[3]])
    if (!is.null(fit$results$random)) {
      fit <- update(fit, nodes = 1)
    }
    expect_close(logLik(fit), logLik(peer), 1e-7)
    expect_close(predict(fit, d[1:5, ]), predict(peer, d[1:5, ], type = "response"), 2e-4)
  }
})

test_that("a Surv response agrees with survreg", {
  skip_if_not_installed("survival")
  d$seen <- d$y < 0.6
  d$time <- pmin(d$y, 0.6)
  d$low <- ifelse(d$y < 0.3, NA, floor(10 * d$y) / 10)
  d$high <- ifelse(d$y > 0.7, NA, floor(10 * d$y) / 10 + 0.1)
  formulas <- list(
    survival::Surv(time, seen) ~ x,
    survival::Surv(time, seen, type = "left") ~ x,
    survival::Surv(low, high, type = "interval2") ~ x
  )
  for (formula in formulas) {
    fit <- breg(formula, d, family = "weibull")
    peer <- survival::survreg(formula, d)
    expect_close(logLik(fit), logLik(peer), 1e-8)
    expect_close(coef(fit, "mean"), coef(peer), 1e-6)
    expect_close(sqrt(diag(vcov(fit, "mean"))), sqrt(diag(vcov(peer)))[1:2], 1e-5)
    expect_close(predict(fit, d[1:3, ], type = "link"), predict(peer, d[1:3, ], type = "lp"), 1e-6)
  }
  expect_refusal(breg(survival::Surv(time / 2, time, seen) ~ x, d, family = "weibull"), "usage", "counting")
})

d <- simulated_counts()
new <- d[c(3, 8, 20), ]

test_that("each type of prediction has glmmTMB's value and standard error", {
  skip_if_not_installed("glmmTMB")
  formula <- zeros ~ f + x + offset(log(t)) + (1 | g)
  for (family in list(glmmTMB::nbinom2(), glmmTMB::truncated_nbinom2())) {
    fit <- breg(formula, d, family = family, ziformula = ~z, dispformula = ~z, nodes = 1)
    peer <- glmmTMB::glmmTMB(formula, d, family, ziformula = ~z, dispformula = ~z)
    for (type in c("link", "response", "conditional", "zprob", "zlink", "disp")) {
      for (re.form in list(NULL, NA)) {
        found <- predict(fit, new, type, se.fit = TRUE, re.form = re.form)
        expect_close(found, predict(peer, new, type = type, se.fit = TRUE, re.form = re.form), glmmtmb_tolerance)
        expect_close(predict(fit, new, type, re.form = re.form), found$fit)
      }
    }
  }
})

test_that("intervals are made on the scale of the link, with t under REML", {
  for (link in c("logit", "probit", "cloglog", "cauchit")) {
    fit <- breg(cbind(k, n - k) ~ x, d, family = binomial(link))
    wanted <- predict(exact_glm(cbind(k, n - k) ~ x, binomial(link), d), new, se.fit = TRUE)
    ends <- wanted$fit + outer(wanted$se.fit, qnorm(c(0.5, 0.05, 0.95)))
    expect_close(predict(fit, new, "link", interval = "confidence", level = 0.9), ends, 1e-6)
    expect_close(predict(fit, new, "conditional", interval = "confidence", level = 0.9),
                 family(fit)$linkinv(ends), 1e-6)
  }
  fit <- breg(y ~ x, d[1:9, ], family = gaussian, REML = TRUE)
  wanted <- predict(lm(y ~ x, d[1:9, ]), new, interval = "confidence")
  expect_close(predict(fit, new, "link", interval = "confidence"), wanted, 1e-5)

  fit <- breg(zeros ~ x, d, family = poisson, ziformula = ~z)
  on_link <- predict(fit, new["z"], "zlink", interval = "confidence")
  expect_close(predict(fit, new["z"], "zprob", interval = "confidence"), plogis(on_link))
  expect_close(predict(fit, new["x"], "conditional"), exp(predict(fit, new, "link")))
})

test_that("a probability is the distribution function, with the delta method's error", {
  check <- function(fit, at, probability) {
    b <- coef(fit)
    slope <- function(step) (probability(b + step) - probability(b - step)) / (2 * sum(step))
    gradient <- apply(diag(1e-5, length(b)), 1, slope)
    wanted <- list(probability(b), sqrt(diag(gradient %*% vcov(fit) %*% t(gradient))))
    expect_close(predict(fit, new, "probability", at = at, se.fit = TRUE), wanted, 1e-6)
  }
  line <- function(b) b[[1]] + b[[2]] * new$x
  check(breg(y ~ x, d), 0.4, function(b) pbeta(0.4, plogis(line(b)) * b[[3]], plogis(-line(b)) * b[[3]]))
  check(breg(y ~ x, d, family = gaussian), 0.7, function(b) pnorm(0.7, line(b), b[[3]]))
  check(breg(cbind(k, n - k) ~ x, d, family = binomial), 7 / 12, function(b) pbinom(7, 12, plogis(line(b))))
  fit <- breg(zeros ~ x, d, family = "nbinom2", ziformula = ~1)
  check(fit, 2.5, function(b) {
    extra <- plogis(b[["(zi)_(Intercept)"]])
    extra + (1 - extra) * pnbinom(2, b[["(size)"]], mu = exp(line(b)))
  })
  expect_close(predict(breg(y ~ x, d), new, "probability", at = c(-1, 0, 1, 2)), rep(0:1, each = 6))

  fit <- breg(count ~ x + (1 | g), d, family = poisson)
  averaged <- function(eta) integrate(function(u) dnorm(u) * dpois(0, exp(eta + coef(fit)[[3]] * u)), -9, 9)$value
  expect_close(predict(fit, new, "probability", at = 0, groups = "average"), sapply(line(coef(fit)), averaged), 1e-6)
})

test_that("re.form keeps some of the random terms, or a part of one", {
  d$y <- plogis(d$slopes / 8)
  fit <- breg(y ~ x + (1 + z | g) + (1 | h), d)
  modes <- ranef(fit)$cond
  typical <- predict(fit, new, "link", re.form = NA)
  of_g <- modes$g[as.character(new$g), ]
  expect_close(predict(fit, new[c("x", "h")], "link", re.form = ~ (1 | h)), typical + modes$h[new$h, 1])
  expect_close(predict(fit, new, re.form = ~ (z | g)), plogis(typical + of_g[[1]] + of_g[[2]] * new$z))
  expect_close(predict(fit, new, "link", re.form = ~ (0 + z | g) + (1 | h)),
               typical + of_g[[2]] * new$z + modes$h[new$h, 1])
  errors <- function(rows, ...) predict(fit, rows, "link", se.fit = TRUE, ...)$se.fit
  expect_close(errors(new, re.form = ~ (z | g) + (1 | h)), errors(new))
  # Where z is 0, its slopes add nothing.
  expect_close(errors(transform(new, z = 0), re.form = ~ (1 | g) + (1 | h)), errors(transform(new, z = 0)))
  expect_no_warning(predict(fit, transform(new, h = "new"), re.form = ~ (1 | g)))
  expect_refusal(predict(fit, re.form = ~ (x | g)), "usage", "the term `x | g`")
  expect_refusal(predict(fit, re.form = ~ x + (1 | g)), "usage", "only random terms")
})

test_that("a prediction that a fit cannot give is refused", {
  fit <- breg(count ~ x, d, family = poisson)
  expect_refusal(predict(fit, type = "zprob"), "usage", "needs a fit with zero inflation")
  expect_refusal(predict(fit, type = "disp", se.fit = TRUE), "usage", "no precision")
  expect_refusal(predict(fit, type = "prob"), "usage", "distribution function")
  expect_refusal(predict(fit, type = "link", interval = "prediction"), "usage", "goes only with")
  expect_refusal(predict(fit, type = "probability", at = 0:1, se.fit = TRUE), "usage", "one number")
  expect_refusal(predict(fit, type = "probability", at = NA), "usage", "values of the response")
})

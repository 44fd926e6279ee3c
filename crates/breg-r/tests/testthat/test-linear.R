d <- simulated()

test_that("contrasts, polynomials and splines are R's own, in predictions too", {
  d$o <- ordered(d$w)
  d$f <- relevel(d$f, "c")
  formula <- y ~ f * poly(x, 2) + splines::ns(z, 3) + o + I(x > 0) + scale(count) + h
  fit <- breg(formula, d, family = gaussian, contrasts = list(h = "contr.sum"))
  peer <- lm(formula, d, contrasts = list(h = "contr.sum"))
  expect_equal(coef(fit, "mean"), coef(peer), tolerance = 1e-9)
  new <- transform(d[c(7, 3), ], f = as.character(f))
  expect_equal(predict(fit, new), predict(peer, new), tolerance = 1e-9)
  expect_identical(model.matrix(fit), model.matrix(peer))
  expect_close(sigma(fit), sqrt(mean(residuals(peer)^2)))
})

test_that("a fit keeps its contrasts when the option changes, and the next fit takes the new ones", {
  before <- breg(y ~ f, d)
  predicted <- predict(before, d[1:3, ])
  old <- options(contrasts = c("contr.helmert", "contr.poly"))
  on.exit(options(old))
  expect_identical(predict(before, d[1:3, ]), predicted)
  expect_named(coef(breg(y ~ f, d), "mean"), c("(Intercept)", "f1", "f2"))
})

test_that("weights, offsets, subsets and missing values go as in glm", {
  d$x[c(4, 9)] <- NA
  fit <- breg(count ~ x + f + offset(z), d, subset = f != "a", na.action = na.exclude, weights = w, offset = log(w),
              family = poisson)
  peer <- exact_glm(count ~ x + f + offset(z), poisson, d, subset = f != "a", na.action = na.exclude, weights = w,
                    offset = log(w))
  expect_equal(coef(fit), coef(peer), tolerance = 1e-8)
  expect_equal(vcov(fit), vcov(peer), tolerance = 1e-6)
  expect_equal(fitted(fit), fitted(peer), tolerance = 1e-8)
  expect_equal(residuals(fit, "response"), residuals(peer, "response"), tolerance = 1e-7)
  expect_equal(weights(fit), weights(peer), ignore_attr = TRUE)
  expect_identical(nobs(fit), nobs(peer))
  expect_close(logLik(fit), logLik(peer))
  new <- d[d$f != "a", ][1:8, ]
  expect_equal(predict(fit, new), predict(peer, new, type = "response"), tolerance = 1e-8)
  expect_equal(predict(fit, new, type = "link"), predict(peer, new), tolerance = 1e-8)
  expect_refusal(update(fit, na.action = na.fail), "data", "missing values")
})

test_that("a case weight counts as that many rows, and a weight of 0 as none", {
  d$w <- d$w - 1L
  weighted <- breg(y ~ x | z, d, weights = w, type = "BR")
  repeated <- breg(y ~ x | z, d[rep(seq_len(nrow(d)), d$w), ], type = "BR")
  expect_close(c(coef(weighted), vcov(weighted), BIC(weighted)), c(coef(repeated), vcov(repeated), BIC(repeated)))
  expect_equal(unname(is.na(residuals(weighted))), d$w == 0)
  expect_false(anyNA(fitted(weighted)))
})

test_that("successes are read in each of glm's ways", {
  d$won <- factor(d$k > 6, labels = c("no", "yes"))
  pairs <- list(
    list(breg(cbind(k, n - k) ~ x, d, family = binomial), exact_glm(cbind(k, n - k) ~ x, binomial, d)),
    list(breg(k / n ~ x, d, weights = n, family = binomial), exact_glm(k / n ~ x, binomial, d, weights = n)),
    list(breg(won ~ x, d, family = binomial("probit")), exact_glm(won ~ x, binomial("probit"), d)),
    list(breg(k > 6 ~ x, d, weights = w, family = "binomial"), exact_glm(k > 6 ~ x, binomial, d, weights = w))
  )
  for (pair in pairs) {
    expect_close(c(coef(pair[[1]]), logLik(pair[[1]])), c(coef(pair[[2]]), logLik(pair[[2]])))
    expect_close(predict(pair[[1]], data.frame(x = 1:2)), predict(pair[[2]], data.frame(x = 1:2), type = "response"))
    expect_close(residuals(pair[[1]], "response"), residuals(pair[[2]], "response"))
    expect_identical(class(simulate(pair[[1]])$sim_1), class(simulate(pair[[2]])$sim_1))
  }
  fit <- pairs[[1]][[1]]
  chance <- predict(fit, data.frame(x = 1))
  expect_close(predict(fit, data.frame(x = 1, k = 0, n = 5), type = "variance"), chance * (1 - chance) / 5)
  expect_refusal(predict(fit, data.frame(x = 1), type = "variance"), "data", "trials")
})

test_that("tibbles, unused levels, logicals and awkward names work", {
  skip_if_not_installed("tibble")
  odd <- tibble::tibble(
    y = d$y, mu = d$x, pi = d$z, l = d$w == 1L, i = d$count,
    f = factor(d$f, c("unused", "b", "a", "c"), c("unused", "\u00e9t\u00e9", "`\"; param", "\u65e5\u672c"))
  )
  odd[["gr\u00f6\u00dfe (cm)"]] <- d$x^2
  fit <- breg(y ~ ., odd, family = "normal")
  peer <- lm(y ~ ., odd)
  expect_equal(coef(fit, "mean"), coef(peer), tolerance = 1e-9)
  expect_equal(predict(fit, odd[2:4, ]), predict(peer, odd[2:4, ]), tolerance = 1e-9)
})

test_that("coefficients whose names clash stay apart", {
  clash <- data.frame(a2 = d$y, a = factor(d$w), a3 = d$x)
  expect_close(coef(breg(a2 ~ a + a3, clash, family = "normal"), "mean"), coef(lm(a2 ~ a + a3, clash)))
})

test_that("one formula finds its variables wherever it is written", {
  fit_to <- function(x) coef(breg(d$y ~ x, family = "normal"), "mean")
  expect_close(fit_to(d$x), coef(lm(y ~ x, d)))
  expect_close(fit_to(d$z), coef(lm(y ~ z, d)))
  expect_identical(coef(breg("y ~ log(z) | x", d)), coef(breg(y ~ log(z), d, dispformula = ~x)))
})

test_that("the likelihood of a model with three predictors is the one written out", {
  d$y[1:15] <- 0
  fit <- breg(y ~ x + offset(z) | z + offset(x / 5), d, ziformula = ~x, link = "cloglog", link.phi = "sqrt")
  b <- fit$coefficients
  mu <- 1 - exp(-exp(b$mean[[1]] + b$mean[[2]] * d$x + d$z))
  phi <- (b$precision[[1]] + b$precision[[2]] * d$z + d$x / 5)^2
  zero <- plogis(b$zi[[1]] + b$zi[[2]] * d$x)
  expect_close(logLik(fit), sum(ifelse(d$y == 0, log(zero), log1p(-zero) + beta_log_density(d$y, mu, phi))))
  expect_close(b$zi, coef(exact_glm(y == 0 ~ x, binomial, d)))
  expect_close(predict(fit, type = "parameters"), list(mu, phi, zero))
  expect_close(fitted(fit), (1 - zero) * mu)
})

test_that("update changes each part by itself", {
  fit <- breg(y ~ x + f + (1 | g) | z, d, nodes = 1)
  changed <- function(change) deparse1(update(fit, change, evaluate = FALSE)$formula)
  expect_identical(changed(. ~ . - f), "y ~ x + (1 | g) | z")
  expect_identical(changed(~ . - (1 | g) | . + x), "y ~ x + f | z + x")
  expect_identical(changed(1 - . ~ 1 | 1), "1 - y ~ 1 | 1")
  expect_identical(update(breg(y ~ x, d, type = "BC"), estimator = "median")$estimator, "median")
})

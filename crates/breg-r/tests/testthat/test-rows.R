d <- simulated()

test_that("augment finds the fitted rows in a table that has lost their names", {
  skip_if_not_installed("broom")
  sorted <- d[order(d$x), ]
  sorted$z[c(3, 8)] <- NA
  kept <- !is.na(sorted$z) & sorted$w < 3
  wanted <- replace(rep(NA, nrow(d)), kept, fitted(lm(y ~ x + log(z), sorted[kept, ])))
  fits <- list(
    breg(y ~ x + log(z), sorted, subset = w < 3, family = gaussian),
    breg(I(y) ~ I(x) + log(z), sorted, subset = w < 3, na.action = na.exclude, family = gaussian),
    breg("y ~ normal(mu, sigma); mu = a + b*x + c*log(z); param a, b, c", sorted, subset = w < 3)
  )
  for (fit in fits) {
    fitted_in <- function(data) broom::augment(fit, data = data)$.fitted
    expect_equal(fitted_in(sorted), wanted, tolerance = 1e-9)
    expect_equal(fitted_in(tibble::as_tibble(sorted)), wanted, tolerance = 1e-9)
    expect_equal(fitted_in(tibble::as_tibble(sorted[kept, ])), wanted[kept], tolerance = 1e-9)
    expect_equal(fitted_in(tibble::as_tibble(d)), wanted[order(order(d$x))], tolerance = 1e-9)
    expect_refusal(fitted_in(tibble::as_tibble(d[rev(seq_len(nrow(d))), ])), "data", "fitted rows")
  }
  added <- broom::augment(fits[[1]], newdata = sorted[1:4, ], interval = "confidence", na.action = na.omit)
  expect_identical(is.na(added$.upper), is.na(sorted$z[1:4]))
  expect_true(all(added$.lower < added$.fitted, na.rm = TRUE))
})

test_that("whatever R evaluates in a curve sees the rows that nls gives it", {
  d$y[which.max(d$z * (d$z < 0.5))] <- NA
  d$x[2] <- NA
  outside <- d$x
  curves <- list(
    y ~ a + b * z / max(z), y ~ a + b * (x - mean(x)), y ~ a + b * rank(z), y ~ a + b * (z > median(z)),
    y ~ a + b * outside / sd(outside), I(z / max(z)) ~ a + b * y
  )
  for (curve in curves) {
    fit <- breg(curve, d, subset = z < 0.5, params = c("a", "b"), family = gaussian)
    expect_close(coef(fit, "mean"), coef(nls(curve, d, list(a = 1, b = 1), subset = z < 0.5)), 1e-6)
  }
  fit <- breg(y ~ a + b * scale(z), d, subset = z < 0.5, params = c("a", "b"), family = gaussian)
  expect_close(predict(fit, d[names(fitted(fit))[1:3], ]), fitted(fit)[1:3])
})

test_that("model.matrix and model.frame take new data, as for lm", {
  fit <- breg(y ~ f + poly(x, 2) + (1 | g) | log(z), d, nodes = 1)
  peer <- lm(y ~ f + poly(x, 2), d)
  new <- data.frame(f = c("c", "a", "a"), x = c(1, NA, 3), y = 0.5)
  expect_equal(model.matrix(fit, data = new[-3]), model.matrix(peer, data = new))
  expect_identical(nrow(model.matrix(fit, data = new, na.action = na.pass)), 3L)
  expect_close(model.matrix(fit, "precision", data = data.frame(z = 2:3)), c(1, 1, log(2:3)))
  expect_equal(model.frame(fit, data = d[4:5, ]), model.frame(fit)[4:5, ], ignore_attr = TRUE)
})

test_that("the weights of a one-column binomial response are always its trials", {
  d$won <- d$k > 6
  for (response in list(won ~ x, factor(won) ~ x, as.numeric(won) ~ x)) {
    fit <- breg(response, d, weights = w, family = binomial)
    peer <- exact_glm(response, binomial, d, weights = w)
    for (type in c("pearson", "deviance")) {
      expect_close(residuals(fit, type), residuals(peer, type), 1e-6)
    }
    expect_close(c(BIC(fit), hatvalues(fit)), c(BIC(peer), hatvalues(peer)), 1e-6)
    expect_true(all((simulate(fit)$sim_1 * d$w) %in% 0:3))
  }
  said <- capture_warnings(halved <- breg(won ~ x, d, weights = w / 2, family = binomial))
  expect_match(said, "taken as case weights", all = FALSE)
  expect_close(coef(halved), coef(peer))
  expect_close(coef(breg(won ~ x, d, weights = w / 2, family = binomial, sampling = TRUE)), coef(peer))
  expect_refusal(breg(k / n ~ x, d, weights = n, family = binomial, sampling = TRUE), "usage", "cbind(")
})

test_that("a row with no trials is no observation", {
  d[1:3, c("k", "n")] <- 0L
  d$share <- ifelse(d$n > 0, d$k / d$n, 0)
  peer <- exact_glm(cbind(k, n - k) ~ x, binomial, d[-(1:3), ])
  fits <- list(breg(cbind(k, n - k) ~ x, d, family = binomial), breg(share ~ x, d, weights = n, family = binomial))
  for (fit in fits) {
    facts <- function(model) c(nobs(model), df.residual(model), BIC(model), deviance(model), coef(model))
    expect_close(facts(fit), facts(peer))
    expect_close(fitted(fit), predict(peer, d, type = "response"))
    expect_identical(unname(is.na(predict(fit, type = "variance"))), d$n == 0)
    expect_identical(unname(is.na(residuals(fit))), d$n == 0)
  }
  expect_close(rowSums(simulate(fits[[1]])$sim_1), d$n)
  expect_identical(nobs(breg(cbind(k, n - k) ~ x, d, weights = w, family = "beta_binomial")), nrow(d) - 3L)
})

test_that("identifiers of 16 digits stay apart", {
  d$id <- 4e15 + as.integer(d$g)
  expect_warning(long <- breg(y ~ x, d, cluster = id), "only 12 clusters")
  expect_warning(short <- breg(y ~ x, d, cluster = g), "only 12 clusters")
  expect_close(vcov(long), vcov(short))
  long <- breg(y ~ x + (1 | id), d, nodes = 1)
  short <- breg(y ~ x + (1 | g), d, nodes = 1)
  expect_close(c(logLik(long), predict(long, d[1:5, ])), c(logLik(short), fitted(short)[1:5]), 1e-6)
  expect_identical(rownames(ranef(long)$cond$id), sprintf("40000000000000%02d", 1:12))
  by_level <- tapply(d$y, d$g, mean)
  expect_close(coef(breg(y ~ a[id], d, params = "a", family = gaussian), "mean"), by_level)
  expect_close(coef(breg("y ~ normal(mu, sigma); mu = a[id]; param a[id]", d), "mean"), by_level)
  expect_refusal(breg(y ~ (1 | factor(id)), d), "data", "merges identifiers")
  expect_refusal(breg(y ~ x, d, cluster = paste(id, f)), "data", "merges identifiers")
})

test_that("a prediction needs only the variables on which it depends", {
  d$y[1:15] <- 0
  fit <- breg(y ~ x + (1 | g) | f + offset(z / 2), d, ziformula = ~w, offset = count / 50, nodes = 1)
  new <- d[21:24, ]
  expect_close(predict(fit, new[c("x", "g", "w", "count")]), fitted(fit)[21:24])
  expect_close(predict(fit, new[c("x", "g", "count")], type = "link"), predict(fit, type = "link")[21:24])
  b <- fit$coefficients$precision
  expect_close(predict(fit, data.frame(f = "b", z = 2), type = "precision"), exp(b[[1]] + 1))
  expect_close(predict(fit, transform(new, z = NA, f = "unseen"), interval = "confidence"),
               predict(fit, interval = "confidence")[21:24, ])
  expect_refusal(predict(fit, new[c("x", "g", "count")]), "data", "'w'")
  expect_refusal(predict(fit, new[c("x", "g", "w", "count", "f")], type = "variance"), "data", "'z'")

  d <- simulated()
  fits <- list(
    breg(y ~ x | z, d),
    breg(y ~ a + b * x | c + e * z, d, params = c("a", "b", "c", "e"), link = "logit"),
    breg("y ~ beta(mu, phi); logit(mu) = a + b*x; log(phi) = c + e*z; param a, b, c, e", d)
  )
  b <- coef(fits[[1]])
  for (fit in fits) {
    expect_close(predict(fit, data.frame(x = 1:2)), plogis(b[[1]] + b[[2]] * 1:2))
    expect_close(predict(fit, data.frame(z = 1:2), type = "precision"), exp(b[[3]] + b[[4]] * 1:2))
  }
  # The Kumaraswamy's mean depends on its shape as well as its median.
  expect_refusal(predict(breg(y ~ x | z, d, family = "kumaraswamy"), data.frame(x = 1)), "data", "'z'")
})

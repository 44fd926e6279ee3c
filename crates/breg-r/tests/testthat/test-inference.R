d <- simulated(40L)
line <- breg(y ~ x, d, family = gaussian)
peer <- lm(y ~ x, d)

test_that("the intervals of a normal line have their closed forms", {
  error <- sqrt(vcov(peer)[2, 2] * 38 / 40)
  around <- function(reach) coef(peer)[[2]] + c(-1, 1) * reach * error
  expect_close(confint(line, "x", 0.9), around(qnorm(0.95)))
  expect_close(confint(line, 2, method = "profile"), around(sqrt(40 * expm1(qchisq(0.95, 1) / 40))), 1e-6)
  # The t interval is exact, and r* comes far nearer to it than the profile does.
  distance <- function(method) max(abs(confint(line, "x", method = method) - confint(peer, "x")))
  expect_lt(distance("rstar"), distance("profile") / 10)
  expect_identical(dimnames(confint(line, 1:2, 0.9)), dimnames(confint(peer, level = 0.9)))
})

test_that("anova and breg_test give likelihood ratios", {
  small <- breg(count ~ x, d, family = poisson)
  large <- update(small, . ~ . + f)
  wanted <- drop1(exact_glm(count ~ x + f, poisson, d), test = "LRT")[-1, c("Df", "LRT", "Pr(>Chi)")]
  expect_close(anova(large), wanted)
  expect_close(anova(large, small)["large", c("Df", "Chisq", "Pr(>Chisq)")], wanted["f", ])
  expect_close(breg_test(large, c("fa", "fc = 0"))["Likelihood ratio", ], wanted["f", ])
  merged <- exact_glm(count ~ x + I(f == "b"), poisson, d)
  expect_close(breg_test(large, "fa = fc")["Likelihood ratio", "Chisq"], 2 * (logLik(large) - logLik(merged)))
  expect_refusal(anova(large, update(small, data = d[-1, ])), "data", "different rows")
})

test_that("residuals are those of the fit's own estimator", {
  fit <- breg(y ~ x, d, type = "BR")
  b <- coef(fit)
  mu <- plogis(b[[1]] + b[[2]] * d$x)
  expect_close(residuals(fit), qnorm(pbeta(d$y, mu * b[[3]], (1 - mu) * b[[3]])))
  expect_close(residuals(fit, "response"), d$y - mu)
})

test_that("simulated responses follow the fit, and the seed", {
  fit <- breg(y ~ x | z, d)
  samples <- simulate(fit, 500, seed = 3)
  mu <- fitted(fit)
  phi <- predict(fit, type = "precision")
  expect_gt(ks.test(pbeta(unlist(samples), mu * phi, (1 - mu) * phi), "punif")$p.value, 0.001)
  expect_identical(samples, simulate(fit, 500, seed = 3))
  twice <- replicate(2, simplify = FALSE, {
    set.seed(5)
    list(simulate(fit), coef(update(fit, estimator = "pboot", replicates = 20)))
  })
  expect_identical(twice[[1]], twice[[2]])
  expect_false(identical(simulate(fit)$sim_1, twice[[1]][[1]]$sim_1))
})

test_that("a bootstrap does not depend on the threads, and has percentile intervals", {
  fit <- breg(y ~ x, d, family = gaussian, estimator = "pboot", replicates = 4000, seed = 1, threads = 1)
  expect_identical(coef(update(fit, threads = 2)), coef(fit))
  # The slope's refits are normal, so these are Wald's ends at the maximum, to a Monte Carlo error of 0.001.
  expect_close(confint(fit, "x", method = "percentile"), confint(line, "x"), 0.004)
  expect_refusal(confint(line, method = "percentile"), "usage", "pboot")
})

test_that("Firth's estimate exists under separation", {
  separated <- data.frame(f = rep(c("a", "b"), each = 4), y = rep(0:1, each = 4))
  error <- expect_error(breg(y ~ f, separated, family = binomial), "estimator = \"firth\"", class = "breg_fit_error")
  expect_identical(error$cause, "runaway")
  fit <- breg(y ~ f, separated, family = binomial, type = "BR")
  expect_close(fitted(fit), (4 * separated$y + 0.5) / 5)
  expect_true(is.na(logLik(fit)))
})

test_that("a fit prints and plots", {
  fit <- breg(yield ~ batch + temp | temp, gasoline)
  expect_output(print(fit), "Model of phi \\(log link\\):\n.*1.36409")
  expect_output(print(summary(fit)), "temp +0.014570 +0.003618 +4.027.*Log-likelihood at the maximum: 86.977")
  mixed <- breg(example_file("plates.breg"), nodes = 1)
  expect_output(print(summary(mixed)), "sd\\(u\\).*ed50.*plate \\(12 levels\\).*Laplace")

  folder <- tempfile()
  dir.create(folder)
  pdf(file.path(folder, "%d.pdf"), onefile = FALSE)
  plot(fit, which = 1:6)
  plot(mixed)
  dev.off()
  expect_length(dir(folder), 8L)
  expect_refusal(plot(fit, which = 7), "usage", "`which`")
})

test_that("the deviance is glm's where there is one, and otherwise -2 times the log-likelihood", {
  cases <- list(
    list(count ~ x + offset(z), poisson()), list(cbind(k, n - k) ~ x, binomial("probit")), list(y ~ x, gaussian()),
    list(y ~ x, Gamma("log"))
  )
  for (case in cases) {
    expect_close(deviance(breg(case[[1]], d, weights = w, family = case[[2]])),
                 deviance(exact_glm(case[[1]], case[[2]], d, weights = w)))
  }
  fit <- breg(count ~ x, d, family = "negative_binomial")
  log_density <- function(mean) dnbinom(d$count, mu = mean, size = sigma(fit), log = TRUE)
  expect_close(deviance(fit), 2 * sum(log_density(d$count) - log_density(fitted(fit))))

  fit <- breg(y ~ x, d)
  expect_close(deviance(fit), -2 * sum(beta_log_density(d$y, fitted(fit), sigma(fit))))
  for (fit in list(breg(count ~ x + (1 | g), d, family = poisson), breg(y ~ x | z, d, family = gaussian))) {
    expect_close(deviance(fit), -2 * logLik(fit))
  }
})

test_that("a summary shows an estimate that is infinite and has no error", {
  shown <- summary(breg(count ~ x, d, family = "negative_binomial"))
  shown$coefficients$precision[1, ] <- c(Inf, NA, NA, NA)
  expect_output(print(shown), "\\(size\\) +Inf")
})

test_that("a summary tests no precision against 0, and anova says what it tests inside an interaction", {
  fit <- breg(y ~ f * x + (1 | g), simulated(), nodes = 1)
  tables <- summary(fit)$coefficients
  expect_identical(unname(is.na(c(tables$precision, tables$random))), rep(c(FALSE, FALSE, TRUE, TRUE), 2L))
  expect_false(anyNA(tables$mean))
  expect_output(print(anova(fit)), "An interaction contains `f`, `x`")
})

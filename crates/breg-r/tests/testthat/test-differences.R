# The manual lists where breg's numbers differ from other packages'. These tests hold breg to its side of the list.
d <- simulated(60L)

test_that("hat values weight each row by its information about the mean, when the precision varies", {
  fit <- breg(y ~ x | z, d)
  mu <- fitted(fit)
  phi <- predict(fit, type = "precision")
  information <- phi^2 * (trigamma(mu * phi) + trigamma((1 - mu) * phi)) * (mu * (1 - mu))^2
  leverage <- hat(sqrt(information) * cbind(1, d$x), intercept = FALSE)
  expect_close(hatvalues(fit), leverage)
  squared_pearson <- (d$y - mu)^2 * (1 + phi) / (mu * (1 - mu))
  expect_close(cooks.distance(fit), leverage * squared_pearson / (2 * (1 - leverage)^2))
})

test_that("Firth's estimator reduces the bias of sigma, and not that of the variance", {
  squares <- deviance(lm(y ~ x, d))
  expect_close(sigma(breg(y ~ x, d, family = gaussian, estimator = "firth")), sqrt(squares / (nrow(d) - 2.5)))
})

test_that("the errors of the observed information are those of the likelihood's curvature, and not the default", {
  fit <- breg(y ~ x | z, d)
  loss <- function(b) -sum(beta_log_density(d$y, plogis(b[1] + b[2] * d$x), exp(b[3] + b[4] * d$z)))
  observed <- solve(optimHess(coef(fit), loss))
  expect_close(vcov(update(fit, std_errors = "observed")), observed, 1e-5)
  expect_gt(max(abs(diag(vcov(fit)) / diag(observed) - 1)), 0.05)
})

test_that("the scores of a bias-reduced fit leave out the adjustment", {
  skip_if_not_installed("sandwich")
  fit <- breg(k > 6 ~ x, d, family = binomial, type = "BR")
  expect_close(sandwich::estfun(fit), ((d$k > 6) - fitted(fit)) * cbind(1, d$x))
})

test_that("condsd takes the parameters as known", {
  fit <- breg(y ~ x + (1 | g), d, family = gaussian)
  precision <- 1 / coef(fit)[["sd(g)"]]^2 + table(d$g) / sigma(fit)^2
  expect_close(as.data.frame(ranef(fit))$condsd, 1 / sqrt(precision), 1e-6)
})

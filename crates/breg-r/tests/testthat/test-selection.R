d <- simulated()
d$junk <- rep_len(c(-1, 1, 1, -1, 0), nrow(d))

selectors <- c(list(stats::step), if (requireNamespace("MASS", quietly = TRUE)) list(MASS::stepAIC))

test_that("a stepwise search keeps the precision and the random effects", {
  wanted <- breg(y ~ x + (1 | g) | z, d, nodes = 1)
  for (select in selectors) {
    found <- list(
      select(breg(y ~ x + junk + (1 | g) | z, d, nodes = 1), trace = 0, k = 10),
      select(breg(y ~ (1 | g) | z, d, nodes = 1), ~ . + x + junk, trace = 0, k = 10),
      select(breg(y ~ (1 | g) | z, d, nodes = 1), list(upper = ~ x + (1 | g)), trace = 0, k = 10),
      # This search takes no step, so it returns the fit that it was given.
      select(wanted, trace = 0)
    )
    for (fit in found) {
      expect_setequal(all.vars(fit$call$formula), c("y", "x", "g", "z"))
      expect_setequal(all.vars(formula(fit)), c("y", "x", "g", "z"))
      expect_close(c(logLik(fit), logLik(update(fit, . ~ .))), rep(logLik(wanted), 2))
    }
    expect_refusal(select(breg(y ~ 1, d), y ~ x | z, trace = 0), "usage", "fixed terms")
  }
})

test_that("a stepwise search follows a glm's path", {
  for (select in selectors) {
    scope <- ~ . + x + f + z
    ours <- select(breg(count ~ junk, d, family = poisson), scope, trace = 0, test = "Chisq")$anova
    theirs <- select(exact_glm(count ~ junk, poisson, d), scope, trace = 0, test = "Chisq")$anova
    expect_equal(ours, theirs, tolerance = 1e-8, ignore_attr = TRUE)
  }
})

test_that("add1 and drop1 change one fixed term of the mean", {
  small <- breg(y ~ x + (1 | g) | z, d, nodes = 1)
  large <- breg(y ~ x + junk + (1 | g) | z, d, nodes = 1)
  adders <- c(list(add1), if (length(selectors) > 1L) list(MASS::addterm))
  droppers <- c(list(drop1), if (length(selectors) > 1L) list(MASS::dropterm))
  for (add in adders) {
    for (scope in list(~ . + junk, ~ x + junk + (1 | g), "junk")) {
      table <- add(small, scope, test = "Chisq")
      expect_identical(rownames(table), c("<none>", "junk"))
      expect_close(table$AIC, c(AIC(small), AIC(large)))
    }
    expect_refusal(add(small, ~ . + (1 | h)), "usage", "`1 | h`")
    expect_refusal(add(small, ~ . | . + x), "usage", "fixed terms")
  }
  for (drop in droppers) {
    expect_close(drop(large)["junk", "AIC"], AIC(small))
    expect_close(drop(large, ~ . - x)$AIC, c(AIC(large), AIC(small)))
  }
})

ratio <- function(small, large) 2 * c(logLik(large) - logLik(small))
upper_tail <- function(statistic, df) pchisq(statistic, df, lower.tail = FALSE)
# The logarithm keeps a tiny p-value from passing as 0.
expect_p_value <- function(table, wanted) expect_close(log(table[2, "Pr(>Chisq)"]), log(wanted), 1e-6)

test_that("anova halves the p-value of one parameter on its bound", {
  set.seed(3)
  d$over <- rbinom(nrow(d), d$n, rbeta(nrow(d), 5, 5))
  text <- "y ~ normal(mu, sigma); mu = a + %s*x; param a%s"
  pairs <- list(
    list(breg(y ~ x, d), breg(y ~ x + (1 | h), d)),
    list(breg(y ~ x + (1 | g), d, nodes = 1), breg(y ~ x + (1 | g) + (1 | h), d)),
    list(breg(y ~ x, d), breg(y ~ scale(x) + (1 | h), d, link.phi = "log")),
    list(breg(count ~ x, d, family = poisson), breg(count ~ x, d, family = "negative_binomial")),
    list(breg(cbind(over, n - over) ~ x, d, family = binomial),
         breg(cbind(over, n - over) ~ x, d, family = "beta_binomial")),
    list(breg(sprintf(text, "0.15", ""), d), breg(sprintf(text, "b", ", b in [0, 0.15]"), d))
  )
  for (pair in pairs) {
    table <- anova(pair[[2]], pair[[1]])
    expect_gt(table[2, "Chisq"], 0.01)
    expect_p_value(table, upper_tail(ratio(pair[[1]], pair[[2]]), 1) / 2)
    expect_match(attr(table, "heading"), "equal mixture", all = FALSE)
  }
  # Each group has the same responses, so the deviation is estimated as 0.
  alike <- data.frame(y = rep(d$y[1:6], 8), g = gl(8, 6))
  expect_identical(anova(breg(y ~ 1, alike), suppressWarnings(breg(y ~ (1 | g), alike)))[2, "Pr(>Chisq)"], 1)
})

test_that("anova has the right reference for several parameters, of which some are on bounds", {
  small <- breg(y ~ x + (1 | g), d, nodes = 1)
  large <- suppressWarnings(breg(y ~ x + (x | g), d, nodes = 1))
  table <- suppressWarnings(anova(small, large, replicates = 19, seed = 1))
  test <- suppressWarnings(breg_test(large, c("sd(g.x)", "cor(g,g.x)"), replicates = 19, seed = 1))
  expect_identical(table[2, "Pr(>Chisq)"], test["Likelihood ratio", "Pr(>Chisq)"])
  expect_match(attr(table, "heading"), "bootstrap", all = FALSE)

  flat <- breg(y ~ x, d)
  curved <- breg(y ~ poly(x, 2) + (1 | h), d)
  expect_p_value(anova(flat, curved), mean(upper_tail(ratio(flat, curved), 1:2)))
  expect_warning(anova(flat, breg(y ~ poly(x, 2) + (1 | h) + (1 | g), d)), "too large", class = "breg_warning")
  wider <- update(small, . ~ . + z)
  expect_p_value(anova(small, wider), upper_tail(ratio(small, wider), 1))
  expect_true(is.na(anova(flat, breg(y ~ z, d))[2, "Pr(>Chisq)"]))
})

test_that("anova does not take the error of Laplace's approximation for evidence", {
  crossed <- breg(y ~ x + (1 | g) + (1 | h), d)
  table <- anova(breg(y ~ x + (1 | g), d), crossed)
  expect_close(table[2, "Chisq"], ratio(breg(y ~ x + (1 | g), d, nodes = 1), crossed), 1e-6)
})

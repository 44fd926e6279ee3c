d <- simulated()

# The mean over the rows, with some variables changed.
mean_with <- function(model, ...) {
  mean(predict(model, transform(d, ...), re.form = NA))
}

test_that("the effects of a linear formula move all the columns of a variable together", {
  formulas <- list(
    y ~ f * x + I(x^2), y ~ poly(x, 3) * f | z, y ~ splines::ns(x, 3) + f + log(z), y ~ 0 + f:scale(x) + (x | g),
    y ~ I(x - 1) + f + offset(z / 2), y ~ f + s(x, by = f, k = 5)
  )
  for (formula in formulas) {
    fit <- suppressWarnings(breg(formula, d, contrasts = if (length(all.vars(formula)) > 3L) list(f = "contr.sum")))
    effects <- suppressMessages(breg_effects(fit, groups = "typical"))
    estimates <- setNames(effects$estimate, effects$term)
    slope <- suppressWarnings(mean_with(fit, x = x + 1e-5) - mean_with(fit, x = x - 1e-5)) / 2e-5
    expect_close(estimates[["x"]], slope, 1e-5)
    means <- suppressMessages(breg_effects(fit, list(f = "c"), groups = "typical"))
    expect_close(means$estimate, mean_with(fit, f = "c"), 1e-5)
  }
})

test_that("a line's effects are its coefficients", {
  fit <- breg(y ~ x + factor(w), d, subset = z > 0.1, family = gaussian, REML = TRUE)
  effects <- breg_effects(fit)
  expect_identical(effects$term, c("x", "w: 2 - 1", "w: 3 - 1"))
  expect_close(effects[c("estimate", "std_error")], summary(fit)$coefficients$mean[-1L, 1:2])
  expect_close(breg_invert(fit, "x", mean = 0.5, at = list(w = 1))$estimate, (0.5 - coef(fit)[[1L]]) / coef(fit)[[2L]])
})

test_that("the report of a linear formula draws its curve in the variable", {
  file <- breg_report(breg(yield ~ poly(temp, 2), gasoline), tempfile(fileext = ".html"))
  expect_match(readLines(file), ">temp<", fixed = TRUE, all = FALSE)
  unlink(file)
  expect_refusal(breg_effects(breg(y ~ rank(x), d)), "usage", "`rank(x)`")
})

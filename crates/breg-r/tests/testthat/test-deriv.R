x <- c(0.15, 0.4, 0.8)

test_that("values, gradients and Hessians are those of deriv", {
  expressions <- expression(
    a * x^b, -a^2 + b^-x, a - (b - x) - x / (a / b), (a^b)^x, a^b^x, exp(-a * x) * sin(b * pi * x), log1p(a) / sqrt(b),
    pnorm(a + b * x), dnorm(a * x) * b, asin(a * x) + acos(b * x) + atan(a), gamma(a + x) + gamma(b - 2 - x),
    lgamma(a * x) + digamma(b) + psigamma(a + x, 2), sinpi(a * x) + cospi(b) + tanpi(a / 4), factorial(a * x) * b
  )
  at <- list(a = 0.7, b = 1.05, x = x)
  for (expression in expressions) {
    wanted <- eval(deriv(expression, c("a", "b"), hessian = TRUE), at)
    expect_equal(eval(breg_deriv(expression, c("a", "b"), hessian = TRUE), at), wanted, tolerance = 1e-11)
  }
})

test_that("functions that deriv lacks have R's values, and their differences", {
  expressions <- expression(
    plogis(x, a, scale = b), pnorm(sd = b, a * x), dnorm(x, a, b), qlogis(a * x, b), log(a + x, base = b + 1),
    qnorm(a * x / 4, b), atan2(a, b * x) + asinh(a * x), a * floor(b + x) + ceiling(a),
    ifelse(x > a & !(b < 1) | x < 0.2, a * x, b), pmin(a, x, b) + pmax(x, a * b), abs(x - a) * besselJ(x, 1) * b,
    SSasymp(x, a, b, a), SSasympOff(x, a, b, a), SSasympOrig(x, a, b), SSbiexp(x, a, b, b, a), SSfpl(x, a, b, a, b),
    SSgompertz(x, a, b, a), SSlogis(x, a, b, a), SSmicmen(x, a, b), SSweibull(x, a, b, a, b)
  )
  for (expression in expressions) {
    value <- function(a, b) as.vector(eval(expression))
    got <- breg_deriv(expression, c("a", "b"), TRUE)(0.7, 1.05)
    step <- 1e-5
    differences <- c(value(0.7 + step, 1.05), value(0.7, 1.05 + step)) -
      c(value(0.7 - step, 1.05), value(0.7, 1.05 - step))
    expect_close(got, value(0.7, 1.05), 1e-13)
    expect_close(attr(got, "gradient"), differences / (2 * step), 1e-8)
  }
})

test_that("nls accepts it, even where a parameter has an index", {
  curve <- breg_deriv(~ top * conc / (half + conc), c("top", "half"), function(top, half, conc) NULL)
  start <- list(top = 200, half = 0.1)
  fit <- nls(rate ~ curve(top, half, conc), Puromycin, start)
  expect_close(coef(fit), coef(nls(rate ~ top * conc / (half + conc), Puromycin, start)), 1e-5)
  per_row <- deriv(~ top * conc / (half + conc), c("top", "half"), c("top", "half", "conc"))
  expect_equal(curve(1:3, 2, x), per_row(1:3, 2, x))
})

test_that("limits are right where deriv gives NaN, and NA stays NA", {
  power <- breg_deriv(~ x^b, "b", c("b", "x"))
  expect_identical(attr(power(2, 0), "gradient")[[1]], 0)
  expect_identical(is.na(as.vector(power(2, c(1, NA)))), c(FALSE, TRUE))
  expect_length(power(2, numeric()), 0L)
  expect_refusal(power(1:2, 1:3), "data", "`b` has 2 values")
  expect_refusal(power(1, "a"), "data", "`x` must be numeric")
  expect_refusal(breg_deriv(~ a * x, c("a", "a")), "usage", "twice")
})

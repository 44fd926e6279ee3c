test_that("several expressions agree with deriv()", {
  kernel <- breg_kernel(c(curve = "let power = x^b; a*power", other = "power + a^2"), c("a", "b"))
  x <- c(0.5, 2, 3)
  found <- unserialize(serialize(kernel, NULL))(c(b = 1.5, a = 2), data.frame(x = x, day = Sys.Date()))
  for (expected in list(list("curve", ~ a * x^b), list("other", ~ x^b + a^2))) {
    own <- deriv(expected[[2L]], c("a", "b"), c("a", "b", "x"), hessian = TRUE)(2, 1.5, x)
    expect_equal(found$value[, expected[[1L]]], c(own))
    expect_equal(found$gradient[, expected[[1L]], ], attr(own, "gradient"))
    expect_equal(found$hessian[, expected[[1L]], , ], attr(own, "hessian"))
  }
})

test_that("functions, curves, roots and integrals match their closed forms", {
  texts <- c("function square(z) = z^2; square(a*x)", "log_logistic(x, 1, 0, a, 1)",
             "solve(square(z) == a*x, z in (0, inf))", "integral(exp(-a*t), t in (0, x))")
  closed <- c("(a*x)^2", "a/(a + x)", "sqrt(a*x)", "(1 - exp(-a*x))/a")
  rows <- list(x = c(0.5, 2, 3))
  expect_equal(breg_kernel(texts, "a")(0.7, rows), breg_kernel(closed, "a")(0.7, rows), tolerance = 1e-10)
})

test_that("a lower order gives no more", {
  rows <- data.frame(x = 1:2, site = c("n", "s"))
  expect_identical(breg_kernel('b*x*(site == "s")', "b", "value")(3, rows), list(value = c(0, 6)))
  expect_named(breg_kernel("b*x", "b", "gradient")(3, rows), c("value", "gradient"))
  expect_identical(breg_kernel("b^2", "b", "value")(3)$value, 9)
  expect_identical(breg_kernel("b^2", "b", "value")(3, rows)$value, c(9, 9))
})

test_that("faulty arguments of a kernel are refused", {
  kernel <- breg_kernel("b*x + z", "b")
  expect_error(breg_kernel(~ b * x, "b"), "breg_deriv", class = "breg_error")
  expect_error(breg_kernel("b*x", "b", "third"), "`order` must be", class = "breg_error")
  expect_error(kernel(1:2, list(x = 1, z = 1)), "one number for each", class = "breg_error")
  expect_error(kernel(c(a = 1), list(x = 1, z = 1)), "names of `at`", class = "breg_error")
  expect_error(kernel(1, list(x = 1)), "`z`", class = "breg_error")
  expect_error(kernel(1, list(x = 1, z = 1:2)), class = "breg_error")
  expect_error(kernel(1, list(x = 1, x = 2, z = 1)), "given twice", class = "breg_error")
})

rows <- data.frame(x = 1:5, y = c(1, 3, 2, 5, 4))
reporting <- function(mean, more = "") {
  breg(paste("y ~ normal(mu, sigma);", mean, more), rows, estimator = "ml")
}
flat_mean <- "mu = a; param a; report at5 = a"
line_mean <- "mu = a + b*x; param a, b; report at5 = a + 5*b"

test_that("the average agrees with one from lm()", {
  fits <- list(lm(y ~ 1, rows), lm(y ~ x, rows))
  weights <- proportions(exp(-vapply(fits, AIC, 0) / 2))
  at5 <- lapply(fits, predict, data.frame(x = 5), se.fit = TRUE)
  estimates <- vapply(at5, `[[`, 0, "fit")
  variances <- vapply(at5, function(own) own$se.fit^2 * own$df / 5, 0)
  estimate <- sum(weights * estimates)
  error <- sum(weights * sqrt(variances + (estimates - estimate)^2))

  flat <- unserialize(serialize(reporting(flat_mean), NULL))
  averaged <- breg_average(flat, line = reporting(line_mean), level = 0.9)
  expected <- c(estimate, error, estimate + qnorm(c(0.05, 0.95)) * error)
  expect_equal(unlist(averaged[-1L], use.names = FALSE), expected, tolerance = 1e-7)
  expect_equal(attr(averaged, "weights"), setNames(weights, c("flat", "line")), tolerance = 1e-7)
  expect_identical(breg_average(list(flat = flat, line = reporting(line_mean)), level = 0.9), averaged)
})

test_that("reports that are undefined or not shared have clear answers", {
  root <- "; report root = sqrt(a - 1)"
  flat <- reporting(flat_mean, root)
  line <- suppressWarnings(reporting(line_mean, root))
  expect_warning(averaged <- breg_average(flat, line), "`root` is undefined.* in line")
  expect_identical(is.na(averaged$estimate), averaged$report == "root")
  expect_message(breg_average(flat, reporting(line_mean)), "leaves out `root`")
  expect_error(breg_average(flat, reporting("mu = a; param a")), "share no report", class = "breg_error")
  expect_error(breg_average(flat, levle = 0.9), "needs a fit", class = "breg_error")
})

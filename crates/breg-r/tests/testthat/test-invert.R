worms <- data.frame(sex = rep(c("M", "F"), each = 6L), ldose = rep(0:5, 2L),
                    dead = c(1, 4, 9, 13, 18, 20, 0, 2, 6, 10, 12, 16))

test_that("lethal doses are those of MASS, for each level", {
  fit <- breg(cbind(dead, 20 - dead) ~ a[sex] + b * ldose, worms, family = "binomial", params = c("a", "b"),
              link = "logit")
  reference <- exact_glm(cbind(dead, 20 - dead) ~ 0 + sex + ldose, binomial, worms)
  wanted <- MASS::dose.p(reference, cf = c(1L, 3L), p = c(0.25, 0.5))
  expect_message(found <- breg_invert(fit, "ldose", mean = c(0.25, 0.5)), "proportion")
  expect_identical(found$sex, c("F", "F", "M", "M"))
  expect_close(found[1:2, c("estimate", "std_error")], c(wanted, attr(wanted, "SE")), 1e-6)
  females <- suppressMessages(breg_invert(fit, "ldose", mean = 0.5, at = list(sex = "F")))
  expect_close(females$estimate, wanted[[2L]], 1e-6)

  sample <- breg_invert(fit, "ldose", newdata = data.frame(dead = c(10, 20)), at = list(sex = "F"))
  expect_identical(sample$status, c("found", "above-range"))
  expect_close(sample$estimate[[1L]], wanted[[2L]], 1e-6)
})

test_that("an unknown sample on a line has the classical interval under REML", {
  fit <- breg(dist ~ a + b * speed, cars, family = "normal", params = c("a", "b"), REML = TRUE)
  found <- breg_invert(fit, "speed", newdata = data.frame(dist = c(40, 50), car = "u"), sample = "car")
  line <- lm(dist ~ speed, cars)
  speed <- (45 - coef(line)[[1L]]) / coef(line)[[2L]]
  of_line <- predict(line, data.frame(speed), se.fit = TRUE)$se.fit
  error <- sqrt(of_line^2 + sigma(line)^2 / 2) / coef(line)[[2L]]
  wanted <- c(speed, error, speed + qt(0.975, 48) * error, 48)
  expect_close(found[c("estimate", "std_error", "upper", "df")], wanted, 1e-4)
  expect_identical(found$car, "u")
})

test_that("a model's text gives effective doses with their profiles, after it is saved too", {
  fit <- unserialize(serialize(breg(example_file("dose.breg")), NULL))
  found <- breg_invert(fit, "dose", effect = 0.5, profile = TRUE)
  expect_close(found$estimate, exp(coef(fit)[["mid"]]))
  expect_close(found[c("profile_lower", "profile_upper")], exp(confint(fit, "mid", method = "profile")), 1e-4)
  expect_close(breg_invert(fit, "dose", newdata = data.frame(y = 0.5))$estimate,
               breg_invert(fit, "dose", mean = 0.5)$estimate)

  page <- breg_report(fit, tempfile(), effect = c(0.1, 0.5), error_bars = "se", x_label = "mg/l")
  expect_true(all(vapply(c("ED10 = ", "ED50 = ", "mg/l"), grepl, NA, paste(readLines(page), collapse = ""))))
  expect_refusal(breg_report(fit, tempfile(), error_bars = "ci"), "usage", "`error_bars` must be one of")
  expect_refusal(breg_invert(fit, "dose"), "usage", "give either targets")
  expect_refusal(breg_invert(fit, "dose", effect = "half"), "usage", "`effect` must be a vector of numbers")
})

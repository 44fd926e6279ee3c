exact <- nls.control(tol = 1e-7, maxiter = 200L)

test_that("curves agree with nls, and need no start values", {
  fit <- breg(rate ~ top * conc / (half + conc), Puromycin, params = c("top", "half"), family = gaussian)
  peer <- nls(rate ~ top * conc / (half + conc), Puromycin, list(top = 200, half = 0.1), exact)
  expect_equal(coef(fit, "mean"), coef(peer), tolerance = 1e-6)
  expect_close(logLik(fit), logLik(peer))
  expect_close(predict(fit, data.frame(conc = 1:2)), predict(peer, data.frame(conc = 1:2)), 1e-6)
  expect_close(coef(update(fit, params = NULL, start = list(top = 200, half = 0.1))), coef(fit), 1e-6)

  by_state <- update(fit, . ~ top[state] * conc / (half + conc))
  peer <- nls(formula(by_state), Puromycin, list(top = c(200, 160), half = 0.05), exact)
  expect_named(coef(by_state, "mean"), c("top[treated]", "top[untreated]", "half"))
  expect_close(coef(by_state, "mean"), coef(peer), 1e-6)
})

test_that("a self-starting model, a subset and a constant from outside work", {
  shift <- 2
  formula <- density ~ SSlogis(log(conc) + shift, top, mid, width)
  fit <- breg(formula, DNase, subset = Run == 1, params = c("top", "mid", "width"), family = "normal")
  peer <- nls(density ~ SSlogis(log(conc), top, mid, width), DNase[DNase$Run == 1, ], control = exact)
  expect_close(coef(fit, "mean"), coef(peer) + c(0, shift, 0), 1e-6)
})

test_that("R evaluates the parts that hold no parameter, and constants stay those of the fit", {
  d <- simulated()
  d$z[1:5] <- NA
  curve <- breg(y ~ a + b * (f %in% c("a", "b")) + c * ifelse(is.na(z), 0, z) + e * (x - mean(x)) | x, d,
                params = c("a", "b", "c", "e"), link = "logit")
  line <- breg(y ~ I(f != "c") + ifelse(is.na(z), 0, z) + scale(x, scale = FALSE) | x, d)
  expect_close(coef(curve), coef(line))
  expect_close(predict(curve, d[4:7, ]), predict(line, d[4:7, ]))
})

test_that("a formula, a model's text and its file are one model, with doses of zero", {
  dose <- read.csv(example_file("dose.csv"))
  formula <- breg(y ~ 1 - (1 - base) / (1 + exp(slope * (log(dose) - mid))), dose, params = c("base", "mid", "slope"))
  b <- as.list(coef(formula))
  mu <- 1 - (1 - b$base) / (1 + (dose$dose / exp(b$mid))^b$slope)
  expect_close(logLik(formula), sum(beta_log_density(dose$y, mu, b[["(phi)"]])))
  for (fit in list(breg(example_file("dose.breg")), breg(readLines(example_file("dose.breg")), dose))) {
    expect_close(coef(fit), coef(formula))
    expect_close(coef(fit, "derived"), exp(b$mid))
    expect_close(residuals(fit, "response"), dose$y - mu)
    expect_close(breg_effects(fit, at = list(dose = c(0, exp(b$mid))))$estimate, c(b$base, (1 + b$base) / 2))
  }
})

test_that("a model's text takes factors, subsets and missing values", {
  d <- simulated()
  d$x[3] <- NA
  text <- "y ~ normal(mu, sigma); mu = a[f] + b*x + c*l; param a[f], b, c"
  d$l <- d$z > 0.5
  fit <- breg(text, d, subset = w < 3 | is.na(x), na.action = na.exclude)
  peer <- lm(y ~ f + x + l, d, subset = w < 3 | is.na(x), na.action = na.exclude)
  expect_equal(fitted(fit), fitted(peer), tolerance = 1e-9)
  expect_equal(predict(fit, d[1:4, ]), predict(peer, d[1:4, ]), tolerance = 1e-9)
  expect_close(breg_effects(fit)$estimate[breg_effects(fit)$term == "x"], coef(peer)[["x"]])
  expect_warning(breg("Y ~ beta(mu, phi)", d), "case", class = "breg_warning")
  expect_refusal(breg(text, d, weights = w), "usage", "`weights`")
  expect_refusal(breg(text, transform(d, x = Sys.Date())), "data", "`Date`")
})

test_that("what was assumed in reading a data file is a warning", {
  file <- tempfile(fileext = ".csv")
  on.exit(unlink(file))
  write.csv(data.frame(Y = c(1, 2, 6)), file, row.names = FALSE)
  expect_warning(fit <- breg("y ~ normal(mu, sigma)", file), "letter case", class = "breg_warning")
  expect_close(coef(fit, "mean"), 3)
})

test_that("a report is written whole, with the user's title as text", {
  file <- tempfile(fileext = ".html")
  on.exit(unlink(file))
  breg_report(breg(example_file("dose.breg")), file, title = "<b>")
  expect_match(readLines(file), "<title>&#60;b&#62;", all = FALSE, fixed = TRUE)
  expect_refusal(breg_report(breg(example_file("dose.breg")), file.path(file, "no", "folder")), "usage", "cannot write")
})

test_that("slips in a curve are refused by name", {
  fit <- function(formula, ...) breg(formula, Puromycin, ..., params = "a")
  expect_refusal(fit(rate ~ a * cnoc), "model", "`cnoc`")
  expect_refusal(fit(rate ~ conc), "model", "lacks `a`")
  expect_refusal(fit(rate ~ besselJ(a * conc, 1)), "model", "`besselJ`")
  expect_refusal(fit(rate ~ pnorm(a * conc, lower.tail = FALSE)), "model", "takes the arguments")
  expect_refusal(fit(rate / 250 ~ a * state), "data", "`state` is of class `factor`")
  expect_refusal(fit(rate ~ a * (1 | state)), "model", "random term")
  expect_refusal(fit(rate ~ a * conc, family = poisson), "usage", "link = \"log\"")
})

test_that("the shipped curves can stand in a formula", {
  one <- Theoph[Theoph$Subject == 1, ]
  peer <- nls(conc ~ SSfol(Dose, Time, lKe, lKa, lCl), one)
  named <- breg(conc ~ oral_dose(Time, Dose, ka = ka, ke = ke, v), one, params = c("ke", "ka", "v"), family = "normal")
  expect_close(coef(named, "mean")[1:2], exp(coef(peer)[1:2]), 1e-4)
  expect_close(logLik(breg(formula(peer), one, start = as.list(coef(peer)), family = "normal")), logLik(peer), 1e-6)
  expect_error(update(named, . ~ oral_dose(Time, ke, ka, v)), "takes the arguments")
})

d <- simulated(30L)
# Every group has the same mean, so the standard deviation of their effects is estimated at 0.
alike <- data.frame(g = gl(6L, 2L), y = c(1, 3))

test_that("every remedy of the library has a spelling, and none is a flag", {
  native <- asNamespace("breg")
  expect_setequal(names(native$remedy_spellings), native$listed_names("remedies"))
  expect_false(any(grepl("--", native$remedy_spellings, fixed = TRUE)))
})

test_that("messages recommend R's arguments", {
  separated <- data.frame(x = 1:4, y = c(0, 0, 1, 1))
  expect_refusal(breg(y ~ x, separated, family = binomial), "fit", "`estimator = \"firth\"` gives finite estimates")
  expect_refusal(breg(I(y - 1) ~ x, d), "data", "leave them out with `subset`")
  expect_refusal(breg(y ~ x, transform(d, y = 100 * y)), "data", "`y`/100 in the formula, as the response")
  d$y[9] <- 1
  expect_refusal(breg("y ~ beta(mu, phi)", d), "data", "y ~ ordered_beta(mu, phi, cut0, cut1)")
})

test_that("a stalled search does not recommend the command's trace", {
  line <- data.frame(x = 1:5, y = c(1, 3, 2, 5, 4))
  # The likelihood jumps at a = 0.5, short of its maximum.
  model <- "y ~ normal(mu, sigma); mu = b + a*x + if(a > 0.5, 100*x*x, 0); param a, b"
  expect_error(breg(model, line), "try other start values or a simpler model$", class = "breg_fit_error")
})

test_that("a fit's saved text has the command's spelling, and R still shows its own", {
  advice <- "`confint(method = \"profile\")` shows how large"
  expect_warning(fit <- breg(y ~ (1 | g), alike, family = gaussian), advice, fixed = TRUE)
  expect_match(fit$saved, "; --profile shows how large", fixed = TRUE)
  copy <- unserialize(serialize(fit, NULL))
  expect_silent(fitted(copy))
  # Format 1 kept the command's spelling in its results too.
  old <- unserialize(serialize(fit, NULL))
  old$format_version <- 1L
  old$results$warnings <- list("--profile shows how large it may be")
  expect_match(summary(old)$warnings, advice, fixed = TRUE)
  expect_silent(fitted(old))
})

test_that("rows are named as the data name them, and nothing else is taken for a row", {
  d$y[c(9, 12)] <- 1
  expect_refusal(breg(y ~ x, d[-(1:3), ]), "data", "on rows 9 and 12")
  rownames(d) <- paste0("plot", 1:30)
  expect_refusal(breg(y ~ x, d), "data", "on rows plot9 and plot12")
  d$x[5] <- Inf
  expect_refusal(breg(z ~ x, d), "data", "row plot5")
  expect_refusal(breg("z ~ beta(mu, phi); logit(mu) = b*`row 2`; param b", d), "model", "`row 2`")
  fit <- breg("z ~ beta(mu, phi); logit(mu) = a[f]; param a[f]", d)
  expect_refusal(predict(fit, data.frame(f = c("a", "new"), row.names = c("one", "two"))), "data", "row two: ")
})

test_that("messages about a formula show it, and no statement of the model language", {
  d$one <- 1
  line <- c("a", "b")
  calls <- alist(
    breg(y ~ x + (1 | one), d), breg(y ~ x + s(x), d), breg(y ~ s(w), d), breg(y ~ log(w - 1), d),
    breg(y ~ a * b * x, d, params = line, link = "logit"), breg(y ~ s(log(w - 1), k = 3), d),
    breg(y ~ ar1(one + 0 | g), d), breg(y ~ x, d, weights = -w), breg(y ~ 0, d, family = poisson)
  )
  for (call in calls) {
    message <- conditionMessage(expect_error(eval(call), class = "breg_error"))
    expect_false(grepl("model:|`(let|where|param|along)|`[[{<]|`[(](mu|weights)| --", message), label = message)
  }
  expect_refusal(eval(calls[[1L]]), "data", "in the formula y ~ x + (1 | one)")
})

test_that("counts with no family are told to choose one, from a whole list", {
  expect_refusal(breg(count ~ x, d), "data", "for counts, choose family = poisson")
  expect_refusal(breg(cbind(k, n - k) ~ x, d), "data", "family = binomial")
  for (family in asNamespace("breg")$listed_names("families")) {
    expect_refusal(breg(y ~ x, d, family = "unheard_of"), "usage", sprintf("`%s`", family))
  }
})

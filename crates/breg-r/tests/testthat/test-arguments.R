d <- simulated()
fit <- breg(y ~ x + f | z, d)
mixed <- breg(y ~ x + (1 | g), d, nodes = 1)

test_that("every method refuses an argument that it does not know", {
  objects <- list(breg = fit, breg_ranef = ranef(mixed), breg_varcorr = VarCorr(mixed), summary.breg = summary(fit))
  # The first passes its arguments to graphics, which warns of them. emmeans gives its own to the next two.
  exempt <- c("plot", "emm_basis", "recover_data", "$<-")
  required <- list(add1 = list(~ . + w), addterm = list(~ . + w), linearHypothesis = list("x = 0"))
  methods <- getNamespaceInfo("breg", "S3methods")
  methods <- methods[!methods[, 1] %in% exempt & methods[, 2] %in% names(objects), ]
  # These packages pass their own arguments on to each method.
  passing <- c("bayestestR", "DHARMa", "effects", "insight", "marginaleffects", "parameters", "performance")
  methods <- methods[!methods[, 4] %in% passing, ]
  expect_gt(nrow(methods), 40L)
  for (row in seq_len(nrow(methods))) {
    generic <- methods[[row, 1]]
    package <- methods[[row, 4]]
    if (is.na(package) || requireNamespace(package, quietly = TRUE)) {
      call <- get(generic, asNamespace(if (is.na(package)) "breg" else package))
      arguments <- c(unname(objects[methods[[row, 2]]]), required[[generic]], unknown = 1)
      expect_refusal(do.call(call, arguments), "usage", "`unknown`")
    }
  }
})

test_that("an argument that other packages pass is honoured or refused", {
  expect_identical(vcov(fit, complete = FALSE), vcov(fit, full = TRUE))
  expect_identical(logLik(fit, REML = FALSE), logLik(fit))
  expect_identical(as.formula(fit), formula(fit))
  expect_named(as.data.frame(ranef(mixed, condVar = FALSE)), c("component", "grpvar", "term", "grp", "condval"))
  expect_s3_class(as.data.frame(ranef(mixed), stringsAsFactors = TRUE)$grp, "factor")
  expect_output(print(summary(fit), signif.legend = TRUE), "Signif. codes")
  for (object in list(fit, summary(fit), ranef(mixed), VarCorr(mixed))) {
    expect_identical(capture.output(methods::show(object)), capture.output(print(object)))
  }
  expect_refusal(vcov(fit, full = FALSE), "usage", "`full`")
  expect_refusal(logLik(fit, REML = TRUE), "usage", "`REML`")
  expect_refusal(extractAIC(fit, scale = 2), "usage", "`scale`")
  expect_refusal(VarCorr(mixed, sigma = 2), "usage", "`sigma`")
  expect_refusal(weights(fit, type = "working"), "usage", "`type`")
  expect_refusal(terms(fit, component = "disp"), "usage", "`model`")
})

test_that("an argument that has no use in a call is pointed out", {
  expect_warning(predict(fit, at = 0.9), "`at` is not used", class = "breg_warning")
  expect_warning(predict(fit, level = 0.9), "`level` is not used", class = "breg_warning")
  expect_warning(predict(fit, na.action = na.omit), "`na.action` is not used", class = "breg_warning")
  expect_warning(coef(fit, "full", phi = FALSE), "`phi` is not used", class = "breg_warning")
  expect_warning(anova(fit, seed = 1), "`seed` is not used", class = "breg_warning")
})

test_that("an empty formula fixes no parameter in silence", {
  for (empty in list(~0, ~ -1)) {
    expect_refusal(breg(y ~ (1 | g), d, dispformula = empty, family = gaussian), "usage", "dispformula = ~0")
    expect_identical(coef(breg(y ~ x, d, ziformula = empty)), coef(breg(y ~ x, d)))
  }
  expect_warning(breg(y ~ x | 0, d, family = gaussian), "fixes sigma at 1", class = "breg_warning")
  known <- breg(y ~ 1, d, dispformula = ~ 0 + offset(log(w)), family = gaussian)
  expect_close(c(coef(known), vcov(known)), c(weighted.mean(d$y, d$w^-2), 1 / sum(d$w^-2)))
})

test_that("car tests the component that is asked for", {
  skip_if_not_installed("car")
  skip_if_not_installed("glmmTMB")
  d$y[1:25] <- 0
  fit <- breg(y ~ x * f | z, d, ziformula = ~ w + z, std_errors = "observed")
  peer <- glmmTMB::glmmTMB(y ~ x * f, d, glmmTMB::beta_family(), ziformula = ~ w + z, dispformula = ~z)
  for (component in c("cond", "zi")) {
    for (type in 2:3) {
      ours <- car::Anova(fit, type = type, component = component)
      theirs <- car::Anova(peer, type = type, component = component)
      expect_identical(rownames(ours), rownames(theirs))
      expect_close(ours[names(theirs)], theirs, 1e-3)
    }
  }
  wald <- summary(peer)$coefficients$disp["z", "z value"]^2
  expect_close(car::Anova(fit, component = "disp")$Chisq, wald, 1e-3)
  expect_close(car::Anova(fit, component = "disp", vcov. = 2 * vcov(fit))$Chisq, wald / 2, 1e-3)
  expect_close(car::linearHypothesis(fit, "z = 0", component = "disp")$Chisq[2], wald, 1e-3)
  expect_close(car::linearHypothesis(fit, "x = 0")$Chisq[2], summary(peer)$coefficients$cond["x", "z value"]^2, 1e-3)
  expect_refusal(car::Anova(mixed, component = "zi"), "usage", "this fit has none")
  expect_refusal(car::Anova(fit, test.statistic = "LR"), "usage", "`test.statistic`")
})

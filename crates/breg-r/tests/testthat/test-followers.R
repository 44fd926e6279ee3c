skip_if_not_installed("glmmTMB")
d <- simulated_counts()
fit <- breg(zeros ~ f + x + (1 | g), d, family = "nbinom2", ziformula = ~z, nodes = 1)
peer <- glmmTMB::glmmTMB(zeros ~ f + x + (1 | g), d, glmmTMB::nbinom2, ziformula = ~z)
peer_coefficients <- glmmTMB::fixef(peer)$cond

test_that("family() is glmmTMB's, and fits the same model again", {
  expect_identical(family(fit)[c("family", "link")], family(peer)[c("family", "link")])
  expect_close(coef(update(fit, family = family(fit))), coef(fit))
  expect_identical(family(update(fit, family = "truncated_poisson"))$family, "truncated_poisson")
  expect_identical(family(breg(y ~ x, d))$family, "beta")
  chances <- breg(cbind(k, n - k) ~ x, d, family = "binomial", link = "loglog")
  expect_close(family(chances)$linkinv(predict(chances, type = "link")), fitted(chances))
  expect_close(family(chances)$variance(0.2), 0.16)
})

test_that("VarCorr becomes lme4's table", {
  own <- as.data.frame(VarCorr(breg(slopes ~ x + (z | g) + (1 | h), d, family = gaussian)))
  other <- glmmTMB::VarCorr(glmmTMB::glmmTMB(slopes ~ x + (z | g) + (1 | h), d))$cond
  expect_identical(own$grp, c("g", "g", "g", "h", "Residual"))
  expect_identical(own$var2, c(NA, NA, "z", NA, NA))
  expect_close(own$vcov, c(other$g[c(1, 4, 2)], other$h, attr(other, "sc")^2), glmmtmb_tolerance)
  expect_close(own$sdcor[3], attr(other$g, "correlation")[2], glmmtmb_tolerance)
})

test_that("broom's effects and exponentiate are broom.mixed's", {
  skip_if_not_installed("broom.mixed")
  ask <- function(model, ...) as.data.frame(broom.mixed::tidy(model, ...))
  for (exponentiate in c(FALSE, TRUE)) {
    expect_equal(ask(fit, effects = "fixed", conf.int = TRUE, exponentiate = exponentiate),
                 ask(peer, effects = "fixed", conf.int = TRUE, exponentiate = exponentiate),
                 tolerance = glmmtmb_tolerance)
  }
  columns <- c("effect", "component", "group", "term", "estimate")
  for (effects in c("ran_pars", "ran_vals")) {
    expect_equal(ask(fit, effects = effects, component = "cond")[columns],
                 ask(peer, effects = effects, component = "cond")[columns], tolerance = glmmtmb_tolerance)
  }
  expect_identical(unique(ask(fit, effects = c("fixed", "ran_vals"))$effect), c("fixed", "ran_vals"))
  expect_close(broom.mixed::glance(fit)$icc, fit$results$explained_variance$icc)
  expect_close(broom.mixed::augment(fit, se.fit = TRUE)$.se.fit, predict(peer, type = "response", se.fit = TRUE)$se.fit,
               glmmtmb_tolerance)
  expect_refusal(ask(fit, effects = "ran_coefs"), "usage", "`effects` must be one of")
})

test_that("multcomp compares levels as it does for glmmTMB, and under REML as for lm", {
  skip_if_not_installed("multcomp")
  figures <- function(model, ...) {
    tests <- multcomp::glht(model, multcomp::mcp(f = "Tukey"), ...)
    list(coef(tests), vcov(tests), tests$df)
  }
  expect_close(figures(fit), figures(peer, coef. = function(model, ...) peer_coefficients,
                                     vcov. = function(model, ...) vcov(peer)$cond), glmmtmb_tolerance)
  expect_close(figures(breg(y ~ f + x, d[1:15, ], family = gaussian, REML = TRUE)),
               figures(lm(y ~ f + x, d[1:15, ])), 1e-6)
  expect_close(coef(multcomp::glht(fit, rbind(0:1), component = "zi")), glmmTMB::fixef(peer)$zi[[2]], glmmtmb_tolerance)
  expect_close(coef(multcomp::glht(fit, "fa - fc = 0")), coef(fit)[["fa"]] - coef(fit)[["fc"]])
  expect_refusal(figures(fit, component = "zi"), "usage", "in the mean only")
})

test_that("effects shows the mean's predictor, with the fit's own limits", {
  skip_if_not_installed("effects")
  effect <- effects::Effect("f", fit)
  design <- cbind(1, rbind(0, diag(2)), mean(d$x))
  errors <- sqrt(diag(design %*% vcov(peer)$cond %*% t(design)))
  expect_close(effect[c("fit", "se")], list(design %*% peer_coefficients, errors), glmmtmb_tolerance)
  expect_close(as.data.frame(effect)$upper, exp(design %*% peer_coefficients + qnorm(0.975) * errors),
               glmmtmb_tolerance)
  expect_named(effects::allEffects(fit), c("f", "x"))

  curve <- breg(cbind(k, n - k) ~ poly(x, 2) + f + offset(log(t)), d, family = binomial)
  other <- do.call(glm, list(cbind(k, n - k) ~ poly(x, 2) + f + offset(log(t)), binomial, d))
  expect_close(as.data.frame(effects::Effect("x", curve)), as.data.frame(effects::Effect("x", other)), 1e-5)
  expect_refusal(effects::Effect("x", fit, residuals = TRUE), "usage", "`residuals`")
})

test_that("mice pools fits as it pools glmmTMB's", {
  skip_if_not_installed("mice")
  skip_if_not_installed("broom.mixed")
  gaps <- d[c("count", "x", "z", "g")]
  gaps$x[1:20] <- NA
  imputed <- mice::mice(gaps, m = 3, maxit = 1, printFlag = FALSE, seed = 1)
  pooled <- function(fits) summary(mice::pool(fits))[c("estimate", "std.error")]
  own <- with(imputed, breg(count ~ x + (1 | g), family = "nbinom2", nodes = 1))
  fit_peer <- function(data) glmmTMB::glmmTMB(count ~ x + (1 | g), data, glmmTMB::nbinom2)
  other <- mice::as.mira(lapply(mice::complete(imputed, "all"), fit_peer))
  expect_close(pooled(own), pooled(other), glmmtmb_tolerance)
})

test_that("marginaleffects gives glmmTMB's comparisons at the typical group", {
  skip_if_not_installed("marginaleffects")
  found <- marginaleffects::predictions(fit, newdata = d[1:3, ], re.form = NA)
  wanted <- predict(peer, d[1:3, ], type = "response", re.form = NA, se.fit = TRUE)
  expect_close(list(found$estimate, found$std.error), wanted, glmmtmb_tolerance)
  slope <- marginaleffects::avg_slopes(fit, variables = "x", type = "link", re.form = NA)
  expect_close(c(slope$estimate, slope$std.error), summary(peer)$coefficients$cond["x", 1:2], glmmtmb_tolerance)
})

test_that("DHARMa's residuals are uniform under the true model, and show the zeros that another lacks", {
  skip_if_not_installed("DHARMa")
  # DHARMa warns of any class that is not on its own list.
  residuals_of <- function(model, ...) suppressWarnings(DHARMa::simulateResiduals(model, ...))
  expect_gt(DHARMa::testUniformity(residuals_of(fit), plot = FALSE)$p.value, 0.01)
  plain <- breg(zeros ~ f + x + offset(log(t)), d, family = poisson)
  expect_lt(DHARMa::testZeroInflation(residuals_of(plain), plot = FALSE)$p.value, 0.01)
  trials <- breg(cbind(k, n - k) ~ x, d, family = binomial)
  expect_equal(residuals_of(trials, n = 5, refit = TRUE)$observedResponse, d$k)
  expect_close(coef(DHARMa::getRefit(trials, cbind(d$n - d$k, d$k))), -coef(trials), 1e-6)
})

for (name in c("glmmTMB", "insight", "performance", "parameters", "ggeffects")) skip_if_not_installed(name)
d <- simulated_counts()
fit <- breg(zeros ~ f + x + offset(log(t)) + (1 | g), d, family = "nbinom2", ziformula = ~z, nodes = 1)
peer <- glmmTMB::glmmTMB(zeros ~ f + x + offset(log(t)) + (1 | g), d, glmmTMB::nbinom2, ziformula = ~z)

test_that("insight reads a fit as it reads glmmTMB's", {
  for (accessor in c("find_response", "find_predictors", "find_random", "find_variables", "is_mixed_model",
                     "n_obs", "find_offset")) {
    read <- getExportedValue("insight", accessor)
    expect_equal(read(fit), read(peer), label = accessor)
  }
  expect_equal(insight::get_data(fit), d[names(insight::get_data(fit))])
  expect_setequal(names(insight::get_data(fit)), c("zeros", "f", "x", "t", "g", "z"))
  expect_equal(insight::get_response(fit), d$zeros)
  # A constant dispersion is no coefficient in breg.
  expect_equal(insight::find_parameters(fit), insight::find_parameters(peer)[1:3])
  for (read in list(insight::get_parameters, insight::get_statistic)) {
    expect_equal(read(fit), read(peer)[1:6, ], tolerance = glmmtmb_tolerance, ignore_attr = TRUE)
  }
  expect_close(insight::get_varcov(fit, component = "zi"), vcov(peer)$zi, glmmtmb_tolerance)
  flags <- c("is_count", "is_negbin", "is_zero_inflated", "is_mixed", "is_linear", "family", "link_function")
  expect_equal(insight::model_info(fit)[flags], insight::model_info(peer)[flags])
  expect_close(insight::get_loglikelihood(fit), logLik(peer), 1e-6)
  expect_close(insight::get_df(fit), df.residual(peer))
  wanted <- predict(peer, d[1:3, ], type = "link", se.fit = TRUE)
  expect_close(as.data.frame(insight::get_predicted(fit, d[1:3, ], predict = "link")), wanted, glmmtmb_tolerance)
})

test_that("data that have changed since the fit are refused", {
  rows <- d
  own <- breg(y ~ log(t), rows, subset = x > 0)
  expect_equal(insight::get_data(own)$t, d$t[d$x > 0])
  rows$t <- rev(rows$t)
  expect_refusal(insight::get_data(own), "data", "have changed")
})

test_that("R-squared and the ICC are performance's for glmmTMB's normal and binomial fits", {
  cases <- list(list(y ~ x + f + (1 | g) + (1 | h), gaussian()), list(slopes ~ x + z + (z | g), gaussian()),
                list(cbind(k, n - k) ~ x + (1 | g), binomial()),
                list(cbind(k, n - k) ~ x + (1 | g), binomial("probit")))
  for (case in cases) {
    own <- breg(case[[1]], d, family = case[[2]], nodes = 1)
    wanted <- insight::get_variance(do.call(glmmTMB::glmmTMB, list(case[[1]], d, case[[2]])), tolerance = 0)
    parts <- c("var.fixed", "var.random", "var.residual", "var.intercept")
    expect_close(insight::get_variance(own)[parts], wanted[parts], glmmtmb_tolerance)
    shares <- own$results$explained_variance
    expect_close(performance::r2(own), shares[c("conditional_r2", "marginal_r2")])
    expect_close(performance::icc(own)$ICC_adjusted, shares$icc)
    expect_close(performance::model_performance(own)[c("AIC", "R2_marginal", "ICC")], c(AIC(own), shares[c(1, 3)]))
  }
  expect_false(performance::check_singularity(own))
  plain <- breg(y ~ x, d)
  expect_close(performance::r2(plain), cor(qlogis(d$y), d$x)^2)
  expect_close(performance::model_performance(plain)$RMSE, sqrt(mean((d$y - fitted(plain))^2)))
  expect_refusal(performance::r2(breg(y ~ x | (1 | g), d)), "usage", "has no R-squared")
})

test_that("the checks of counts are those of glmmTMB's fit", {
  for (family in list(poisson(), glmmTMB::nbinom2())) {
    own <- breg(zeros ~ x + f + (1 | g), d, family = family, nodes = 1)
    other <- glmmTMB::glmmTMB(zeros ~ x + f + (1 | g), d, family)
    expect_close(performance::check_overdispersion(own), performance::check_overdispersion(other), glmmtmb_tolerance)
    expect_close(performance::check_zeroinflation(own), performance::check_zeroinflation(other))
    expect_close(performance::check_collinearity(own)$VIF, performance::check_collinearity(other)$VIF,
                 glmmtmb_tolerance)
  }
  skip_if(utils::isS3stdGeneric(performance::check_zeroinflation))
  expect_warning(performance::check_zeroinflation(fit), "the fit itself expects")
})

test_that("parameters gives glmmTMB's table", {
  columns <- c("Parameter", "Coefficient", "SE", "CI_low", "CI_high", "z", "p", "Component")
  for (exponentiate in c(FALSE, TRUE)) {
    table <- function(model) {
      found <- parameters::model_parameters(model, effects = "fixed", exponentiate = exponentiate, ci = 0.9)
      found <- as.data.frame(found)
      found[found$Component != "dispersion", columns]
    }
    expect_equal(table(fit), table(peer), tolerance = glmmtmb_tolerance, ignore_attr = TRUE)
  }
  spreads <- parameters::model_parameters(fit, effects = "random")
  expect_identical(spreads$Parameter, "SD (Intercept)")
  expect_close(spreads$Coefficient, attr(glmmTMB::VarCorr(peer)$cond$g, "stddev"), glmmtmb_tolerance)
  expect_output(print(parameters::model_parameters(fit)), "Random Effects")
  expect_close(parameters::standard_error(fit)$SE, parameters::standard_error(peer)$SE, glmmtmb_tolerance)
  expect_close(parameters::p_value(fit)$p, parameters::p_value(peer)$p, glmmtmb_tolerance)
  expect_close(parameters::ci(fit)$CI_low, parameters::ci(peer)$CI_low, glmmtmb_tolerance)
  expect_refusal(parameters::model_parameters(fit, standardize = "refit"), "usage", "`standardize`")
})

test_that("ggeffects gives glmmTMB's predictions of each type", {
  terms <- c("x [-1,1]", "f")
  ask <- function(model, ...) as.data.frame(ggeffects::ggpredict(model, terms, condition = c(t = 2), ...))
  columns <- c("predicted", "conf.low", "conf.high")
  expect_close(ask(fit, ci.lvl = 0.8)[columns], ask(peer, ci.lvl = 0.8)[columns], glmmtmb_tolerance)
  expect_close(ask(fit, type = "zi_prob")[columns], ask(peer, type = "zi_prob")[columns], glmmtmb_tolerance)
  grid <- expand.grid(f = levels(d$f), x = c(-1, 1), t = 2, z = mean(d$z), g = NA)
  wanted <- predict(peer, grid, type = "response", re.form = NA)
  expect_close(ask(fit, type = "zero_inflated")$predicted, wanted, glmmtmb_tolerance)
  by_group <- ggeffects::ggpredict(fit, "g", type = "random", condition = c(t = 2))
  expect_close(diff(log(by_group$predicted)), diff(ranef(fit)$cond$g[as.character(by_group$x), 1]))
  skip_if_not_installed("emmeans")
  plain <- breg(y ~ f + (1 | g), d)
  expect_close(as.data.frame(ggeffects::ggemmeans(plain, "f"))[columns],
               as.data.frame(ggeffects::ggpredict(plain, "f"))[columns])
})

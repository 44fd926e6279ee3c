for (name in c("emmeans", "ggeffects", "parameters", "performance")) skip_if_not_installed(name)
d <- simulated_counts()

test_that("a smooth enters means, contrasts and plots with its error and its degrees of freedom", {
  d$wave <- d$zeros * (d$x > -1)
  fit <- breg(wave ~ f + s(x, k = 5) + offset(log(t)) + (1 | h), d, family = poisson, ziformula = ~1)
  new <- data.frame(x = c(0, 1), f = "a", t = 2)
  types <- c(response = "response", cond = "conditional")
  for (component in names(types)) {
    wanted <- predict(fit, new, types[[component]], re.form = NA, interval = "confidence", se.fit = TRUE)
    grid <- emmeans::emmeans(fit, "x", at = lapply(new, unique), component = component)
    table <- summary(grid)
    expect_close(table[2:3], list(wanted$fit[, "fit"], wanted$se.fit))
    # The eight levels of h inform the intercept, and the rows inform the smooth.
    expect_true(all(table$df > 5 & table$df < 20))
    expect_close(table$upper.CL, table[[2]] * exp(qt(0.975, table$df) * table$SE / table[[2]]))
  }
  curve <- ggeffects::ggpredict(fit, "x [0,1]", condition = c(f = "a", t = 2))
  expect_close(as.data.frame(curve)[c("predicted", "conf.low", "conf.high")], wanted$fit)
  expect_close(performance::r2(fit)$R2_marginal, fit$results$explained_variance$marginal_r2)
  expect_close(parameters::model_parameters(fit)$Coefficient[1:3], coef(fit, "mean"))
  skip_if_not_installed("effects")
  expect_refusal(effects::Effect("f", fit), "usage", "smooth")
})

test_that("an empty cell is not estimable, as for lm", {
  rows <- transform(d, e = factor(z > 0.5))
  rows <- rows[rows$f != "c" | rows$e == "FALSE", ]
  fit <- suppressMessages(breg(count ~ f * e, rows, family = poisson))
  peer <- exact_glm(count ~ f * e, poisson, rows)
  figures <- function(grid) as.matrix(summary(grid)[c(attr(summary(grid), "estName"), "SE")])
  for (specs in list(~ f * e, ~f)) {
    ask <- function(model, ...) suppressMessages(emmeans::emmeans(model, specs, data = rows, ...))
    expect_equal(figures(ask(fit, type = "link")), figures(ask(peer)), tolerance = 1e-6)
    expect_equal(figures(ask(fit)), figures(ask(peer, regrid = "response")), tolerance = 1e-6, ignore_attr = TRUE)
  }
  normal <- suppressMessages(breg(y ~ f * e, rows, family = gaussian, link = "log", REML = TRUE))
  expect_close(na.omit(summary(pairs(emmeans::emmeans(normal, ~ f * e)))$df), rep(nrow(rows) - 5, 10), 1e-2)
  expect_close(parameters::model_parameters(fit)$CI_low, na.omit(confint.default(peer)[, 1]), 1e-6)
})

test_that("a series is a random term like any other", {
  d$week <- rep(1:20, each = 12)
  d$drift <- d$slopes + 2 * sin(d$week / 2 + as.integer(d$g))
  fit <- breg(drift ~ x + (1 | h) + ar1(week + 0 | g), d, family = gaussian)
  part <- function(re.form) predict(fit, re.form = re.form) - predict(fit, re.form = NA)
  expect_close(part(~ (1 | h)), ranef(fit)$cond$h[d$h, 1])
  expect_close(part(~ (1 | h)) + part(~ ar1(week + 0 | g)), part(NULL))
  expect_refusal(part(~ (1 | g)), "usage", "the term `1 | g`")
  table <- as.data.frame(VarCorr(fit))
  expect_close(table$sdcor, coef(fit)[c(4:6, 3)])
  expect_close(performance::icc(fit)$ICC_adjusted, sum(table$vcov[1:2]) / sum(table$vcov[-3]))
  expect_close(ggeffects::ggpredict(fit, "x [0]")$predicted, coef(fit)[[1]])
})

skip_if_not_installed("emmeans")
d <- simulated()
d$t <- 5 + seq_len(nrow(d)) %% 11
d$zeros <- d$y * rbinom(nrow(d), 1, c(0.9, 0.7, 0.5)[d$f])
levels_of_f <- data.frame(f = levels(d$f))

# The estimates and their standard errors.
figures <- function(grid) {
  table <- summary(grid)
  table[c(attr(table, "estName"), "SE")]
}
means <- function(fit, ...) figures(emmeans::emmeans(fit, "f", ...))

# The same for any function of the parameters, by central differences.
delta_method <- function(fit, values) {
  b <- coef(fit)
  slope <- function(step) (values(b + step) - values(b - step)) / (2 * sum(step))
  gradient <- matrix(apply(diag(1e-5, length(b)), 1, slope), ncol = length(b))
  list(values(b), sqrt(diag(gradient %*% vcov(fit) %*% t(gradient))))
}
by_level <- function(b) b[[1]] + c(0, b[[2]], b[[3]])

test_that("an offset is added on the link scale, however it is given", {
  fit <- breg(count ~ f + offset(log(t)), d, family = poisson)
  peer <- exact_glm(count ~ f + offset(log(t)), poisson, d)
  for (offset in c(log(100), 0)) {
    wanted <- means(peer, offset = offset, type = "response")
    expect_close(means(fit, offset = offset), wanted, 1e-6)
    expect_close(means(fit, at = list(t = exp(offset))), wanted, 1e-6)
    expect_close(figures(emmeans::emmeans(emmeans::ref_grid(fit, offset = offset), "f")), wanted, 1e-6)
    expect_close(means(update(fit, count ~ f, offset = log(t)), offset = offset), wanted, 1e-6)
    expect_close(figures(pairs(emmeans::emmeans(fit, "f", offset = offset))),
                 figures(pairs(emmeans::regrid(emmeans::emmeans(peer, "f", offset = offset)))), 1e-6)
  }
  expect_close(means(fit, mode = "link", offset = 1:3), means(peer, offset = 1:3), 1e-6)
  expect_close(means(update(fit, count ~ f, offset = log(t))), means(peer, type = "response"), 1e-6)
  expect_refusal(means(fit, offset = 1:3), "usage", "one number")
  finished <- emmeans::ref_grid(fit)
  expect_refusal(means(finished, offset = 0), "usage", "response's scale")

  chance <- breg(y ~ f + factor(w) + offset(t / 10), d)
  grid <- expand.grid(f = levels(d$f), w = 2:3, t = c(5, 20))
  wanted <- tapply(predict(chance, grid), grid[c("f", "t")], mean)
  expect_close(figures(emmeans::emmeans(chance, ~ f | t, at = list(w = 2:3, t = c(5, 20))))[[1]], wanted)
  expect_close(means(chance, at = list(w = 2:3), offset = 2)[[1]], wanted[, 2])
})

test_that("each predictor has only its own offset", {
  fit <- breg(y ~ f + offset(z) | f + offset(log(t)), d, offset = x / 5)
  b <- fit$coefficients
  expect_close(means(fit)[[1]], plogis(by_level(b$mean) + mean(d$z) + mean(d$x) / 5))
  expect_close(means(fit, mode = "precision")[[1]], exp(by_level(b$precision) + mean(log(d$t))))
  expect_close(means(fit, mode = "phi.link", at = list(t = 3))[[1]], by_level(b$precision) + log(3))
  plain <- breg(y ~ f | offset(log(t)), d)
  expect_close(means(plain)[[1]], plogis(by_level(coef(plain))))
})

test_that("the response's transformation is undone for the mean alone", {
  fit <- breg(log(y) ~ f | f, d, family = gaussian)
  logs <- split(log(d$y), d$f)
  expect_close(means(fit, type = "response")[[1]], exp(sapply(logs, mean)))
  deviations <- sapply(logs, function(own) sqrt(mean((own - mean(own))^2)))
  for (mode in c("precision", "phi.link")) {
    expect_close(means(fit, mode = mode, type = "response")[[1]], deviations)
  }
})

test_that("each component is glmmTMB's", {
  skip_if_not_installed("glmmTMB")
  fit <- breg(zeros ~ f + x | f, d, ziformula = ~ f + z)
  peer <- glmmTMB::glmmTMB(zeros ~ f + x, d, glmmTMB::beta_family(), ziformula = ~ f + z, dispformula = ~f)
  at <- data.frame(levels_of_f, x = mean(d$x), z = mean(d$z))
  types <- c(cond = "conditional", zi = "zprob", disp = "disp", response = "response")
  for (component in names(types)) {
    wanted <- predict(peer, at, type = types[[component]], se.fit = TRUE)
    expect_close(means(update(fit, std_errors = "observed"), component = component), wanted, 2e-4)
  }
  expect_close(means(fit, component = "zi", mode = "link")[[1]], predict(peer, at, type = "zlink"), 2e-4)
  expect_close(means(fit, type = "link")[[1]], predict(peer, at, type = "link"), 2e-4)
  expect_named(means(fit, component = "cond"), c("mu", "SE"))
  expect_named(means(fit), c("response", "SE"))
})

test_that("a mean of several parameters has the delta method's errors, in contrasts too", {
  fit <- breg(zeros ~ f + offset(z), d, ziformula = ~ f + offset(x / 4))
  mean_at <- function(offset) {
    function(b) plogis(by_level(b[1:3]) + offset) * plogis(-by_level(b[startsWith(names(b), "(zi)")]) - mean(d$x) / 4)
  }
  expect_close(means(fit), delta_method(fit, mean_at(mean(d$z))))
  expect_close(means(fit, offset = 2), delta_method(fit, mean_at(2)))
  differences <- function(b) mean_at(2)(b)[c(1, 1, 2)] - mean_at(2)(b)[c(2, 3, 3)]
  expect_close(figures(pairs(emmeans::emmeans(fit, "f", offset = 2))), delta_method(fit, differences))

  fit <- breg(zeros ~ f + t | offset(log(t)), d, ziformula = ~1)
  expect_close(means(fit, at = list(t = 7))[[1]], predict(fit, data.frame(levels_of_f, t = 7)))

  d$ends <- ifelse(d$y > 0.85, 1, d$zeros)
  for (family in c("ordered_beta", "zero_one_inflated_beta", "extended_beta")) {
    fit <- breg(ends ~ f | x, d, family = family)
    expect_close(means(fit)[[1]], predict(fit, data.frame(levels_of_f, x = mean(d$x))))
  }
  fit <- breg(zeros ~ f + (1 | g), d, ziformula = ~1)
  wanted <- function(b) plogis(by_level(b)) * plogis(-b[["(zi)_(Intercept)"]])
  expect_close(means(fit), delta_method(fit, wanted))
})

test_that("what emmeans cannot honour is refused", {
  fit <- breg(zeros ~ f, d, ziformula = ~f)
  expect_error(means(fit, component = "count"), "`component` must be one of")
  expect_error(means(fit, component = "disp"), "this fit has none")
  expect_error(means(fit, component = "response", mode = "link"), "has no link")
  expect_error(means(breg(y ~ f | f, d), component = "cond", mode = "precision"), "cannot go with")
  expect_error(means(fit, re.form = NULL), "`re.form`")
  expect_refusal(means(fit, offset = 1), "usage", "has none in this fit")
})

test_that("a bias adjustment takes the user's sigma, and never the precision", {
  fit <- breg(count ~ f, d, family = "negative_binomial")
  expect_close(means(fit, bias.adjust = TRUE, sigma = 0.5)[[1]], tapply(d$count, d$f, mean) * (1 + 0.5^2 / 2))
  expect_error(means(fit, bias.adjust = TRUE), "sigma")
})

test_that("type = \"response\" gives glmmTMB's means, limits and ratios in each component", {
  skip_if_not_installed("glmmTMB")
  counts <- transform(simulated_counts(), w = factor(z > 0.5))
  fit <- breg(zeros ~ f + w + (1 | g), counts, family = "nbinom2", ziformula = ~ f + w, dispformula = ~ f + w,
              nodes = 1)
  peer <- glmmTMB::glmmTMB(zeros ~ f + w + (1 | g), counts, glmmTMB::nbinom2, ziformula = ~ f + w,
                           dispformula = ~ f + w)
  for (component in c("cond", "zi", "disp")) {
    grid <- function(model, ...) emmeans::emmeans(model, "f", component = component, df = Inf, ...)
    on_link <- summary(grid(peer), type = "link")[c(2, 3, 5, 6)]
    expect_close(summary(grid(fit, type = "link"))[c(2, 3, 5, 6)], on_link, 1e-2)
    inverse <- if (component == "zi") plogis else exp
    expect_close(summary(grid(fit, type = "response"))[c(2, 5, 6)], lapply(on_link[-2], inverse), 1e-2)
    ratios <- summary(pairs(grid(fit, type = "response")))
    expect_named(ratios[2], if (component == "zi") "odds.ratio" else "ratio")
    expect_close(ratios[2], exp(summary(pairs(grid(peer)), type = "link")$estimate), 1e-2)
  }
})

test_that("a mean of several parameters has ratios under a log link", {
  counts <- simulated_counts()
  fit <- breg(zeros ~ f, counts, family = "truncated_poisson", ziformula = ~f)
  for (component in c("response", "cmean")) {
    type <- if (component == "cmean") "conditional" else "response"
    wanted <- predict(fit, levels_of_f, type, interval = "confidence")
    grid <- emmeans::emmeans(fit, "f", type = "response", component = component)
    expect_close(summary(grid)[c(2, 5, 6)], wanted)
    expect_close(summary(pairs(grid))$ratio, wanted[c(1, 1, 2)] / wanted[c(2, 3, 3)])
  }
})

test_that("limits on the response's scale stay in its range, and contrasts stay differences", {
  rare <- data.frame(f = gl(2, 30), count = c(1, rep(0, 29), rep(0:2, 10)))
  for (family in list(poisson(), binomial())) {
    rare$count <- if (family$family == "binomial") pmin(rare$count, 1) else rare$count
    fit <- breg(count ~ f, rare, family = family)
    grid <- emmeans::emmeans(fit, "f")
    wanted <- predict(fit, data.frame(f = gl(2, 1)), interval = "confidence", se.fit = TRUE)
    expect_close(summary(grid)[c(2, 5, 6, 3)], wanted)
    expect_close(confint(grid)[c(2, 5, 6)], wanted$fit)
    expect_close(summary(grid, infer = TRUE, null = 0.5)$z.ratio, (wanted$fit[, 1] - 0.5) / wanted$se.fit)
    difference <- wanted$fit[[1]] - wanted$fit[[2]]
    expect_close(confint(pairs(grid))[c(2, 5, 6)],
                 difference + qnorm(c(0.5, 0.025, 0.975)) * sqrt(sum(wanted$se.fit^2)))
    expect_close(summary(emmeans::regrid(grid, "log"), type = "link")$SE, wanted$se.fit / wanted$fit[, 1])
  }
})

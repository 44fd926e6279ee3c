\name{breg-analyses}
\alias{breg-analyses}
\title{Three Analyses, from Selection to a Table}
\description{
  The examples take three simulated studies through the choice of a model, its checks, contrasts, a plot and a table:
  plant cover with zeros along a smooth gradient, slider ratings with crossed random slopes, and counts with many zeros,
  an offset and repeated visits.
}
\seealso{\code{\link{breg}}, \link{breg-methods}, \code{\link{breg_effects}}, \code{\link{residuals.breg}}}
\examples{
## Cover with zeros, in a few sites, along a gradient
set.seed(1)
meadow <- data.frame(site = gl(6, 30), grazed = gl(2, 1, 180, c("no", "yes")),
                     elevation = runif(180, 200, 1200))
mu <- with(meadow, plogis(sin(elevation / 200) - 0.6 * (grazed == "yes") +
                            rnorm(6, sd = 0.4)[site]))
meadow$cover <- rbeta(180, 12 * mu, 12 * (1 - mu)) * rbinom(180, 1, 0.85)

cover <- breg(cover ~ grazed + s(elevation) + (1 | site), meadow, zi = ~1)
AIC(cover, update(cover, . ~ grazed + elevation + (1 | site)))
drop1(cover, test = "F")
plot(cover, which = 1)
breg_effects(cover)
grid <- data.frame(elevation = seq(250, 1150, 25), grazed = "no")
band <- predict(cover, grid, interval = "confidence", re.form = NA)
matplot(grid$elevation, band, type = "l", lty = c(1, 2, 2), col = 1)
summary(cover)

## Slider ratings, which reach both ends, with crossed slopes
ratings <- expand.grid(person = gl(20, 1), item = gl(12, 1), noise = c(-0.5, 0.5))
eta <- with(ratings, rnorm(20, sd = 0.6)[person] + rnorm(12, sd = 0.5)[item] +
              noise * (0.6 + rnorm(20, sd = 0.5)[person] + rnorm(12, sd = 0.5)[item]))
ratings$score <- round(rbeta(480, 6 * plogis(eta), 6 * plogis(-eta)) * 20) / 20

slider <- breg(score ~ noise + (noise | person) + (noise | item), ratings,
               family = "ordered_beta")
AIC(slider, update(slider, . ~ noise + (1 | person) + (1 | item)))
plot(slider, which = 1)
breg_effects(slider, at = list(noise = c(-0.5, 0.5)), groups = "typical")
VarCorr(slider)
cbind(estimate = coef(slider), confint(slider))

## Counts with many zeros, an offset and repeated visits
birds <- expand.grid(visit = 1:8, pond = gl(30, 1))
birds$habitat <- gl(3, 80, labels = c("reed", "open", "wood"))
birds$hours <- runif(240, 1, 4)
drift <- c(replicate(30, arima.sim(list(ar = 0.7), 8, sd = 0.5)))
birds$count <- with(birds, rpois(240, hours * exp(c(1, 0.3, 0.6)[habitat] + drift)) *
                      rbinom(240, 1, 0.7))

counts <- breg(count ~ habitat + offset(log(hours)) + ar1(visit + 0 | pond), birds,
               family = poisson, zi = ~1)
AIC(counts, update(counts, zi = ~0), update(counts, zi = ~habitat))
zeros <- colSums(simulate(counts, 200) == 0)
c(observed = sum(birds$count == 0), quantile(zeros, c(0.025, 0.975)))
if (requireNamespace("emmeans", quietly = TRUE)) {
  rates <- emmeans::emmeans(counts, ~habitat, component = "cond", offset = 0,
                            type = "response")
  print(pairs(rates))
}
plot(fitted(counts), residuals(counts))
summary(counts)
}

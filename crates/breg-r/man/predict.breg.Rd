\name{predict.breg}
\alias{predict.breg}
\alias{fitted.breg}
\alias{simulate.breg}
\title{Predict and Simulate from a Fit}
\description{Predictions at the fit's estimator, and new responses from it.}
\usage{
\method{predict}{breg}(object, newdata = NULL, type = "response",
        na.action = na.pass, at = 0.5, ..., interval = "none",
        level = 0.95, re.form = NULL, groups = NULL,
        allow.new.levels = TRUE, se.fit = FALSE)
\method{fitted}{breg}(object, ...)
\method{simulate}{breg}(object, nsim = 1, seed = NULL, ...)
}
\arguments{
  \item{object}{A fit from \code{\link{breg}}.}
  \item{newdata}{A data frame. By default the fit's own rows are predicted. The mean, the link and the precision need
    only the variables on which they depend, unless the model was fitted to a data file.}
  \item{type}{\code{"response"}, the mean; \code{"link"}, the predictor of the family's first parameter;
    \code{"precision"}, its second; \code{"variance"}; \code{"quantile"}; or \code{"parameters"}, for all of them.}
  \item{na.action}{What to do with missing values in \code{newdata}. With a model's text, their rows are always
    \code{NA}.}
  \item{at}{The probabilities of the quantiles.}
  \item{interval}{\code{"none"}; \code{"confidence"}, for the mean; or \code{"prediction"}, for a new response.
    That allows for the error of the estimates, which \code{type = "quantile"} ignores.}
  \item{se.fit}{Whether to give a list of the \code{fit} and of the mean's standard errors, \code{se.fit}.}
  \item{level}{The level of that interval.}
  \item{groups}{What the random effects are taken to be: \code{"fitted"}, the default, for the modes of each row's
    levels; \code{"typical"}, for 0; or \code{"average"}, for the mean over their distribution.}
  \item{re.form}{\code{NA} or \code{~0} means \code{groups = "typical"}.}
  \item{allow.new.levels}{Always \code{TRUE}: a new level of a grouping is averaged over, with a warning.}
  \item{nsim}{The number of samples. Each has new random effects.}
  \item{seed}{A whole number. By default it is drawn from \R's generator.}
  \item{\dots}{Any other argument is refused.}
}
\value{
  \code{predict} gives a vector; a matrix for an interval or several quantiles; or a data frame of parameters. For
  successes in trials, a formula's predictions are proportions, and those of a model's text are counts.
  \code{simulate} gives a data frame with a column for each sample.
}
\examples{
dose <- read.csv(system.file("extdata", "dose.csv", package = "breg"))
fit <- breg(y ~ 1 - (1 - base) / (1 + (dose / ed50)^slope), dose,
            params = c("base", "ed50", "slope"))
predict(fit, data.frame(dose = c(1, 10)), interval = "confidence")
predict(fit, data.frame(dose = 1), type = "quantile", at = c(0.1, 0.9))
head(simulate(fit, 2))
}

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
  \item{type}{\code{"response"}, the mean; \code{"conditional"}, the mean without the zeros of \code{ziformula}, or for
    a beta with exact zeros or ones that of the beta itself; \code{"link"}, the predictor of the family's first
    parameter; \code{"precision"} or \code{"disp"}, its second parameter; \code{"zprob"} and \code{"zlink"}, the chance
    of an extra zero and its predictor; \code{"probability"}, that of a response of at most \code{at};
    \code{"variance"}; \code{"quantile"}; or \code{"parameters"}, for all of the family's.}
  \item{na.action}{What to do with missing values in \code{newdata}. With a model's text, their rows are always
    \code{NA}.}
  \item{at}{The probabilities of the quantiles, or the values of the response whose probabilities are wanted. For a
    formula's successes in trials, those values are proportions.}
  \item{interval}{\code{"none"}; \code{"confidence"}, which stays within the range of what is predicted; or
    \code{"prediction"}, for a new response. That allows for the error of the estimates, which
    \code{type = "quantile"} ignores.}
  \item{se.fit}{Whether to give a list of the \code{fit} and of its standard errors, \code{se.fit}. The last three types
    have no errors or intervals.}
  \item{level}{The level of that interval.}
  \item{groups}{What the random effects are taken to be: \code{"fitted"}, the default, for the modes of each row's
    levels; \code{"typical"}, for 0; or \code{"average"}, for the mean over their distribution.}
  \item{re.form}{\code{NA} or \code{~0} means \code{groups = "typical"}. Some of the fit's random terms, as in
    \code{~ (1 | site)}, are taken at their modes, and the others as 0.}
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

counts <- breg(count ~ spray, InsectSprays, family = poisson, ziformula = ~1)
new <- data.frame(spray = c("C", "F"))
predict(counts, new, type = "link", se.fit = TRUE)
predict(counts, new, type = "zprob", interval = "confidence")
predict(counts, new, type = "probability", at = 0:2)
}

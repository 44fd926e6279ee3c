\name{ranef.breg}
\alias{ranef.breg}
\alias{fixef.breg}
\alias{VarCorr.breg}
\alias{fixef}
\alias{ranef}
\alias{VarCorr}
\title{Fixed and Random Effects}
\description{
  Lists in glmmTMB's shapes, whose item \code{cond} is the mean's and \code{disp} the precision's. All the
  effects of a model's text are in \code{cond}.
}
\usage{
\method{fixef}{breg}(object, ...)
\method{ranef}{breg}(object, ..., condVar = TRUE)
\method{VarCorr}{breg}(x, sigma = 1, ...)
}
\arguments{
  \item{object, x}{A fit from \code{\link{breg}}.}
  \item{condVar}{Whether to give the conditional standard deviations.}
  \item{sigma}{Only 1.}
  \item{\dots}{Any other argument is refused.}
}
\value{
  For each component, \code{fixef} gives its coefficients. A precision with no formula is on its own scale.

  \code{ranef} gives a data frame for each grouping, with the modes at the maximum. Its attribute
  \code{std_error} holds their conditional standard deviations, with the parameters taken as known.
  \code{as.data.frame} makes one long table of both.

  \code{VarCorr} gives a covariance matrix for each set of correlated effects, with the attributes \code{stddev}
  and \code{correlation}. A series has one variance, and its correlation over one unit of time is the attribute
  \code{rho}. For a normal response, the residual standard deviation is the attribute \code{sc} of \code{cond}.
}
\examples{
plates <- read.csv(system.file("extdata", "plates.csv", package = "breg"))
fit <- breg(viability ~ log1p(dose) + (log1p(dose) | plate), plates)
fixef(fit)$cond
VarCorr(fit)
head(ranef(fit)$cond$plate)
}

\name{breg_invert}
\alias{breg_invert}
\title{Effective Doses, Benchmark Doses and Unknown Samples}
\description{
  Solves the fitted mean for one covariate, as \code{ED} and \code{backfit} of the package drc do, for any curve.
  There is one result for each target, and for each level of the model's factors.

  It takes the formulas that \code{\link{breg_effects}} takes. \code{newdata} needs a model's text, or a nonlinear formula
  in which \R evaluates nothing itself.
}
\usage{
breg_invert(object, column, effect = NULL, mean = NULL, extra_risk = NULL,
            added_risk = NULL, newdata = NULL, sample = NULL, at = NULL,
            level = 0.95, profile = FALSE, rstar = FALSE)
}
\arguments{
  \item{object}{A fit from \code{\link{breg}}, whose estimator is used.}
  \item{column}{The name of the covariate to solve for.}
  \item{effect}{Shares of the way from the mean at 0 to its limit: 0.5 gives the ED50.}
  \item{mean}{Values of the mean. For a response with trials they are proportions.}
  \item{extra_risk, added_risk}{Rises in a proportion from its value at 0: as a share of what that lacks of 1, or
    as they are.}
  \item{newdata}{In the place of those targets, a data frame of new responses, with any other covariates.}
  \item{sample}{The name of a column of \code{newdata}, whose levels pool replicates.}
  \item{at}{A list of values for other covariates. A numeric covariate of the mean must have one.}
  \item{level}{The level of the intervals.}
  \item{profile, rstar}{Whether to add profile-likelihood intervals, and those from the adjusted likelihood root.}
}
\details{
  Standard errors are from the delta method, and that of a new response includes its own noise. Under REML the
  intervals are t intervals. With random effects, targets are for a typical group, whose effects are 0. A new
  response from a group that the fit has seen is read from that group's curve.
}
\value{
  A data frame with the covariates or samples that tell the results apart, and \code{kind}, \code{target},
  \code{estimate}, \code{std_error}, \code{lower}, \code{upper}, \code{status} and \code{remark}.

  The status \code{"found"} is within the range of the data, and \code{"extrapolated"} outside it. The others have
  no estimate: \code{"below-range"} and \code{"above-range"} if the curve never meets the target, \code{"flat"} if it
  has no significant effect to take a share of, and \code{"undefined"} for the reason in \code{remark}.
}
\examples{
fit <- breg(system.file("extdata", "dose.breg", package = "breg"))
breg_invert(fit, "dose", effect = c(0.1, 0.5), profile = TRUE)
wells <- data.frame(y = c(0.4, 0.5, 0.01), well = c("a", "a", "b"))
breg_invert(fit, "dose", newdata = wells, sample = "well")
}

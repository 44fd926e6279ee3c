\name{breg_average}
\alias{breg_average}
\title{Average Reports over Several Models}
\description{
  Averages each \code{report} that all the fits have, by their Akaike weights.
}
\usage{
breg_average(..., level = 0.95)
}
\arguments{
  \item{\dots}{Fits of the same responses from \code{\link{breg}}, which may be named, or one list of them.}
  \item{level}{The level of the Wald intervals.}
}
\details{
  The estimates are those of maximum likelihood. With weights \eqn{w}, estimates \eqn{t} and standard errors
  \eqn{s}, the average is \eqn{a = \sum w t}{a = sum(w * t)}, and Buckland's unconditional standard error is
  \eqn{\sum w \sqrt{s^2 + (t - a)^2}}{sum(w * sqrt(s^2 + (t - a)^2))}.

  A report that is undefined in one of the fits has no average, and a warning names that fit.
}
\value{
  A data frame of \code{report}, \code{estimate}, \code{std_error}, \code{lower} and \code{upper}. Its attribute
  \code{weights} has the weight of each fit.
}
\examples{
saturating <- breg("rate ~ normal(mu, sigma); mu = top*conc/(half + conc); param top, half
                    report half_way = half", Puromycin)
exponential <- breg("rate ~ normal(mu, sigma); mu = top*(1 - exp(-k*conc)); param top, k
                     report half_way = log(2)/k", Puromycin)
breg_average(saturating, exponential)
}

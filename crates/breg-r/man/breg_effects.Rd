\name{breg_effects}
\alias{breg_effects}
\alias{breg_report}
\title{Effects and Reports of a Model}
\description{
  \code{breg_effects} gives each covariate's average slope on the mean response, or the contrasts of its levels.
  \code{breg_report} writes one HTML page with the estimates, curves, effects and diagnostics.

  Both move one variable of the data at a time, through every term that holds it. For a linear formula they fit the
  model once more, with its columns written as functions of those variables, so the report calls the coefficient
  \code{x} by the name \code{b_x}. A term may use factors, arithmetic, the functions of \code{\link{breg_deriv}},
  \code{poly}, \code{scale}, \code{ns}, \code{bs} and smooths. Any other is refused by name.
}
\usage{
breg_effects(object, at = NULL, level = 0.95, groups = NULL)
breg_report(object, file, title = NULL, column = NULL, effect = NULL,
            error_bars = NULL, x_label = NULL, y_label = NULL)
}
\arguments{
  \item{object}{A fit from \code{\link{breg}}.}
  \item{at}{A list of values for some covariates. The result is then the mean over the rows at each combination.}
  \item{level}{The level of the Wald intervals.}
  \item{groups}{\code{"typical"} puts random effects at 0. By default they are averaged over.}
  \item{file}{The path to write.}
  \item{title}{The page's title.}
  \item{column}{The covariate whose curve the arguments below are for. By default it is the first.}
  \item{effect}{Shares such as 0.5, whose effective doses are marked, as \code{\link{breg_invert}} finds them.}
  \item{error_bars}{\code{"se"} or \code{"sd"} draws the means of replicates, with bars of one standard error or one
    standard deviation.}
  \item{x_label, y_label}{The titles of the axes.}
}
\value{
  \code{breg_effects} gives a data frame of \code{term}, \code{kind}, \code{estimate}, \code{std_error},
  \code{lower} and \code{upper}. \code{breg_report} returns the path, invisibly.
}
\examples{
fit <- breg(system.file("extdata", "dose.breg", package = "breg"))
breg_effects(fit, at = list(dose = c(1, 10)))
page <- breg_report(fit, tempfile(fileext = ".html"), effect = 0.5, error_bars = "se")
unlink(page)

counts <- breg(breaks ~ wool * tension, warpbreaks, family = "negative_binomial")
breg_effects(counts)
breg_effects(counts, at = list(tension = c("L", "M", "H")))
}

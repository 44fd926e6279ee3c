\name{breg_test}
\alias{breg_test}
\alias{anova.breg}
\title{Test Hypotheses}
\description{
  \code{breg_test} gives the likelihood ratio, Skovgaard's small-sample adjustment of it, and the score and Wald
  tests. \code{anova} tests nested fits against each other, or each term of one fit given all the others. Both
  start from the maximum, whatever the estimator. For a fit with \code{REML = TRUE} they also give F tests.
}
\usage{
breg_test(object, null, bootstrap = FALSE, replicates = NULL, seed = NULL,
          lack_of_fit = FALSE)
\method{anova}{breg}(object, ..., test = NULL, replicates = NULL, seed = NULL)
}
\arguments{
  \item{object, \dots}{Fits from \code{\link{breg}}.}
  \item{null}{Equations in the coefficients, as text, which are tested together. A name alone is equal to 0. Within
    a longer expression, a name such as \code{(Intercept)} needs backticks.}
  \item{bootstrap}{Whether to add a p-value from samples that are drawn under the hypothesis.}
  \item{replicates, seed}{As for \code{\link{breg}}.}
  \item{lack_of_fit}{Whether to test, in the place of \code{null}, the model against a separate mean for each
    distinct row of its covariates. A normal model with a constant spread and no random effects gets the F test, and
    any other the likelihood ratio.}
  \item{test}{\code{"Chisq"} or \code{"LRT"}, which are the same, or \code{"F"}. The default is F for one fit by REML,
    and otherwise the likelihood ratio.}
}
\details{
  A standard deviation of 0 is on a bound, where the likelihood ratio is not chi-squared. Both functions allow for
  that. One such parameter gets an equal mixture of two chi-squared distributions, and a larger hypothesis gets a
  parametric bootstrap. \code{anova} also treats a Poisson fit as a negative binomial on its bound, and a binomial as
  a beta-binomial. The heading of the table says which distribution was used.

  For a fit by REML, \code{breg_test} gives the F test alone, unless the hypothesis is on a bound or
  \code{bootstrap} is set. A normal model with a constant spread and no random effects has the extra-sum-of-squares
  test. Any other has Wald's, with Satterthwaite's denominator in \code{Res.Df}. With \code{test = "F"}, each
  smaller fit of \code{anova} must be the next with some coefficients at 0. Likelihood ratios are always of maximum
  likelihoods, since restricted likelihoods of different means cannot be compared.
}
\value{A table of class \code{anova}.}
\examples{
gasoline <- read.csv(system.file("extdata", "gasoline.csv", package = "breg"))
fit <- breg(yield ~ factor(batch) + temp | temp, gasoline)
anova(fit)
breg_test(fit, "(phi)_temp = 0")

plates <- read.csv(system.file("extdata", "plates.csv", package = "breg"))
breg_test(breg(viability ~ log1p(dose) + (1 | plate), plates), "sd(plate) = 0")
}

\name{breg-methods}
\alias{breg-methods}
\alias{coef.breg}
\alias{vcov.breg}
\alias{confint.breg}
\alias{summary.breg}
\alias{logLik.breg}
\alias{deviance.breg}
\alias{update.breg}
\title{Estimates and Intervals of a Fit}
\description{The usual methods for a fit from \code{\link{breg}}. None of them but \code{update} fits again.}
\usage{
\method{coef}{breg}(object, model = NULL, phi = NULL, ..., complete = TRUE)
\method{vcov}{breg}(object, model = NULL, phi = NULL, ..., complete = TRUE,
     full = NULL)
\method{confint}{breg}(object, parm, level = 0.95, method = "wald", ...)
\method{summary}{breg}(object, ...)
\method{logLik}{breg}(object, ..., REML = FALSE)
\method{deviance}{breg}(object, ...)
\method{update}{breg}(object, formula., ..., evaluate = TRUE)
}
\arguments{
  \item{object}{A fit.}
  \item{model}{\code{"full"}, the default, or one component: \code{"mean"}, \code{"precision"}, a further parameter of
    the family by its name, \code{"smooth"} or \code{"random"}. \code{coef} also takes \code{"derived"}, for a model's \code{report}s.}
  \item{phi}{As in betareg, \code{FALSE} means \code{model = "mean"}. The default is the fit's own \code{phi}.}
  \item{complete}{Whether to include aliased coefficients, as \code{NA}.}
  \item{full}{glmmTMB's way to ask for all the parameters. It must agree with \code{model}.}
  \item{REML}{Whether to give the restricted log-likelihood of a fit by REML. Never compare it between models
    whose means differ.}
  \item{parm}{The parameters or derived quantities, by name or position.}
  \item{level}{The level of the intervals.}
  \item{method}{\code{"wald"}; \code{"profile"}; \code{"rstar"}, from the adjusted likelihood root, which suits
    small samples; or for a bootstrap \code{"percentile"}. The profile and r* start from the maximum, whatever the
    estimator. An end that is open or was not found is \code{NA}. Under REML, \code{"wald"} gives t intervals for
    coefficients, and intervals on the log or Fisher's scale for spreads and correlations. \code{"profile"} then
    profiles only the dispersion and the parameters of the random effects. The coefficients of the mean keep their
    t intervals.}
  \item{formula.}{Changes to the formula, part by part, as in \code{. ~ . - x | . + z}.}
  \item{evaluate}{Whether to fit, or only return the call.}
  \item{\dots}{For \code{update}, the arguments of \code{breg} to change. The other methods refuse any further
    argument.}
}
\details{
  The log-likelihood is that at the maximum, for a corrected fit and under REML too. \code{BIC} counts a case weight
  as that many rows, and \code{nobs} counts the rows in use. \code{sigma} gives the family's second parameter, if it is constant.

  \code{summary} has a table of \code{coefficients} for each component, and one of \code{smooths}. It gives no test for a
  standard deviation, nor for a constant of the family such as the precision, since 0 is the end of their range.

  \code{deviance} is the residual deviance of \code{\link{glm}} for the binomial, Poisson, negative binomial, normal and
  gamma, with a constant dispersion and no random effects. For any other model it is -2 times the log-likelihood.

  There are methods for \code{print}, \code{formula}, \code{terms}, \code{model.frame}, \code{model.matrix},
  \code{weights}, \code{df.residual} and \code{extractAIC} as well. \code{model.frame} and \code{model.matrix} take new
  \code{data}.

  \code{\link{step}}, \code{\link{add1}}, \code{\link{drop1}} and MASS's \code{stepAIC} choose among the mean's fixed
  terms, and keep the precision, the smooths and the random effects. Compare models that differ in those with \code{anova}.
  Under REML they compare maximum likelihoods, and the first three also take \code{test = "F"}.
}
\seealso{\code{\link{breg-packages}}, for emmeans, performance, broom and others.}
\value{As for the generics.}
\examples{
gasoline <- read.csv(system.file("extdata", "gasoline.csv", package = "breg"))
fit <- breg(yield ~ gravity + temp | temp, gasoline)
coef(fit, model = "precision")
confint(fit, "temp")
confint(fit, "temp", method = "rstar")
AIC(fit, update(fit, . ~ . + temp10 | 1))
}

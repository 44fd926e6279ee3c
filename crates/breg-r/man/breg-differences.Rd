\name{breg-differences}
\alias{breg-differences}
\title{Differences from Other Packages}
\description{
  What to expect when \code{\link{breg}} takes the place of \code{betareg}, \code{glmmTMB}, \code{lmer}, \code{glmer},
  \code{nlmer}, \code{lme}, \code{nlme}, \code{gam}, \code{glm}, \code{glm.nb} or \code{nls} in a script. Name the family
  unless it is the beta. Where betareg and another package have different defaults, breg has betareg's.
}
\section{Arguments}{
  \tabular{ll}{
    \strong{Written} \tab \strong{Taken as} \cr
    A family as the second or third argument \tab \code{family} \cr
    \code{zi}, \code{disp} and other abbreviations \tab The whole name \cr
    \code{nAGQ} \tab \code{nodes}; 0 is taken as 1 \cr
    \code{hessian = TRUE} \tab \code{std_errors = "observed"} \cr
    \code{method = "REML"} or \code{"ML"} \tab \code{REML = TRUE} or \code{FALSE} \cr
    \code{dist = "xbetax"} \tab \code{family = "extended_beta"} \cr
    nlme's \code{model} and \code{fixed} \tab \code{formula} and \code{params} \cr
    nlmer's \code{y ~ curve ~ (top | g)} \tab \code{random = top ~ 1 | g} \cr
    mgcv's \code{betar}, \code{nb}, \code{scat}, \code{tw} \tab The beta, negative binomial, t and Tweedie \cr
    \code{control}, \code{verbose}, \code{trace} \tab Nothing, with a message
  }
  The settings \code{phi}, \code{hessian} and \code{start} of \code{betareg.control} are honoured. Refused by name are
  glmmTMB's \code{map} and \code{dispformula = ~0}, nlme's \code{correlation}, and the quasi-likelihood families.
}
\section{Defaults}{
  \tabular{lll}{
    \strong{To get} \tab \strong{Write} \tab \strong{Or else breg gives} \cr
    The REML of \code{lmer} and \code{lme} \tab \code{REML = TRUE} \tab Maximum likelihood \cr
    The errors of \code{lm} and \code{nls} \tab \code{REML = TRUE} \tab Those of maximum likelihood \cr
    Laplace's approximation \tab \code{nodes = 1} \tab Quadrature, with one grouping \cr
    glmmTMB's standard errors \tab \code{std_errors = "observed"} \tab Expected, without random effects \cr
    The weights of \code{lm} and \code{nls} \tab \code{precision = TRUE} \tab Case weights \cr
    Predictions of \code{glm} and glmmTMB \tab \code{type = "link"} \tab The mean \cr
    A new level's effects at 0 \tab \code{re.form = NA} \tab The mean over the effects \cr
    emmeans on the link's scale, or ratios \tab \code{type = "link"} or \code{"response"} \tab Differences of means \cr
    emmeans without exact zeros and ones \tab \code{component = "cond"} \tab The mean of the response \cr
    glmmTMB's residuals \tab \code{type = "response"} \tab Quantile residuals \cr
    A precision's logarithm \tab \code{dispformula = ~1} \tab The precision itself \cr
    \code{summary(m)$coefficients$cond} \tab \code{summary(m)$coefficients$mean} \tab \cr
    \code{vcov(m)$cond} \tab \code{vcov(m, "mean")} \tab One matrix for all parameters \cr
    \code{coef(m)$cond} \tab \code{fixef} plus \code{ranef} \tab The parameters
  }
}
\section{Where the numbers differ}{
  \describe{
    \item{betareg}{A case weight of 2 gives exactly the fit of that row twice, in the sandwich, residuals and BIC too.
      \code{logLik} of a corrected fit is that of the maximum. Corrected estimates under \code{cloglog} and
      \code{loglog} differ from those of betareg 3.2-3, as do hat values when the precision varies. An exact 0 or 1
      is an error that suggests families, where betareg turns to \code{xbetax}. breg's sandwich has the observed
      information as its bread, and the plain scores of a bias-reduced fit.}
    \item{glmmTMB}{\code{sigma} of the gamma is its shape. \code{dispformula} of the normal predicts the logarithm of
      the standard deviation, where version 1.1.5 has the variance. The conditional standard deviations of random
      effects take the parameters as known, as in lme4. In \code{ar1}, a level that no row has still counts as a step.
      A Pearson residual of the beta is divided by the response's standard deviation.}
    \item{lme4}{\code{deviance} of a mixed model is -2 times the log-likelihood. Under REML, \code{logLik} and
      \code{AIC} are those of the maximum likelihood, and \code{logLik(m, REML = TRUE)} is the restricted one.
      \code{anova} of two fits refers the ratio to a mixture of chi-squared distributions, or to a bootstrap, if the
      smaller fit puts a parameter on its bound. Under REML, \code{confint(m, method = "profile")} profiles only the
      dispersion and the random effects' parameters.}
    \item{nlme}{\code{nlme} linearises a curve in its random effects, and breg integrates them out, so the estimates
      differ a little.}
    \item{mgcv}{\code{s(x)} is a cubic regression spline, as with \code{bs = "cr"}, and REML chooses its smoothness.
      The knots of a cyclic smooth are evenly spaced, where mgcv's are at quantiles.
      \code{AIC} counts two parameters for a smooth, and not its effective degrees of freedom. \code{plot} draws
      diagnostics, and \code{\link{breg_report}} draws the smooths.}
    \item{brglm2}{Bias reduction depends on a parameter's scale. breg reduces the bias of the normal's standard
      deviation, the gamma's shape and the negative binomial's size, and brglm2 that of the dispersion.}
  }
}
\seealso{\code{\link{breg}}, \link{breg-analyses}}

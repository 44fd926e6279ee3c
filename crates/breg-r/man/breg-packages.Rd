\name{breg-packages}
\alias{breg-packages}
\alias{family.breg}
\alias{as.data.frame.breg_varcorr}
\title{A Fit in Other Packages}
\description{Marginal means, contrasts, checks, plots and tables of a fit from \code{\link{breg}}.}
\usage{
\method{family}{breg}(object, ...)
\method{as.data.frame}{breg_varcorr}(x, row.names = NULL, optional = FALSE, ...,
              stringsAsFactors = FALSE)
}
\arguments{
  \item{object}{A fit.}
  \item{x}{The result of \code{\link{VarCorr}}.}
  \item{row.names, optional, stringsAsFactors}{As for \code{\link{as.data.frame}}.}
  \item{\dots}{Any other argument is refused.}
}
\value{
  \code{family} gives a family object with the mean's link, under glmmTMB's name for the family if it has one.
  \code{as.data.frame} gives lme4's columns \code{grp}, \code{var1}, \code{var2}, \code{vcov} and \code{sdcor}, and the
  \code{component}.
}
\section{emmeans}{
  It takes linear formulas, with any random effects at 0. By default the means are on the response's scale, their
  limits stay in its range, and their contrasts are differences. With \code{type = "response"} in the call that takes the
  fit, they are averaged on the scale of the link and taken back, so that contrasts are ratios or odds ratios.
  \code{type = "link"} stays on that scale.

  \code{component} is \code{"response"}, the default, for the mean with any exact zeros and ones; \code{"cond"} for the
  family's first parameter, which is the default on the link scale; \code{"cmean"} for the mean without the zeros of
  \code{ziformula}; \code{"zi"}; or \code{"disp"}. As for betareg, \code{mode} may be \code{"response"}, \code{"link"},
  \code{"precision"} or \code{"phi.link"}.

  An offset is the mean of the fit's, unless \code{at} sets its variables or \code{offset} replaces it, on the link
  scale. Under REML each mean and contrast has Satterthwaite's degrees of freedom.
}
\section{R-squared and the intraclass correlation}{
  With random effects, performance's \code{r2} gives Nakagawa's marginal and conditional R-squared, and \code{icc} the
  intraclass correlation. broom's \code{glance} has them too. They divide the variance on the scale of the link between the
  fixed terms with any smooths, the random effects, and the family. They need effects that enter only the mean's
  predictor, and linearly. The family's variance is taken at the fit's own mean, with no null model, so for counts and
  for the beta they differ from performance's figures for glmmTMB.
}
\section{Other packages}{
  \describe{
    \item{performance}{\code{model_performance}, \code{check_overdispersion}, \code{check_zeroinflation},
      \code{check_collinearity} and \code{check_singularity}. \code{compare_performance} takes only the classes on its own
      list, so use \code{AIC} or \code{anova}.}
    \item{parameters}{\code{model_parameters}, \code{ci}, \code{standard_error} and \code{p_value}. \code{ci_method} is a
      method of \code{\link{confint.breg}}.}
    \item{insight}{The accessors. \code{get_data} reads the call's \code{data} again for a variable that the formula
      transforms, and refuses it if it has changed.}
    \item{ggeffects}{\code{ggpredict}, \code{ggemmeans} and \code{ggeffect}. The types \code{"zero_inflated"} and
      \code{"zi_prob"} give the response's mean and the chance of an extra zero. \code{"random"} uses the modes of the
      groupings that \code{terms} or \code{condition} names.}
    \item{effects}{\code{Effect}, \code{allEffects} and \code{predictorEffects}, for a linear mean with no smooth.}
    \item{multcomp}{\code{glht}. \code{mcp} compares levels in the mean, and a matrix or text may name a
      \code{component}. Under REML all the contrasts get the fewest degrees of freedom of any.}
    \item{broom}{\code{tidy} takes \code{conf.method}, \code{exponentiate}, \code{component}, and \code{effects}, which
      are \code{"fixed"}, \code{"ran_pars"} or \code{"ran_vals"} and give broom.mixed's names. The \code{data} of
      \code{augment} must hold the fitted rows, under their names or in the order in which they were given.}
    \item{mice}{\code{pool} combines the coefficients.}
    \item{marginaleffects}{Predictions, comparisons and slopes, with any random effects at 0.}
    \item{DHARMa}{\code{simulateResiduals} and its tests. It warns that it does not know the class.}
    \item{car}{\code{Anova} and \code{linearHypothesis} give Wald tests. Their \code{component} is \code{"cond"},
      \code{"disp"} or \code{"zi"}. Under REML their F tests need \code{error.df}.}
    \item{lmtest}{\code{coeftest}, \code{coefci}, \code{lrtest} and \code{waldtest}. Under REML the first two give each
      coefficient its degrees of freedom, \code{waldtest} gives the F test of \code{\link{breg_test}}, and \code{lrtest}
      compares maximum likelihoods.}
    \item{sandwich}{\code{sandwich}, \code{vcovCL} and the others that need only \code{estfun} and \code{bread},
      without random effects. As for \code{glm}, they take a weighted row as one unit, where breg's own
      \code{std_errors = "sandwich"} takes it as that many rows.}
  }
}
\seealso{\code{\link{predict.breg}}}
\examples{
sprays <- transform(InsectSprays, block = gl(6, 2, 72))
fit <- breg(count ~ spray + (1 | block), sprays, family = poisson)
family(fit)
as.data.frame(VarCorr(fit))

if (requireNamespace("emmeans", quietly = TRUE)) {
  means <- emmeans::emmeans(fit, "spray", type = "response")
  print(emmeans::contrast(means, "trt.vs.ctrl"))
}
if (requireNamespace("performance", quietly = TRUE)) {
  print(performance::r2(fit))
  print(performance::check_overdispersion(fit))
}
if (requireNamespace("ggeffects", quietly = TRUE)) {
  print(ggeffects::ggpredict(fit, "spray"))
}
}

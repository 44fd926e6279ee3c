\name{breg}
\alias{breg}
\title{Fit a Beta Regression, Linear or Not}
\description{
  Fits a beta regression or a model of another family, whose predictors may be nonlinear and hold random
  effects, smooths and serial correlation. Most calls of \code{betareg}, \code{glmmTMB}, \code{glmer}, \code{lme},
  \code{nlme}, \code{gam}, \code{\link{glm}} and \code{\link{nls}} run with only the function's name changed and the
  family named. \link{breg-differences} lists what differs, and \link{breg-analyses} shows whole analyses.
}
\usage{
breg(formula, data = NULL, subset, na.action, weights, offset,
     link = NULL, link.phi = NULL, type = NULL, ...,
     family = "beta", estimator = NULL, params = NULL, start = NULL,
     dispformula = NULL, ziformula = NULL, contrasts = NULL,
     sampling = FALSE, std_errors = NULL, cluster, nodes = NULL,
     replicates = NULL, strata, seed = NULL, optimizer = NULL,
     threads = NULL, precision = FALSE, REML = NULL,
     oiformula = NULL, zoiformula = NULL, coiformula = NULL,
     knots = NULL, random = NULL, groups = NULL, phi = TRUE)
}
\arguments{
  \item{formula}{A formula such as \code{y ~ x + (1 | g) | z}, whose part after the outer \code{|} predicts the
    precision. Or else the text of a model in breg's language, or the path of a \file{.breg} file.}
  \item{data}{A data frame. For a model's text it may be the path of a data file, and by default it is the file
    of the \code{data} statement.}
  \item{subset, na.action, offset, contrasts}{As for \code{\link{glm}}. The offset is the mean's;
    \code{offset()} may stand in either part of a linear formula.}
  \item{weights}{Case weights: 2 means the row twice. For a binomial response of one column they are the trials,
    as in \code{glm}, and a row with no trials is not counted. If the response holds only zeros and ones and the
    weights are not whole numbers, they are case weights, with a warning.}
  \item{link}{The mean's link: \code{"logit"}, \code{"probit"}, \code{"cloglog"}, \code{"loglog"},
    \code{"cauchit"}, \code{"log"}, \code{"sqrt"}, \code{"inverse"} or \code{"identity"}. The default is the family's
    own, or for a nonlinear formula the identity.}
  \item{link.phi}{The precision's link: by default the log if it has a formula, and else the identity.}
  \item{type}{betareg's names for three estimators: \code{"ML"}, \code{"BC"} for \code{"cox-snell"}, and
    \code{"BR"} for \code{"firth"}.}
  \item{\dots}{Abbreviations of the later arguments, such as \code{zi} and \code{disp}, and the
    \link[=breg-differences]{arguments of other packages}, such as \code{nAGQ}, \code{hessian}, \code{method} and
    \code{control}. Any other argument is refused.}
  \item{family}{One of the names below, or a family object such as \code{binomial("probit")} or glmmTMB's
    \code{nbinom2}, whose package need not be attached. The default is the beta.}
  \item{estimator}{\code{"ml"}, the default unless there is a smooth; \code{"cox-snell"}, \code{"firth"} or \code{"median"}, which correct
    the bias by formula; or \code{"pboot"} or \code{"npboot"}, the parametric and nonparametric bootstraps. With
    random effects, only the bootstraps correct it. \code{"reml"} is the same as \code{REML = TRUE}.}
  \item{REML}{\code{TRUE} for restricted maximum likelihood, with t intervals and F tests. It is the default
    with a smooth. See below.}
  \item{params}{The names of the parameters of a nonlinear formula, or a list of formulas that give them terms of their
    own, such as \code{list(top ~ f + (1 | g), half ~ 1)}.}
  \item{start}{Optional start values. With the names of a curve's parameters, it may stand in the place of \code{params}.
    For a linear formula it is a vector of the coefficients, or a list as in glmmTMB.}
  \item{dispformula}{The precision's part, as a formula of its own. glmmTMB's \code{~0} is refused.}
  \item{ziformula}{A formula for the logit of the chance of an extra 0. With a truncated family it makes a
    hurdle, as in glmmTMB. \code{~.} has the terms of the mean, without its offsets. With the beta, it gives the chance
    of an exact 0.}
  \item{oiformula, zoiformula, coiformula}{For the inflated betas, formulas for the logit of the chance of a 1; of a 0 or
    a 1; and of a 1, given that it is 0 or 1. Each chooses its family, if that is left as the beta.}
  \item{knots}{The periods of cyclic smooths, as in \code{list(day = c(0, 365))}.}
  \item{random, groups}{Random effects as nlme writes them: \code{~ 1 | g}, or for a curve \code{top + half ~ 1 | g}.
    \code{pdDiag()} makes them independent. \code{groups} gives the grouping if \code{random} does not.}
  \item{phi}{As in betareg, \code{FALSE} leaves the precision out of \code{coef}, \code{vcov} and \code{summary}.}
  \item{sampling}{Whether the weights are sampling weights, and not counts of rows. The errors are then a
    sandwich, and there is no likelihood.}
  \item{precision}{Whether the weights are precision weights, which divide the variance of a normal or gamma
    response, as in \code{lm}, \code{nls} and \code{glm}.}
  \item{std_errors}{\code{"expected"} information, the default, \code{"observed"} or \code{"sandwich"}. With
    random effects the default is the observed.}
  \item{cluster}{A variable within whose levels rows may depend on each other. The errors are then a sandwich.}
  \item{nodes}{The quadrature's nodes for each random effect. By default one grouping gets as many as it takes.
    1 is Laplace's approximation, as in glmmTMB.}
  \item{replicates}{The refits of a bootstrap: 600 by default.}
  \item{strata}{A variable within whose levels \code{"npboot"} resamples.}
  \item{seed}{A bootstrap's seed. By default it is drawn from \R's generator, so \code{\link{set.seed}} governs it.}
  \item{optimizer}{\code{"scoring"}, the default, or \code{"bfgs"}.}
  \item{threads}{The threads for this fit and its questions: all cores by default. No result depends on it.}
}
\section{Families}{
  \tabular{ll}{
    Proportions \tab \code{"beta"}, \code{"kumaraswamy"}, \code{"simplex"} \cr
    With exact zeros or ones \tab \code{"ordered_beta"}, \code{"extended_beta"}, \code{"zero_inflated_beta"}, \cr
    \tab \code{"one_inflated_beta"}, \code{"zero_one_inflated_beta"} \cr
    Successes in trials \tab \code{"binomial"}, \code{"beta_binomial"} \cr
    Counts \tab \code{"poisson"}, \code{"negative_binomial"}, \code{"negative_binomial1"}, \cr
    \tab \code{"generalized_poisson"} \cr
    Positive numbers \tab \code{"gamma"}, \code{"lognormal"}, \code{"weibull"}, and with zeros \code{"tweedie"} \cr
    Any numbers \tab \code{"normal"}, \code{"student_t"}
  }
  A formula's two parts predict a family's first two parameters, which these pages call the mean and the
  precision. Any others are constants, but for the chances of zeros and ones.

  glmmTMB's truncated families, such as \code{truncated_poisson()}, leave out the zeros. A response
  \code{survival::Surv()} may be censored on the right, on the left or to an interval. It takes \code{"ml"},
  \code{"reml"} and \code{"npboot"}, with observed standard errors. The text of a model takes every wrapper, such as
  \code{censored()} and \code{binned()}.
}
\section{Formulas}{
  A linear formula goes through \code{\link{model.frame}} and \code{\link{model.matrix}}. As in \code{\link{lm}}, a column
  that is a combination of earlier ones is dropped, with a message, and its coefficient is \code{NA}. A model may have
  2,000 coefficients, or 500 with random effects. At most 500 may come from terms other than factors with treatment
  contrasts and their interactions.

  Every part, \code{dispformula} and \code{ziformula} too, takes these terms:
  \tabular{ll}{
    \code{(1 | g)}, \code{(1 | a:b)}, \code{(1 | a/b)} \tab Random intercepts \cr
    \code{(x | g)} \tab Correlated intercepts and slopes \cr
    \code{(x || g)}, \code{diag(f | g)} \tab Independent effects \cr
    \code{cs(0 + f | g)} \tab Effects with one correlation for every pair \cr
    \code{ar1(time + 0 | g)} \tab A series, with one step for each level of a factor \cr
    \code{ou(numFactor(time) + 0 | g)} \tab A series at irregular times \cr
    \code{s(x)}, \code{s(x, k = 20)} \tab A cubic regression spline, with 10 knots by default \cr
    \code{s(day, bs = "cc")} \tab A cyclic one, whose period \code{knots} may give \cr
    \code{f + s(x, by = f)} \tab A smooth for each level \cr
    \code{s(x, by = z)} \tab A slope in \code{z} that changes with \code{x} \cr
    \code{s(g, bs = "re")} \tab The same as \code{(1 | g)}
  }
  \code{s(x)} is mgcv's \code{bs = "cr"}, and not its default. Other bases and smooths of two variables are refused. A
  smooth already holds a straight line, so \code{x + s(x)} is refused too. \code{summary} gives its effective degrees
  of freedom, \code{edf}, and a test that it is 0. A series has the parameter \code{rho}, its correlation over one unit of
  time. If its times are numbers, the gaps are those of the numbers. Neither mgcv nor glmmTMB is needed.

  A part that holds one of \code{params} is a curve, as in \code{nls}, and needs no start values.
  \code{top[f]} has a value for each level of \code{f}. \code{\link{breg_deriv}} lists the functions that may hold
  a parameter; any function may be applied to the data alone. As in \code{nls}, it sees only the rows that
  \code{subset} and \code{na.action} leave.

  A formula in \code{params} gives a parameter any of the terms above. The random effects of
  \code{top + half ~ 1 + (1 | g)} are correlated, and those of separate formulas are independent.

  A model's text can do more: bounds, derived quantities, and families of your own.
  It states its own family, links and weights, so those arguments are refused with it. It sorts the levels
  of a factor by their labels, and names any reference itself.
}
\section{REML}{
  With few rows or few groups, the Wald intervals of maximum likelihood are too narrow, and \code{summary} has a note
  that says so. \code{REML = TRUE} integrates the mean's coefficients out of the likelihood, and gives each
  Satterthwaite's degrees of freedom. It serves every family and kind of formula, and a model's text. For a normal
  response it gives the errors and degrees of freedom of \code{lm}, \code{nls} and lmerTest. It takes neither
  \code{cluster} nor other \code{std_errors}.

  \tabular{ll}{
    \code{coef}, \code{vcov}, \code{ranef}, \code{VarCorr}, \code{sigma} \tab The REML estimate \cr
    \code{summary}, \code{confint}, \code{predict}, \code{breg_effects} \tab t tests and intervals \cr
    \code{breg_test}, \code{anova} of one fit, \code{test = "F"} \tab F tests \cr
    \code{logLik}, \code{AIC}, \code{BIC}, \code{step}, \code{lrtest} \tab The maximum likelihood \cr
    \code{anova} of several fits \tab The maximum likelihood
  }
  Restricted likelihoods of different means cannot be compared, so every fit holds the maximum likelihood too, and
  models are compared by that. They need not be fitted again with \code{REML = FALSE}.
}
\section{Conditions}{
  An error has the class \code{breg_error}, and one of \code{breg_model_error}, \code{breg_data_error},
  \code{breg_usage_error}, \code{breg_fit_error} and \code{breg_internal_error}. A fit error has a \code{cause},
  such as \code{"runaway"}. A warning has the class \code{breg_warning}. An interrupt stops long work.
}
\value{
  An object of class \code{breg}, for \link[=breg-methods]{these methods}. Its \code{coefficients} are a list by
  component, its \code{text} is the model that was compiled, and \code{saved} is the text of a \file{.bregfit}
  file.

  It may be stored with \code{\link{saveRDS}}, and every later release will read it. It holds its rows, unless they
  came from a data file, which is then read again when they are needed. Fits work in forked processes, as under
  \code{parallel::mclapply}.
}
\seealso{\link{breg-analyses}, \link{breg-differences}, \code{\link{predict.breg}}, \code{\link{breg_effects}},
  \code{\link{breg_test}}, \code{\link{ranef.breg}}, \code{vignette("breg")}}
\examples{
gasoline <- read.csv(system.file("extdata", "gasoline.csv", package = "breg"))
gasoline$batch <- relevel(factor(gasoline$batch), "10")
fit <- breg(yield ~ batch + temp | temp, gasoline)
summary(fit)
coef(update(fit, type = "BR"), model = "precision")

plates <- read.csv(system.file("extdata", "plates.csv", package = "breg"))
breg(viability ~ log1p(dose) + (1 | plate), plates)

breg(rate ~ top[state] * conc / (half + conc), Puromycin,
     params = c("top", "half"), family = gaussian, REML = TRUE)

# Counts with an offset, and with extra zeros
breg(Claims ~ District + Age + offset(log(Holders)), MASS::Insurance,
     family = poisson)
breg(Days ~ Sex + Age, MASS::quine, family = poisson, zi = ~Eth)

# REML, with F tests
oats <- breg(Y ~ N + V + (1 | B / V), MASS::oats, family = gaussian, REML = TRUE)
anova(oats)
VarCorr(oats)

# A smooth, and serial correlation
summary(breg(Ozone ~ Wind + s(Temp), airquality, family = Gamma("log")))
breg(follicles ~ sinpi(2 * Time) + ou(numFactor(round(20 * Time, 2)) + 0 | Mare),
     nlme::Ovary, family = gaussian)

# A dose-response curve, whose ED50 varies between plates
curve <- breg(viability ~ top / (1 + (dose / exp(mid))^slope), plates,
              params = list(top + slope ~ 1, mid ~ 1 + (1 | plate)))
exp(confint(curve, "mid"))

breg(system.file("extdata", "plates.breg", package = "breg"), nodes = 1)
}

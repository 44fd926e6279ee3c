\name{residuals.breg}
\alias{residuals.breg}
\alias{hatvalues.breg}
\alias{cooks.distance.breg}
\alias{plot.breg}
\title{Residuals, Influence and Their Plots}
\description{
  Measures for each row, at the fit's estimator. A row of weight 0 has none. With random effects, there are no
  measures of influence, and every residual but \code{"normalised"} takes the effects at their modes.
}
\usage{
\method{residuals}{breg}(object, type = "quantile", ...)
\method{hatvalues}{breg}(model, ...)
\method{cooks.distance}{breg}(model, ...)
\method{plot}{breg}(x, which = NULL, type = "normalised",
     ask = prod(graphics::par("mfcol")) < length(which) &&
       grDevices::dev.interactive(), ...)
}
\arguments{
  \item{object, model, x}{A fit from \code{\link{breg}}.}
  \item{type}{\code{"quantile"}, \code{"deviance"}, \code{"pearson"}, \code{"response"}, \code{"sweighted2"} or
    \code{"normalised"}. The last is the quantile residual given one random draw of the effects from their posterior,
    so it is standard normal under the true model even in small groups. Without random effects it is the quantile
    residual.
    Quantile residuals of counts and masses are randomised, in the same way each time. Each residual is that of
    one row, whatever its case weight.}
  \item{which}{The plots: 1, residuals by row; 2, Cook's distances; 3, leverage; 4, residuals by the predictor,
    or with random effects normalised residuals by the mean at their draw;
    5, a half-normal plot of the normalised residuals at the maximum, with a simulated envelope; 6, fitted means by
    the response. By default, those of the first four that the model has.}
  \item{ask}{Whether to wait before each plot.}
  \item{\dots}{For \code{plot}, graphical parameters. The other methods refuse any further argument.}
}
\value{A vector with the rows' names. \code{plot} returns the fit, invisibly.}
\examples{
gasoline <- read.csv(system.file("extdata", "gasoline.csv", package = "breg"))
fit <- breg(yield ~ factor(batch) + temp, gasoline)
summary(residuals(fit))
which.max(cooks.distance(fit))
plot(fit, which = 5)
}

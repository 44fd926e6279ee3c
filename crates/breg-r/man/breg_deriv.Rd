\name{breg_deriv}
\alias{breg_deriv}
\title{Compile an Expression with Its Derivatives}
\description{
  A replacement for \code{\link{deriv}}, whose result runs as machine code. It knows more functions, keeps its
  digits in the tails of distributions, and gives limits where \code{deriv} gives \code{NaN}, as for \code{x^b}
  at 0.
}
\usage{
breg_deriv(expr, namevec, function.arg = NULL, hessian = FALSE, ...)
}
\arguments{
  \item{expr}{A formula, a call or an expression.}
  \item{namevec}{The names of the parameters.}
  \item{function.arg}{The arguments of the function to return: their names, a function that has them, or
    \code{TRUE} for \code{namevec}. By default an expression is returned.}
  \item{hessian}{Whether to give second derivatives too.}
  \item{\dots}{Any other argument is refused.}
}
\details{
  Any function may be applied to data alone. Arithmetic, comparisons, \code{&}, \code{|}, \code{!} and these
  functions may hold a parameter:
  \itemize{
    \item \code{exp}, \code{expm1}, \code{log}, \code{log1p}, \code{log2}, \code{log10}, \code{sqrt}
    \item \code{sin}, \code{cos}, \code{tan}, \code{asin}, \code{acos}, \code{atan}, \code{atan2}, \code{sinh},
      \code{cosh}, \code{tanh}, \code{asinh}, \code{sinpi}, \code{cospi}, \code{tanpi}
    \item \code{pnorm}, \code{qnorm}, \code{dnorm}, \code{plogis} and \code{qlogis}, with a location and a scale
    \item \code{gamma}, \code{lgamma}, \code{digamma}, \code{trigamma}, \code{psigamma}, \code{factorial},
      \code{lfactorial}
    \item \code{abs}, \code{sign}, \code{floor}, \code{ceiling}, \code{pmin}, \code{pmax}, \code{ifelse}
    \item \code{SSasymp}, \code{SSasympOff}, \code{SSasympOrig}, \code{SSbiexp}, \code{SSfpl}, \code{SSgompertz},
      \code{SSfol}, \code{SSlogis}, \code{SSmicmen}, \code{SSweibull}
    \item The curves that breg ships, such as \code{log_logistic(x, start, end, ed50, slope)}
  }
  Each value must have one length, or be a single number. Data must be finite or missing.
}
\value{
  A function or an expression, whose value has the attribute \code{gradient}, and if it was asked for
  \code{hessian}. It may be saved, and needs only this package to run.
}
\examples{
curve <- breg_deriv(~ top * conc / (half + conc), c("top", "half"),
                    function(top, half, conc) NULL)
curve(200, 0.1, c(0.02, 1))
nls(rate ~ curve(top, half, conc), Puromycin, list(top = 200, half = 0.1))
}

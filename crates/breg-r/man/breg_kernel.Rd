\name{breg_kernel}
\alias{breg_kernel}
\title{Compile Expressions in breg's Own Language}
\description{
  Compiles one or more expressions, with their derivatives, to machine code. They share their work and their
  definitions, and may use all of the model language: \code{let}, \code{function}, the shipped curves,
  \code{solve} and \code{integral}. For an \R expression, see \code{\link{breg_deriv}}.
}
\usage{
breg_kernel(expressions, parameters, order = "hessian")
}
\arguments{
  \item{expressions}{A character vector, which may be named. Each string is one expression, which definitions may
    precede.}
  \item{parameters}{The names of the parameters. Other names are columns.}
  \item{order}{\code{"value"}, \code{"gradient"} or \code{"hessian"}. The derivatives above it cost nothing.}
}
\value{
  A function of \code{at}, the values of the parameters by name or in order, and of \code{data}, a data frame or a
  list of columns of one length. It may be saved, and needs only this package to run.

  The function gives a list of \code{value}, \code{gradient} and \code{hessian}, as far as the order. They are
  indexed by row, then by expression if there are several, and then by parameter.
}
\examples{
decay <- breg_kernel(c(curve = "let fall = exp(-k*t); a*fall", slope = "-k*a*fall"), c("a", "k"), "gradient")
at_times <- decay(c(a = 3, k = 0.5), list(t = 0:2))
at_times$value
at_times$gradient[, "slope", "k"]
}

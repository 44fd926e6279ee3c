# Runs calls of other packages with only the function's name changed to breg, and compares the two fits.
#
#   Rscript tests/peers/same_call.R [PATTERN]
#
# It needs the R packages breg, glmmTMB and lme4. PATTERN chooses the calls that match it. Each line has the difference
# in log-likelihood, and the greatest difference in the fitted means as a share of their standard deviation. The status
# is 1 if any call fails or disagrees.

suppressPackageStartupMessages({
  library(MASS)
  library(nlme)
  library(mgcv)
  library(lme4)
  library(glmmTMB)
})
data(Salamanders, Owls, epil2, package = "glmmTMB")
source(file.path(dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))), "same_call_fits.R"))

# The peers' defaults are Laplace's approximation, and for lmer and lme REML. Each call is first run as it is, and is
# then compared under those settings.
peer_settings <- function(call) {
  name <- as.character(call[[1L]])
  is_restricted <- name %in% c("lmer", "lme") && !any(c("REML", "method") %in% names(call))
  has_bar <- "|" %in% all.names(call) || "||" %in% all.names(call)
  c(if (is_restricted) list(REML = TRUE), if (has_bar && !"nAGQ" %in% names(call)) list(nodes = 1))
}

# A family is named wherever the peer has a default, or no argument for one.
as_breg <- function(call) {
  name <- as.character(call[[1L]])
  if (is.null(match.call(get(name), call)$family)) {
    call$family <- if (name == "glm.nb") "negative_binomial" else "gaussian"
  }
  call[[1L]] <- quote(breg::breg)
  call
}

# NA where the two likelihoods are defined differently: mgcv's is conditional on the smooths, nlme's is that of a
# linearised model, glm's has a moment estimate of a gamma's shape, and glmer's with quadrature omits a constant.
loglik_difference <- function(fit, peer, call) {
  is_gamma_glm <- inherits(peer, "glm") && peer$family$family == "Gamma"
  if (inherits(peer, c("gam", "nlme")) || is_gamma_glm || isTRUE(call$nAGQ > 1)) {
    return(NA_real_)
  }
  as.numeric(logLik(fit, REML = fit$estimator == "reml")) - as.numeric(logLik(peer))
}

compare <- function(call) {
  quietly <- function(work) suppressMessages(suppressWarnings(work))
  peer <- quietly(eval(call, globalenv()))
  fit <- quietly(eval(as_breg(call), globalenv()))
  settings <- peer_settings(call)
  if (length(settings) > 0L) {
    fit <- quietly(eval(as.call(c(as.list(as_breg(call)), settings)), globalenv()))
  }
  means <- as.numeric(if (inherits(peer, "glmmTMB")) predict(peer, type = "response") else fitted(peer))
  c(loglik = loglik_difference(fit, peer, call), means = max(abs(quietly(fitted(fit)) - means)) / sd(means))
}

# The peers stop their searches at about these differences.
same_loglik <- 0.01
same_means <- 0.02

texts <- vapply(calls, deparse1, "")
chosen <- grep(c(commandArgs(trailingOnly = TRUE), "")[[1L]], texts)
agrees <- vapply(chosen, function(position) {
  found <- tryCatch(compare(calls[[position]]), error = conditionMessage)
  is_same <- is.numeric(found) && isTRUE(all(found[["means"]] < same_means, !isTRUE(abs(found[[1L]]) > same_loglik)))
  figures <- if (is.numeric(found)) sprintf("%9.1e %8.1e", found[["loglik"]], found[["means"]]) else found
  cat(if (is_same) "same   " else "DIFFERS", figures, gsub(" +", " ", texts[[position]]), "\n")
  is_same
}, NA)
cat(sum(agrees), "of", length(agrees), "calls run and agree\n")
quit(status = !all(agrees))

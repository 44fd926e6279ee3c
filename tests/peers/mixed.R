# Arguments: a case, and its table. It prints a line: the seconds for one fit with its standard errors, the
# log-likelihood, then every estimate in breg's order. For lme4's data sets it writes the table, and gives
# no estimates. The least time leaves out the loading of the packages.
arguments <- commandArgs(trailingOnly = TRUE)
is_shipped <- arguments[1] %in% c("InstEval", "VerbAgg")
rows <- if (is_shipped) getExportedValue("lme4", arguments[1]) else read.csv(arguments[2])
if (is_shipped) write.csv(rows, arguments[2], row.names = FALSE)

by_glmmtmb <- function(formula) {
  fit <- glmmTMB::glmmTMB(formula, rows, glmmTMB::beta_family())
  stopifnot(fit$sdr$pdHess)
  # The precision and the standard deviations are on the log scale.
  c(-fit$fit$objective, fit$fit$par[1:2], exp(fit$fit$par[-(1:2)]))
}

# The template is compiled beside the table, and only when it has changed.
load_template <- function(name) {
  script <- sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  template <- paste0(name, ".cpp")
  file.copy(file.path(dirname(script), template), dirname(arguments[2]), overwrite = TRUE, copy.date = TRUE)
  setwd(dirname(arguments[2]))
  TMB::compile(template, flags = "-O2 -w", framework = "TMBad")
  dyn.load(TMB::dynlib(name))
}

by_tmb <- function() {
  data <- list(y = rows$y, log_dose = log(rows$x), g = rows$g)
  zeros <- numeric(max(rows$g) + 1)
  start <- list(p = c(1, 0, 1, 3, -1, -1, 0), u = zeros, v = zeros)
  tape <- TMB::MakeADFun(data, start, random = c("u", "v"), DLL = "curves", silent = TRUE)
  fit <- nlminb(tape$par, tape$fn, tape$gr)
  stopifnot(TMB::sdreport(tape)$pdHess)
  c(-fit$objective, fit$par[1:3], exp(fit$par[4:6]), tanh(fit$par[7]))
}

if (arguments[1] == "nonlinear") load_template("curves")
estimate <- switch(arguments[1],
  grouped = function() by_glmmtmb(y ~ x + (1 | g)),
  crossed = function() by_glmmtmb(y ~ x + (1 | g) + (1 | h)),
  nonlinear = by_tmb,
  InstEval = function() logLik(lme4::lmer(y ~ service + (1 | s) + (1 | d) + (1 | dept), rows, REML = FALSE)),
  VerbAgg = function() {
    logLik(glmmTMB::glmmTMB(r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item), rows, binomial()))
  }
)
least <- system.time(answer <- estimate())[["elapsed"]]
least <- min(least, replicate(if (least > 10) 1 else 3, system.time(estimate())[["elapsed"]]))
# The last line is the answer: the compiler may have written before it.
cat("\n", sprintf("%.17g", c(least, answer)), "\n")

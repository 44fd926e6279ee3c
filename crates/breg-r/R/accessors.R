# What a fit tells of its likelihood and its formula.

# BIC() reads `nobs`, and a case weight counts as that many rows.
logLik.breg <- function(object, ...) {
  results <- object$results
  structure(object$loglik, df = length(results$parameters), nobs = results$total_weight, class = "logLik")
}

nobs.breg <- function(object, ...) {
  as.integer(object$results$n)
}

df.residual.breg <- function(object, ...) {
  nobs(object) - length(object$results$parameters)
}

extractAIC.breg <- function(fit, scale, k = 2, ...) {
  c(length(fit$results$parameters), AIC(fit, k = k))
}

check_formula <- function(object, purpose) {
  if (is.null(object$design)) {
    refuse("usage", purpose, " needs a fit from a formula, and this one is from a model's text")
  }
}

# The fixed terms of one predictor.
linear_block <- function(object, model, purpose) {
  check_formula(object, purpose)
  part <- one_of(model, names(object$design$predictors))
  block <- Find(function(block) block$part == part, object$design$blocks)
  block %||% refuse("usage", purpose, " needs a linear formula, and that of the ", part, " is nonlinear")
}

formula.breg <- function(x, ...) {
  check_formula(x, "formula()")
  x$formula
}

terms.breg <- function(x, model = "mean", ...) {
  right <- linear_block(x, model, "terms()")$right
  with_frame_knowledge(terms(new_formula(x$design$response, right, environment(x$formula))), x$model)
}

model.frame.breg <- function(formula, ...) {
  check_formula(formula, "model.frame()")
  formula$model
}

model.matrix.breg <- function(object, model = "mean", ...) {
  block_matrix(linear_block(object, model, "model.matrix()"), object$model)
}

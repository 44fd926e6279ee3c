# What a fit tells of its likelihood and its formula.

# BIC() reads `nobs`, and a case weight counts as that many rows.
logLik.breg <- function(object, ..., REML = FALSE) { # nolint: object_name_linter. As in stats.
  refuse_others("logLik", ...)
  check_flag(REML)
  if (REML && !is_reml(object)) {
    refuse("usage", "`REML` can only be FALSE here, since the restricted likelihood needs a fit with `REML = TRUE`")
  }
  loglik <- if (REML) estimates(object)$loglik else object$loglik
  results <- object$results
  structure(loglik, df = length(results$parameters), nobs = results$total_weight, class = "logLik")
}

deviance.breg <- function(object, ...) {
  refuse_others("deviance", ...)
  .Call(c_fit_deviance, native_fit(object), question_settings(object))$deviance %||% NA_real_
}

# The count is always known, so there is nothing to fall back on.
nobs.breg <- function(object, ..., use.fallback = FALSE) {
  refuse_others("nobs", ...)
  as.integer(object$results$n)
}

df.residual.breg <- function(object, ...) {
  refuse_others("df.residual", ...)
  nobs(object) - length(object$results$parameters)
}

weights.breg <- function(object, type = "prior", ...) {
  refuse_others("weights", ...)
  one_of(type, "prior")
  if (!is.null(object$weights)) napredict(object$na.action, object$weights)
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
  if (!is.null(object$design$predictors[[part]]$curve)) {
    block <- NULL
  }
  block %||% refuse("usage", purpose, " needs a linear formula, and that of the ", part, " is nonlinear")
}

# glmmTMB's names for the predictors, and breg's own.
component_parts <- c(
  cond = "mean", mean = "mean", disp = "precision", precision = "precision", zi = "zi", oi = "oi", zoi = "zoi",
  coi = "coi"
)

# The predictor that the `component` of emmeans or car stands for.
component_part <- function(object, component, purpose) {
  check_formula(object, purpose)
  part <- component_parts[[one_of(component, names(component_parts))]]
  if (is.null(object$design$predictors[[part]])) {
    refuse("usage", purpose, " needs a formula for the component ", ticked(part), ", and this fit has none")
  }
  part
}

# as.formula() passes `env`, which is meant for a formula that has no environment of its own.
formula.breg <- function(x, ..., env = NULL) {
  refuse_others("formula", ...)
  check_formula(x, "formula()")
  scope_formula(x) %||% x$formula
}

terms.breg <- function(x, model = "mean", ...) {
  refuse_others("terms", ...)
  right <- linear_block(x, model, "terms()")$right
  with_frame_knowledge(terms(new_formula(x$design$response, right, environment(x$formula))), x$model)
}

model.frame.breg <- function(formula, data = NULL, ..., na.action = getOption("na.action")) {
  refuse_others("model.frame", ...)
  check_formula(formula, "model.frame()")
  if (is.null(data)) {
    warn_unused(c(na.action = !missing(na.action)), "`data`")
    return(formula$model)
  }
  design <- formula$design
  new_frame(formula, data, na.action, design_variables(design), design$response, with_offset = TRUE)
}

model.matrix.breg <- function(object, model = "mean", ..., data = NULL, na.action = getOption("na.action")) {
  refuse_others("model.matrix", ...)
  block <- linear_block(object, model, "model.matrix()")
  if (is.null(data)) {
    warn_unused(c(na.action = !missing(na.action)), "`data`")
    return(block_matrix(block, object$model, complete = TRUE))
  }
  block_matrix(block, new_frame(object, data, na.action, variables_of(block$terms)), complete = TRUE)
}

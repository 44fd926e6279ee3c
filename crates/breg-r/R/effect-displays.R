# Methods for the package effects. It sets up a glm with the mean's fixed terms, and gives that the fit's estimates.

effects_sources <- function(mod) {
  if (has_smooths(mod)) {
    refuse("usage", "the package effects cannot show a fit with a smooth: use ggeffects, emmeans or predict()")
  }
  right <- linear_block(mod, "mean", "the package effects")$right
  offset <- if (!is.null(mod$model[["(offset)"]])) row_expressions(mod$call)$offset
  if (!is.null(offset)) {
    right <- call("+", right, call("offset", offset))
  }
  # That glm is given the fit's own typical means as its response, so that its one step is defined for every family.
  data <- model_data(mod)
  response <- make.names(deparse1(mod$design$response))
  data[[response]] <- family(mod)$linkinv(predict(mod, data, type = "link", re.form = NA))
  formula <- new_formula(as.symbol(response), right, environment(mod$formula))
  call <- as.call(list(quote(glm), formula = formula, data = data))
  call$contrasts <- attr(model.matrix(mod), "contrasts")
  family <- quasi(link = link_object(equations(mod)$mean$link))
  list(call = call, formula = formula, family = family, coefficients = coef(mod, "mean"),
       vcov = vcov(mod, "mean", complete = FALSE))
}

# The limits of that glm would have its residual degrees of freedom, so they are given the fit's.
effects_effect <- function(focal.predictors, mod, ...) {
  refuse_given("Effect", c("residuals", "partial.residuals"), "plot() shows the fit's residuals", ...)
  effect <- NextMethod()
  errors <- list(...)[c("se", "confint")]
  is_simultaneous <- any(tolower(unlist(errors)) == "scheffe")
  if (!inherits(effect, "eff") || is.null(effect$lower) || is_simultaneous) {
    return(effect)
  }
  df <- contrast_df(mod, effect$model.matrix, colnames(effect$model.matrix))
  half_width <- qt((1 + effect$confidence.level) / 2, df) * effect$se
  replace(effect, c("lower", "upper"), list(effect$fit - half_width, effect$fit + half_width))
}

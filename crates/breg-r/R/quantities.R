# The library's predictions of one quantity, with their errors. A type of prediction is one such quantity.

# The types that have standard errors and confidence intervals.
quantity_types <- c("response", "link", "conditional", "zprob", "zlink", "precision", "disp", "probability")

# The library's `name` for a type of prediction, with its `argument`.
quantity_of <- function(object, type, at = NULL) {
  switch(type,
    response = list(name = "mean", argument = 0),
    conditional = list(name = "conditional", argument = 0),
    link = parameter_quantity(1L, on_link = TRUE),
    precision = ,
    disp = parameter_quantity(precision_of(seq_along(equations(object)))),
    zprob = ,
    zlink = parameter_quantity(zero_parameter(object, type), on_link = type == "zlink"),
    probability = list(name = if (is_proportion(object)) "probability_of_share" else "probability", argument = at)
  )
}

parameter_quantity <- function(position, on_link = FALSE) {
  list(name = if (on_link) "predictor" else "parameter", argument = position - 1)
}

# With a formula, successes in trials are predicted as a proportion.
is_proportion <- function(object) {
  has_trials(object$design$family)
}

family_parameter_names <- function(object) {
  vapply(unname(equations(object)), function(equation) plain_name(equation$name), "")
}

# The position among the family's parameters of the chance of an extra zero, or NULL if it has none.
find_zero_parameter <- function(object) {
  names <- family_parameter_names(object)
  if ("zi" %in% names) {
    match("zi", names)
  } else if (grepl("^(zero_inflated|hurdle)", object$results$model$family)) {
    length(names)
  }
}

zero_parameter <- function(object, type) {
  find_zero_parameter(object) %||%
    refuse("usage", "type = \"", type, "\" needs a fit with zero inflation or a hurdle, as `ziformula` gives; ",
           "type = \"parameters\" gives each of this family's parameters")
}

# The columns on which a `quantity` depends, or NULL if it needs them all.
quantity_columns <- function(object, quantity) {
  found <- dependencies(object)
  switch(quantity$name,
    mean = found$mean,
    conditional = intersect(found$mean, unlist(replace(found$parameters, find_zero_parameter(object), NULL))),
    parameter = ,
    predictor = found$parameters[[quantity$argument + 1]]
  )
}

# The `estimate`, `std_error`, `lower`, `upper` and `df` on the `rows` from prediction_rows().
predicted_quantity <- function(object, rows, quantity, level, effects) {
  routine <- function(fit, table, settings) {
    .Call(c_fit_predict_quantity, fit, table, quantity$name, quantity$argument, settings)
  }
  predicted_columns(routine, object, rows, level, effects)
}

# A `quantity` at these `columns` with the random effects at 0, as a linear function of the parameters: its `estimate`
# and `gradient`, and the parameters' `values` and `covariance`. A smooth's coefficients are among those.
linearised <- function(object, columns, quantity) {
  answer <- .Call(c_fit_linearise, native_fit(object, needs_rows = FALSE), new_table(columns), quantity$name,
                  quantity$argument, question_settings(object))
  answer <- answered(object, answer)
  names <- unlist(r_names(answer$parameters, object$design))
  list(
    estimate = answer$estimate, values = setNames(answer$values, names),
    gradient = matrix(unlist(answer$gradient), ncol = length(names), dimnames = list(NULL, names)),
    covariance = matrix(unlist(answer$covariance), length(names), dimnames = list(names, names))
  )
}

# The degrees of freedom of a function that has this `gradient` in the parameters of linearised().
linearised_df <- function(object, gradient) {
  .Call(c_fit_linearised_df, native_fit(object, needs_rows = FALSE), as.double(gradient), question_settings(object))$df
}

# The same for each row of `contrasts` among the coefficients that have these `names`.
contrast_df <- function(object, contrasts, names) {
  if (!is_reml(object)) {
    return(rep(Inf, nrow(contrasts)))
  }
  selection <- outer(names, parameter_names(object), `==`) & !is.na(names)
  apply(contrasts %*% selection, 1L, degrees_of_freedom, object = object)
}

smooths_of <- function(object, parts) {
  Filter(function(smooth) smooth$part %in% parts, object$design$smooths)
}

has_smooths <- function(object) {
  length(object$results$model$smooths) > 0L
}

has_random_effects <- function(object) {
  length(object$results$model$random) > 0L
}

# Methods for the package marginaleffects. It finds standard errors from differences of predictions at changed
# coefficients, so a changed fit predicts by the library's gradients, which is the delta method exactly.

# The `values` and `covariance` of the parameters that have a standard error, with the coefficients of any smooths.
free_parameters <- function(object) {
  check_formula(object, "marginaleffects")
  linear <- linearised(object, first_row(object, 1L), parameter_quantity(1L))
  is_free <- is.finite(linear$values) & !is.na(diag(linear$covariance))
  list(values = linear$values[is_free], covariance = linear$covariance[is_free, is_free, drop = FALSE])
}

marginaleffects_coef <- function(model, ...) {
  attr(model, "changed_values") %||% free_parameters(model)$values
}

marginaleffects_set_coef <- function(model, coefs, ...) {
  structure(model, changed_values = setNames(as.double(coefs), names(marginaleffects_coef(model))))
}

marginaleffects_vcov <- function(model, vcov = NULL, ...) {
  if (isFALSE(vcov)) {
    return(NULL)
  }
  if (is.matrix(vcov)) {
    return(vcov)
  }
  if (!is.null(vcov) && !isTRUE(vcov)) {
    refuse("usage", "`vcov` must be TRUE, FALSE or a matrix for a breg fit: give breg() `std_errors` or `cluster`")
  }
  free_parameters(model)$covariance
}

marginaleffects_predict <- function(model, newdata = model_data(model), type = "response", ..., re.form) {
  type <- one_of(type %||% "response", setdiff(quantity_types, "probability"), "type")
  changed <- attr(model, "changed_values")
  if (!missing(re.form) && chosen_effects(model, re.form, NULL)$groups != "typical" && has_random_effects(model)) {
    refuse("usage", "marginaleffects takes a breg fit's random effects as 0, so `re.form` can only be NA or ~0")
  }
  if (missing(re.form) && has_random_effects(model) && is.null(changed)) {
    warn_each("marginaleffects takes a breg fit's random effects as 0; write `re.form = NA` to confirm that")
  }
  rows <- rows_to_predict(model, as.data.frame(newdata), na.pass, type, "none", list(groups = "typical"))
  linear <- linearised(model, rows$columns, quantity_of(model, type))
  shift <- if (!is.null(changed)) {
    linear$gradient[, names(changed), drop = FALSE] %*% (changed - linear$values[names(changed)])
  }
  data.frame(rowid = newdata[["rowid"]] %||% seq_along(linear$estimate), estimate = linear$estimate + c(shift %||% 0))
}

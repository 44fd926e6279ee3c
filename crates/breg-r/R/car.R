# Methods for the package car, whose default methods get one component of a fit as if it were a whole model.

car_anova <- function(mod, type = "II", test.statistic = "Chisq",
                      vcov. = NULL, # nolint: object_name_linter. As in car.
                      singular.ok = TRUE, error.df = df.residual(mod), ..., component = "cond") {
  refuse_others("Anova", ...)
  test.statistic <- one_of(test.statistic, c("Chisq", "F"))
  if (test.statistic == "F" && is_reml(mod) && missing(error.df)) {
    refuse_car_f("Anova", "anova() or drop1()")
  }
  submodel <- component_model(mod, component, vcov., "Anova()")
  car::Anova(submodel, type = type, test.statistic = test.statistic, singular.ok = singular.ok, error.df = error.df)
}

# With no `component`, a hypothesis is in all the parameters, under the names that coef() gives them.
car_linear_hypothesis <- function(model, ..., vcov. = NULL, component = NULL) { # nolint: object_name_linter.
  default <- utils::getS3method("linearHypothesis", "default", envir = asNamespace("car"))
  refuse_unknown("linearHypothesis", names(formals(default)), ...)
  given <- match.call(default, as.call(c(quote(default), quote(model), list(...))))
  if (identical(given$test, "F") && is_reml(model) && is.null(given$error.df)) {
    refuse_car_f("linearHypothesis", "breg_test()")
  }
  if (!is.null(component)) {
    return(default(component_model(model, component, vcov., "linearHypothesis()"), ...))
  }
  # A parameter at an infinite limit would make every product with it undefined.
  kept <- !is.infinite(coef(model))
  if (all(kept)) {
    return(default(model, ..., vcov. = vcov.))
  }
  estimated <- names(which(is.finite(coef(model))))
  covariance <- chosen_covariance(model, vcov.)[estimated, estimated, drop = FALSE]
  default(model, ..., coef. = coef(model)[kept], vcov. = covariance, suppress.vcov.msg = is.null(vcov.))
}

component_model <- function(object, component, covariance, purpose) {
  part <- component_part(object, component, purpose)
  terms <- terms(object, part)
  submodel <- list(
    coefficients = coef(object, part), covariance = chosen_covariance(object, covariance, part),
    terms = terms, formula = formula(terms), matrix = model.matrix(object, part), df.residual = df.residual(object)
  )
  structure(submodel, class = "breg_component")
}

vcov.breg_component <- function(object, ..., complete = TRUE) {
  refuse_others("vcov", ...)
  object$covariance
}

model.matrix.breg_component <- function(object, ...) {
  refuse_others("model.matrix", ...)
  object$matrix
}

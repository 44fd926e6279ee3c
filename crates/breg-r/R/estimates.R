# The estimates, which belong to components: "mean", "precision", any further parameters of the family by
# their names, "smooth" and "random". The quantities of `report` statements are "derived".

estimates <- function(object, results = object$results) {
  results$estimators[[object$estimator]]
}

is_reml <- function(object) {
  object$estimator == "reml"
}

# The degrees of freedom of a function that has this `gradient` in all the parameters.
degrees_of_freedom <- function(object, gradient) {
  fit <- native_fit(object, needs_rows = FALSE)
  .Call(c_fit_degrees_of_freedom, fit, as.double(gradient), question_settings(object))$df
}

parameter_names <- function(object) {
  unlist(object$results$parameters)
}

derived_names <- function(object) {
  as.character(unlist(object$results$derived))
}

# The family's parameters, by their components.
equations <- function(object) {
  equations <- object$results$model$predictors
  names <- vapply(equations, function(equation) plain_name(equation$name), "")
  # The chance of a zero comes second in a family with no dispersion, and is no precision.
  usual <- c("mean", if (!identical(names[2L], "zi")) "precision")
  further <- make.unique(c("mean", "precision", "random", "smooth", "derived", "full", names[-seq_along(usual)]))
  setNames(equations, c(usual, further[-(1:6)])[seq_along(equations)])
}

plain_name <- function(name) {
  sub("^\\((.*)\\)$", "\\1", name)
}

# The positions of each component's parameters. One that two predictors share goes with the first.
components <- function(object) {
  positions <- lapply(equations(object), function(equation) unlist(equation$parameters) + 1)
  random <- unlist(lapply(object$results$model$random, `[[`, "parameters")) + 1
  smooth <- smooth_positions(object)
  taken <- c(smooth, random)
  for (component in names(positions)) {
    positions[[component]] <- setdiff(positions[[component]], taken)
    taken <- c(taken, positions[[component]])
  }
  c(positions, Filter(length, list(smooth = smooth, random = random)))
}

# Within its component, a coefficient has no prefix.
short_names <- function(object) {
  names <- parameter_names(object)
  for (predictor in object$design$predictors[-1L]) {
    prefix <- sprintf("(%s)_", predictor$name)
    has_prefix <- startsWith(names, prefix)
    names[has_prefix] <- substring(names[has_prefix], nchar(prefix) + 1L)
  }
  names
}

# The positions of each component's parameters, under their short names.
named_components <- function(object) {
  key <- list(object$text, object$results$parameters, is.null(object$design))
  remembered("components", key, {
    names <- short_names(object)
    lapply(components(object), function(positions) setNames(positions, names[positions]))
  })
}

by_component <- function(object, values) {
  of_component <- function(positions, component) {
    positions <- with_aliased(positions, object, component)
    setNames(values[positions], names(positions))
  }
  positions <- named_components(object)
  Map(of_component, positions, names(positions))
}

# The positions of the parameters that `model` stands for, under their names. If they are to be `complete`, each
# aliased coefficient is there as NA.
chosen_positions <- function(object, model, complete = FALSE) {
  all <- setNames(seq_along(object$results$parameters), parameter_names(object))
  choices <- c(list(full = all), named_components(object))
  model <- one_of(model, names(choices))
  if (complete) with_aliased(choices[[model]], object, model) else choices[[model]]
}

# As in betareg, `phi = FALSE` in the fit or in a question leaves only the mean's coefficients.
default_model <- function(object, model, phi) {
  if (!is.null(phi)) {
    check_flag(phi)
  }
  warn_unused(c(phi = isFALSE(phi) && !is.null(model) && !identical(model, "mean")), "model = \"mean\"")
  model %||% if (phi %||% is.null(object$hides_precision)) "full" else "mean"
}

coef.breg <- function(object, model = NULL, phi = NULL, ..., complete = TRUE) {
  refuse_others("coef", ...)
  check_flag(complete)
  model <- default_model(object, model, phi)
  if (identical(model, "derived")) {
    return(setNames(as.double(estimates(object)$derived$estimate), derived_names(object)))
  }
  positions <- chosen_positions(object, model, complete)
  setNames(estimates(object)$estimate[positions], names(positions))
}

vcov.breg <- function(object, model = NULL, phi = NULL, ..., complete = TRUE, full = NULL) {
  refuse_others("vcov", ...)
  check_flag(complete)
  model <- default_model(object, model, phi %||% if (isTRUE(full)) TRUE)
  if (!is.null(full) && !identical(full, identical(model, "full"))) {
    refuse("usage", "`full` must agree with `model`, which chooses between all the parameters and one component")
  }
  positions <- chosen_positions(object, model, complete)
  covariance <- covariance_matrix(object, object$results)[positions, positions, drop = FALSE]
  dimnames(covariance) <- list(names(positions), names(positions))
  covariance
}

# The covariance of one component, from what the user gave another package as `vcov.`. It has no aliased coefficients.
chosen_covariance <- function(object, given, model = "full") {
  own <- vcov(object, model, complete = FALSE)
  covariance <- as.matrix(if (is.function(given)) given(object) else given %||% own)
  layouts <- list(
    chosen_positions(object, "full"), chosen_positions(object, "full", TRUE), chosen_positions(object, model, TRUE)
  )
  layout <- Find(function(positions) identical(dim(covariance), rep(length(positions), 2L)), layouts)
  if (!is.null(layout) && !is.null(given)) {
    positions <- match(chosen_positions(object, model), layout)
    covariance <- covariance[positions, positions, drop = FALSE]
  }
  if (!identical(dim(covariance), dim(own))) {
    refuse("usage", "`vcov.` must give the covariance of all the parameters, as vcov() does, or of the component")
  }
  structure(covariance, dimnames = dimnames(own))
}

covariance_matrix <- function(object, results) {
  names <- parameter_names(object)
  entries <- unlist(estimates(object, results)$covariance) %||% NA_real_
  matrix(entries, length(names), length(names), dimnames = list(names, names))
}

# A row for each parameter, and then for each derived quantity.
coefficient_table <- function(object) {
  own <- estimates(object)
  keys <- c("Estimate" = "estimate", "Std. Error" = "std_error", if (is_reml(object)) {
    c("df" = "df", "t value" = "z", "Pr(>|t|)" = "p_value")
  } else {
    c("z value" = "z", "Pr(>|z|)" = "p_value")
  })
  table <- do.call(cbind, lapply(keys, function(key) c(own[[key]], own$derived[[key]])))
  rownames(table) <- c(parameter_names(object), derived_names(object))
  table
}

confint.breg <- function(object, parm, level = 0.95, method = "wald", ...) {
  refuse_others("confint", ...)
  # That is lme4's spelling.
  if (identical(method, "Wald")) {
    method <- "wald"
  }
  method <- one_of(method, c("wald", "profile", "rstar", "percentile"))
  if (method == "percentile" && !is_bootstrap(object$estimator)) {
    bootstraps <- dQuote(Filter(is_bootstrap, listed_names("estimators")), FALSE)
    refuse("usage", "percentile intervals need a fit by estimator = ", paste(bootstraps, collapse = " or "))
  }
  derived <- setNames(length(object$results$parameters) + seq_along(derived_names(object)), derived_names(object))
  chosen <- c(chosen_positions(object, if (missing(parm)) default_model(object, NULL, NULL) else "full", TRUE), derived)
  if (!missing(parm)) {
    chosen <- chosen[chosen_parameters(parm, names(chosen))]
  }
  settings <- question_settings(object, level = level, profile = method == "profile", rstar = method == "rstar")
  results <- answered(object, .Call(c_fit_summary, native_fit(object, method %in% c("profile", "rstar")), settings))
  own <- estimates(object, results)
  ends <- switch(if (method == "profile" && is_reml(object)) "restricted" else method,
    wald = own,
    restricted = with_restricted_profile(object, own),
    percentile = c(own$percentile, list(derived = own$derived$percentile)),
    results[[method]] %||% refuse("fit", "a ", method, " interval needs the maximum of the likelihood, which has none")
  )
  end <- function(side) c(ends[[side]], ends$derived[[side]])[chosen]
  percents <- format(100 * c(1 - level, 1 + level) / 2, trim = TRUE, scientific = FALSE, digits = 3L)
  matrix(c(end("lower"), end("upper")), ncol = 2L, dimnames = list(names(chosen), paste(percents, "%")))
}

# The restricted likelihood has no profile in the mean's coefficients or in reports, which keep their t intervals.
with_restricted_profile <- function(object, own) {
  coefficients <- unlist(equations(object)$mean$parameters) + 1
  spreads <- setdiff(seq_along(own$estimate), coefficients)
  for (side in c("lower", "upper")) {
    own[[side]][spreads] <- own$profile[[side]][spreads]
  }
  own
}

chosen_parameters <- function(parm, names) {
  chosen <- if (is.character(parm)) match(parm, names) else seq_along(names)[parm]
  if (anyNA(chosen)) {
    refuse("usage", "`parm` must be among the parameters, which are ", ticked(names))
  }
  chosen
}

sigma.breg <- function(object, ...) {
  refuse_others("sigma", ...)
  equation <- equations(object)$precision
  is_intercept <- identical(object$design$predictors$precision$right, 1)
  if (is.null(equation) || !is.null(equation$equation) && !is_intercept) {
    refuse("usage", "sigma() needs a family whose second parameter is a constant: see predict(type = \"precision\")")
  }
  if (equation$link == "identity") {
    return(unname(object$coefficients$precision))
  }
  # Only a formula gives a constant a link, and any one of its rows then has the value.
  predictions(object, list(columns = first_row(object, 1L)), NULL, list(groups = "typical"))$parameters[[2L]]
}

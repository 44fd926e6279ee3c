# Model frames, by R's own model.frame(): for the fit, and for new data.

# The arguments of breg() that are evaluated in the data.
row_arguments <- c("weights", "offset", "cluster", "strata")

# The expressions that `call` gives for those, by name. `~ g` stands for `g`.
row_expressions <- function(call) {
  expressions <- as.list(call[names(call) %in% row_arguments])
  lapply(expressions, function(expression) if (is_call_to(expression, "~")) expression[[2L]] else expression)
}

# `caller` is the environment in which breg() was called.
fit_frame <- function(design, call, data, env, caller) {
  terms <- design$frame_terms
  environment(terms) <- env
  frame_call <- as.call(c(
    list(quote(stats::model.frame), terms, quote(.breg_data), drop.unused.levels = TRUE),
    as.list(call)[names(call) %in% c("subset", "na.action")],
    row_expressions(call)
  ))
  frame <- reading_data(eval(frame_call, list(.breg_data = data), caller))
  if (nrow(frame) == 0L) {
    refuse("data", "no rows are left to fit, after `subset` and the rows with missing values")
  }
  check_frame(frame)
  frame
}

check_frame <- function(frame) {
  for (name in names(frame)) {
    if (inherits(.subset2(frame, name), "integer64")) {
      refuse_class(frame[[name]], name, "converted with as.numeric() or factor()")
    }
  }
}

# `terms` with what the fit's `frame` knows of their variables, such as the coefficients of poly().
with_frame_knowledge <- function(terms, frame) {
  known <- attr(frame, "terms")
  positions <- match(vapply(variables_of(terms), variable_name, ""), names(frame))
  structure(
    terms,
    .Environment = environment(known),
    predvars = attr(known, "predvars")[c(1L, positions + 1L)],
    dataClasses = attr(known, "dataClasses")[positions]
  )
}

new_frame <- function(object, newdata, na.action, with_groupings) {
  terms_for <- function(variables) with_frame_knowledge(frame_terms(NULL, variables), object$model)
  # A grouping may have new levels, and a factor may not.
  covariates <- terms_for(design_variables(object$design, with_groupings = FALSE))
  arguments <- c(
    list(terms_for(design_variables(object$design, with_groupings)), quote(newdata), na.action = quote(na.action)),
    list(xlev = .getXlevels(covariates, object$model)),
    if (!is.null(object$model[["(offset)"]])) list(offset = object$call$offset)
  )
  frame <- reading_data(eval(as.call(c(quote(model.frame), arguments))))
  reading_data(.checkMFClasses(attr(covariates, "dataClasses"), frame))
  check_frame(frame)
  frame
}

# A list of the `response` and, for a family that has them, the `trials` and whether the weights gave those.
read_response <- function(values, weights, family, name) {
  if (!has_trials(family)) {
    return(list(response = number_column(values, name)))
  }
  if (NCOL(values) == 2L) {
    successes <- number_column(values[, 1L], name)
    return(list(response = successes, trials = successes + number_column(values[, 2L], name)))
  }
  # As in glm(), a factor's first level is the failure, and the weights of proportions are their trials.
  outcomes <- number_column(if (is.factor(values)) values != levels(values)[[1L]] else values, name)
  if (is.null(weights) || all(outcomes %in% c(0, 1, NA))) {
    return(list(response = outcomes, trials = rep(1, length(outcomes))))
  }
  successes <- outcomes * weights
  is_whole <- which(abs(successes - round(successes)) <= sqrt(.Machine$double.eps) * weights)
  successes[is_whole] <- round(successes[is_whole])
  list(response = successes, trials = weights, has_weights_as_trials = TRUE)
}

# Predictions. With a formula, those of successes in trials are proportions, as in glm().

predict.breg <- function(object, newdata = NULL, type = "response", na.action = na.pass, at = 0.5, ...,
                         interval = "none", level = 0.95, re.form = NULL, groups = NULL, allow.new.levels = TRUE,
                         se.fit = FALSE) {
  refuse_others("predict", ...)
  type <- prediction_type(type)
  interval <- one_of(interval, c("none", "confidence", "prediction"))
  check_error_arguments(type, interval, se.fit)
  if (!isTRUE(allow.new.levels)) {
    refuse("usage", "`allow.new.levels` can only be TRUE: breg warns of a new level, and averages over its effects")
  }
  effects <- chosen_effects(object, re.form, groups)
  takes_at <- type %in% c("quantile", "probability")
  warn_unused(c(at = !takes_at && !identical(at, 0.5)), "type = \"quantile\" or \"probability\"")
  warn_unused(c(level = interval == "none" && !identical(level, 0.95)), "an `interval`")
  warn_unused(c(na.action = is.null(newdata) && !identical(match.fun(na.action), na.pass)), "`newdata`")
  rows <- rows_to_predict(object, newdata, na.action, type, interval, effects)
  if (interval == "none" && !se.fit) {
    values <- named_by_row(point_predictions(object, rows, type, at, effects), rows)
    return(if (type == "parameters") as.data.frame(values) else values)
  }
  found <- predictions_with_errors(object, rows, type, at, interval, level, effects)
  with_ends <- if (interval != "none") cbind(fit = found$estimate, lwr = found$lower, upr = found$upper)
  values <- named_by_row(with_ends %||% found$estimate, rows)
  if (se.fit) list(fit = values, se.fit = named_by_row(found$std_error, rows)) else values
}

prediction_type <- function(type) {
  # As an abbreviation, it would silently stand for another type.
  if (identical(type, "prob")) {
    refuse("usage", "breg has no type \"prob\": \"probability\" is the distribution function, and \"zprob\" the ",
           "chance of an extra zero")
  }
  one_of(type, c(quantity_types, "variance", "quantile", "parameters"))
}

check_error_arguments <- function(type, interval, se.fit) {
  check_flag(se.fit)
  if (interval == "prediction" && type != "response") {
    refuse("usage", "a prediction `interval` goes only with type = \"response\"")
  }
  if ((interval != "none" || se.fit) && !type %in% quantity_types) {
    refuse("usage", if (se.fit) "`se.fit`" else "`interval`", " goes only with the types ",
           toString(dQuote(quantity_types, FALSE)))
  }
}

rows_to_predict <- function(object, newdata, na.action, type, interval, effects) {
  needs_spread <- type %in% c("variance", "quantile", "probability") || interval == "prediction"
  needs_all <- is.null(newdata) || needs_spread || type == "parameters"
  needed <- if (!needs_all) quantity_columns(object, quantity_of(object, type))
  needed <- without_omitted(object, needed, effects$omitted, newdata)
  prediction_rows(object, newdata, na.action, effects$groups, needed, needs_spread)
}

point_predictions <- function(object, rows, type, at, effects) {
  ask <- function(level = NULL) predictions(object, rows, level, effects)
  estimates <- function(at) predicted_quantity(object, rows, quantity_of(object, type, at), NULL, effects)$estimate
  switch(type,
    link = link_predictions(object, rows, effects),
    precision = ,
    disp = precision_of(ask()$parameters),
    variance = ask()$variance,
    quantile = quantile_predictions(at, ask),
    parameters = do.call(cbind, ask()$parameters),
    probability = by_value(checked_limits(at), estimates, "p_"),
    estimates(NULL)
  )
}

# The `estimate` and `std_error` on each row, with the `lower` and `upper` ends of the `interval`.
predictions_with_errors <- function(object, rows, type, at, interval, level, effects) {
  if (interval == "prediction") {
    keys <- c(estimate = "mean", std_error = "mean_std_error", lower = "prediction_lower", upper = "prediction_upper")
    return(setNames(predictions(object, rows, level, effects)[keys], names(keys)))
  }
  if (type == "probability" && length(checked_limits(at)) > 1L) {
    refuse("usage", "with `se.fit` or an `interval`, `at` must be one number")
  }
  predicted_quantity(object, rows, quantity_of(object, type, at), level, effects)
}

checked_limits <- function(at) {
  if (!is.numeric(at) || length(at) == 0L || anyNA(at)) {
    refuse("usage", "`at` must hold values of the response")
  }
  at
}

# A vector for one value of `at`, and otherwise a matrix with a column for each.
by_value <- function(at, column, prefix) {
  if (length(at) == 1L) column(at) else do.call(cbind, setNames(lapply(at, column), paste0(prefix, at)))
}

# A vector or matrix of predictions, with the names of the `rows` and with any that `na.action` keeps in place.
named_by_row <- function(values, rows) {
  if (is.matrix(values)) rownames(values) <- rows$names else names(values) <- rows$names
  napredict(rows$na.action, values)
}

fitted.breg <- function(object, ...) {
  refuse_others("fitted", ...)
  predict(object)
}

# The columns that the library's `routine` gives for the `rows` from prediction_rows(). `effects` is from
# chosen_effects().
predicted_columns <- function(routine, object, rows, level, effects) {
  is_new <- !is.null(rows$columns)
  table <- if (is_new) new_table(rows$columns, attr(rows$frame, "row.names") %||% rows$names)
  omitted <- if (length(effects$omitted) > 0L) paste(effects$omitted, collapse = "\n")
  settings <- question_settings(object, level = level, groups = effects$groups, omitted_effects = omitted)
  answer <- answered(object, routine(native_fit(object, needs_rows = !is_new), table, settings))
  columns <- answer_columns(answer)
  if (is_new) columns else lapply(columns, `[`, match(rows$numbers, answer$row))
}

link_predictions <- function(object, rows, effects) {
  routine <- function(fit, table, settings) .Call(c_fit_linear_predictor, fit, table, settings)
  predicted_columns(routine, object, rows, NULL, effects)$predictor
}

# The library's predictions, with the family's parameters as the list `parameters`.
predictions <- function(object, rows, level, effects) {
  routine <- function(fit, table, settings) .Call(c_fit_predict, fit, table, settings)
  columns <- predicted_columns(routine, object, rows, level, effects)
  trials <- rows$columns[["(trials)"]] %||% 1
  of_response <- c("mean", "mean_lower", "mean_upper", "lower", "upper", "mean_std_error", "prediction_lower",
                   "prediction_upper")
  parameters <- columns[!names(columns) %in% c(of_response, "variance")]
  names(parameters) <- plain_name(names(parameters))
  c(lapply(columns[of_response], `/`, trials), list(variance = columns$variance / trials^2, parameters = parameters))
}

# A level nearer to 1 would have lost the digits of its tail.
least_tail <- 1e-9

# Each is one end of a central interval. The median's has next to no width.
quantile_predictions <- function(at, ask) {
  if (!is.numeric(at) || length(at) == 0L || !isTRUE(all(at >= least_tail & at <= 1 - least_tail))) {
    refuse("usage", "`at` must hold probabilities that are at least ", least_tail, " from 0 and 1")
  }
  quantile <- function(probability) {
    ask(level = max(abs(2 * probability - 1), .Machine$double.xmin))[[if (probability < 0.5) "lower" else "upper"]]
  }
  by_value(at, quantile, "q_")
}

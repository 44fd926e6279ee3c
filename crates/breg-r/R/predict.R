# Predictions. With a formula, those of successes in trials are proportions, as in glm().

predict.breg <- function(object, newdata = NULL, type = "response", na.action = na.pass, at = 0.5, ...,
                         interval = "none", level = 0.95, re.form = NULL, groups = NULL, allow.new.levels = TRUE,
                         se.fit = FALSE) {
  refuse_others("predict", ...)
  type <- one_of(type, c("response", "link", "precision", "variance", "quantile", "parameters"))
  interval <- one_of(interval, c("none", "confidence", "prediction"))
  check_mean_arguments(type, interval, se.fit)
  if (!isTRUE(allow.new.levels)) {
    refuse("usage", "`allow.new.levels` can only be TRUE: breg warns of a new level, and averages over its effects")
  }
  groups <- chosen_groups(re.form, groups)
  needs_spread <- type %in% c("variance", "quantile") || interval == "prediction"
  warn_unused(c(at = type != "quantile" && !identical(at, 0.5)), "type = \"quantile\"")
  warn_unused(c(level = interval == "none" && !identical(level, 0.95)), "an `interval`")
  warn_unused(c(na.action = is.null(newdata) && !identical(match.fun(na.action), na.pass)), "`newdata`")
  needed <- if (!is.null(newdata)) needed_columns(object, type, interval)
  rows <- prediction_rows(object, newdata, na.action, groups, needed, needs_spread)
  ask <- function(level = NULL) predictions(object, rows, level, groups)
  means <- if (type == "response") ask(level)
  values <- switch(type,
    response = mean_predictions(means, interval),
    link = link_predictions(object, rows, groups),
    precision = precision_of(ask()$parameters),
    variance = ask()$variance,
    quantile = quantile_predictions(at, ask),
    parameters = do.call(cbind, ask()$parameters)
  )
  values <- named_by_row(values, rows)
  if (se.fit) {
    return(list(fit = values, se.fit = named_by_row(means$mean_std_error, rows)))
  }
  if (type == "parameters") as.data.frame(values) else values
}

check_mean_arguments <- function(type, interval, se.fit) {
  check_flag(se.fit)
  if (interval != "none" && type != "response") {
    refuse("usage", "`interval` goes only with type = \"response\"")
  }
  if (se.fit && type != "response") {
    refuse("usage", "`se.fit` goes only with type = \"response\"")
  }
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

chosen_groups <- function(re.form, groups) {
  if (is.null(re.form)) {
    return(one_of(groups %||% library_lists()$defaults$groups, listed_names("groups"), "groups"))
  }
  has_none <- identical(re.form, NA) || inherits(re.form, "formula") && identical(re.form[[2L]], 0)
  if (!has_none || !is.null(groups)) {
    refuse("usage", "`re.form` must be NULL, for every random effect, or NA or ~0, for none, and excludes `groups`")
  }
  "typical"
}

# The columns that the library's `routine` gives for the `rows` from prediction_rows().
predicted_columns <- function(routine, object, rows, level, groups) {
  is_new <- !is.null(rows$columns)
  table <- if (is_new) new_table(rows$columns, attr(rows$frame, "row.names") %||% rows$names)
  settings <- question_settings(object, level = level, groups = groups)
  answer <- answered(object, routine(native_fit(object, needs_rows = !is_new), table, settings))
  columns <- answer_columns(answer)
  if (is_new) columns else lapply(columns, `[`, match(rows$numbers, answer$row))
}

link_predictions <- function(object, rows, groups) {
  routine <- function(fit, table, settings) .Call(c_fit_linear_predictor, fit, table, settings)
  predicted_columns(routine, object, rows, NULL, groups)$predictor
}

# The library's predictions, with the family's parameters as the list `parameters`.
predictions <- function(object, rows, level, groups) {
  routine <- function(fit, table, settings) .Call(c_fit_predict, fit, table, settings)
  columns <- predicted_columns(routine, object, rows, level, groups)
  trials <- rows$columns[["(trials)"]] %||% 1
  of_response <- c("mean", "mean_lower", "mean_upper", "lower", "upper", "mean_std_error", "prediction_lower",
                   "prediction_upper")
  parameters <- columns[!names(columns) %in% c(of_response, "variance")]
  names(parameters) <- plain_name(names(parameters))
  c(lapply(columns[of_response], `/`, trials), list(variance = columns$variance / trials^2, parameters = parameters))
}

mean_predictions <- function(predicted, interval) {
  switch(interval,
    none = predicted$mean,
    confidence = cbind(fit = predicted$mean, lwr = predicted$mean_lower, upr = predicted$mean_upper),
    prediction = cbind(fit = predicted$mean, lwr = predicted$prediction_lower, upr = predicted$prediction_upper)
  )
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
  if (length(at) == 1L) quantile(at) else do.call(cbind, setNames(lapply(at, quantile), paste0("q_", at)))
}

# Predictions. With a formula, those of successes in trials are proportions, as in glm().

predict.breg <- function(object, newdata = NULL, type = "response", na.action = na.pass, at = 0.5, ...,
                         interval = "none", level = 0.95, re.form = NULL, groups = NULL, allow.new.levels = TRUE) {
  refuse_others("predict", ...)
  type <- one_of(type, c("response", "link", "precision", "variance", "quantile", "parameters"))
  interval <- one_of(interval, c("none", "confidence", "prediction"))
  if (interval != "none" && type != "response") {
    refuse("usage", "`interval` goes only with type = \"response\"")
  }
  if (!isTRUE(allow.new.levels)) {
    refuse("usage", "`allow.new.levels` can only be TRUE: breg warns of a new level, and averages over its effects")
  }
  groups <- chosen_groups(re.form, groups)
  needs_trials <- type %in% c("variance", "quantile") || interval == "prediction"
  rows <- prediction_rows(object, newdata, na.action, groups, needs_trials)
  ask <- function(level = NULL) predictions(object, rows, level, groups)
  values <- switch(type,
    response = mean_predictions(ask(level), interval),
    link = link_predictions(object, rows, groups, ask),
    precision = precision_predictions(ask()$parameters),
    variance = ask()$variance,
    quantile = quantile_predictions(at, ask),
    parameters = do.call(cbind, ask()$parameters)
  )
  if (is.matrix(values)) rownames(values) <- rows$names else names(values) <- rows$names
  values <- napredict(rows$na.action, values)
  if (type == "parameters") as.data.frame(values) else values
}

fitted.breg <- function(object, ...) {
  refuse_others("fitted", ...)
  predict(object)
}

chosen_groups <- function(re.form, groups) {
  if (is.null(re.form)) {
    return(one_of(groups %||% "fitted", c("fitted", "typical", "average"), "groups"))
  }
  has_none <- identical(re.form, NA) || inherits(re.form, "formula") && identical(re.form[[2L]], 0)
  if (!has_none || !is.null(groups)) {
    refuse("usage", "`re.form` must be NULL, for every random effect, or NA or ~0, for none, and excludes `groups`")
  }
  "typical"
}

# The rows to predict: their `columns`, unless they are the library's own, their `names`, and for a formula
# their `frame`.
prediction_rows <- function(object, newdata, na.action, groups, needs_trials) {
  if (!is.null(newdata)) {
    newdata <- reading_data(as.data.frame(newdata, optional = TRUE))
  }
  if (!is.null(object$design)) {
    return(formula_rows(object, newdata, na.action, groups, needs_trials))
  }
  if (is.null(newdata)) {
    return(list(names = used_row_names(object), numbers = object$rows, na.action = object$na.action))
  }
  columns <- text_columns(newdata, object$wanted)
  columns[["(row)"]] <- as.double(seq_len(nrow(newdata)))
  list(columns = columns, names = row.names(newdata))
}

formula_rows <- function(object, newdata, na.action, groups, needs_trials) {
  frame <- if (is.null(newdata)) object$model else new_frame(object, newdata, na.action, groups == "fitted")
  columns <- if (is.null(newdata)) object$columns else covariate_columns(object$design, frame)
  # It also gives its length to a table with no covariate.
  columns[["(trials)"]] <- if (!needs_trials || !has_trials(object$design$family)) {
    rep(1, nrow(frame))
  } else if (is.null(newdata)) {
    object$columns[["(trials)"]]
  } else {
    new_trials(object, newdata)[match(row.names(frame), row.names(newdata))]
  }
  list(columns = columns, names = row.names(frame), frame = frame, na.action = attr(frame, "na.action"))
}

new_trials <- function(object, newdata) {
  design <- object$design
  if (!design$has_weights_as_trials && NCOL(object$model[[1L]]) == 1L) {
    return(rep(1, nrow(newdata)))
  }
  source <- if (design$has_weights_as_trials) object$call$weights else design$response
  trials <- tryCatch(eval(source, newdata, environment(object$formula)), error = function(error) NULL)
  if (!any(all.vars(source) %in% names(newdata)) || NROW(trials) != nrow(newdata)) {
    refuse("data", "this prediction needs each row's trials, so `newdata` must hold ", ticked(deparse1(source)))
  }
  unname(rowSums(as.matrix(trials)))
}

# The library's columns, with the family's own as the list `parameters`.
predictions <- function(object, rows, level, groups) {
  is_new <- !is.null(rows$columns)
  table <- if (is_new) .Call(c_table_new, rows$columns)
  settings <- question_settings(object, level = level, groups = groups)
  fit <- native_fit(object, needs_rows = !is_new)
  answer <- answered(object, .Call(c_fit_predict, fit, table, settings), if (is_new) rows$names else object$row_names)
  columns <- answer_columns(answer)
  if (!is_new) {
    columns <- lapply(columns, `[`, match(rows$numbers, answer$row))
  }
  trials <- rows$columns[["(trials)"]] %||% 1
  of_response <- c("mean", "mean_lower", "mean_upper", "lower", "upper")
  parameters <- columns[!names(columns) %in% c(of_response, "variance")]
  names(parameters) <- plain_name(names(parameters))
  c(lapply(columns[of_response], `/`, trials), list(variance = columns$variance / trials^2, parameters = parameters))
}

mean_predictions <- function(predicted, interval) {
  switch(interval,
    none = predicted$mean,
    confidence = cbind(fit = predicted$mean, lwr = predicted$mean_lower, upr = predicted$mean_upper),
    prediction = cbind(fit = predicted$mean, lwr = predicted$lower, upr = predicted$upper)
  )
}

# Where it can be, it is taken from the model matrix, since a mean loses its digits near its limits.
link_predictions <- function(object, rows, groups, ask) {
  has_effects <- !is.null(object$results$random) && groups != "typical"
  if (is.null(rows$frame) || !is.null(object$design$predictors$mean$curve) || has_effects) {
    return(link_object(equations(object)$mean$link)$linkfun(ask()$parameters[[1L]]))
  }
  offsets <- rows$columns[names(rows$columns) %in% c("(offset)", offset_name("mean"))]
  terms <- block_matrix(linear_block(object, "mean", "predict()"), rows$frame) %*% object$coefficients$mean
  Reduce(`+`, offsets, as.vector(terms))
}

precision_predictions <- function(parameters) {
  if (length(parameters) < 2L) {
    refuse("usage", "this family has no precision, nor any second parameter")
  }
  parameters[[2L]]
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

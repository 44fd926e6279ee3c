# The values of a covariate at which the fitted mean meets some targets.

breg_invert <- function(object, column, effect = NULL, mean = NULL, extra_risk = NULL, added_risk = NULL,
                        newdata = NULL, sample = NULL, at = NULL, level = 0.95, profile = FALSE, rstar = FALSE) {
  check_fit(object)
  if (!is_string(column) || !is.null(sample) && !is_string(sample)) {
    refuse("usage", "`column` and `sample` must each be the name of one column")
  }
  check_flag(profile)
  check_flag(rstar)
  targets <- list(effect = effect, mean = mean, extra_risk = extra_risk, added_risk = added_risk)
  values <- as.double(unlist(Map(target_values, targets, names(targets))))
  if (is.null(newdata) == (length(values) == 0L) || is.null(newdata) && !is.null(sample)) {
    refuse("usage", "give either targets, such as `effect = 0.5`, or `newdata` with any `sample`")
  }
  settings <- question_settings(object, level = level, profile = profile, rstar = rstar)
  fit <- native_fit(expanded_fit(object, "breg_invert"))
  found <- expanded_answer(object, if (is.null(newdata)) {
    kinds <- rep(chartr("_", "-", names(targets)), lengths(targets))
    at_values <- if (!is.null(at)) setting_values(at)
    .Call(c_fit_invert, fit, column, kinds, values, rep(names(at), lengths(at)), at_values, settings)
  } else {
    .Call(c_fit_invert_responses, fit, column, response_table(object, newdata, column, sample, at), sample, settings)
  })
  inverses_frame(found)
}

target_values <- function(values, name) {
  if (!is.null(values) && !is.numeric(values)) {
    refuse("usage", ticked(name), " must be a vector of numbers")
  }
  values
}

# The library's table of new responses, with their other covariates and their samples.
response_table <- function(object, newdata, column, sample, at) {
  if (!has_plain_covariates(object)) {
    refuse("usage", "`newdata` needs a model's text, or a nonlinear formula in which R evaluates nothing: write a ",
           "linear predictor as one, with `params` and `link`")
  }
  newdata <- reading_data(as.data.frame(newdata, optional = TRUE))
  if (!is.null(at)) {
    if (length(setting_values(at)) > length(at) || any(names(at) %in% c(column, names(newdata)))) {
      refuse("usage", "with `newdata`, `at` gives one value each to other covariates that it lacks")
    }
    newdata[names(at)] <- at
  }
  if (!all(sample %in% names(newdata))) {
    refuse("usage", "`newdata` has no column ", ticked(sample))
  }
  # The covariate is unknown, but R needs some value to lay the rows out.
  newdata[[column]] <- rep(1, nrow(newdata))
  columns <- if (is.null(object$design)) text_columns(newdata, object$wanted) else formula_responses(object, newdata)
  columns[sample] <- lapply(newdata[sample], label_column, sample)
  new_table(columns, attr(newdata, "row.names"))
}

formula_responses <- function(object, newdata) {
  design <- object$design
  columns <- prediction_rows(object, newdata, na.pass, "fitted", NULL, needs_spread = TRUE)$columns
  values <- new_values(object, newdata, design$response, "response")
  if (is.factor(values) || is.character(values)) {
    values <- factor(values, levels(object$model[[1L]]))
  }
  weights <- if (design$has_weights_as_trials) columns[["(trials)"]]
  observed <- read_response(values, weights, design$family, deparse1(design$response), sampling = FALSE)
  # A fit's own columns end with its response, but for any clusters and strata.
  response <- utils::tail(setdiff(names(object$columns), c("(cluster)", "(strata)")), 1L)
  columns[[response]] <- observed$response
  columns
}

# The columns of the command's CSV.
inverses_frame <- function(found) {
  figures <- c("kind", "target", "replicates", "estimate", "std_error", "lower", "upper", "df")
  columns <- c(found$labels, found[intersect(figures, names(found))])
  for (kind in intersect(c("profile", "rstar"), names(found))) {
    columns[paste(kind, names(found[[kind]]), sep = "_")] <- found[[kind]]
  }
  columns <- c(columns, found[c("status", "remark")])
  data.frame(lapply(columns, unlist), check.names = FALSE)
}

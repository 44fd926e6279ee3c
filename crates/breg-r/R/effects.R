# Answers that move one covariate at a time: effects, and the report's curves.

breg_effects <- function(object, at = NULL, level = 0.95, groups = NULL) {
  fit <- native_fit(expanded_fit(object, "breg_effects"))
  settings <- question_settings(object, level = level, groups = groups)
  effects <- expanded_answer(object, if (is.null(at)) {
    .Call(c_fit_effects, fit, settings)
  } else {
    values <- setting_values(at)
    .Call(c_fit_adjusted_means, fit, rep(names(at), lengths(at)), values, settings)
  })
  keys <- c("term", "kind", "estimate", "std_error", "lower", "upper", if (is_reml(object)) "df")
  table <- data.frame(lapply(effects[keys], unlist))
  is_covariate <- !table$term %in% c("(offset)", "(trials)")
  if (all(is_covariate)) table else data.frame(table[is_covariate, ], row.names = NULL)
}

# Passes on the notes of an `answer` from the expanded fit of `object`, and the warnings that the fit did not give.
expanded_answer <- function(object, answer) {
  in_formula_terms(object, answer)
  answer$warnings <- setdiff(unlist(answer$warnings), unlist(object$handles$expanded$results$warnings))
  for (note in formula_messages(unlist(answer$notes), object)) {
    message("Note: ", note)
  }
  answered(object, answer)
}

setting_values <- function(at) {
  if (!is.list(at) || is.null(names(at)) || any(lengths(at) == 0L)) {
    refuse("usage", "`at` must be a list that gives values to covariates by name")
  }
  as_texts <- function(values) vapply(as.list(values), as_setting, "", "at")
  unlist(lapply(at, as_texts), use.names = FALSE)
}

breg_report <- function(object, file, title = NULL, column = NULL, effect = NULL, error_bars = NULL,
                        x_label = NULL, y_label = NULL) {
  fit <- native_fit(expanded_fit(object, "breg_report"))
  if (!is_string(file) || !is.null(title) && !is_string(title)) {
    refuse("usage", "`file` and `title` must each be one string")
  }
  shares <- vapply(target_values(effect, "effect"), as_setting, "", "effect")
  style <- as_settings(list(column = column, error_bars = error_bars, x_label = x_label, y_label = y_label))
  style <- c(style, setNames(shares, rep("effect", length(shares))))
  page <- in_formula_terms(object, .Call(c_fit_report, fit, title, style, question_settings(object)))
  # It appears whole or not at all.
  unfinished <- tempfile(".breg-", dirname(file))
  on.exit(unlink(unfinished))
  cannot_write <- function(reason) refuse("usage", "cannot write ", ticked(file), ": ", conditionMessage(reason))
  tryCatch(warning = cannot_write, {
    writeLines(page, unfinished, sep = "", useBytes = TRUE)
    file.rename(unfinished, file)
  })
  invisible(file)
}

# Answers that move one covariate at a time: effects, and the report's curves.

# The library would take the columns of `poly(x, 2)` or `f:x` for covariates, and move each by itself.
check_plain_covariates <- function(object, caller, advice) {
  check_fit(object)
  design <- object$design
  has_terms <- function(block) length(block$variables) > 0L
  is_plain <- all(vapply(design_variables(design), is.symbol, NA)) && is.null(object$columns[["(offset)"]])
  if (any(vapply(design$blocks, has_terms, NA)) || !is_plain) {
    refuse("usage", caller, "() needs a model's text, or a nonlinear formula in which R evaluates nothing: ", advice)
  }
}

breg_effects <- function(object, at = NULL, level = 0.95, groups = NULL) {
  check_plain_covariates(object, "breg_effects", "for a linear formula, use emmeans")
  settings <- question_settings(object, level = level, groups = groups)
  effects <- answered(object, if (is.null(at)) {
    .Call(c_fit_effects, native_fit(object), settings)
  } else {
    values <- setting_values(at)
    .Call(c_fit_adjusted_means, native_fit(object), rep(names(at), lengths(at)), values, settings)
  })
  for (note in effects$notes) {
    message("Note: ", note)
  }
  keys <- c("term", "kind", "estimate", "std_error", "lower", "upper", if (is_reml(object)) "df")
  data.frame(lapply(effects[keys], unlist))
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
  check_plain_covariates(object, "breg_report", "for a linear formula, use plot()")
  if (!is_string(file) || !is.null(title) && !is_string(title)) {
    refuse("usage", "`file` and `title` must each be one string")
  }
  shares <- vapply(target_values(effect, "effect"), as_setting, "", "effect")
  style <- as_settings(list(column = column, error_bars = error_bars, x_label = x_label, y_label = y_label))
  style <- c(style, setNames(shares, rep("effect", length(shares))))
  page <- .Call(c_fit_report, native_fit(object), title, style, question_settings(object))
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

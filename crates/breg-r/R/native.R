# The handles of the C interface, which do not outlive their process.

compiled_model <- function(text) {
  remembered("models", text, .Call(c_model_parse, text))
}

compiled_kernel <- function(texts, parameters, order) {
  remembered("kernels", list(texts, parameters, order), .Call(c_kernel_compile, texts, parameters, order))
}

# The library's table of these `columns`. Its messages call rows by their `row_names`, which are numbers or text.
new_table <- function(columns, row_names = NULL) {
  are_positions <- is.null(row_names) || identical(row_names, seq_along(row_names))
  names <- if (!are_positions) new_table(list(name = if (is.numeric(row_names)) as.double(row_names) else row_names))
  .Call(c_table_new, columns, names)
}

# The names of the rows of a fit or a problem. A model frame keeps them as numbers where it can, which is faster.
row_labels <- function(object) {
  attr(object[["model"]], "row.names") %||% object$row_names
}

# The layout of a fit's list. Every later release must read each version.
fit_format <- 2L

# A fit that was read from a file is loaded again from its saved text and its rows, and never refitted.
native_fit <- function(object, needs_rows = TRUE) {
  if (object$format_version > fit_format) {
    refuse("usage", "this fit has format ", object$format_version, ", which needs a later release of breg")
  }
  if (.Call(c_fit_is_alive, object$handles$fit)) {
    return(object$handles$fit)
  }
  if (!needs_rows && !is.null(object$data_file)) {
    return(.Call(c_fit_load, object$saved, NULL))
  }
  table <- if (is.null(object$data_file)) {
    new_table(object$columns, row_labels(object))
  } else {
    .Call(c_model_read_table, compiled_model(object$text), object$data_file)
  }
  object$handles$fit <- .Call(c_fit_load, object$saved, table)
  object$handles$fit
}

question_settings <- function(object, ...) {
  as_settings(list(..., threads = object$threads))
}

# The fit's own `warnings` and `notes`. Format 1 holds them with the command's flags, so the library words them again.
fit_remarks <- function(object) {
  results <- object$results
  if (object$format_version == 1L && length(c(results$warnings, results$notes)) > 0L) {
    results <- .Call(c_fit_summary, native_fit(object, needs_rows = FALSE), question_settings(object))
  }
  lapply(list(warnings = results$warnings, notes = results$notes), function(messages) {
    formula_messages(as.character(messages), object)
  })
}

# Passes on the warnings of an `answer` that the fit itself did not give.
answered <- function(object, answer) {
  in_formula_terms(object, answer)
  if (length(answer$warnings) > 0L) {
    warn_each(setdiff(formula_messages(unlist(answer$warnings), object), fit_remarks(object)$warnings))
  }
  answer
}

# The numbers of an answer about rows, without its other keys.
answer_columns <- function(answer) {
  answer[!names(answer) %in% c("format_version", "row", "warnings")]
}

# The library itself stays loaded, since R may yet call the finalisers of its handles.
.onUnload <- function(libpath) { # nolint: object_name_linter. R gives it this name.
  .Call(c_stop_threads)
}

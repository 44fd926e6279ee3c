# The handles of the C interface, which do not outlive their process.

compiled_model <- function(text) {
  remembered("models", text, .Call(c_model_parse, text))
}

compiled_kernel <- function(text, parameters) {
  remembered("kernels", c(text, parameters), .Call(c_kernel_compile, text, parameters))
}

# The layout of a fit's list. Every later release must read each version.
fit_format <- 1L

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
    .Call(c_table_new, object$columns)
  } else {
    .Call(c_model_read_table, compiled_model(object$text), object$data_file)
  }
  object$handles$fit <- .Call(c_fit_load, object$saved, table)
  object$handles$fit
}

question_settings <- function(object, ...) {
  as_settings(list(..., threads = object$threads))
}

# Passes on the warnings of an `answer` that the fit itself did not give.
answered <- function(object, answer, row_names = object$row_names) {
  answer <- naming_rows(row_names, answer)
  warn_each(setdiff(unlist(answer$warnings), unlist(object$results$warnings)), row_names)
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

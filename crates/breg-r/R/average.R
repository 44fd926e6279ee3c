# Reports averaged over several models.

breg_average <- function(..., level = 0.95) {
  fits <- list(...)
  written <- as.list(substitute(list(...)))[-1L]
  if (length(fits) == 1L && is.list(fits[[1L]]) && !is.object(fits[[1L]])) {
    fits <- fits[[1L]]
    written <- vector("list", length(fits))
  }
  if (length(fits) == 0L) {
    refuse("usage", "breg_average() needs the fits to average")
  }
  lapply(fits, check_fit)
  name <- function(position) {
    given <- c(names(fits)[position], if (is.symbol(written[[position]])) deparse(written[[position]]))
    c(given[nzchar(given)], paste("model", position))[[1L]]
  }
  names <- make.unique(vapply(seq_along(fits), name, ""))
  handles <- lapply(fits, native_fit, needs_rows = FALSE)
  comparison <- .Call(c_compare_average, handles, names, as_settings(list(level = level)))
  for (failure in comparison$failures) {
    raise_native("fit", failure$message, failure$cause)
  }
  warn_each(unlist(comparison$warnings))
  for (note in comparison$notes) {
    message("Note: ", note)
  }
  figures <- function(items, key) vapply(items, function(item) item[[key]] %||% NA_real_, 0, USE.NAMES = FALSE)
  keys <- c("estimate", "std_error", "lower", "upper")
  columns <- lapply(setNames(nm = keys), figures, items = comparison$averaged)
  table <- data.frame(report = names(comparison$averaged), columns)
  structure(table, weights = setNames(figures(comparison$models, "weight"), names))
}

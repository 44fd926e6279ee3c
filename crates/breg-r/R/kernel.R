# The compiler alone, for expressions in breg's own language.

kernel_orders <- c("value", "gradient", "hessian")

breg_kernel <- function(expressions, parameters, order = "hessian") {
  if (!is.character(expressions) || length(expressions) == 0L || anyNA(expressions)) {
    refuse("usage", "`expressions` must be one or more strings; for an R expression, use breg_deriv()")
  }
  check_parameter_names(parameters, "parameters")
  order <- one_of(order, kernel_orders)
  columns <- as.character(.Call(c_kernel_describe, compiled_kernel(expressions, parameters, order))$columns)
  # The function holds only text, so that it can be saved, or sent to another process.
  kernel <- list(expressions = expressions, parameters = parameters, order = order, columns = columns)
  body <- as.call(list(call(":::", quote(breg), quote(evaluate_text_kernel)), kernel, quote(at), quote(data)))
  as.function(c(formals(function(at, data = NULL) NULL), body), envir = baseenv())
}

# Stored functions call this, so its arguments must stay as they are.
evaluate_text_kernel <- function(kernel, at, data) {
  if (!is.null(data) && (!is.list(data) || length(data) > 0L && is.null(names(data)))) {
    refuse("usage", "`data` must be a data frame, or a list of named columns")
  }
  # The library finds a column in another letter case, and takes one called `pi` for that constant.
  is_read <- tolower(names(data)) %in% tolower(c(kernel$columns, "pi"))
  columns <- as.list(data)[is_read]
  columns <- Map(any_column, columns, names(columns))
  if (length(columns) == 0L && is.data.frame(data)) {
    columns <- list("(row)" = numeric(nrow(data)))
  }
  values <- parameter_values(at, kernel$parameters)
  results <- run_kernel(kernel$expressions, kernel$parameters, kernel$order, new_table(columns), values)

  count <- length(kernel$expressions)
  rows <- length(results[[1L]]) %/% count
  shaped <- function(numbers, order) {
    sizes <- c(rows, if (count > 1L) count, rep(length(values), order))
    labels <- c(list(NULL), if (count > 1L) list(names(kernel$expressions)), rep(list(kernel$parameters), order))
    if (length(sizes) == 1L) numbers else array(numbers, sizes, labels)
  }
  setNames(Map(shaped, results, seq_along(results) - 1L), kernel_orders[seq_along(results)])
}

# The numbers of `at` in the order of the `parameters`, which its names must be if it has any.
parameter_values <- function(at, parameters) {
  at <- unlist(at)
  if (!is_number_like(at) || length(at) != length(parameters)) {
    refuse("usage", "`at` must have one number for each of ", ticked(parameters))
  }
  if (!is.null(names(at)) && !setequal(names(at), parameters)) {
    refuse("usage", "the names of `at` must be ", ticked(parameters), ", not ", ticked(names(at)))
  }
  as.double(if (is.null(names(at))) at else at[parameters])
}

# A list of the value and of each derivative up to `order`. They have no dimensions yet.
run_kernel <- function(texts, parameters, order, table, at) {
  kernel <- compiled_kernel(texts, parameters, order)
  .Call(c_kernel_evaluate, kernel, table, at, length(texts), match(order, kernel_orders))
}

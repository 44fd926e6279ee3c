# The data of a fit as they were given, before a formula transformed them.

# Each column that the formula, the weights and the offset read, on the fitted rows. One that the model frame holds
# only in a transformed form is read from the call's `data` again, and checked against the frame.
model_data <- function(object) {
  check_formula(object, "another package's use of the data")
  frame <- object$model
  variables <- as.list(attr(attr(frame, "terms"), "predvars"))[-1L]
  names(variables) <- names(frame)[seq_along(variables)]
  extras <- Filter(is.language, row_expressions(object$call)[c("weights", "offset")])
  variables <- c(variables, setNames(extras, sprintf("(%s)", names(extras))))
  variables <- variables[names(variables) %in% names(frame)]
  is_plain <- vapply(variables, is.symbol, NA)
  data <- setNames(frame[names(variables)[is_plain]], vapply(variables[is_plain], as.character, ""))
  data <- structure(data[!duplicated(names(data))], terms = NULL, na.action = NULL)
  lacking <- setdiff(unlist(lapply(variables, all.vars)), names(data))
  if (length(lacking) > 0L) {
    found <- recovered_columns(object, lacking, variables[!is_plain])
    data[names(found)] <- found
  }
  data
}

# The columns of these `names` on the fitted rows. A name that stands for a constant gives none.
recovered_columns <- function(object, names, computed) {
  env <- environment(object$formula)
  lost <- function(...) {
    refuse("data", "this needs ", ticked(names), " as the fit had them, but its `data` have changed or are gone")
  }
  source <- tryCatch(eval(object$call$data, env), error = lost)
  value_of <- function(expression) tryCatch(eval(expression, source, env), error = lost)
  response <- value_of(object$design$response)
  count <- NROW(response)
  row_names <- if (is.data.frame(source)) row.names(source) else rownames(as.matrix(response))
  places <- match(row.names(object$model), row_names %||% seq_len(count))
  on_fitted_rows <- function(values) rows_of(values, places, count)
  is_same <- function(expression, name) {
    isTRUE(all.equal(comparable(on_fitted_rows(value_of(expression))), comparable(object$model[[name]])))
  }
  # A curve's variables may hold summaries of the fitted rows, which differ on all the rows.
  checked <- if (is.null(object$design$parameters)) computed
  if (anyNA(places) || !all(unlist(Map(is_same, checked, names(checked))))) {
    lost()
  }
  values <- lapply(setNames(nm = names), function(name) tryCatch(eval(as.symbol(name), source, env), error = identity))
  is_column <- function(own) !inherits(own, "error") && !is.list(own) && NROW(own) == count
  lapply(Filter(is_column, values), function(own) {
    own <- on_fitted_rows(own)
    if (is.factor(own)) droplevels(own) else own
  })
}

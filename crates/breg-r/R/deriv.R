# The compiler alone, in the place of stats::deriv().

breg_deriv <- function(expr, namevec, function.arg = NULL, hessian = FALSE, ...) {
  refuse_others("breg_deriv", ...)
  check_flag(hessian)
  check_parameter_names(namevec, "namevec")
  if (inherits(expr, "formula")) {
    expr <- expr[[length(expr)]]
  } else if (is.expression(expr) && length(expr) == 1L) {
    expr <- expr[[1L]]
  }
  if (!is.call(expr) && !is.symbol(expr) && !is.numeric(expr)) {
    refuse("usage", "`expr` must be a formula, a call or one expression")
  }
  body <- derivative_call(expr, namevec, hessian)
  if (is.null(function.arg) || isFALSE(function.arg)) {
    return(as.expression(body))
  }
  as.function(c(derivative_formals(function.arg, namevec), body), envir = parent.frame())
}

check_parameter_names <- function(names, argument) {
  if (!is.character(names) || length(names) == 0L || anyNA(names) || !all(nzchar(names))) {
    refuse("usage", "`", argument, "` must name the parameters")
  }
  if (anyDuplicated(names)) {
    refuse("usage", "`", argument, "` names ", ticked(names[duplicated(names)][[1L]]), " twice")
  }
}

derivative_formals <- function(function.arg, namevec) {
  if (is.function(function.arg)) {
    return(formals(function.arg))
  }
  names <- if (isTRUE(function.arg)) namevec else function.arg
  if (!is.character(names)) {
    refuse("usage", "`function.arg` must be TRUE, the names of the arguments, or a function that has them")
  }
  setNames(rep(as.list(formals(function(x) NULL)), length(names)), names)
}

# A call that holds only text, so that it can be saved, or sent to another process.
derivative_call <- function(expression, parameters, hessian) {
  found <- new.env()
  found$inputs <- list()
  column <- function(input) {
    name <- bracketed(tidy_name(variable_name(input)))
    found$inputs[[name]] <- input
    quote_name(name)
  }
  indexed <- function(parameter, index) {
    refuse("model", "the parameter ", ticked(parameter), " has an index: put that in the call of the function")
  }
  text <- translate(expression, list(parameters = parameters, data = column, indexed = indexed))
  compiled_kernel(text, parameters, derivative_order(hessian))
  values <- as.call(c(quote(list), sapply(parameters, as.symbol)))
  inputs <- as.call(c(quote(list), found$inputs))
  as.call(list(call(":::", quote(breg), quote(evaluate_kernel)), text, values, inputs, hessian))
}

derivative_order <- function(hessian) {
  if (hessian) "hessian" else "gradient"
}

# Stored functions call this, so its arguments must stay as they are.
evaluate_kernel <- function(text, values, inputs, hessian) {
  parameters <- names(values)
  rows <- common_length(c(values, inputs))
  is_per_row <- lengths(values) != 1L
  if (any(is_per_row)) {
    # Such a parameter is its column plus a shift of 0, in which the derivatives are the same.
    shifted <- parameters[is_per_row]
    inputs[bracketed(shifted)] <- values[shifted]
    values[shifted] <- 0
    parameters[is_per_row] <- paste(shifted, "shift")
    sums <- paste(quote_name(bracketed(shifted)), "+", quote_name(parameters[is_per_row]))
    text <- paste(c(paste("let", quote_name(shifted), "=", sums), text), collapse = "\n")
  }
  table <- new_table(lapply(inputs, function(input) rep_len(as.double(input), rows)))
  at <- as.double(unlist(values, use.names = FALSE))
  derivatives <- run_kernel(text, parameters, derivative_order(hessian), table, at)

  value <- derivatives[[1L]]
  count <- length(values)
  attr(value, "gradient") <- array(derivatives[[2L]], c(rows, count), list(NULL, names(values)))
  if (hessian) {
    attr(value, "hessian") <- array(derivatives[[3L]], c(rows, count, count), list(NULL, names(values), names(values)))
  }
  value
}

common_length <- function(vectors) {
  sizes <- lengths(vectors)
  rows <- if (any(sizes == 0L)) 0L else max(sizes)
  for (name in names(vectors)) {
    vector <- vectors[[name]]
    shown <- sub("^\\[(.*)\\]$", "\\1", name)
    if (!is_number_like(vector)) {
      refuse("data", ticked(shown), " must be numeric, not of class ", ticked(class(vector)[[1L]]))
    }
    if (!length(vector) %in% c(1L, rows)) {
      refuse("data", ticked(shown), " has ", length(vector), " values, where 1 or ", rows, " are needed")
    }
  }
  rows
}

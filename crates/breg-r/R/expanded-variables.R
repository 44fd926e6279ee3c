# The variables of a model frame, such as log(x) or poly(x, 2), as expressions in the model language.

# For each variable of the predictors, the `texts` of its columns. For a factor that is the name of its labels. With
# them come the `columns` of the data that they read.
expanded_variables <- function(object, caller) {
  frame <- object$model
  variables <- design_variables(object$design, with_groupings = FALSE)
  names(variables) <- vapply(variables, variable_name, "")
  data <- c(as.list(frame), object$covariates)
  inputs <- lapply(variables, function(variable) intersect(all.vars(variable), names(data)))
  expanded <- list(texts = list(), columns = list())
  for (name in names(variables)) {
    cannot <- function(...) {
      refuse("usage", caller, "() cannot tell how ", ticked(name), " changes with its variables: compute it as a ",
             "column of the data, or use emmeans")
    }
    own <- inputs[[name]]
    if (is.numeric(frame[[name]])) {
      known <- attr(attr(frame, "terms"), "predvars")[[match(name, names(frame)) + 1L]]
      texts <- tryCatch(numeric_texts(known, frame[[name]], data[own], environment(object$formula)), error = cannot)
      expanded$columns[own] <- Map(number_column, data[own], own)
    } else {
      if (any(own %in% unlist(inputs[names(inputs) != name]))) cannot()
      is_relabelled <- is_call_to(variables[[name]], c("factor", "as.factor", "ordered", "relevel", "C"))
      column <- tidy_name(if (is_relabelled && length(own) == 1L) own else name)
      expanded$columns[[column]] <- label_column(frame[[name]], name)
      texts <- quote_name(column)
    }
    expanded$texts[[name]] <- texts
  }
  expanded
}

# `variable` is the call that predictions evaluate, and `values` are its values in the fit.
numeric_texts <- function(variable, values, data, env) {
  name <- if (is.call(variable)) sub("^\\w+::", "", deparse1(variable[[1L]])) else ""
  if (name %in% c("bs", "ns", "poly", "scale")) {
    return(basis_texts(variable, values, data, env))
  }
  stopifnot(NCOL(values) == 1L)
  expression_text(if (name == "offset") variable[[2L]] else variable, data, env)
}

# A summary such as mean(x) is a constant.
expression_text <- function(expression, data, env) {
  with_constants <- function(part) {
    if (!is.call(part)) {
      return(part)
    }
    value <- eval(part, data, env)
    if (length(value) == 1L) as.double(value) else as.call(c(part[[1L]], lapply(as.list(part)[-1L], with_constants)))
  }
  constant <- function(part) {
    value <- eval(part, env)
    stopifnot(length(value) == 1L)
    constant_text(as.double(value))
  }
  text <- translate(with_constants(expression), list(parameters = names(data), data = constant, indexed = stop))
  if (is.symbol(expression)) text else sprintf("(%s)", text)
}

# Each column of such a basis is a piecewise polynomial, and so a sum of powers and of truncated powers at its knots.
# Their weights are solved from its values at some points in each piece.
basis_texts <- function(variable, values, data, env) {
  degree <- max(attr(values, "degree"), 1L)
  ends <- range(eval(variable[[2L]], data, env), attr(values, "Boundary.knots"))
  standard <- function(x) (x - mean(ends)) / diff(ends)
  # A natural spline goes on as a line outside its boundary knots.
  is_natural <- inherits(values, "ns")
  knots <- unname(c(attr(values, "knots"), if (is_natural) attr(values, "Boundary.knots")))
  breaks <- sort(unique(c(knots, ends + is_natural * c(-1, 1) * diff(ends))))
  shares <- seq_len(degree + 1L) / (degree + 2L)
  points <- rep(breaks[-length(breaks)], each = length(shares)) + c(outer(shares, diff(breaks)))
  truncated <- pmax(outer(standard(points), standard(knots), "-"), 0)^degree
  at_points <- as.matrix(eval(replace(variable, 2L, list(points)), env))
  weights <- qr.solve(cbind(outer(standard(points), 0:degree, "^"), truncated), at_points, tol = alias_tolerance)
  x <- sprintf("((%s - %s)/%s)", expression_text(variable[[2L]], data, env), constant_text(mean(ends)),
               constant_text(diff(ends)))
  kinks <- sprintf("max(%s - %s, 0)^%d", x, vapply(standard(knots), constant_text, ""), degree)
  apply(weights, 2L, weighted_sum, c("1", sprintf("%s^%d", x, seq_len(degree)), kinks))
}

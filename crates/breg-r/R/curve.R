# Predictors that are nonlinear, and written as for nls().

check_parameters <- function(parameters, predictors, data) {
  used <- unlist(lapply(predictors, function(predictor) all.vars(predictor$right)))
  if (!all(parameters %in% used)) {
    refuse("model", "the formula lacks ", ticked(setdiff(parameters, used)), ", of `params` or `start`")
  }
  if (is.list(data) && any(parameters %in% names(data))) {
    refuse("model", ticked(intersect(parameters, names(data))), " is both a parameter and a column of the data")
  }
}

# A list of the `text`, the `inputs` by their columns' names, and the `indexes` by their parameters' names.
# `column_name` keeps a column apart from any linear coefficient of its name.
read_curve <- function(right, parameters, data, env, column_name, is_draft) {
  check_no_random_term(right, env)
  found <- new.env()
  found$inputs <- list()
  found$indexes <- character()
  column <- function(input) {
    variable <- frame_variable(input)
    name <- column_name(tidy_name(variable_name(variable)))
    found$inputs[[name]] <- variable
    name
  }
  data_text <- function(input) {
    value <- curve_input(input, data, env)
    is_constant <- length(value) == 1L && is_number_like(value)
    if (!is_constant) quote_name(column(input)) else if (is_draft) "0" else constant_text(as.double(value))
  }
  indexed <- function(parameter, index) {
    if (!parameter %in% parameters || any(all.vars(index) %in% parameters)) {
      refuse("model", "the index of ", ticked(parameter), " cannot hold a parameter")
    }
    if (length(curve_input(index, data, env)) == 1L) {
      refuse("model", "the index of ", ticked(parameter), " must be a factor; give other parameters a name each")
    }
    found$indexes[[parameter]] <- column(index)
    sprintf("%s[%s]", quote_name(parameter), quote_name(found$indexes[[parameter]]))
  }
  text <- translate(right, list(parameters = parameters, data = data_text, indexed = indexed))
  list(text = text, inputs = found$inputs, indexes = found$indexes)
}

curve_input <- function(input, data, env) {
  if (is.symbol(input)) {
    name <- as.character(input)
    if (!name %in% names(data) && (!exists(name, env) || is.function(get(name, env)))) {
      refuse("model", ticked(name), " is neither a column of the data nor one of `params`")
    }
  }
  reading_data(eval(input, data, env))
}

# The `curve` of a right side, and as a sum the random terms and smooths that are `added` to it.
split_curve <- function(right, env) {
  if (is_wrapped_bar(right, c(own_structures, setdiff(other_structures, "exp"))) || is_smooth(right, env)) {
    return(list(added = right))
  }
  if (!is_call_to(right, "+") || length(right) != 3L) {
    return(list(curve = right))
  }
  sides <- lapply(as.list(right)[-1L], split_curve, env)
  sum_of <- function(key) joined(unlist(lapply(sides, `[[`, key), recursive = FALSE), "+")
  list(curve = sum_of("curve"), added = sum_of("added"))
}

# Inside a curve, R would take `1 | g` for a logical `or`.
check_no_random_term <- function(right, env) {
  is_bar <- is_call_to(right, bar_operators) && is.numeric(right[[2L]])
  if (is_bar || is_smooth(right, env)) {
    refuse("model", "a random term or a smooth, such as ", ticked(deparse1(right)), ", cannot stand inside a curve: ",
           "give it to a parameter, as in params = list(top ~ 1 + (1 | g), half ~ 1)")
  }
  lapply(if (is.call(right)) Filter(is.call, as.list(right)[-1L]), check_no_random_term, env)
}

curve_columns <- function(curve, frame) {
  column <- function(variable, name) {
    convert <- if (name %in% curve$indexes) any_column else number_column
    convert(frame[[variable_name(variable)]], variable_name(variable))
  }
  Map(column, curve$inputs, names(curve$inputs))
}

# As in nls(), whatever R evaluates in a curve, such as max(x), sees only the rows that `subset` and `na.action`
# leave. Gives the `data` of those rows, and the `frame` with the curves' inputs as they are on them.
rows_in_use <- function(formula, design, frame, data) {
  env <- environment(formula)
  rows <- frame[["(row)"]]
  frame[["(row)"]] <- NULL
  total <- NROW(eval(design$response, data, env))
  if (identical(rows, seq_len(total))) {
    return(list(data = data, frame = frame))
  }
  curved <- Filter(function(predictor) !is.null(predictor$curve), design$predictors)
  names <- unlist(lapply(c(design$response, lapply(curved, `[[`, "right")), all.vars))
  used <- list()
  for (name in setdiff(names, design$parameters)) {
    values <- if (name %in% names(data)) data[[name]] else get0(name, if (is.environment(data)) data else env)
    used[[name]] <- rows_of(values, rows, total)
  }
  inputs <- unlist(lapply(curved, function(predictor) unname(predictor$curve$inputs)), use.names = FALSE)
  for (input in Filter(is.call, c(inputs, if (!is.null(curved$mean)) design$response))) {
    frame <- with_variable(frame, input, reading_data(eval(input, used, env)))
  }
  list(data = used, frame = frame)
}

# Cuts whatever has a value for each of the `total` rows, in a list too, as for `columns$x`.
rows_of <- function(values, rows, total) {
  if (is.list(values) && !is.object(values) && length(values) != total) {
    lapply(values, rows_of, rows, total)
  } else if (is.function(values) || is.environment(values) || NROW(values) != total) {
    values
  } else if (length(dim(values)) == 2L) {
    values[rows, , drop = FALSE]
  } else {
    values[rows]
  }
}

# Replaces a `variable` of the `frame`, along with what predictions keep of it, such as the centre of scale(x).
with_variable <- function(frame, variable, values) {
  # A function that finds its own data, outside its arguments, still gives a value for every row.
  if (NROW(values) != nrow(frame)) {
    return(frame)
  }
  position <- match(variable_name(variable), names(frame))
  frame[[position]] <- if (is.factor(values)) droplevels(values) else values
  attr(attr(frame, "terms"), "predvars")[[position + 1L]] <- makepredictcall(values, variable)
  frame
}

# R's vectors as the library's columns, which hold doubles or text.

# The bits of bit64's integers are not those of their values as doubles.
is_number_like <- function(values) {
  (is.numeric(values) || is.logical(values)) && !inherits(values, "integer64")
}

refuse_class <- function(values, name, wanted) {
  class <- if (is.matrix(values)) "matrix" else c(setdiff(class(values), "AsIs"), typeof(values))[[1L]]
  refuse("data", ticked(name), " is of class ", ticked(class), ", but must be ", wanted)
}

number_column <- function(values, name) {
  if (!is_number_like(values) || NCOL(values) != 1L) {
    refuse_class(values, name, "a vector of numbers")
  }
  as.double(values)
}

# R writes a number with 15 digits, which cannot tell these from their neighbours.
is_long_identifier <- function(values) {
  abs(values) >= 1e15 & values == round(values)
}

# R's own factor() and paste() merge long identifiers before breg can see them.
check_identifiers <- function(expressions, data, env) {
  labellers <- c("factor", "as.factor", "ordered", "as.character", "interaction", "paste", "paste0")
  for (expression in Filter(is.call, expressions)) {
    arguments <- as.list(expression)[-1L]
    check_identifiers(arguments, data, env)
    for (argument in if (is_call_to(expression, labellers)) arguments) {
      values <- tryCatch(suppressWarnings(eval(argument, data, env)), error = function(error) NULL)
      long <- if (is_number_like(values)) unique(values[which(is_long_identifier(values))])
      if (anyDuplicated(as.character(long)) > 0L) {
        refuse("data", ticked(deparse1(expression)), " merges identifiers of more than 15 digits: write ",
               ticked(sprintf("sprintf('%%.0f', %s)", deparse1(argument))), " in the place of ",
               ticked(deparse1(argument)))
      }
    }
  }
}

label_column <- function(values, name) {
  if (!is.atomic(values) || NCOL(values) != 1L) {
    refuse_class(values, name, "a factor, or a vector of labels")
  }
  labels <- as.character(values)
  if (is_number_like(values)) {
    is_cut <- which(is_long_identifier(values))
    is_cut <- is_cut[as.double(labels[is_cut]) != values[is_cut]]
    labels[is_cut] <- sprintf("%.0f", values[is_cut])
  }
  # As a level, which addNA() makes it, NA is not missing.
  labels[is.na(labels)] <- "NA"
  labels[is.na(values)] <- NA
  labels
}

# The column of a model frame that an argument such as `weights` gave, or NULL.
extra_column <- function(frame, argument, convert) {
  values <- .subset2(frame, sprintf("(%s)", argument))
  if (!is.null(values)) convert(values, argument)
}

# For a model's text, which may use a column either way.
any_column <- function(values, name) {
  if (is.factor(values) || is.character(values) || is.logical(values)) {
    label_column(values, name)
  } else {
    number_column(values, name)
  }
}

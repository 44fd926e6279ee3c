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

label_column <- function(values, name) {
  if (!is.atomic(values) || NCOL(values) != 1L) {
    refuse_class(values, name, "a factor, or a vector of labels")
  }
  labels <- as.character(values)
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

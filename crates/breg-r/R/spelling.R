# R's names and numbers in breg's model language.

quote_name <- function(names) {
  sprintf("`%s`", gsub("`", "``", names, fixed = TRUE))
}

# A name must fit on one line.
tidy_name <- function(names) {
  gsub("[[:cntrl:]]", " ", names)
}

# The column that goes with a coefficient, which has the plain name itself.
bracketed <- function(names) {
  sprintf("[%s]", names)
}

# Text that reads back as exactly this number.
number_text <- function(value) {
  short <- sprintf("%.15g", value)
  if (as.numeric(short) == value) short else sprintf("%.17g", value)
}

# The name that model.frame() gives a variable.
variable_name <- function(variable) {
  if (is.symbol(variable)) {
    return(as.character(variable))
  }
  paste(deparse(variable, width.cutoff = 500L, backtick = TRUE), collapse = " ")
}

is_call_to <- function(expression, names) {
  is.call(expression) && is.symbol(expression[[1L]]) && as.character(expression[[1L]]) %in% names
}

# Operators mean something else in the formula of a model frame.
frame_variable <- function(expression) {
  is_operator <- is.call(expression) && !grepl("^[[:alpha:].]", deparse1(expression[[1L]]))
  if (is_operator) call("I", expression) else expression
}

# A name in backticks, as a regular expression.
quoted_name_pattern <- "`(?:[^`]|``)+`"

# Errors and warnings as conditions with classes, in R's terms.

# `kind` is "model", "data", "usage", "fit" or "internal".
refuse <- function(kind, ..., cause = NULL) {
  stop(errorCondition(paste0(...), cause = cause, class = c(paste0("breg_", kind, "_error"), "breg_error")))
}

# The C code calls this.
raise_native <- function(kind, message, cause) {
  refuse(kind, message, cause = cause)
}

warn_each <- function(messages) {
  for (message in messages) {
    warning(warningCondition(message, class = "breg_warning"))
  }
}

# Evaluates R's own `work` on the data, and gives its errors breg's class.
reading_data <- function(work) {
  withCallingHandlers(work, simpleError = function(error) refuse("data", conditionMessage(error)))
}

ticked <- function(names) {
  toString(paste0("`", encodeString(names), "`"))
}

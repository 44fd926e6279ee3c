# Errors and warnings as conditions with classes, in R's terms.

# `kind` is "model", "data", "usage", "fit" or "internal".
refuse <- function(kind, ..., cause = NULL) {
  stop(errorCondition(paste0(...), cause = cause, class = c(paste0("breg_", kind, "_error"), "breg_error")))
}

# The C code calls this.
raise_native <- function(kind, message, cause) {
  refuse(kind, with_arguments(message), cause = cause)
}

# `row_names` are those of the table that the library saw.
warn_each <- function(messages, row_names = NULL) {
  for (message in messages) {
    warning(warningCondition(with_row_names(with_arguments(message), row_names), class = "breg_warning"))
  }
}

# Evaluates `work`, and gives its errors the user's names for rows.
naming_rows <- function(row_names, work) {
  withCallingHandlers(work, breg_error = function(error) {
    error$message <- with_row_names(error$message, row_names)
    stop(error)
  })
}

# Evaluates R's own `work` on the data, and gives its errors breg's class.
reading_data <- function(work) {
  withCallingHandlers(work, simpleError = function(error) refuse("data", conditionMessage(error)))
}

# The library's messages name the command's flags, and the model language. Flags with a value come first.
flag_rewordings <- c(
  "`--estimator ([a-z-]+) --std-errors ([a-z]+)`" = "`estimator = \"\\1\", std_errors = \"\\2\"`",
  "`--(estimator|groups) ([a-z-]+)`" = "`\\1 = \"\\2\"`",
  "`--std-errors ([a-z]+)`" = "`std_errors = \"\\1\"`",
  "`--(strata|cluster|nodes) ([^`]+)`" = "`\\1 = \\2`",
  "(?<!\\S)--(profile|rstar)\\b" = "`confint(method = \"\\1\")`",
  "(?<!\\S)--(data|nodes|replicates)\\b" = "`\\1`",
  "(?<!\\S)(--(trace|delimiter|decimal|encoding|sheet|skip|missing))\\b" = "the command's \\1",
  "out with `where`" = "out with `subset`",
  # Only a model that was written for a formula has `(mu)`.
  "^( +)squeeze\\(.*\\) ~ beta\\(`\\(mu\\)`.*" = "\\1write that in the formula, as the response",
  "^( +)`.*` ~ (\\w+)\\(`\\(mu\\)`.*" = "\\1family = \"\\2\""
)

with_arguments <- function(message) {
  reword_lines(message, function(lines) {
    for (pattern in names(flag_rewordings)) {
      lines <- gsub(pattern, flag_rewordings[[pattern]], lines, perl = TRUE)
    }
    lines
  })
}

# The library counts the rows that it was given, after `subset` and `na.action`.
with_row_names <- function(message, row_names) {
  if (is.null(row_names)) {
    return(message)
  }
  reword_lines(message, function(lines) {
    places <- gregexpr("(?<=\\brow )[0-9]+\\b", lines, perl = TRUE)
    regmatches(lines, places) <- lapply(regmatches(lines, places), function(numbers) {
      encodeString(row_names[as.numeric(numbers)])
    })
    lines
  })
}

# Lines with this margin are quoted from the model, and stay as they are.
quotation_margin <- "\u2502"

reword_lines <- function(message, reword) {
  lines <- strsplit(message, "\n", fixed = TRUE)[[1L]]
  is_prose <- !grepl(quotation_margin, lines, fixed = TRUE)
  lines[is_prose] <- reword(lines[is_prose])
  paste(lines, collapse = "\n")
}

ticked <- function(names) {
  toString(paste0("`", encodeString(names), "`"))
}

# Checks of arguments, and settings as the C interface takes them.

# What to write in the place of other packages' arguments.
replacements <- c(
  correlation = "add a term such as ar1(time + 0 | g) to the formula",
  map = "write the model as text, where a parameter can be fixed or shared",
  REML = "it is an argument of breg()",
  component = "coef(), vcov(), terms() and model.matrix() choose one by `model`",
  se.fit = "use `interval = \"confidence\"`",
  lower = "write the model as text, with `param b in [0, 1]`",
  upper = "write the model as text, with `param b in [0, 1]`"
)

# An argument that was silently ignored could change the meaning of a result.
refuse_others <- function(caller, ...) {
  if (...length() == 0L) {
    return(invisible())
  }
  name <- c(...names(), "")[[1L]]
  if (!nzchar(name)) {
    refuse("usage", caller, "() was given too many arguments")
  }
  is_advised <- name %in% names(replacements)
  refuse("usage", caller, "() has no argument ", ticked(name), if (is_advised) paste0(": ", replacements[[name]]))
}

# For a method that passes its arguments on to a function that takes the `known` ones, and ignores any others.
refuse_unknown <- function(caller, known, ...) {
  names <- setdiff(...names(), c("", NA))
  unknown <- names[is.na(pmatch(names, known, duplicates.ok = TRUE))]
  if (length(unknown) > 0L) {
    refuse("usage", caller, "() has no argument ", ticked(unknown))
  }
}

# `is_unused` tells, by their names, which arguments were given without the `requirement` that they serve.
warn_unused <- function(is_unused, requirement) {
  for (name in names(which(is_unused))) {
    warn_each(paste0(ticked(name), " is not used, since it goes only with ", requirement))
  }
}

is_string <- function(value) {
  is.character(value) && length(value) == 1L && !is.na(value)
}

# As match.arg(), with an error that names the argument.
one_of <- function(value, choices, name = deparse(substitute(value))) {
  position <- if (is_string(value)) pmatch(value, choices) else NA
  if (is.na(position)) {
    refuse("usage", "`", name, "` must be one of ", toString(dQuote(choices, FALSE)), ", not ", deparse1(value))
  }
  choices[[position]]
}

check_flag <- function(value, name = deparse(substitute(value))) {
  if (!isTRUE(value) && !isFALSE(value)) {
    refuse("usage", "`", name, "` must be TRUE or FALSE")
  }
}

check_fit <- function(object) {
  if (!inherits(object, "breg")) {
    refuse("usage", "this needs a fit from breg(), not an object of class ", ticked(class(object)[[1L]]))
  }
}

# Named strings. The library checks their values.
as_settings <- function(values) {
  settings <- character()
  for (name in names(values)) {
    if (!is.null(values[[name]])) {
      settings[[name]] <- as_setting(values[[name]], name)
    }
  }
  settings
}

as_setting <- function(value, name) {
  if (!is.atomic(value) || length(value) != 1L || is.na(value)) {
    refuse("usage", "`", name, "` must be one value that is not NA")
  }
  if (is.numeric(value)) {
    number_text(value)
  } else if (is.logical(value)) {
    tolower(value)
  } else {
    as.character(value)
  }
}

# From R's own generator, so that set.seed() governs breg's draws.
random_seed <- function() {
  sample.int(.Machine$integer.max, 1L)
}

`%||%` <- function(value, otherwise) {
  if (is.null(value)) otherwise else value
}

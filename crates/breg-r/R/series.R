# Serial correlation: the terms `ar1(time + 0 | g)` and `ou(numFactor(time) + 0 | g)`.
#
# Such a term is a random block with a `series`. The library has an effect for each pair of a group and a time.

# The variable of the `time`, its `label`, and whether a factor `has_codes` as its times, or else the numbers that
# its levels spell.
read_series <- function(bar, structure) {
  terms <- reading_data(terms(new_formula(NULL, bar[[2L]], baseenv())))
  variables <- variables_of(terms)
  if (length(variables) != 1L || attr(terms, "intercept") != 0L || is_call_to(bar, "||")) {
    refuse("model", "a series has one variable of times and no intercept: write ",
           ticked(sprintf("%s(time + 0 | %s)", structure, deparse1(bar[[3L]]))), ", not ", ticked(deparse1(bar)))
  }
  time <- variables[[1L]]
  if (is.call(time) && deparse1(time[[1L]]) %in% c("numFactor", "glmmTMB::numFactor")) {
    if (length(time) != 2L) {
      refuse("model", "a series runs along one variable, and ", ticked(deparse1(time)), " has several")
    }
    time <- if (structure == "ar1") call("factor", time[[2L]]) else frame_variable(time[[2L]])
  }
  label <- if (length(all.vars(time)) == 1L) all.vars(time) else variable_name(time)
  list(time = time, label = tidy_name(label), has_codes = structure == "ar1")
}

# A model frame drops the levels that are not in use, but those still count as steps in time.
with_time_levels <- function(block, data, env) {
  if (isTRUE(block$series$has_codes)) {
    values <- eval(block$series$time, data, env)
    block$series$levels <- if (!is.numeric(values)) levels(as.factor(values))
  }
  block
}

# The name of a block's times among the library's columns, or NULL if it is no series.
time_name <- function(block) {
  if (!is.null(block$series)) sprintf(if (block$series$has_codes) "<%s>" else "<<%s>>", block$series$label)
}

time_column <- function(series, frame) {
  name <- variable_name(series$time)
  values <- frame[[name]]
  if (is.null(series$levels) && !is.factor(values)) {
    return(number_column(values, name))
  }
  labels <- as.character(values)
  times <- if (is.null(series$levels)) {
    # numFactor() puts its numbers in brackets.
    suppressWarnings(as.double(plain_name(labels)))
  } else {
    as.double(match(labels, series$levels))
  }
  unknown <- labels[is.na(times) & !is.na(labels)]
  if (length(unknown) > 0L) {
    reason <- if (is.null(series$levels)) "is not one number, as ou() needs" else "was no level of it in the fit"
    refuse("data", ticked(name), " has the time ", ticked(unknown[[1L]]), ", which ", reason)
  }
  times
}

# The library's labels of the levels of a series, such as "plot1:3", with each code as its factor's level.
series_labels <- function(labels, series) {
  if (is.null(series$levels)) {
    return(labels)
  }
  paste0(sub("[^:]*$", "", labels), series$levels[as.integer(sub(".*:", "", labels))])
}

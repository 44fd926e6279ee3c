# A formula's response, with the trials and case weights that go with it.

# A list of the `response` and its case `weights`. A family with trials also gets the `trials`, and whether
# the weights gave those.
read_response <- function(values, weights, family, name, sampling) {
  if (inherits(values, "Surv")) {
    return(c(read_intervals(values, family), list(weights = weights)))
  }
  if (!has_trials(family)) {
    return(list(response = number_column(values, name), weights = weights))
  }
  observed <- read_successes(values, weights, name, sampling)
  # As in glm(), a row with no trials is no observation, which is what a weight of 0 means.
  is_empty <- observed$trials %in% 0 & observed$response %in% 0
  if (any(is_empty)) {
    observed$weights <- replace(observed$weights %||% rep(1, length(is_empty)), is_empty, 0)
  }
  observed
}

# The default family is the beta, which whole numbers never suit.
check_default_family <- function(values, name) {
  if (inherits(values, "Surv")) {
    return(invisible())
  }
  is_whole <- is_number_like(values) && isTRUE(all(values == round(values) & values >= 0, na.rm = TRUE))
  advice <- if (!is_whole) {
    NULL
  } else if (NCOL(values) == 2L || all(values <= 1, na.rm = TRUE)) {
    "successes and failures: choose family = binomial, or for overdispersed trials \"beta_binomial\""
  } else {
    paste("whole numbers: for counts, choose family = poisson or \"negative_binomial\"; for successes in trials,",
          "write cbind(successes, failures) with family = binomial; for measurements, choose family = gaussian;",
          "percentages must be written as proportions")
  }
  if (!is.null(advice)) {
    refuse("data", "the default `family` is the beta, for proportions, but ", ticked(name), " holds ", advice)
  }
}

# The `low` and `high` ends of a Surv response, NA where open, and as the `response` a value that stands for both.
read_intervals <- function(values, family) {
  type <- attr(values, "type")
  if (!type %in% c("right", "left", "interval")) {
    refuse("usage", "a Surv response can be censored on the right, on the left or to an interval, but not of type ",
           ticked(type))
  }
  if (has_trials(family)) {
    refuse("usage", "a Surv response gives no trials for the family ", ticked(family$name))
  }
  values <- unname(unclass(values))
  time <- values[, 1L]
  # As for intervals: 0 is censored on the right, 1 is exact, 2 is censored on the left, and 3 has two ends.
  status <- values[, ncol(values)]
  if (type == "left") {
    status <- 2 - status
  }
  high <- ifelse(status == 3, values[, 2L], time)
  list(low = ifelse(status == 2, NA, time), high = ifelse(status == 0, NA, high), response = (time + high) / 2)
}

read_successes <- function(values, weights, name, sampling) {
  if (NCOL(values) == 2L) {
    successes <- number_column(values[, 1L], name)
    return(list(response = successes, trials = successes + number_column(values[, 2L], name), weights = weights))
  }
  # As in glm(), a factor's first level is the failure, and the weights of a single column are its trials.
  outcomes <- number_column(if (is.factor(values)) values != levels(values)[[1L]] else values, name)
  if (is.null(weights) || !are_trials(weights, outcomes, sampling)) {
    return(list(response = outcomes, trials = rep(1, length(outcomes)), weights = weights))
  }
  trials <- made_whole(weights)
  list(response = made_whole(outcomes * trials, trials), trials = trials, has_weights_as_trials = TRUE)
}

# Sampling weights and fractions cannot be trials. They can still weight a response of zeros and ones.
are_trials <- function(weights, outcomes, sampling) {
  is_binary <- all(outcomes %in% c(0, 1, NA))
  if (sampling && !is_binary) {
    refuse("usage", "with `sampling`, the weights are no trials, so write the response as cbind(successes, failures)")
  }
  if (sampling) {
    return(FALSE)
  }
  is_fractional <- is_binary && any(made_whole(weights) %% 1 != 0, na.rm = TRUE)
  if (is_fractional) {
    warn_each(paste("the weights of a binomial response are its trials, but these are not whole numbers, so they",
                    "are taken as case weights; for a survey's weights, write `sampling = TRUE`"))
  }
  !is_fractional
}

# Rounds the `values` that are whole numbers but for a rounding error, relative to their `size`.
made_whole <- function(values, size = values) {
  is_whole <- which(abs(values - round(values)) <= sqrt(.Machine$double.eps) * size)
  replace(values, is_whole, round(values[is_whole]))
}

# Numbers for each row of a fit: residuals, influence and simulated responses.

used_row_names <- function(object) {
  if (is.null(object$row_names)) as.character(object$rows) else object$row_names[object$rows]
}

# The columns of an answer, with NA on each row that it lacks, as it does one of weight 0.
on_rows <- function(object, answer) {
  answer <- answered(object, answer)
  lapply(answer_columns(answer), `[`, match(object$rows, answer$row))
}

# With the rows' names, and the gaps of na.exclude().
labelled <- function(object, values) {
  naresid(object$na.action, setNames(values, used_row_names(object)))
}

diagnostics <- function(object) {
  on_rows(object, .Call(c_fit_diagnose, native_fit(object), question_settings(object)))
}

diagnostic <- function(object, key, title, measures = diagnostics(object)) {
  if (all(is.na(measures[[key]]))) {
    kind <- if (is.null(object$results$random)) paste("the family", object$results$model$family) else "random effects"
    refuse("usage", "this fit, with ", kind, ", has no ", title)
  }
  labelled(object, measures[[key]])
}

residual_types <- c("quantile", "deviance", "pearson", "response", "sweighted2", "normalised")

residuals.breg <- function(object, type = "quantile", ...) {
  refuse_others("residuals", ...)
  # As an abbreviation, it would silently stand for another type.
  if (identical(type, "sweighted")) {
    refuse("usage", "breg has no \"sweighted\" residuals: use \"sweighted2\" or \"quantile\"")
  }
  type <- one_of(type, residual_types)
  if (type == "response") {
    labelled(object, object$y) - fitted(object)
  } else {
    diagnostic(object, type, paste(type, "residuals"))
  }
}

hatvalues.breg <- function(model, ...) {
  refuse_others("hatvalues", ...)
  diagnostic(model, "hat", "hat values")
}

cooks.distance.breg <- function(model, ...) {
  refuse_others("cooks.distance", ...)
  diagnostic(model, "cooks", "Cook's distances")
}

simulate.breg <- function(object, nsim = 1, seed = NULL, ...) {
  refuse_others("simulate", ...)
  if (!is.numeric(nsim) || length(nsim) != 1L || !isTRUE(nsim >= 1 && nsim <= .Machine$integer.max && nsim %% 1 == 0)) {
    refuse("usage", "`nsim` must be a whole number, at least 1")
  }
  seed <- seed %||% random_seed()
  samples <- on_rows(object, .Call(c_fit_draw, native_fit(object), nsim, question_settings(object, seed = seed)))
  samples <- lapply(samples, function(sample) naresid(object$na.action, as_response(object, sample)))
  structure(
    samples,
    names = paste0("sim_", seq_len(nsim)), row.names = names(labelled(object, object$y)), class = "data.frame",
    seed = seed
  )
}

# Counts of successes, in the form that the formula's response has.
as_response <- function(object, sample) {
  trials <- object$columns[["(trials)"]]
  observed <- object$model[[1L]]
  # The library draws nothing for a row with no trials, which can have no successes.
  sample[trials %in% 0] <- 0
  if (is.null(trials)) {
    sample
  } else if (NCOL(observed) == 2L) {
    matrix(c(sample, trials - sample), ncol = 2L, dimnames = list(NULL, colnames(observed)))
  } else if (is.factor(observed) && all(trials <= 1)) {
    factor(levels(observed)[sample + 1], levels(observed))
  } else {
    sample / trials
  }
}

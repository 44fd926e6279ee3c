# Methods for the package DHARMa. It takes successes in trials as counts, and has no place for rows that were left out.

on_used_rows <- function(object, values) {
  unname(values[used_row_names(object)])
}

dharma_response <- function(object, ...) {
  trials <- if (is_proportion(object)) object$columns[["(trials)"]]
  if (is.null(trials)) object$y else replace(round(object$y * trials), trials == 0, 0)
}

# Each sample has new random effects.
dharma_simulations <- function(object, nsim = 1, type = c("normal", "refit"), ...) {
  object[["na.action"]] <- NULL
  samples <- simulate(object, nsim, ...)
  if (match.arg(type) == "refit") {
    return(samples)
  }
  trials <- if (is_proportion(object)) object$columns[["(trials)"]]
  as_counts <- function(sample) {
    if (is.matrix(sample)) {
      return(sample[, 1L])
    }
    if (is.factor(sample)) as.integer(sample) - 1 else if (is.null(trials)) sample else round(sample * trials)
  }
  unname(do.call(cbind, lapply(samples, as_counts)))
}

# The random effects are left out, since their modes would show a pattern against the residuals.
dharma_fitted <- function(object, ...) {
  on_used_rows(object, predict(object, re.form = NA))
}

dharma_fixed_effects <- function(object, ...) {
  coef(object, "mean")
}

dharma_residuals <- function(object, ...) {
  on_used_rows(object, residuals(object, "response"))
}

dharma_pearson_residuals <- function(object, ...) {
  on_used_rows(object, residuals(object, "pearson"))
}

dharma_refit <- function(object, newresp, ...) {
  data <- model_data(object)
  data[["(response)"]] <- newresp
  call <- object$call[!names(object$call) %in% c("subset", "na.action")]
  call$formula <- new_formula(as.symbol("(response)"), object$formula[[3L]], environment(object$formula))
  call$data <- data
  eval(call, environment(object$formula))
}

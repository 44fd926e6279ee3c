# Methods for the package sandwich.

# As for glm(), a row's weight multiplies its score, and the row stays one unit.
sandwich_estfun <- function(x, ...) {
  refuse_others("estfun", ...)
  scores <- do.call(cbind, on_rows(x, .Call(c_fit_scores, native_fit(x), question_settings(x))))
  scores[is.na(scores)] <- 0
  dimnames(scores) <- list(used_row_names(x), parameter_names(x))
  naresid(x$na.action, scores)
}

# The inverse of the fit's kind of information. A sandwich of breg's own is made with the observed.
sandwich_bread <- function(x, ...) {
  refuse_others("bread", ...)
  results <- x$results
  if (!is.null(results$model$sampling_weights)) {
    refuse("usage", "with sampling weights, vcov() is already the sandwich")
  }
  at_limit <- names(Filter(is.infinite, coef(x, "full")))
  if (length(at_limit) > 0L) {
    refuse("usage", ticked(at_limit), " is at its limit, so the information has no inverse: fit the simpler ",
           "family, or use std_errors = \"sandwich\"")
  }
  if (results$std_errors == "sandwich") {
    results <- .Call(c_fit_summary, native_fit(x), question_settings(x, std_errors = "observed", cluster = ""))
  }
  covariance_matrix(x, results) * length(x$rows)
}

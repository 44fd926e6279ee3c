# A method for the package multcomp.

# The coefficients that a hypothesis is about. Those of mcp() are the mean's, and so are those of a matrix with a
# column for each of them. Any other is in all the parameters, unless it names a `component`.
multcomp_parameters <- function(model, coef. = NULL, vcov. = NULL, # nolint: object_name_linter. As in multcomp.
                                df = NULL, ..., component = NULL) {
  refuse_others("glht", ...)
  hypothesis <- callers_argument(multcomp::glht, "linfct")
  part <- multcomp_part(model, hypothesis, component)
  estimates <- coef(model, part)
  if (is.null(df) && is_reml(model) && is.matrix(hypothesis) && ncol(hypothesis) == length(estimates)) {
    names <- parameter_names(model)[chosen_positions(model, part, complete = TRUE)]
    # multcomp takes one whole number, so all the contrasts get the fewest of any.
    fewest <- min(contrast_df(model, hypothesis, names))
    df <- if (is.finite(fewest)) max(1, floor(fewest + whole_df_tolerance))
  }
  default <- utils::getS3method("modelparm", "default", envir = asNamespace("multcomp"))
  covariance <- chosen_covariance(model, vcov., part)
  # The default method takes no NA, so the aliased coefficients are marked afterwards.
  parameters <- default(model, coef. = coef. %||% estimates[!is.na(estimates)], vcov. = covariance, df = df)
  replace(parameters, "estimable", list(unname(!is.na(estimates))))
}

# Satterthwaite's degrees of freedom are numerical, and may fall this far short of a whole number that is exact.
whole_df_tolerance <- 0.01

multcomp_part <- function(object, hypothesis, component) {
  is_of_factors <- !is.null(calling_frame(utils::getS3method("glht", "mcp", envir = asNamespace("multcomp"))))
  if (is.null(component)) {
    is_of_mean <- is_of_factors || is.matrix(hypothesis) && ncol(hypothesis) == length(coef(object, "mean"))
    return(if (is_of_mean) "mean" else "full")
  }
  part <- component_part(object, component, "glht()")
  if (is_of_factors && part != "mean") {
    refuse("usage", "mcp() compares levels in the mean only: give a matrix, or use emmeans with `component`")
  }
  part
}

# The F tests of a fit by REML. Each is of equations in one fit, so no restricted likelihoods are compared.

# The library's F test of the `null` equations, or NULL if it has none.
f_test <- function(object, null) {
  native_test(object, null)[["f"]]
}

# An F test is shown alone, so the `warnings` about the other tests and about the maximum are left out.
f_test_warnings <- function(object, warnings) {
  warnings <- warnings[!grepl("^there is no (score|Wald) test", warnings)]
  if (length(warnings) == 0L) {
    return(warnings)
  }
  at_maximum <- .Call(c_fit_summary, native_fit(object), question_settings(object, estimator = "ml"))
  setdiff(warnings, unlist(at_maximum$warnings))
}

# A row for each of the library's F `tests`, which is empty for one that is NULL.
f_table <- function(tests, names = "F") {
  column <- function(key, if_null = NA_real_) {
    vapply(tests, function(test) if (is.null(test)) NA_real_ else test[[key]] %||% if_null, 0)
  }
  data.frame(
    Df = column("df1"), Res.Df = column("df2", Inf), F = column("statistic"), "Pr(>F)" = column("p_value"),
    row.names = names, check.names = FALSE
  )
}

check_f_test <- function(object) {
  if (!is_reml(object)) {
    refuse("usage", "`test = \"F\"` needs a fit with `REML = TRUE`")
  }
}

# The F test that the parameters which `smaller` lacks are 0 in `larger`.
nested_f_test <- function(smaller, larger) {
  check_f_test(larger)
  dropped <- setdiff(parameter_names(larger), parameter_names(smaller))
  tests <- if (length(dropped) > 0L) native_test(larger, dropped)
  # Names can mislead, so the maximum under the hypothesis must be the smaller fit's.
  same_loglik <- 1e-3
  is_nested <- all(parameter_names(smaller) %in% parameter_names(larger))
  if (!is_nested || !isTRUE(abs(tests$null_loglik - smaller$loglik) < same_loglik)) {
    refuse("usage", "an F test needs the smaller fit to be the larger with some coefficients at 0: give the ",
           "hypothesis to breg_test(), or use `test = \"Chisq\"`")
  }
  tests[["f"]]
}

# Without the term, the model has `df` fewer parameters. If a column that was aliased takes the place of one of the
# term's, the smaller model is not this one with the term at 0, and gets no test.
dropped_f_test <- function(label, df, object) {
  block <- linear_block(object, "mean", "drop1()")
  names <- block$names[block$assign %in% match(label, attr(block$terms, "term.labels"))]
  if (df > 0L && df == length(names)) f_test(object, names)
}

added_f_test <- function(label, object) {
  call <- update(object, paste(". ~ . +", label), evaluate = FALSE)
  larger <- eval(call, environment(object$formula))
  if (length(parameter_names(larger)) > length(parameter_names(object))) nested_f_test(object, larger)
}

# A `table` of models, with the F `tests` that belong to its rows after the first.
with_f_tests <- function(table, tests) {
  columns <- f_table(c(list(NULL), tests), row.names(table))[-1L]
  table[names(columns)] <- columns
  table
}

# car has one denominator for every F test, where Satterthwaite's differs between them.
refuse_car_f <- function(caller, advice) {
  refuse("usage", caller, "() cannot take Satterthwaite's degrees of freedom for its F test: use ", advice,
         ", or give `error.df`")
}

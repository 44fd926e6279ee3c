# Methods for the package lmtest. By itself it would take the t distribution with df.residual(). These refer to the
# normal distribution, or under REML give each coefficient its own degrees of freedom.

lmtest_coeftest <- function(x, vcov. = NULL, df = Inf, ..., save = FALSE) { # nolint: object_name_linter. As in lmtest.
  check_covariance_arguments("coeftest", vcov., ...)
  if (!missing(df) || !is_reml(x)) {
    return(lmtest::coeftest.default(x, vcov. = vcov., df = df, ..., save = save))
  }
  covariance <- if (is.function(vcov.)) vcov.(x, ...) else vcov.
  df <- setNames(estimates(x)$df, parameter_names(x))
  # lmtest keeps the parameters that the covariance names.
  df <- df[rownames(lmtest::coeftest.default(x, vcov. = covariance, df = Inf))]
  tests <- lmtest::coeftest.default(x, vcov. = covariance, df = replace(df, is.na(df), Inf), save = save)
  structure(tests, class = c("breg_coeftest", class(tests)))
}

# lmtest's intervals take one number for the degrees of freedom, so it is asked for one row at a time.
confint.breg_coeftest <- function(object, parm = NULL, level = 0.95, ...) {
  refuse_others("confint", ...)
  interval <- function(row) {
    confint(structure(object, class = "coeftest", df = attr(object, "df")[[row]]), row, level)
  }
  rows <- if (is.null(parm)) seq_len(nrow(object)) else chosen_parameters(parm, rownames(object))
  do.call(rbind, lapply(rows, interval))
}

lmtest_coefci <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = Inf, ...) { # nolint: object_name_linter.
  check_covariance_arguments("coefci", vcov., ...)
  if (missing(df) && is_reml(x)) {
    return(confint(lmtest_coeftest(x, vcov., ...), parm, level))
  }
  lmtest::coefci.default(x, parm = parm, level = level, vcov. = vcov., df = df, ...)
}

lmtest_waldtest <- function(object, ..., vcov = NULL, test = NULL, name = NULL) {
  # lmtest would take a number under any other name for the position of a term.
  models <- list(...)
  do.call(refuse_others, c("waldtest", Filter(function(model) !inherits(model, "breg"), models[nzchar(names(models))])))
  test <- one_of(test %||% if (is_reml(object) && is.null(vcov)) "F" else "Chisq", c("Chisq", "F"), "test")
  if (test == "Chisq" || !is_reml(object)) {
    return(lmtest::waldtest.default(object, ..., vcov = vcov, test = test, name = name))
  }
  if (!is.null(vcov)) {
    refuse("usage", "the degrees of freedom of REML belong to its own covariance, so `vcov` needs `test = \"Chisq\"`")
  }
  # lmtest fits the models that are given as changes, and shows them only to the function that names them.
  fits <- list()
  keep <- function(fit) {
    fits[[length(fits) + 1L]] <<- fit
    if (is.null(name)) written_formula(fit) else name(fit)
  }
  table <- lmtest::waldtest.default(object, ..., test = "F", name = keep)
  of_pair <- function(before, after, change) {
    if (change > 0) nested_f_test(before, after) else nested_f_test(after, before)
  }
  with_f_tests(table, Map(of_pair, fits[-length(fits)], fits[-1L], table$Df[-1L]))
}

# lmtest passes further arguments to a function for the covariance, and drops them if there is none.
check_covariance_arguments <- function(caller, covariance, ...) {
  if (!is.function(covariance)) {
    refuse_others(caller, ...)
  }
}

# Tests of hypotheses, and of one fit against another.

test_titles <- c(
  likelihood_ratio = "Likelihood ratio", skovgaard = "Skovgaard", score = "Score", wald = "Wald",
  bootstrap = "Bootstrap"
)

reference_notes <- c(
  mixture = "The hypothesis is on a bound, so the p-value is from an equal mixture of 0 and chi-squared.",
  bootstrap = "The hypothesis is on a bound, so the p-value is from a parametric bootstrap."
)

anova_table <- function(table, heading) {
  structure(table, heading = c(heading, ""), class = c("anova", "data.frame"))
}

native_test <- function(object, null, ...) {
  answered(object, .Call(c_fit_test, native_fit(object), null, question_settings(object, ...)))
}

# A hypothesis on a bound may need a bootstrap. Random effects have bounds, and a model's text can declare some.
has_bounds <- function(object) {
  !is.null(object$results$random) || is.null(object$design)
}

breg_test <- function(object, null, bootstrap = FALSE, replicates = NULL, seed = NULL, lack_of_fit = FALSE) {
  check_fit(object)
  check_flag(bootstrap)
  check_flag(lack_of_fit)
  if (lack_of_fit) {
    if (!missing(null)) {
      refuse("usage", "give `null` or `lack_of_fit`, not both")
    }
    return(lack_of_fit_test(object, bootstrap, replicates, seed))
  }
  if (!is.character(null) || length(null) == 0L || anyNA(null)) {
    refuse("usage", "`null` must hold equations as text, such as \"temp = 0\"")
  }
  seed <- seed %||% if (bootstrap || has_bounds(object)) random_seed()
  tests <- native_test(object, null, bootstrap = bootstrap, replicates = replicates, seed = seed)
  warn_each(tests$failure$message)
  notes <- c(unname(reference_notes[tests$reference]), sprintf("Note: %s", unlist(tests$notes)))
  anova_table(chi_squared_table(tests), c(paste("Hypothesis:", toString(encodeString(null))), notes))
}

# A row for each of the library's `tests` that is referred to the chi-squared distribution or to a bootstrap.
chi_squared_table <- function(tests) {
  found <- Filter(Negate(is.null), tests[intersect(names(test_titles), names(tests))])
  data.frame(
    Df = rep(tests$df, length(found)),
    Chisq = vapply(found, function(test) test$statistic %||% NA_real_, 0),
    "Pr(>Chisq)" = vapply(found, function(test) test$p_value %||% NA_real_, 0),
    row.names = unname(test_titles[names(found)]), check.names = FALSE
  )
}

f_table <- function(f) {
  data.frame(Df = f$df1, Res.Df = f$df2 %||% Inf, F = f$statistic, "Pr(>F)" = f$p_value, row.names = "F",
             check.names = FALSE)
}

lack_of_fit_test <- function(object, bootstrap, replicates, seed) {
  warn_unused(c(replicates = !bootstrap && !is.null(replicates), seed = !bootstrap && !is.null(seed)), "`bootstrap`")
  seed <- seed %||% if (bootstrap) random_seed()
  settings <- question_settings(object, bootstrap = bootstrap, replicates = replicates, seed = seed)
  tests <- answered(object, .Call(c_fit_test_lack_of_fit, native_fit(object), settings))
  table <- if (is.null(tests[["f"]])) chi_squared_table(tests) else f_table(tests[["f"]])
  anova_table(table, sprintf("Lack of fit, against a mean for each of %d distinct rows of covariates", tests$cells))
}

anova.breg <- function(object, ..., test = "Chisq", replicates = NULL, seed = NULL) {
  one_of(test, c("Chisq", "LRT"))
  fits <- list(object, ...)
  do.call(refuse_others, c("anova", Filter(function(fit) !inherits(fit, "breg"), fits[nzchar(names(fits))])))
  lapply(fits, check_fit)
  if (length(fits) == 1L) {
    warn_unused(c(replicates = !is.null(replicates), seed = !is.null(seed)), "several fits")
    return(term_tests(object))
  }
  written <- as.list(substitute(list(object, ...)))[-1L]
  name <- function(position) if (is.symbol(written[[position]])) deparse(written[[position]]) else paste(position)
  compared_fits(fits, make.unique(vapply(seq_along(fits), name, "")), replicates, seed)
}

# Each term against the model that lacks only its columns.
term_tests <- function(object) {
  blocks <- Filter(function(block) !is_random(block) && any(block$assign != 0L), object$design$blocks)
  if (length(blocks) == 0L) {
    refuse("usage", "anova() of one fit tests the terms of a linear formula, and this has none: see breg_test()")
  }
  test_block <- function(block) {
    labels <- attr(block$terms, "term.labels")
    tests <- lapply(seq_along(labels), function(term) native_test(object, block$names[block$assign == term]))
    warn_each(unlist(lapply(tests, function(test) test$failure$message)))
    ratio <- function(key) vapply(tests, function(test) test$likelihood_ratio[[key]] %||% NA_real_, 0)
    owner <- if (block$part != "mean") object$design$predictors[[block$part]]$name
    data.frame(
      Df = vapply(tests, `[[`, 0, "df"), Chisq = ratio("statistic"), "Pr(>Chisq)" = ratio("p_value"),
      row.names = coefficient_names(list(labels = labels), owner), check.names = FALSE
    )
  }
  if (!is.null(object$results$model$sampling_weights)) {
    refuse("usage", "anova() needs a true likelihood, and sampling weights leave none: see breg_test()")
  }
  anova_table(do.call(rbind, lapply(blocks, test_block)), "Likelihood ratio tests of each term, given all the others")
}

compared_fits <- function(fits, names, replicates, seed) {
  comparison <- .Call(c_compare, lapply(fits, native_fit), names)
  for (failure in comparison$failures) {
    raise_native("fit", failure$message, failure$cause)
  }
  column <- function(key) vapply(comparison$models, `[[`, 0, key)
  table <- data.frame(
    npar = column("parameters"), AIC = column("aic"), BIC = column("bic"), logLik = column("loglik"),
    row.names = names
  )
  by_size <- order(table$npar)
  table <- table[by_size, ]
  fits <- unname(fits[by_size])
  names <- names[by_size]
  tests <- Map(nested_test, fits[-length(fits)], fits[-1L], list(replicates), list(seed))
  of_tests <- function(key) c(NA, vapply(tests, function(test) test[[key]] %||% NA_real_, 0))
  table[c("Chisq", "Df", "Pr(>Chisq)")] <- lapply(c("statistic", "df", "p_value"), of_tests)
  written <- vapply(fits, function(fit) deparse1(fit$formula %||% fit$call$formula), "")
  notes <- unlist(Map(nested_notes, tests, names[-length(names)], names[-1L]))
  anova_table(table, c("Likelihood ratio tests, which hold for nested models", paste0(names, ": ", written), notes))
}

nested_test <- function(smaller, larger, replicates, seed) {
  settings <- question_settings(larger, replicates = replicates, seed = seed %||% if (has_bounds(larger)) random_seed())
  answered(larger, .Call(c_fit_test_nested, native_fit(larger), native_fit(smaller), settings))
}

nested_notes <- function(test, smaller, larger) {
  reference <- if (identical(test$reference, "mixture")) {
    sprintf("an equal mixture of chi-squared with %d and %d degrees of freedom", test$df - 1, test$df)
  } else if (!is.null(test$reference)) {
    "a parametric bootstrap"
  }
  c(
    sprintf("%s is on a bound of %s, so the p-value is from %s.", smaller, larger, reference),
    sprintf("Note: %s", unlist(test$notes))
  )
}

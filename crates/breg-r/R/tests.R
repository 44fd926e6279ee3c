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

native_test <- function(object, null, ..., bootstrap = FALSE) {
  settings <- question_settings(object, ..., bootstrap = bootstrap)
  null <- library_hypotheses(null, object$design)
  tests <- in_formula_terms(object, .Call(c_fit_test, native_fit(object), null, settings))
  if (!is.null(tests[["f"]]) && !bootstrap) {
    tests$warnings <- f_test_warnings(object, as.character(tests$warnings))
  }
  answered(object, tests)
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
  hypothesis_table(object, null, tests, bootstrap)
}

hypothesis_table <- function(object, null, tests, bootstrap) {
  hypothesis <- paste("Hypothesis:", toString(encodeString(null)))
  # A bootstrap is of the likelihood ratio, so it comes with the tests at the maximum.
  if (!is.null(tests[["f"]]) && !bootstrap) {
    return(anova_table(f_table(list(tests[["f"]])), hypothesis))
  }
  warn_each(formula_messages(tests$failure$message, object))
  notes <- c(unname(reference_notes[tests$reference]), sprintf("Note: %s", unlist(tests$notes)))
  anova_table(chi_squared_table(tests), c(hypothesis, maximum_note(list(object)), notes))
}

maximum_note <- function(fits) {
  if (any(vapply(fits, is_reml, NA))) "The likelihoods are the maximum ones, not the restricted ones of REML."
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

lack_of_fit_test <- function(object, bootstrap, replicates, seed) {
  warn_unused(c(replicates = !bootstrap && !is.null(replicates), seed = !bootstrap && !is.null(seed)), "`bootstrap`")
  seed <- seed %||% if (bootstrap) random_seed()
  settings <- question_settings(object, bootstrap = bootstrap, replicates = replicates, seed = seed)
  tests <- answered(object, .Call(c_fit_test_lack_of_fit, native_fit(object), settings))
  table <- if (is.null(tests[["f"]])) chi_squared_table(tests) else f_table(list(tests[["f"]]))
  anova_table(table, sprintf("Lack of fit, against a mean for each of %d distinct rows of covariates", tests$cells))
}

anova.breg <- function(object, ..., test = NULL, replicates = NULL, seed = NULL) {
  fits <- list(object, ...)
  test <- test %||% if (length(fits) == 1L && is_reml(object)) "F" else "Chisq"
  by_f <- one_of(test, c("Chisq", "LRT", "F")) == "F"
  do.call(refuse_others, c("anova", Filter(function(fit) !inherits(fit, "breg"), fits[nzchar(names(fits))])))
  lapply(fits, check_fit)
  if (length(fits) == 1L) {
    warn_unused(c(replicates = !is.null(replicates), seed = !is.null(seed)), "several fits")
    return(term_tests(object, by_f))
  }
  warn_unused(by_f & c(replicates = !is.null(replicates), seed = !is.null(seed)), "the likelihood ratio")
  written <- as.list(substitute(list(object, ...)))[-1L]
  name <- function(position) if (is.symbol(written[[position]])) deparse(written[[position]]) else paste(position)
  compared_fits(fits, make.unique(vapply(seq_along(fits), name, "")), by_f, replicates, seed)
}

# Each term against the model that lacks only its columns.
term_tests <- function(object, by_f) {
  if (by_f) {
    check_f_test(object)
  }
  blocks <- Filter(function(block) !is_random(block) && any(block$assign != 0L), object$design$blocks)
  smooths <- smooth_tests(object, by_f)
  if (length(blocks) == 0L && is.null(smooths)) {
    refuse("usage", "anova() of one fit tests the terms of a linear formula, and this has none: see breg_test()")
  }
  if (!is.null(object$results$model$sampling_weights)) {
    refuse("usage", "anova() needs a true likelihood, and sampling weights leave none: see breg_test()")
  }
  anova_table(do.call(rbind, c(lapply(blocks, block_tests, object, by_f), list(smooths))), c(
    paste(if (by_f) "F" else "Likelihood ratio", "tests of each term, given all the others"),
    if (!by_f) maximum_note(list(object)),
    if (!is.null(smooths)) "A smooth has an approximate Wald test that it is 0 everywhere.",
    strwrap(interaction_note(object, blocks))
  ))
}

# The names of some of a block's terms, with the parameter that they predict.
term_names <- function(object, block, terms) {
  labels <- attr(block$terms, "term.labels")[terms]
  coefficient_names(list(labels = labels, parameter = block$parameter), owner_of(object$design, block))
}

# A term whose columns are all aliased has no test.
block_tests <- function(block, object, by_f) {
  terms <- setdiff(block$assign, 0L)
  nulls <- lapply(terms, function(term) block$names[block$assign == term])
  names <- term_names(object, block, terms)
  if (by_f) {
    return(f_table(lapply(nulls, f_test, object = object), names))
  }
  tests <- lapply(nulls, native_test, object = object, estimator = "ml")
  warn_each(formula_messages(unlist(lapply(tests, function(test) test$failure$message)), object))
  ratio <- function(key) vapply(tests, function(test) test$likelihood_ratio[[key]] %||% NA_real_, 0)
  data.frame(
    Df = vapply(tests, `[[`, 0, "df"), Chisq = ratio("statistic"), "Pr(>Chisq)" = ratio("p_value"),
    row.names = names, check.names = FALSE
  )
}

smooth_tests <- function(object, by_f) {
  table <- smooth_table(object)
  if (is.null(table)) {
    return(NULL)
  }
  table <- as.data.frame(table)
  if (by_f) {
    return(table[c("Df", "Res.Df", "F", "Pr(>F)")])
  }
  setNames(data.frame(table["Df"], table$Df * table$F, table[["Pr(>F)"]]), c("Df", "Chisq", "Pr(>Chisq)"))
}

# What the test of a term means while an interaction that contains it stays in the model.
interaction_note <- function(object, blocks) {
  contained <- function(block) {
    labels <- attr(block$terms, "term.labels")
    term_names(object, block, intersect(which(!labels %in% drop.scope(block$terms)), block$assign))
  }
  names <- unlist(lapply(blocks, contained))
  if (length(names) > 0L) {
    paste0("An interaction contains ", ticked(names), ". Such a term is tested only where the other variables of the ",
           "interaction are coded as 0, which under treatment contrasts is a factor's first level. That is no average ",
           "effect: for that, see car::Anova() or emmeans::joint_tests().")
  }
}

compared_fits <- function(fits, names, by_f, replicates, seed) {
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
  models <- c(paste0(names, ": ", vapply(fits, written_formula, "")), maximum_note(fits))
  if (by_f) {
    tests <- Map(nested_f_test, fits[-length(fits)], fits[-1L])
    return(anova_table(cbind(table, f_table(c(list(NULL), tests), names)), c("F tests of nested models", models)))
  }
  tests <- Map(nested_test, fits[-length(fits)], fits[-1L], list(replicates), list(seed))
  of_tests <- function(key) c(NA, vapply(tests, function(test) test[[key]] %||% NA_real_, 0))
  table[c("Chisq", "Df", "Pr(>Chisq)")] <- lapply(c("statistic", "df", "p_value"), of_tests)
  notes <- unlist(Map(nested_notes, tests, names[-length(names)], names[-1L]))
  anova_table(table, c("Likelihood ratio tests, which hold for nested models", models, notes))
}

written_formula <- function(object) {
  deparse1(object$formula %||% object$call$formula)
}

nested_test <- function(smaller, larger, replicates, seed) {
  seed <- seed %||% if (has_bounds(larger)) random_seed()
  settings <- question_settings(larger, estimator = "ml", replicates = replicates, seed = seed)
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

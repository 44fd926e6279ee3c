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

breg_test <- function(object, null, bootstrap = FALSE, replicates = NULL, seed = NULL) {
  check_fit(object)
  check_flag(bootstrap)
  if (!is.character(null) || length(null) == 0L || anyNA(null)) {
    refuse("usage", "`null` must hold equations as text, such as \"temp = 0\"")
  }
  may_draw <- bootstrap || !is.null(object$results$random) || is.null(object$design)
  seed <- seed %||% if (may_draw) random_seed()
  tests <- native_test(object, null, bootstrap = bootstrap, replicates = replicates, seed = seed)
  warn_each(tests$failure$message, object$row_names)
  found <- Filter(Negate(is.null), tests[intersect(names(test_titles), names(tests))])
  table <- data.frame(
    Df = rep(tests$df, length(found)),
    Chisq = vapply(found, function(test) test$statistic %||% NA_real_, 0),
    "Pr(>Chisq)" = vapply(found, function(test) test$p_value %||% NA_real_, 0),
    row.names = unname(test_titles[names(found)]), check.names = FALSE
  )
  notes <- c(unname(reference_notes[tests$reference]), sprintf("Note: %s", unlist(tests$notes)))
  anova_table(table, c(paste("Hypothesis:", toString(encodeString(null))), notes))
}

anova.breg <- function(object, ..., test = "Chisq") {
  one_of(test, c("Chisq", "LRT"))
  fits <- list(object, ...)
  lapply(fits, check_fit)
  if (length(fits) == 1L) {
    return(term_tests(object))
  }
  written <- as.list(substitute(list(object, ...)))[-1L]
  name <- function(position) if (is.symbol(written[[position]])) deparse(written[[position]]) else paste(position)
  compared_fits(fits, make.unique(vapply(seq_along(fits), name, "")))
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
    warn_each(unlist(lapply(tests, function(test) test$failure$message)), object$row_names)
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

compared_fits <- function(fits, names) {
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
  table$Chisq <- c(NA, 2 * diff(table$logLik))
  table$Df <- c(NA, diff(table$npar))
  table[["Pr(>Chisq)"]] <- ifelse(table$Df > 0, pchisq(table$Chisq, table$Df, lower.tail = FALSE), NA)
  written <- vapply(fits, function(fit) deparse1(fit$formula %||% fit$call$formula), "")
  anova_table(table, c("Likelihood ratio tests, which hold for nested models", paste0(names, ": ", written)[by_size]))
}

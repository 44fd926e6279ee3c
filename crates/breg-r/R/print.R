# A fit and its summary on the console.

print.breg <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_print_arguments(character(), ...)
  print_call(x$call)
  titles <- component_titles(x)
  for (component in shown_components(x, x$coefficients)) {
    cat(titles[[component]], ":\n", sep = "")
    print.default(format(x$coefficients[[component]], digits = digits), print.gap = 2L, quote = FALSE)
    cat("\n")
  }
  print_smooths(smooth_table(x), list(digits = digits))
  cat("Estimator: ", listed_estimator(x$estimator)$description, "\n", sep = "")
  invisible(x)
}

# The names of those of the `components` that are printed. The smooths have a table of their own.
shown_components <- function(object, components) {
  setdiff(names(Filter(length, components)), c("smooth", if (!is.null(object$hides_precision)) "precision"))
}

print_smooths <- function(table, style) {
  if (!is.null(table)) {
    cat("Smooths (cubic regression splines), with approximate tests that each is 0:\n")
    layout <- list(cs.ind = NULL, tst.ind = 3L, zap.ind = 1L, has.Pvalue = TRUE, signif.legend = FALSE)
    style[names(layout)] <- layout
    do.call(printCoefmat, c(list(table[, c("knots", "edf", "F", "Pr(>F)"), drop = FALSE]), style))
    cat("\n")
  }
}

# show() passes `useS4` to the print method of every S3 object.
check_print_arguments <- function(known, ...) {
  refuse_unknown("print", c(known, "useS4"), ...)
}

print_call <- function(call) {
  # do.call() puts whole data frames in a call.
  most_lines <- 6L
  lines <- deparse(call, nlines = most_lines + 1L)
  cat("\nCall:", utils::head(lines, most_lines), if (length(lines) > most_lines) "    ...", "", sep = "\n")
}

component_titles <- function(object) {
  title <- function(equation) {
    name <- encodeString(plain_name(equation$name))
    if (is.null(equation$equation)) paste("Constant", name) else sprintf("Model of %s (%s link)", name, equation$link)
  }
  c(vapply(equations(object), title, ""), random = "Random effects", derived = "Derived quantities")
}

summary.breg <- function(object, ...) {
  refuse_others("summary", ...)
  results <- object$results
  table <- coefficient_table(object)
  table[untested_positions(object), ncol(table) - 0:1] <- NA
  rownames(table) <- c(short_names(object), derived_names(object))
  positions <- components(object)
  if (length(results$derived) > 0L) {
    positions$derived <- length(results$parameters) + seq_along(results$derived)
  }
  remarks <- fit_remarks(object)
  summary <- list(
    call = object$call,
    coefficients = lapply(positions[shown_components(object, positions)], function(rows) table[rows, , drop = FALSE]),
    smooths = smooth_table(object),
    aliased = aliased_names(object$design),
    titles = component_titles(object),
    method = method_lines(object),
    loglik = logLik(object),
    restricted_loglik = if (is_reml(object)) logLik(object, REML = TRUE),
    aic = results$aic %||% NA_real_,
    bic = results$bic %||% NA_real_,
    pseudo.r.squared = object$pseudo.r.squared,
    explained_variance = results$explained_variance,
    nobs = nobs(object),
    na.action = object$na.action,
    warnings = remarks$warnings,
    notes = remarks$notes
  )
  structure(summary, class = "summary.breg")
}

# The parameters for which 0 is no hypothesis that a Wald test suits: the standard deviations of random effects, and
# the family's constants, such as a precision.
untested_positions <- function(object) {
  is_constant <- vapply(equations(object), function(equation) is.null(equation$equation), NA)
  constants <- c(names(which(is_constant)), if (identical(object$design$predictors$precision$right, 1)) "precision")
  positions <- components(object)
  deviations <- positions$random[startsWith(parameter_names(object)[positions$random], "sd(")]
  c(unlist(positions[setdiff(constants, "mean")]), deviations)
}

method_lines <- function(object) {
  results <- object$results
  own <- estimates(object)
  integration <- results$integration
  grouping <- function(statement) sprintf("%s (%d levels)", grouping_name(statement), statement$levels)
  c(
    "Family" = results$model$family,
    "Estimator" = listed_estimator(object$estimator)$description,
    "Refits" = if (!is.null(own$replicates)) sprintf("%d, of which %d failed", own$replicates, own$failed),
    "Standard errors" = paste0(
      errors_text(object),
      if (!is.null(results$clusters)) sprintf(", over %d clusters", results$clusters$count)
    ),
    "Groupings" = if (length(results$model$random) > 0L) toString(unique(vapply(results$model$random, grouping, ""))),
    "Integration" = if (!is.null(integration)) {
      of_reml <- if (is_reml(object) && integration$nodes != 1) "Laplace's approximation, and at the maximum "
      paste0(of_reml, integration_text(integration$nodes, integration$rule))
    }
  )
}

errors_text <- function(object) {
  if (is_reml(object)) {
    return("REML's own, with Satterthwaite's degrees of freedom")
  }
  kind <- object$results$std_errors
  if (kind == "sandwich") kind else paste(kind, "information")
}

integration_text <- function(nodes, rule = NULL) {
  if (identical(rule, "trapezoid")) {
    return(sprintf("the trapezoid rule with up to %d nodes", nodes))
  }
  if (nodes == 1) "Laplace's approximation" else sprintf("adaptive quadrature with %d nodes", nodes)
}

print.summary.breg <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_print_arguments(c(names(formals(printCoefmat)), names(formals(print.default))), ...)
  style <- list(digits = digits, signif.legend = FALSE, na.print = "")
  if (!is.null(x$restricted_loglik)) {
    # The degrees of freedom stand between the errors and the statistics.
    style <- c(style, list(cs.ind = 1:2, tst.ind = 4L))
  }
  style <- utils::modifyList(style, list(...))
  print_call(x$call)
  for (component in names(x$coefficients)) {
    cat(x$titles[[component]], ":\n", sep = "")
    table <- x$coefficients[[component]]
    # printCoefmat() leaves the estimates blank if none is finite, as when a precision is at its limit.
    if (!any(is.finite(table[, "Estimate"]))) {
      print.default(table[, "Estimate", drop = FALSE])
    } else if (all(is.na(table[, ncol(table)]))) {
      print.default(table[, 1:2, drop = FALSE], digits = digits, na.print = "")
    } else {
      do.call(printCoefmat, c(list(table), style))
    }
    cat("\n")
  }
  print_smooths(x$smooths, style)
  figures <- c("Restricted log-likelihood" = x$restricted_loglik, "Log-likelihood at the maximum" = x$loglik,
               AIC = x$aic, BIC = x$bic, "Pseudo R-squared" = x$pseudo.r.squared,
               "Marginal R-squared" = x$explained_variance$marginal_r2,
               "Conditional R-squared" = x$explained_variance$conditional_r2, ICC = x$explained_variance$icc)
  rows <- paste(c(x$nobs, if (!is.null(x$na.action)) sprintf("(%s)", naprint(x$na.action))), collapse = " ")
  aliased <- if (!is.null(x$aliased)) c("Not estimated, since aliased" = toString(x$aliased))
  facts <- c(aliased, x$method, Rows = rows, vapply(figures[!is.na(figures)], format, "", digits = digits + 1L))
  writeLines(paste0(names(facts), ": ", encodeString(facts)))
  writeLines(strwrap(c(sprintf("Warning: %s", x$warnings), sprintf("Note: %s", x$notes)), exdent = 2L))
  invisible(x)
}

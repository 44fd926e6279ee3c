# The fit.

breg <- function(formula, data = NULL, subset, na.action, weights, offset, link = NULL, link.phi = NULL,
                 type = NULL, ..., family = "beta", estimator = NULL, params = NULL, start = NULL,
                 dispformula = NULL, ziformula = NULL, contrasts = NULL, sampling = FALSE, std_errors = NULL,
                 cluster, nodes = NULL, replicates = NULL, strata, seed = NULL, optimizer = NULL, threads = NULL,
                 precision = FALSE, REML = NULL) { # nolint: object_name_linter. As in lme4.
  refuse_others("breg", ...)
  check_flag(sampling)
  check_flag(precision)
  call <- match.call()
  caller <- parent.frame()
  check_subset(call$subset, data)
  estimator <- with_reml(chosen_estimator(type, estimator), REML, is.null(type %||% estimator))
  if (is_formula_string(formula)) {
    formula <- as.formula(formula, caller)
  }
  problem <- if (inherits(formula, "formula")) {
    zeros <- right_side(ziformula)
    dispersion <- right_side(dispformula)
    if (is_empty_side(dispersion)) {
      refuse("usage", "breg cannot remove the dispersion, as glmmTMB does for `dispformula = ~0`: leave it out to ",
             "estimate a constant, or fix known values by `dispformula = ~0 + offset(log(value))`")
    }
    chosen <- list(
      family = family, link = link, link.phi = link.phi, dispersion = dispersion,
      zeros = if (!is_empty_side(zeros)) zeros, starts = read_parameters(params, start), contrasts = contrasts,
      sampling = sampling, precision = precision
    )
    formula_problem(formula, data, chosen, call, caller)
  } else if (is.character(formula) && !anyNA(formula)) {
    text_problem(formula, data, call, caller)
  } else {
    refuse("usage", "`formula` must be a formula, the text of a model, or the path of its file")
  }
  settings <- list(
    estimator = estimator, std_errors = std_errors, nodes = nodes, replicates = replicates, optimizer = optimizer,
    seed = seed %||% if (is_bootstrap(estimator)) random_seed(), threads = threads
  )
  # A tibble has no row names, so augment() needs to know which places those of the data had.
  problem$data_row_names <- if (is.data.frame(data) && .row_names_info(data) > 0L) attr(data, "row.names")
  object <- fit_problem(problem, settings, call)
  if (is.null(object$design)) {
    object <- with_rows_in_use(object, if (missing(na.action)) getOption("na.action", "na.omit") else na.action)
  }
  warn_each(unlist(object$results$warnings))
  object
}

# The third argument is betareg's `subset`, where glm() and glmmTMB() have the family.
check_subset <- function(subset, data) {
  name <- if (is.call(subset)) subset[[1L]] else subset
  families <- c(setdiff(names(foreign_families), "t"), "beta_family", "binomial", "poisson")
  if (is.symbol(name) && as.character(name) %in% setdiff(families, names(data))) {
    refuse("usage", "the third argument is `subset`, so write family = ", deparse1(subset))
  }
}

# Scripts paste formulas together. A model's text reads as one too, if it only names a family.
is_formula_string <- function(text) {
  or_null <- function(work) tryCatch(work, error = function(error) NULL)
  parsed <- if (is_string(text) && !is_model_path(text)) or_null(str2lang(text))
  if (!is_call_to(parsed, "~")) {
    return(FALSE)
  }
  right <- parsed[[length(parsed)]]
  wrappers <- c("binned", "censored", "hurdle", "truncated", "zero_inflated")
  name <- if (is.call(right)) deparse1(right[[1L]])
  is.null(name) || (!name %in% wrappers && is.null(or_null(family_arguments(name))))
}

betareg_types <- c(ML = "ml", BC = "cox-snell", BR = "firth")

chosen_estimator <- function(type, estimator) {
  if (is.null(type)) {
    return(one_of(estimator %||% "ml", listed_names("estimators"), "estimator"))
  }
  if (!is.null(estimator)) {
    refuse("usage", "give `type` or `estimator`, not both")
  }
  betareg_types[[one_of(type, names(betareg_types))]]
}

# `reml` may repeat what `type` or `estimator` says, but not contradict it.
with_reml <- function(estimator, reml, is_default) {
  if (is.null(reml)) {
    return(estimator)
  }
  check_flag(reml, "REML")
  if (reml && is_default) {
    return("reml")
  }
  if (reml != (estimator == "reml")) {
    refuse("usage", "`REML = ", reml, "` cannot go with the estimator \"", estimator, "\"")
  }
  estimator
}

fit_problem <- function(problem, settings, call) {
  compiled <- problem$compiled %||% compiled_model(problem$text)
  table <- if (is.null(problem$data_file)) {
    new_table(problem$columns, row_labels(problem))
  } else {
    .Call(c_model_read_table, compiled, problem$data_file)
  }
  if (!is.null(problem$data_file)) {
    warn_each(unlist(.Call(c_table_notes, table)))
  }
  settings$cluster <- if (!is.null(problem$columns[["(cluster)"]])) "(cluster)"
  settings$strata <- if (!is.null(problem$columns[["(strata)"]])) "(strata)"
  handles <- new.env(parent = emptyenv())
  handles$fit <- .Call(c_fit_new, compiled, table, as_settings(settings))
  results <- .Call(c_fit_summary, handles$fit, as_settings(settings["threads"]))
  failure <- results$failures[[settings$estimator]]
  if (!is.null(failure)) {
    raise_native("fit", failure$message, failure$cause)
  }
  problem$compiled <- NULL
  object <- c(problem, list(
    format_version = fit_format, call = call, estimator = settings$estimator, threads = settings$threads,
    results = results, saved = .Call(c_fit_save, handles$fit), handles = handles,
    pseudo.r.squared = results$pseudo_r2 %||% NA_real_
  ))
  # There is no AIC without a maximum, nor with sampling weights, whose likelihood is no true one.
  object$loglik <- if (is.null(results$aic)) NA_real_ else results$loglik
  object$coefficients <- by_component(object, estimates(object)$estimate)
  class(object) <- "breg"
  object
}

# The fit.

breg <- function(formula, data = NULL, subset, na.action, weights, offset, link = NULL, link.phi = NULL,
                 type = NULL, ..., family = "beta", estimator = NULL, params = NULL, start = NULL,
                 dispformula = NULL, ziformula = NULL, contrasts = NULL, sampling = FALSE, std_errors = NULL,
                 cluster, nodes = NULL, replicates = NULL, strata, seed = NULL, optimizer = NULL, threads = NULL,
                 precision = FALSE, REML = NULL, # nolint: object_name_linter. As in lme4.
                 oiformula = NULL, zoiformula = NULL, coiformula = NULL, knots = NULL, random = NULL, groups = NULL,
                 phi = TRUE) {
  call <- match.call()
  caller <- parent.frame()
  standard <- standard_call(call, names(sys.call()), data, caller)
  if (!identical(standard, call)) {
    return(eval(standard, caller))
  }
  refuse_others("breg", ...)
  check_flag(sampling)
  check_flag(precision)
  check_flag(phi)
  if (is_formula_string(formula)) {
    formula <- as.formula(formula, caller)
  }
  problem <- if (inherits(formula, "formula")) {
    if (is_call_to(formula[[2L]], "~")) {
      return(eval(with_nlmer_formula(call, formula), caller))
    }
    formula <- without_dots(formula, data)
    chosen <- c(
      curve_and_random(formula, data, params, start, read_random(call$random, groups, data, caller)),
      list(
        family = given_family(family, call$family, caller), link = link, link.phi = link.phi,
        dispersion = dispersion_side(dispformula), contrasts = contrasts, sampling = sampling, precision = precision,
        chances = chance_sides(list(zi = ziformula, oi = oiformula, zoi = zoiformula, coi = coiformula), formula),
        knots = knots
      )
    )
    formula_problem(formula, data, chosen, call, caller)
  } else {
    text_problem(formula, data, call, caller)
  }
  estimator <- chosen_estimator(type, estimator, REML, problem)
  settings <- list(
    estimator = estimator, std_errors = std_errors, nodes = nodes, replicates = replicates, optimizer = optimizer,
    seed = seed %||% if (is_bootstrap(estimator)) random_seed(), threads = threads
  )
  problem$data_row_names <- own_row_names(data)
  problem$hides_precision <- if (!phi) TRUE
  object <- in_formula_terms(problem, fit_problem(problem, settings, call))
  if (is.null(object$design)) {
    object <- with_rows_in_use(object, if (missing(na.action)) getOption("na.action", "na.omit") else na.action)
  }
  warn_each(fit_remarks(object)$warnings)
  object
}

# A tibble has no row names, so augment() needs to know which places those of the data had.
own_row_names <- function(data) {
  if (is.data.frame(data) && .row_names_info(data) > 0L) attr(data, "row.names")
}

dispersion_side <- function(dispformula) {
  right <- right_side(dispformula)
  if (is_empty_side(right)) {
    refuse("usage", "breg cannot remove the dispersion, as glmmTMB does for `dispformula = ~0`: leave it out to ",
           "estimate a constant, or fix known values by `dispformula = ~0 + offset(log(value))`")
  }
  right
}

# The `parameters` of any curve with their `submodels`, the `start` values, and any further `random` terms of the mean.
curve_and_random <- function(formula, data, params, start, random) {
  # nlme takes a list whose item `fixed` has the parameters' values.
  if (is.list(start) && identical(names(start), "fixed")) {
    start <- start$fixed
  }
  parameters <- read_parameters(params, start, formula, data)
  unknown <- setdiff(unlist(lapply(random$submodels, `[[`, "parameters")), parameters$names)
  if (length(unknown) > 0L) {
    refuse("usage", "`random` gives effects to ", ticked(unknown), ", which `params` lacks")
  }
  list(
    parameters = parameters$names, submodels = c(parameters$submodels, random$submodels), start = start,
    random = random$terms
  )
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

# The default is REML for a model with a smooth, and else maximum likelihood.
chosen_estimator <- function(type, estimator, reml, problem) {
  is_default <- is.null(type %||% estimator)
  has_smooths <- isTRUE(problem$has_smooths) || !is.null(problem$design$smooths)
  with_reml(named_estimator(type, estimator), reml %||% if (is_default && has_smooths) TRUE, is_default)
}

named_estimator <- function(type, estimator) {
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
  results$parameters <- r_names(results$parameters, problem$design)
  object <- c(problem, list(
    format_version = fit_format, call = call, estimator = settings$estimator, threads = settings$threads,
    settings = settings, results = results, saved = .Call(c_fit_save, handles$fit), handles = handles,
    pseudo.r.squared = results$pseudo_r2 %||% NA_real_
  ))
  # There is no AIC without a maximum, nor with sampling weights, whose likelihood is no true one.
  object$loglik <- if (is.null(results$aic)) NA_real_ else results$loglik
  object$coefficients <- by_component(object, estimates(object)$estimate)
  class(object) <- "breg"
  object[["theta"]] <- negative_binomial_size(object)
  object
}

# Methods for the package broom.

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

# mice passes `parametric`, by which mgcv's method leaves out the smooths. They have no rows here in any case.
broom_tidy <- function(x, conf.int = FALSE, conf.level = 0.95, conf.method = "wald", ..., effects = NULL,
                       component = NULL, exponentiate = FALSE, parametric = TRUE) {
  refuse_others("tidy", ...)
  check_flag(conf.int)
  check_flag(exponentiate)
  if (!isTRUE(parametric)) {
    refuse("usage", "`parametric` can only be TRUE: summary() has the tests of the smooths")
  }
  is_set <- c(conf.level = !identical(conf.level, 0.95), conf.method = !identical(conf.method, "wald"))
  warn_unused(is_set & !conf.int, "conf.int = TRUE")
  table <- parameter_table(x, if (conf.int) conf.level, conf.method)
  if (exponentiate) {
    table <- exponentiated(table)
  }
  if (!is.null(effects)) {
    table <- by_effects(x, table, effects, if (conf.int) conf.level)
  }
  if (!is.null(component)) {
    known <- with_glmmtmb_names(table$component)
    choices <- unique(c("cond", "zi", "disp", "mean", "precision", known))
    table <- table[known %in% with_glmmtmb_names(vapply(component, one_of, "", choices, "component")), ]
  }
  row.names(table) <- NULL
  as_tidy(table[!names(table) %in% c("name", "is_fixed")])
}

# The rows of the chosen kinds of `effects`, under broom.mixed's names.
by_effects <- function(object, table, effects, level) {
  effects <- vapply(effects, one_of, "", c("fixed", "ran_pars", "ran_vals"), "effects")
  table <- with_random_terms(object, table[table$component != "derived", ])
  table <- cbind(effect = ifelse(table$is_fixed, "fixed", "ran_pars"), table)
  table[!table$is_fixed, c("statistic", "p.value")] <- NA_real_
  table <- table[table$effect %in% effects, union(c("effect", "component", "group"), names(table))]
  if (all(effects == "fixed")) {
    table$group <- NULL
  }
  if (!"ran_vals" %in% effects) {
    return(table)
  }
  if (!is.null(level)) {
    refuse("usage", "`conf.int` cannot go with effects = \"ran_vals\", whose errors take the parameters as known")
  }
  modes <- as.data.frame(ranef(object))
  modes <- data.frame(effect = "ran_vals", component = modes$component, group = modes$grpvar, level = modes$grp,
                      term = modes$term, estimate = modes$condval, std.error = modes$condsd)
  if (nrow(table) == 0L) {
    return(modes)
  }
  table$level <- NA_character_
  modes[setdiff(names(table), names(modes))] <- NA
  rbind(modes[0L, ], table[names(modes)], modes)
}

broom_glance <- function(x, ...) {
  refuse_others("glance", ...)
  table <- data.frame(
    pseudo.r.squared = x$pseudo.r.squared, logLik = x$loglik, AIC = x$results$aic %||% NA_real_,
    BIC = x$results$bic %||% NA_real_, df.residual = df.residual(x), nobs = nobs(x)
  )
  if (has_random_effects(x)) {
    shares <- x$results$explained_variance[c("marginal_r2", "conditional_r2", "icc")]
    table[c("r.squared.marginal", "r.squared.conditional", "icc")] <- shares %||% NA_real_
  }
  as_tidy(table)
}

broom_augment <- function(x, data = NULL, newdata = NULL, type.predict = "response", type.residuals = "quantile", ...) {
  if (!is.null(newdata)) {
    warn_unused(c(data = !is.null(data), type.residuals = type.residuals != "quantile"), "the fitted rows")
    newdata <- as.data.frame(newdata)
    added <- fitted_columns(predict(x, newdata, type = type.predict, ...))
    return(with_columns(newdata, added, row.names(newdata)))
  }
  added <- c(
    fitted_columns(predict(x, type = type.predict, ...)),
    list(.resid = residuals(x, type.residuals), .cooksd = labelled(x, diagnostics(x)$cooks))
  )
  if (is.null(data)) {
    return(with_columns(model.frame(x), added, x$row_names))
  }
  data <- as.data.frame(data)
  names <- replace(rep(NA_character_, nrow(data)), fitted_places(x, data), used_row_names(x))
  with_columns(data, added, names)
}

# A prediction as vectors with the rows' names, under broom's names for the columns.
fitted_columns <- function(predicted) {
  if (identical(names(predicted), c("fit", "se.fit")) && is.list(predicted)) {
    return(c(fitted_columns(predicted$fit), list(.se.fit = predicted$se.fit)))
  }
  if (is.null(dim(predicted))) {
    return(list(.fitted = predicted))
  }
  titles <- colnames(predicted)
  is_interval <- identical(titles, c("fit", "lwr", "upr"))
  columns <- lapply(titles, function(title) setNames(predicted[, title], rownames(predicted)))
  setNames(columns, if (is_interval) c(".fitted", ".lower", ".upper") else paste0(".fitted_", titles))
}

# `names` are those that the rows of `data` have in each of the `added` columns.
with_columns <- function(data, added, names) {
  data[names(added)] <- lapply(added, function(values) unname(values[names]))
  attr(data, "terms") <- NULL
  as_tidy(data)
}

# The place in `data` of each fitted row. A tibble has numbers in the place of its rows' names, and those may name
# other rows of the fit, so each way of finding the rows is checked against the values that were fitted.
fitted_places <- function(object, data) {
  names <- used_row_names(object)
  by_name <- match(names, row.names(data))
  as_given <- if (nrow(data) == length(object$data_row_names)) match(names, object$data_row_names)
  in_order <- if (nrow(data) == length(names)) seq_along(names)
  has_names <- .row_names_info(data) > 0L
  candidates <- if (has_names) list(by_name, as_given, in_order) else list(as_given, in_order, by_name)
  fitted <- fitted_variables(object)
  present <- intersect(names(fitted), names(data))
  computed <- computed_variables(object, data)
  agrees <- function(places) {
    is_same <- function(own, given) isTRUE(all.equal(comparable(own), comparable(rows_of(given, places, nrow(data)))))
    plain <- unlist(Map(is_same, fitted[present], data[present]))
    # A variable such as x - mean(x) differs on other rows, so one that agrees is enough.
    all(plain) && (length(computed) == 0L || any(plain, unlist(Map(is_same, fitted[names(computed)], computed))))
  }
  Find(function(places) !is.null(places) && !anyNA(places) && agrees(places), candidates) %||%
    refuse("data", "`data` must hold the fitted rows with their values, under their names or in the order of the fit")
}

# The model's variables on the rows that were fitted. A fit to a data file keeps none.
fitted_variables <- function(object) {
  as.list(object$model %||% lapply(object$columns, `[`, object$rows))
}

# Those variables of a formula, such as log(x), that `data` lacks but has the columns for.
computed_variables <- function(object, data) {
  calls <- as.list(attr(attr(object$model, "terms"), "predvars"))[-1L]
  names(calls) <- names(object$model)[seq_along(calls)]
  can_compute <- function(call) is.call(call) && all(all.vars(call) %in% names(data))
  calls <- Filter(can_compute, calls[!names(calls) %in% names(data)])
  lapply(calls, function(call) reading_data(eval(call, data, environment(object$formula))))
}

# A factor equals its labels, and whole numbers equal the same doubles.
comparable <- function(values) {
  if (is.numeric(values)) as.double(values) else as.character(values)
}

# Methods for the package broom.

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

broom_tidy <- function(x, conf.int = FALSE, conf.level = 0.95, conf.method = "wald", ...) {
  refuse_others("tidy", ...)
  check_flag(conf.int)
  is_set <- c(conf.level = !identical(conf.level, 0.95), conf.method = !identical(conf.method, "wald"))
  warn_unused(is_set & !conf.int, "conf.int = TRUE")
  table <- coefficient_table(x)
  rownames(table) <- NULL
  component <- rep("derived", nrow(table))
  positions <- components(x)
  component[unlist(positions)] <- rep(names(positions), lengths(positions))
  tidy <- data.frame(
    row.names = NULL, component = component, term = c(short_names(x), derived_names(x)),
    estimate = table[, 1L], std.error = table[, 2L], statistic = table[, ncol(table) - 1L]
  )
  tidy$df <- if (is_reml(x)) unname(table[, "df"])
  tidy$p.value <- unname(table[, ncol(table)])
  if (conf.int) {
    tidy[c("conf.low", "conf.high")] <- unname(confint(x, level = conf.level, method = conf.method))
  }
  as_tidy(tidy)
}

broom_glance <- function(x, ...) {
  refuse_others("glance", ...)
  as_tidy(data.frame(
    pseudo.r.squared = x$pseudo.r.squared, logLik = x$loglik, AIC = x$results$aic %||% NA_real_,
    BIC = x$results$bic %||% NA_real_, df.residual = df.residual(x), nobs = nobs(x)
  ))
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

# Methods for the package broom.

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

broom_tidy <- function(x, conf.int = FALSE, conf.level = 0.95, conf.method = "wald", ...) {
  refuse_others("tidy", ...)
  table <- unname(coefficient_table(x))
  component <- rep("derived", nrow(table))
  positions <- components(x)
  component[unlist(positions)] <- rep(names(positions), lengths(positions))
  tidy <- data.frame(
    component = component, term = c(short_names(x), derived_names(x)),
    estimate = table[, 1L], std.error = table[, 2L], statistic = table[, 3L], p.value = table[, 4L]
  )
  if (conf.int) {
    tidy[c("conf.low", "conf.high")] <- unname(confint(x, level = conf.level, method = conf.method))
  }
  as_tidy(tidy)
}

broom_glance <- function(x, ...) {
  as_tidy(data.frame(
    pseudo.r.squared = x$pseudo.r.squared, logLik = x$loglik, AIC = AIC(x), BIC = BIC(x),
    df.residual = df.residual(x), nobs = nobs(x)
  ))
}

broom_augment <- function(x, data = NULL, newdata = NULL, type.predict = "response", type.residuals = "quantile", ...) {
  if (!is.null(newdata)) {
    newdata$.fitted <- unname(predict(x, newdata, type = type.predict, ...))
    return(as_tidy(newdata))
  }
  data <- as.data.frame(data %||% model.frame(x))
  added <- list(
    .fitted = predict(x, type = type.predict, ...),
    .resid = residuals(x, type.residuals),
    .cooksd = labelled(x, diagnostics(x)$cooks)
  )
  if (!all(used_row_names(x) %in% row.names(data))) {
    refuse("data", "`data` lacks some of the fitted rows, which are known by their names")
  }
  data[names(added)] <- lapply(added, function(values) unname(values[row.names(data)]))
  attr(data, "terms") <- NULL
  as_tidy(data)
}

# Fixed and random effects, in the shapes that glmmTMB gives them.

glmmtmb_components <- c(mean = "cond", precision = "disp")

with_glmmtmb_names <- function(components) {
  ifelse(components %in% names(glmmtmb_components), glmmtmb_components[components], components)
}

fixef.breg <- function(object, ...) {
  refuse_others("fixef", ...)
  fixed <- object$coefficients[!names(object$coefficients) %in% c("smooth", "random")]
  setNames(fixed, with_glmmtmb_names(names(fixed)))
}

# For each `random` statement: its `component`, its `grouping`, its `effects` with their `labels` in R, and its
# `position` among them. The effects of a model's text may stand in any predictor, and count as the mean's.
random_sets <- function(object) {
  statements <- object$results$model$random
  if (length(statements) == 0L) {
    refuse("usage", "the model has no random effects")
  }
  labels <- unlist(lapply(Filter(is_random, object$design$blocks), effect_labels))
  lapply(seq_along(statements), function(position) {
    statement <- statements[[position]]
    effects <- unlist(statement$effects)
    block <- Find(function(block) is_random(block) && effects[[1L]] %in% block$names, object$design$blocks)
    list(
      component = with_glmmtmb_names(block$part %||% "mean"),
      grouping = grouping_name(statement),
      variables = block$groupers,
      effects = effects,
      labels = unname(labels[effects]) %||% effects,
      series = block$series,
      position = position
    )
  })
}

# The column of a series' times is in angle brackets.
grouping_name <- function(statement) {
  paste(sub("^<+(.*?)>+$", "\\1", statement$grouping), collapse = ":")
}

# R's labels of a random block's effects, by their names. Those of a curve's parameter are as in nlme.
effect_labels <- function(block) {
  labels <- block$series$label %||% block$labels
  if (!is.null(block$parameter)) {
    labels <- sub(".(Intercept)", "", paste(block$parameter, labels, sep = "."), fixed = TRUE)
  }
  setNames(labels, block$names)
}

# The `sets` with the same value of `key`, in the order of their first appearance.
split_sets <- function(sets, key) {
  values <- vapply(sets, `[[`, "", key)
  split(sets, factor(values, unique(values)))
}

ranef.breg <- function(object, ..., condVar = TRUE) { # nolint: object_name_linter. As in glmmTMB.
  refuse_others("ranef", ...)
  check_flag(condVar)
  of_component <- function(sets) lapply(split_sets(sets, "grouping"), modes_of, object, condVar)
  structure(lapply(split_sets(random_sets(object), "component"), of_component), class = "breg_ranef")
}

print.breg_ranef <- function(x, ...) {
  check_print_arguments(names(formals(print.default)), ...)
  print(unclass(x), ...)
  invisible(x)
}

# One row for each mode, under glmmTMB's names. Those are syntactic, so `optional` has nothing to change.
as.data.frame.breg_ranef <- function(x, row.names = NULL, optional = FALSE, ...,
                                     stringsAsFactors = FALSE) { # nolint: object_name_linter. As in base.
  refuse_others("as.data.frame", ...)
  of_grouping <- function(modes, grouping, component) {
    table <- data.frame(
      component = component,
      grpvar = grouping,
      term = rep(names(modes), each = nrow(modes)),
      grp = rownames(modes),
      condval = unlist(modes, use.names = FALSE),
      stringsAsFactors = stringsAsFactors
    )
    table$condsd <- unlist(attr(modes, "std_error"), use.names = FALSE)
    table
  }
  of_component <- function(tables, component) do.call(rbind, unname(Map(of_grouping, tables, names(tables), component)))
  table <- do.call(rbind, unname(Map(of_component, x, names(x))))
  row.names(table) <- row.names
  table
}

modes_of <- function(sets, object, with_errors) {
  effects <- object$results$random[unlist(lapply(sets, `[[`, "effects"))]
  levels <- unlist(effects[[1L]]$levels)
  series <- sets[[1L]]$series
  rows <- if (is.null(series)) level_order(levels, object$model[sets[[1L]]$variables]) else seq_along(levels)
  levels <- series_labels(levels, series)
  table <- function(key) {
    columns <- setNames(lapply(effects, function(effect) effect[[key]][rows]), unlist(lapply(sets, `[[`, "labels")))
    data.frame(columns, row.names = make.unique(levels[rows]), check.names = FALSE)
  }
  structure(table("mode"), std_error = if (with_errors) table("std_error"))
}

# The library sorts levels by their text, and a factor has an order of its own.
level_order <- function(levels, variables) {
  if (length(variables) == 0L) {
    return(seq_along(levels))
  }
  variables <- unname(as.list(variables))
  labels <- do.call(paste, c(lapply(variables, label_column, "grouping"), sep = ":"))
  order(match(levels, labels[do.call(order, variables)]))
}

VarCorr.breg <- function(x, sigma = 1, ...) { # nolint: object_name_linter. The generic is nlme's.
  refuse_others("VarCorr", ...)
  if (!isTRUE(sigma == 1)) {
    refuse("usage", "`sigma` can only be 1, since breg's standard deviations are not relative to the residual one")
  }
  covariances <- .Call(c_fit_effect_covariances, native_fit(x, needs_rows = FALSE), question_settings(x))
  of_component <- function(sets) {
    setNames(lapply(sets, effect_covariance, covariances, x), make.unique(vapply(sets, `[[`, "", "grouping")))
  }
  components <- lapply(split_sets(random_sets(x), "component"), of_component)
  deviation <- residual_deviation(x)
  if (!is.null(components$cond)) {
    components$cond <- structure(components$cond, sc = deviation, useSc = !is.null(deviation))
  }
  structure(components, class = "breg_varcorr")
}

# The standard deviation of a normal response about its mean, if that is a constant. Else NULL.
residual_deviation <- function(object) {
  if (object$results$model$family == "normal") tryCatch(sigma(object), breg_usage_error = function(error) NULL)
}

effect_covariance <- function(set, covariances, object) {
  # A series has its correlation in time after its standard deviation.
  parameters <- unlist(object$results$model$random[[set$position]]$parameters) + 1
  rho <- if (length(set$effects) == 1L && length(parameters) == 2L) estimates(object)$estimate[[parameters[[2L]]]]
  own <- covariances[[set$position]]
  as_matrix <- function(rows) matrix(unlist(rows), length(rows), dimnames = list(set$labels, set$labels))
  structure(as_matrix(own$covariance), stddev = setNames(own$std_dev, set$labels),
            correlation = as_matrix(own$correlation), rho = rho)
}

print.breg_varcorr <- function(x, digits = max(3L, getOption("digits") - 2L), ...) {
  check_print_arguments(character(), ...)
  for (component in names(x)) {
    for (grouping in names(x[[component]])) {
      covariance <- x[[component]][[grouping]]
      correlation <- attr(covariance, "correlation")
      correlation[upper.tri(correlation, diag = TRUE)] <- NA
      colnames(correlation) <- sprintf("Corr. %s", colnames(correlation))
      cat(encodeString(grouping), " (", component, "):\n", sep = "")
      table <- cbind("Std.Dev." = attr(covariance, "stddev"), correlation[, -ncol(correlation), drop = FALSE])
      print(cbind(table, "Corr. at lag 1" = attr(covariance, "rho")), digits = digits, na.print = "")
    }
  }
  if (isTRUE(attr(x$cond, "useSc"))) {
    cat("Residual Std.Dev.: ", format(attr(x$cond, "sc"), digits = digits), "\n", sep = "")
  }
  invisible(x)
}

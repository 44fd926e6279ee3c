# A fit's parameters as one table, which broom, insight and parameters each show in their own way.

# A row for each parameter and derived quantity, under broom's names for the columns. It has intervals if a `level` is
# given. `name` is the name that coef() gives, and `is_fixed` marks the coefficients of the predictors.
parameter_table <- function(object, level = NULL, method = "wald") {
  figures <- coefficient_table(object)
  component <- rep("derived", nrow(figures))
  positions <- components(object)
  component[unlist(positions)] <- rep(names(positions), lengths(positions))
  predicted <- names(Filter(function(equation) !is.null(equation$equation), equations(object)))
  table <- data.frame(
    row.names = NULL, component = component, term = c(short_names(object), derived_names(object)),
    estimate = figures[, 1L], std.error = figures[, 2L], statistic = figures[, ncol(figures) - 1L]
  )
  table$df <- if (is_reml(object)) unname(figures[, "df"])
  table$p.value <- unname(figures[, ncol(figures)])
  if (!is.null(level)) {
    table[c("conf.low", "conf.high")] <- unname(confint(object, rownames(figures), level, method))
  }
  cbind(table, name = rownames(figures), is_fixed = component %in% c("mean", predicted))
}

# The coefficients as ratios. As in broom.mixed, a standard error is then that of the ratio.
exponentiated <- function(table) {
  columns <- intersect(c("estimate", "conf.low", "conf.high"), names(table))
  table[table$is_fixed, columns] <- exp(table[table$is_fixed, columns])
  table$std.error <- table$std.error * ifelse(table$is_fixed, table$estimate, 1)
  table
}

# The `table` with glmmTMB's components, and with the `group` and the `term` of each parameter that is no coefficient.
with_random_terms <- function(object, table) {
  table$component <- unname(with_glmmtmb_names(table$component))
  table$group <- rep(NA_character_, nrow(table))
  table$term <- ifelse(table$is_fixed, table$term, plain_name(table$term))
  for (set in if (has_random_effects(object)) random_sets(object)) {
    names <- parameter_names(object)[unlist(object$results$model$random[[set$position]]$parameters) + 1]
    rows <- match(names, table$name)
    table[rows, c("component", "group")] <- list(set$component, set$grouping)
    table$term[rows] <- spread_terms(set$labels, names)
  }
  is_deviation <- object$results$model$family == "normal" & table$component == "disp" & !table$is_fixed
  table[is_deviation, c("component", "group", "term")] <- list("cond", "Residual", "sd__Observation")
  table
}

# broom.mixed's terms for the parameters of one random term, whose effects have these `labels`. The parameters of a
# series or of a shared correlation keep their `names`.
spread_terms <- function(labels, names) {
  pairs <- outer(labels, labels, paste, sep = ".")
  terms <- c(paste0("sd__", labels), sprintf("cor__%s", pairs[upper.tri(pairs)]))
  if (length(terms) == length(names)) terms else c(terms[seq_along(labels)], names[-seq_along(labels)])
}

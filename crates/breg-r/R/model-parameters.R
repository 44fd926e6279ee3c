# Methods for the package parameters. Their figures are the fit's own.

parameters_ci_methods <- c("wald", "profile", "rstar", "percentile")

parameters_columns <- c(Coefficient = "estimate", SE = "std.error", CI_low = "conf.low", CI_high = "conf.high",
                        z = "statistic", df_error = "df", p = "p.value")

refuse_other_errors <- function(caller, ...) {
  refuse_given(caller, c("vcov", "vcov_args", "bootstrap", "standardize"),
               "give breg() `std_errors`, `cluster` or `estimator`, or scale the data", ...)
}

parameters_table <- function(model, ci = 0.95, ci_method = "wald", effects = "all", component = "all",
                             exponentiate = FALSE, p_adjust = NULL, keep = NULL, drop = NULL, digits = 2L,
                             verbose = TRUE, ...) {
  refuse_other_errors("model_parameters", ...)
  warn_unused(!vapply(list(...), function(value) is.null(value) || isFALSE(value), NA), "other classes of model")
  check_flag(exponentiate)
  effects <- one_of(effects, c("all", "fixed", "random"))
  ci_method <- one_of(tolower(ci_method %||% "wald"), parameters_ci_methods, "ci_method")
  all <- parameter_table(model, ci, ci_method)
  all$df <- all$df %||% Inf
  fixed <- insight_rows(model, component, if (exponentiate) exponentiated(all) else all)
  fixed$p.value <- p.adjust(fixed$p.value, one_of(p_adjust %||% "none", p.adjust.methods, "p_adjust"))
  fixed$group <- rep("", nrow(fixed))
  rows <- rbind(if (effects != "random") fixed, other_parameters(model, all, effects, component))
  matches <- function(patterns) Reduce(`|`, lapply(patterns, grepl, rows$term), FALSE)
  rows <- rows[matches(keep %||% "") & !matches(drop), ]
  table <- insight_table(rows, parameters_columns[parameters_columns %in% names(rows)])
  names(table)[names(table) == "z"] <- substr(insight_statistic_name(model), 1L, 1L)
  table <- cbind(table[1:3], CI = rep(ci %||% NA_real_, nrow(table)), table[-(1:3)])
  if (has_random_effects(model)) {
    table[c("Effects", "Group")] <- list(ifelse(nzchar(rows$group), "random", "fixed"), rows$group)
  }
  as_parameters_model(table, model, list(ci = ci, ci_method = ci_method, exponentiate = exponentiate, digits = digits,
                                         ci_digits = digits, p_adjust = p_adjust, verbose = verbose))
}

# The rows of the family's constants and of the random effects' spreads, which have no tests.
other_parameters <- function(object, table, effects, component) {
  table <- with_random_terms(object, table[!table$is_fixed & table$component != "derived", ])
  table$component <- insight_component(table$component)
  table$group[is.na(table$group) | !has_random_effects(object)] <- ""
  table[c("statistic", "df", "p.value")] <- list(rep(NA_real_, nrow(table)))
  table$term <- sub("^cor__(.*)", "Cor (\\1)", sub("^sd__\\(?(.*?)\\)?$", "SD (\\1)", table$term, perl = TRUE))
  is_chosen <- effects == "all" | nzchar(table$group) == (effects == "random")
  table[is_chosen & (component == "all" | table$component %in% insight_rows(object, component)$component), ]
}

# parameters prints a table by these attributes.
as_parameters_model <- function(table, object, settings) {
  link <- equations(object)$mean$link
  titles <- setNames(if (settings$exponentiate) c("Ratio", "Odds Ratio") else c("Log-Mean", "Log-Odds"),
                     c("log", "logit"))
  described <- list(
    pretty_names = setNames(nm = table$Parameter), model_class = "breg", p_digits = 3L, n_obs = nobs(object),
    coefficient_name = if (link %in% names(titles)) titles[[link]] else "Coefficient",
    zi_coefficient_name = titles[["logit"]], mixed_model = has_random_effects(object),
    test_statistic = insight_statistic_name(object), class = c("parameters_model", "see_parameters_model", "data.frame")
  )
  if (length(unique(table$Component)) == 1L) {
    table$Component <- NULL
  }
  do.call(structure, c(list(table), settings, described))
}

parameters_ci <- function(x, ci = 0.95, method = "wald", component = "all", ...) {
  refuse_other_errors("ci", ...)
  method <- one_of(tolower(method %||% "wald"), parameters_ci_methods, "method")
  at_level <- function(level) {
    rows <- insight_rows(x, component, cbind(parameter_table(x, level, method), level = level))
    insight_table(rows, c(CI = "level", CI_low = "conf.low", CI_high = "conf.high"))
  }
  do.call(rbind, lapply(ci, at_level))
}

parameters_std_error <- function(model, component = "all", ...) {
  refuse_other_errors("standard_error", ...)
  insight_table(insight_rows(model, component), c(SE = "std.error"))
}

parameters_p_value <- function(model, component = "all", ...) {
  refuse_other_errors("p_value", ...)
  insight_table(insight_rows(model, component), c(p = "p.value"))
}

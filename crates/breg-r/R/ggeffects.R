# Predictions for the package ggeffects. Its later releases have a generic for them. The earlier ones ask insight, and
# do not pass on what the user chose.

ggeffects_types <- c(fe = "conditional", fixed = "conditional", re = "conditional", random = "conditional",
                     fe.zi = "response", zero_inflated = "response", re.zi = "response",
                     zero_inflated_random = "response", zi.prob = "zprob", zi_prob = "zprob")
ggeffects_random_types <- c("re", "random", "re.zi", "zero_inflated_random")

# The arguments of the call of ggpredict() that is under way, or NULL.
ggeffects_request <- function() {
  frame <- if (isNamespaceLoaded("ggeffects")) calling_frame(ggeffects::ggpredict)
  if (!is.null(frame) && exists("ci.lvl", frame, inherits = FALSE)) {
    list(type = frame$type, level = frame$ci.lvl, interval = frame$interval, condition = frame$condition,
         terms = callers_argument(ggeffects::ggpredict, "terms"), vcov = frame$vcov.fun)
  }
}

# The figures of predicted_figures() on a `grid`. A random term counts only if the user has chosen its levels.
ggeffects_figures <- function(object, grid, request) {
  refuse_given("ggpredict", "vcov", "give breg() `std_errors` or `cluster`", vcov = request$vcov)
  refuse_given("ggpredict", "bias_correction", "see `groups` in predict()", bias_correction = request$bias_correction)
  type <- one_of(request$type, names(ggeffects_types), "type")
  chosen <- c("", trimws(sub("\\[.*", "", request$terms)), names(request$condition))
  re.form <- if (type %in% ggeffects_random_types) given_random_terms(object, chosen) else NA
  type <- ggeffects_types[[type]]
  if (type == "conditional" && is.null(find_zero_parameter(object))) {
    type <- "response"
  }
  predicted_figures(object, grid, type, request$interval, request$level, re.form)
}

ggeffects_predictions <- function(model, data_grid = NULL, terms = NULL, ci_level = 0.95, type = "fixed", vcov = NULL,
                                  condition = NULL, interval = "confidence", bias_correction = FALSE, ...) {
  request <- list(type = type, level = ci_level, interval = interval, condition = condition, terms = terms, vcov = vcov,
                  bias_correction = bias_correction)
  figures <- ggeffects_figures(model, data_grid, request)
  data_grid$predicted <- figures[, 1L]
  ends <- if (ncol(figures) > 2L) as.data.frame(figures[, 3:4, drop = FALSE])
  data_grid[c("conf.low", "conf.high")] <- ends %||% NA_real_
  structure(data_grid, std.error = figures[, 2L])
}

# Methods for the package insight, through which performance, parameters, ggeffects and marginaleffects read a fit.
# Those packages pass their own arguments on to each accessor, so these methods cannot refuse the ones they lack.

insight_components <- c(cond = "conditional", zi = "zero_inflated", disp = "dispersion")

insight_component <- function(components) {
  components <- with_glmmtmb_names(components)
  unname(ifelse(components %in% names(insight_components), insight_components[components], components))
}

# insight's name for the random effects of one of its components.
random_component <- function(components) {
  sub("^conditional_", "", sprintf("%s_random", components))
}

# The rows of parameter_table() that are coefficients of a `component`, which has one of insight's names.
insight_rows <- function(object, component, table = parameter_table(object)) {
  table <- table[table$is_fixed, ]
  table$component <- insight_component(table$component)
  aliases <- c(zi = "zero_inflated", precision = "dispersion", location = "conditional")
  component <- one_of(component, unique(c("all", insight_components, table$component, names(aliases))))
  table[component == "all" | table$component %in% c(component, aliases[component]), ]
}

# Columns of the rows from insight_rows(), under the names that `columns` gives them.
insight_table <- function(rows, columns) {
  table <- data.frame(Parameter = rows$term, setNames(rows[columns], names(columns)), Component = rows$component)
  `row.names<-`(table, NULL)
}

insight_formula <- function(x, verbose = TRUE, ...) {
  check_formula(x, "insight")
  design <- x$design
  env <- environment(x$formula)
  formulas <- list()
  for (part in names(design$predictors)) {
    name <- insight_component(part)
    right <- fixed_side(x, part)
    formulas[[name]] <- new_formula(if (part == "mean") design$response, right, env)
    blocks <- Filter(function(block) block$part == part && is_random(block), design$blocks)
    bars <- lapply(blocks, function(block) new_formula(NULL, random_bar(block), env))
    if (length(bars) > 0L) {
      formulas[[random_component(name)]] <- if (length(bars) > 1L) bars else bars[[1L]]
    }
  }
  structure(formulas, class = c("insight_formula", "list"))
}

# A predictor without its random terms. The mean's has any `offset` argument as a term.
fixed_side <- function(object, part) {
  predictor <- object$design$predictors[[part]]
  curve <- if (!is.null(predictor$curve)) split_curve(predictor$right, environment(object$formula))$curve
  blocks <- Filter(function(block) block$part == part && !is_random(block), object$design$blocks)
  as_call <- function(smooth) as.call(c(quote(s), smooth$covariate, by = smooth$by))
  right <- joined(c(curve, lapply(blocks, `[[`, "right"), lapply(smooths_of(object, part), as_call)), "+")
  offset <- if (part == "mean" && !is.null(object$model[["(offset)"]])) row_expressions(object$call)$offset
  if (is.null(offset)) right else call("+", right, call("offset", offset))
}

# A curve's parameters stand in its formula, and are no predictors.
insight_predictors <- function(x, ..., flatten = FALSE) {
  found <- lapply(NextMethod(flatten = FALSE), intersect, names(model_data(x)))
  found <- Filter(length, found)
  if (length(found) == 0L) NULL else if (flatten) unique(unlist(found, use.names = FALSE)) else found
}

# The data always come from the fit, which is what each value of `source` is meant to give.
insight_data <- function(x, effects = "all", component = "all", source = "environment", verbose = TRUE, ...) {
  data <- model_data(x)
  effects <- one_of(effects, c("all", "fixed", "random"))
  if (effects == "all" && identical(component, "all")) {
    return(data)
  }
  wanted <- insight::find_predictors(x, effects = effects, component = component, flatten = TRUE)
  data[intersect(c(if (effects != "random") all.vars(x$design$response), wanted), names(data))]
}

insight_info <- function(x, verbose = TRUE, ...) {
  family <- family(x)
  info <- NextMethod()
  name <- sub("^truncated_", "", family$family)
  has_zeros <- !is.null(find_zero_parameter(x))
  own <- list(
    is_count = name %in% c("poisson", "nbinom1", "nbinom2", "genpois"), is_negbin = name %in% c("nbinom1", "nbinom2"),
    is_beta = grepl("beta$", name), is_zeroinf = has_zeros, is_zero_inflated = has_zeros,
    is_hurdle = identical(x$design$family$wrapper, "hurdle"), is_truncated = name != family$family,
    is_dispersion = !is.null(equations(x)$precision$equation), is_linear = name %in% c("gaussian", "t"),
    is_bernoulli = name == "binomial" && all(x$columns[["(trials)"]] <= 1), n_obs = nobs(x)
  )
  if (own$is_count) {
    warn_of_zero_check(x)
  }
  replace(info, names(own), own)
}

insight_find_parameters <- function(x, effects = "all", component = "all", flatten = FALSE, ...) {
  effects <- one_of(effects, c("all", "fixed", "random"))
  rows <- insight_rows(x, component)
  found <- if (effects != "random") split(rows$term, factor(rows$component, unique(rows$component)))
  if (effects != "fixed" && has_random_effects(x)) {
    modes <- lapply(unclass(ranef(x, condVar = FALSE)), lapply, names)
    modes <- modes[insight_component(names(modes)) %in% rows$component]
    found[random_component(insight_component(names(modes)))] <- modes
  }
  found <- found[order(!names(found) %in% c("conditional", "random"))]
  if (flatten) unique(unlist(found, use.names = FALSE)) else found
}

insight_parameters <- function(x, effects = "fixed", component = "all", ...) {
  if (one_of(effects, c("fixed", "random")) == "fixed") {
    return(insight_table(insight_rows(x, component), c(Estimate = "estimate")))
  }
  modes <- unclass(ranef(x, condVar = FALSE))
  modes <- modes[insight_component(names(modes)) %in% insight_rows(x, component)$component]
  setNames(modes, random_component(insight_component(names(modes))))
}

insight_statistic <- function(x, component = "all", ...) {
  table <- insight_table(insight_rows(x, component), c(Statistic = "statistic"))
  structure(table, statistic = insight_statistic_name(x))
}

insight_statistic_name <- function(x, ...) {
  if (is_reml(x)) "t-statistic" else "z-statistic"
}

insight_varcov <- function(x, component = "conditional", ...) {
  refuse_given("get_varcov", c("vcov", "vcov_args"), "give breg() `std_errors` or `cluster`", ...)
  rows <- insight_rows(x, component)
  names <- if (component == "all") rows$name else rows$term
  structure(vcov(x, "full")[rows$name, rows$name, drop = FALSE], dimnames = list(names, names))
}

# Refuses those of the `unusable` arguments that have a value, since a result would silently lack what they ask for.
refuse_given <- function(caller, unusable, advice, ...) {
  given <- names(Filter(function(value) !is.null(value) && !isFALSE(value), list(...)))
  if (any(given %in% unusable)) {
    refuse("usage", caller, "() cannot take ", ticked(intersect(given, unusable)), " for a breg fit: ", advice)
  }
}

insight_df <- function(x, type = "residual", ...) {
  switch(one_of(tolower(type), c("residual", "analytical", "model", "wald", "satterthwaite", "normal"), "type"),
    residual = ,
    analytical = df.residual(x),
    model = attr(logLik(x), "df"),
    normal = Inf,
    insight_rows(x, "all")$df %||% Inf
  )
}

insight_n_obs <- function(x, ...) {
  nobs(x)
}

insight_loglik <- function(x, estimator = "ML", REML = FALSE, ...) { # nolint: object_name_linter. As in insight.
  logLik(x, REML = is_reml(x) && (isTRUE(REML) || identical(toupper(estimator), "REML")))
}

insight_residuals <- function(x, weighted = FALSE, verbose = TRUE, type = "response", ...) {
  refuse_given("get_residuals", "weighted", "use type = \"pearson\"", weighted = weighted)
  residuals(x, type)
}

insight_link_function <- function(x, ...) {
  family(x)$linkfun
}

insight_link_inverse <- function(x, ...) {
  family(x)$linkinv
}

# A variance near 0 is an estimate like any other, so insight's `tolerance` has nothing to decide.
insight_variance <- function(x, component = "all", verbose = TRUE, ...) {
  parts <- explained_variance(x)
  table <- as.data.frame(VarCorr(x))
  table <- table[table$component == "cond" & !is.na(table$var1), ]
  is_intercept <- table$var1 == "(Intercept)"
  pair_names <- sprintf("%s.%s-%s", table$grp, table$var1, table$var2)
  chosen <- function(rows, column, names) if (any(rows)) setNames(table[[column]], names)[rows]
  found <- list(
    var.fixed = parts$fixed, var.random = parts$random, var.residual = parts$residual,
    var.intercept = chosen(is_intercept & is.na(table$var2), "vcov", table$grp),
    var.slope = chosen(!is_intercept & is.na(table$var2), "vcov", paste(table$grp, table$var1, sep = ".")),
    cor.slope_intercept = chosen(is_intercept & !is.na(table$var2), "sdcor", table$grp),
    cor.slopes = chosen(!is_intercept & !is.na(table$var2), "sdcor", pair_names)
  )
  keys <- c("fixed", "random", "residual", "intercept", "slope", "rho01", "rho00")
  component <- one_of(component, c("all", keys))
  Filter(length, found[component == "all" | keys == component])
}

# The library's parts of the variance on the scale of the link.
explained_variance <- function(object) {
  if (!has_random_effects(object)) {
    refuse("usage", "the model has no random effects")
  }
  object$results$explained_variance %||%
    refuse("usage", "this fit, of the family ", object$results$model$family, ", has no R-squared or ICC: they need ",
           "random effects that enter only the mean's predictor, and linearly, and a family with a variance on that ",
           "scale; a fit from an earlier release needs update()")
}

insight_predicted <- function(x, data = NULL, predict = "expectation", ci = NULL, include_random = TRUE,
                              verbose = TRUE, ...) {
  request <- ggeffects_request()
  if (!is.null(request)) {
    return(as_insight_prediction(ggeffects_figures(x, data, request), data))
  }
  refuse_given("get_predicted", c("iterations", "vcov", "vcov_args"), "its intervals are the fit's own", ...)
  data <- data %||% list(...)$newdata
  types <- c(expectation = "response", prediction = "response", setNames(nm = setdiff(quantity_types, "probability")))
  predict <- one_of(predict %||% list(...)$type, names(types), "predict")
  re.form <- if (inherits(include_random, "formula")) include_random else if (!isFALSE(include_random)) {
    given_random_terms(x, if (!is.null(data)) names(Filter(function(values) !all(is.na(values)), data)))
  } else {
    NA
  }
  interval <- if (predict == "prediction") "prediction" else "confidence"
  figures <- predicted_figures(x, data, types[[predict]], interval, ci, re.form)
  as_insight_prediction(figures, data)
}

# A value of `re.form` for the random terms whose groupings are among the `variables`, or for all if that is NULL.
given_random_terms <- function(object, variables) {
  blocks <- Filter(is_random, object$design$blocks)
  is_given <- function(block) all(unlist(lapply(c(block$grouping, block$series$time), all.vars)) %in% variables)
  kept <- Filter(is_given, blocks)
  if (is.null(variables) || length(kept) == length(blocks)) {
    return(NULL)
  }
  bars <- lapply(kept, function(block) call(if (is.null(block$series)) "(" else "ou", random_bar(block)))
  if (length(bars) == 0L) NA else new_formula(NULL, joined(bars, "+"), baseenv())
}

# A matrix of predictions and their standard errors, with the ends of an `interval` unless `level` is NULL or NA.
predicted_figures <- function(object, newdata, type, interval, level, re.form) {
  has_level <- !is.null(level) && !anyNA(level)
  found <- predict(object, newdata, type, interval = if (has_level) interval else "none",
                   level = if (has_level) level else 0.95, re.form = re.form, se.fit = TRUE)
  unname(cbind(found$fit, found$se.fit))[, if (has_level) c(1L, 4L, 2L, 3L) else 1:2, drop = FALSE]
}

as_insight_prediction <- function(figures, data) {
  errors <- as.data.frame(figures[, -1L, drop = FALSE])
  names(errors) <- c("SE", "CI_low", "CI_high")[seq_along(errors)]
  structure(figures[, 1L], class = c("get_predicted", "numeric"), ci_data = errors, data = data)
}

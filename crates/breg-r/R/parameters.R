# The parameters of a nonlinear formula, from the arguments `params`, `random` and `start`.
#
# A parameter may have *submodels*. Each is a linear formula, whose `right` side gives the `parameters` on its left
# their fixed terms, random terms and smooths. The random effects of submodels with the same `joint` are correlated.

# The parameters' `names`, which are NULL for a linear formula, and their `submodels`.
read_parameters <- function(params, start, formula, data) {
  if (inherits(params, "formula")) {
    params <- list(params)
  }
  if (is.list(params)) {
    submodels <- Map(read_submodel, unname(params), as.character(seq_along(params)))
    params <- unlist(lapply(submodels, `[[`, "parameters"))
    check_parameter_names(params, "params")
    return(list(names = params, submodels = submodels))
  }
  if (!is.null(params)) {
    check_parameter_names(params, "params")
    return(list(names = params))
  }
  if (any(names(start) %in% all.vars(formula)) && !"(Intercept)" %in% names(start)) {
    check_parameter_names(names(start), "start")
    return(list(names = names(start)))
  }
  list(names = self_starting_parameters(formula, data))
}

read_submodel <- function(formula, joint) {
  if (is_string(formula)) {
    return(list(parameters = formula, right = 1, joint = joint))
  }
  if (!inherits(formula, "formula") || length(formula) != 3L) {
    refuse("usage", "`params` must hold names, or formulas with parameters on their left, such as top ~ 1 + (1 | g)")
  }
  list(parameters = all.vars(formula[[2L]]), right = formula[[3L]], joint = joint)
}

# As in nls(), a curve such as SSlogis(x, Asym, xmid, scal) names its own.
self_starting_parameters <- function(formula, data) {
  curve <- formula_parts(formula[[length(formula)]])[[1L]]
  if (!is_call_to(curve, grep("^SS", names(definitions), value = TRUE))) {
    return(NULL)
  }
  model <- get(as.character(curve[[1L]]), asNamespace("stats"))
  arguments <- as.list(reading_data(match.call(model, curve)))[attr(model, "pnames")]
  names <- setdiff(vapply(Filter(is.symbol, arguments), as.character, ""), names(data))
  if (length(names) > 0L) names
}

# The blocks and smooths of a design's submodels. Each names its `parameter`.
submodel_terms <- function(submodels, predictors, env) {
  terms <- list()
  for (submodel in submodels) {
    for (parameter in submodel$parameters) {
      part <- names(Filter(function(predictor) parameter %in% all.vars(predictor$right), predictors))[[1L]]
      own <- linear_terms(part, submodel$right, env)
      if (!is.null(attr(own$blocks[[1L]]$terms, "offset"))) {
        refuse("model", "the formula of the parameter ", ticked(parameter), " takes no offset: add it in the curve")
      }
      blocks <- Map(c, own$blocks, parameter = parameter, joint = paste(submodel$joint, seq_along(own$blocks)))
      # With no fixed terms, the parameter is its own intercept.
      terms$blocks <- c(terms$blocks, if (identical(blocks[[1L]]$right, 1)) blocks[-1L] else blocks)
      terms$smooths <- c(terms$smooths, lapply(own$smooths, c, parameter = parameter))
    }
  }
  terms
}

# The fixed block that takes the place of a parameter, or NULL.
parameter_block <- function(design, parameter) {
  Find(function(block) identical(block$parameter, parameter) && !is_random(block), design$blocks)
}

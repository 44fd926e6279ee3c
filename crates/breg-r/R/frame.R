# Model frames, by R's own model.frame(): for the fit, and for new data.

# The arguments of breg() that are evaluated in the data.
row_arguments <- c("weights", "offset", "cluster", "strata")

# The expressions that `call` gives for those, by name. `~ g` stands for `g`.
row_expressions <- function(call) {
  expressions <- as.list(call[names(call) %in% row_arguments])
  lapply(expressions, function(expression) if (is_call_to(expression, "~")) expression[[2L]] else expression)
}

# `caller` is the environment in which breg() was called. With a curve, the column `(row)` numbers the rows.
fit_frame <- function(design, call, data, env, caller) {
  terms <- design$frame_terms
  environment(terms) <- env
  frame_call <- as.call(c(
    list(quote(stats::model.frame), terms, quote(.breg_data), drop.unused.levels = TRUE),
    as.list(call)[names(call) %in% c("subset", "na.action")],
    row_expressions(call),
    if (!is.null(design$parameters)) list(row = bquote(base::seq_len(base::NROW(.(design$response)))))
  ))
  frame <- reading_data(eval(frame_call, list(.breg_data = data), caller))
  if (nrow(frame) == 0L) {
    refuse("data", "no rows are left to fit, after `subset` and the rows with missing values")
  }
  check_frame(frame)
  frame
}

check_frame <- function(frame) {
  for (name in names(frame)) {
    if (inherits(.subset2(frame, name), "integer64")) {
      refuse_class(frame[[name]], name, "converted with as.numeric() or factor()")
    }
  }
}

# `terms` with what the fit's `frame` knows of their variables, such as the coefficients of poly().
with_frame_knowledge <- function(terms, frame) {
  known <- attr(frame, "terms")
  positions <- match(vapply(variables_of(terms), variable_name, ""), names(frame))
  structure(
    terms,
    .Environment = environment(known),
    predvars = attr(known, "predvars")[c(1L, positions + 1L)],
    dataClasses = attr(known, "dataClasses")[positions]
  )
}

# The frame of some of the fit's `variables` in new data, with any `response`, and if wanted its argument `offset`.
new_frame <- function(object, newdata, na.action, variables, response = NULL, with_offset = FALSE) {
  terms_for <- function(response, variables) with_frame_knowledge(frame_terms(response, variables), object$model)
  # A grouping may have new levels, and a factor may not.
  is_covariate <- variables %in% design_variables(object$design, with_groupings = FALSE)
  covariates <- terms_for(NULL, variables[is_covariate])
  arguments <- c(
    list(terms_for(response, variables), quote(newdata), na.action = quote(na.action)),
    list(xlev = .getXlevels(covariates, object$model)),
    if (with_offset && !is.null(object$model[["(offset)"]])) list(offset = object$call$offset)
  )
  frame <- reading_data(eval(as.call(c(quote(model.frame), arguments))))
  reading_data(.checkMFClasses(attr(covariates, "dataClasses"), frame))
  check_frame(frame)
  frame
}

# New data as the library's columns. A prediction needs only the variables on which it depends.

# The library's columns for the response's `mean`, and for each of the family's `parameters`.
dependencies <- function(object) {
  # A column that is called `pi` changes what a text means.
  remembered("dependencies", list(object$text, "pi" %in% names(object$columns)), {
    found <- .Call(c_fit_dependencies, native_fit(object, needs_rows = FALSE))
    found$mean <- as.character(unlist(found$mean))
    found$parameters <- lapply(found$parameters, function(columns) as.character(unlist(columns)))
    found
  })
}

precision_of <- function(parameters) {
  if (length(parameters) < 2L) {
    refuse("usage", "this family has no precision, nor any second parameter")
  }
  parameters[[2L]]
}

# The library evaluates the whole model, so the columns that cannot change a result get a fitted row's values.
first_row <- function(object, copies) {
  weights <- object$columns[["(weights)"]]
  row <- if (is.null(weights)) object$rows[[1L]] else which(weights > 0)[[1L]]
  lapply(object$columns, function(column) rep(column[[row]], copies))
}

# The names of a block's covariates and offset among the library's columns.
covariate_names <- function(block) {
  c(
    bracketed(block$names[is_plain_column(block)]), unlist(index_names(block), use.names = FALSE),
    if (!is.null(attr(block$terms, "offset"))) offset_name(block$part)
  )
}

# The same for a predictor's curve or fixed terms.
part_columns <- function(design, part) {
  fixed <- Filter(function(block) block$part == part && !is_random(block), design$blocks)
  c(names(design$predictors[[part]]$curve$inputs), unlist(lapply(fixed, covariate_names)))
}

# The `design` with only the blocks and the curves' inputs that give one of the `needed` columns.
needed_design <- function(design, needed) {
  is_needed <- function(block) any(c(covariate_names(block), tidy_name(block$groupers)) %in% needed)
  design$blocks <- Filter(is_needed, design$blocks)
  design$smooths <- Filter(function(smooth) all(smooth_column_names(smooth) %in% needed), design$smooths)
  for (position in seq_along(design$blocks)) {
    block <- design$blocks[[position]]
    # A random term of another predictor may share no more than its grouping.
    if (is_random(block) && !any(covariate_names(block) %in% needed)) {
      design$blocks[[position]][c("terms", "variables", "assign")] <- list(terms(~1), character(), 0L)
    }
    if (!all(time_name(block) %in% needed)) {
      design$blocks[[position]]$series <- NULL
    }
  }
  for (part in names(Filter(function(predictor) !is.null(predictor$curve), design$predictors))) {
    inputs <- design$predictors[[part]]$curve$inputs
    design$predictors[[part]]$curve$inputs <- inputs[names(inputs) %in% needed]
  }
  design
}

# The rows to predict: their `columns`, unless they are the library's own, their `names`, and for a formula
# their `frame`. `needed` is as from quantity_columns(). `needs_spread` says whether the prediction depends on the
# response's spread, and so on any trials or precision weights.
prediction_rows <- function(object, newdata, na.action, groups, needed, needs_spread) {
  if (is.null(newdata)) {
    return(own_rows(object, needs_spread))
  }
  newdata <- reading_data(as.data.frame(newdata, optional = TRUE))
  if (is.null(object$design)) {
    return(text_rows(object, newdata, na.action, needed))
  }
  design <- if (is.null(needed)) object$design else needed_design(object$design, needed)
  variables <- design_variables(design, with_groupings = groups == "fitted")
  frame <- new_frame(object, newdata, na.action, variables, with_offset = is.null(needed) || "(offset)" %in% needed)
  warn_inestimable(design, frame)
  columns <- first_row(object, nrow(frame))
  own <- covariate_columns(design, frame)
  columns[names(own)] <- own
  columns[["(trials)"]] <- if (needs_spread && has_trials(design$family)) {
    without_zeros(new_trials(object, newdata)[match(row.names(frame), row.names(newdata))])
  } else {
    rep(1, nrow(frame))
  }
  if (needs_spread && !is.null(object$results$model$precision_weights)) {
    weights <- new_values(object, newdata, row_expressions(object$call)$weights, "weight")
    columns[["(weights)"]] <- as.double(weights)[match(row.names(frame), row.names(newdata))]
  }
  list(columns = columns, names = row.names(frame), frame = frame, na.action = attr(frame, "na.action"))
}

own_rows <- function(object, needs_spread) {
  if (is.null(object$design)) {
    return(list(names = used_row_names(object), numbers = object$rows, na.action = object$na.action))
  }
  frame <- object$model
  columns <- object$columns
  trials <- if (needs_spread) columns[["(trials)"]]
  columns[["(trials)"]] <- without_zeros(trials %||% rep(1, nrow(frame)))
  list(columns = columns, names = row.names(frame), frame = frame, na.action = attr(frame, "na.action"))
}

# A proportion of no trials has no distribution.
without_zeros <- function(trials) {
  replace(trials, trials %in% 0, NA)
}

text_rows <- function(object, newdata, na.action, needed) {
  if (!identical(match.fun(na.action), na.pass)) {
    warn_unused(c(na.action = TRUE), "a formula")
  }
  filled <- if (!is.null(needed)) intersect(setdiff(object$wanted, needed), names(object$columns))
  columns <- text_columns(newdata, setdiff(object$wanted, filled))
  if (length(filled) > 0L) {
    columns[filled] <- first_row(object, nrow(newdata))[filled]
  }
  # It gives its length to a table with no covariate.
  columns[["(row)"]] <- as.double(seq_len(nrow(newdata)))
  list(columns = columns, names = row.names(newdata))
}

new_trials <- function(object, newdata) {
  design <- object$design
  if (!design$has_weights_as_trials && NCOL(object$model[[1L]]) == 1L) {
    return(rep(1, nrow(newdata)))
  }
  source <- if (design$has_weights_as_trials) object$call$weights else design$response
  unname(rowSums(as.matrix(new_values(object, newdata, source, "trials"))))
}

# The values in `newdata` of the expression `source`, which gives each row's trials or weight, as `what` says.
new_values <- function(object, newdata, source, what) {
  values <- tryCatch(eval(source, newdata, environment(object$formula)), error = function(error) NULL)
  if (!any(all.vars(source) %in% names(newdata)) || NROW(values) != nrow(newdata)) {
    refuse("data", "this prediction needs each row's ", what, ", so `newdata` must hold ", ticked(deparse1(source)))
  }
  values
}

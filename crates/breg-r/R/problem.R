# What is to be fitted: a model's `text` and the `columns` of its table, with what R keeps beside them.

# `chosen` holds the arguments of breg() that shape a formula's model.
formula_problem <- function(formula, data, chosen, call, caller) {
  family <- read_family(chosen$family, names(chosen$chances))
  # Of the two chances of a beta with both ends, `ziformula` predicts the first.
  if ("zoi" %in% setdiff(family$arguments$name, names(chosen$chances))) {
    names(chosen$chances)[names(chosen$chances) == "zi"] <- "zoi"
  }
  design <- design_of(formula, family, chosen, data)
  precision <- design$predictors$precision
  if (is_empty_side(precision$right)) {
    fixed <- if (precision$link == "log") "%s at 1" else paste0(precision$link, "(%s) at 0")
    warn_each(paste0("the part after `|` is empty, which fixes ", sprintf(fixed, precision$name),
                     ": write `| 1` to estimate it"))
  }
  frame <- fit_frame(design, call, data, environment(formula), caller)
  if (!is.null(design$parameters)) {
    used <- rows_in_use(formula, design, frame, data)
    design <- new_design(formula, family, chosen, used$data)
    frame <- used$frame
  }
  check_contrasts(chosen$contrasts, frame)
  check_identifiers(c(variables_of(design$frame_terms), row_expressions(call)), data, environment(formula))
  weights <- extra_column(frame, "weights", number_column)
  kind <- weight_kind(chosen, weights, family)
  if (!"family" %in% names(call)) {
    check_default_family(.subset2(frame, 1L), names(frame)[[1L]])
  }
  observed <- read_response(.subset2(frame, 1L), weights, family, names(frame)[[1L]], chosen$sampling)

  design$blocks <- lapply(design$blocks, with_time_levels, data, environment(formula))
  settled <- settled_design(design, frame, chosen, observed[["weights"]])
  design <- settled$design
  columns <- covariate_columns(design, frame, settled$matrices)
  design$has_weights_as_trials <- isTRUE(observed$has_weights_as_trials)
  columns[["(trials)"]] <- observed$trials
  columns[["(low)"]] <- observed$low
  columns[["(high)"]] <- observed$high
  columns[["(weights)"]] <- observed[["weights"]]
  key <- list(design, names(columns), kind)
  written <- remembered("texts", key, written_model(design, names(columns), kind))
  columns[[written$response]] <- observed$response
  columns[["(cluster)"]] <- extra_column(frame, "cluster", label_column)
  columns[["(strata)"]] <- extra_column(frame, "strata", label_column)
  list(
    text = written$text, columns = columns, formula = formula, design = design, model = frame,
    na.action = attr(frame, "na.action"), row_names = as.character(attr(frame, "row.names")),
    rows = seq_along(observed$response), y = observed$response / observed$trials %||% 1, weights = weights,
    covariates = inner_variables(design, frame, data, environment(formula))
  )
}

# The `design` with all that depends on the rows of its `frame`, and the `matrices` of its blocks.
settled_design <- function(design, frame, chosen, weights) {
  matrices <- lapply(design$blocks, block_matrix, frame, chosen$contrasts)
  is_fixed <- !vapply(design$blocks, is_random, NA)
  used <- if (!is.null(weights)) which(weights > 0)
  aliased <- Map(function(matrix, is_fixed) if (is_fixed) find_aliased(matrix, used), matrices, is_fixed)
  matrices <- Map(without_aliased, matrices, aliased)
  shapes <- Map(matrix_shape, matrices, aliased, is_fixed & sum(vapply(matrices, ncol, 0L)) > most_plain_columns)
  design$blocks <- remembered("blocks", list(design, shapes), settled_blocks(design, shapes))
  design$smooths <- settled_smooths(design, frame, chosen$knots)
  design$starts <- read_starts(chosen$start, design)
  note_aliased(design)
  list(design = design, matrices = matrices)
}

# The word that follows the weights in the model's text, or NULL for case weights.
weight_kind <- function(chosen, weights, family) {
  kind <- c(if (chosen$sampling) "sampling", if (chosen$precision) "precision")
  if (length(kind) > 1L) {
    refuse("usage", "give `sampling` or `precision`, not both")
  }
  if (!is.null(kind) && is.null(weights)) {
    refuse("usage", ticked(kind), " needs `weights`")
  }
  if (chosen$precision && has_trials(family)) {
    refuse("usage", "`precision` weights do not suit a response with trials, whose weights are those trials")
  }
  kind
}

check_contrasts <- function(contrasts, frame) {
  is_sound <- is.list(contrasts) && !is.null(names(contrasts)) && all(names(contrasts) %in% names(frame))
  if (!is.null(contrasts) && !is_sound) {
    refuse("usage", "`contrasts` must be a list whose names are factors of the formula")
  }
}

# A model's text says these things itself.
formula_arguments <- c("weights", "offset", "link", "link.phi", "family", "params", "start", "dispformula",
                       "ziformula", "oiformula", "zoiformula", "coiformula", "contrasts", "sampling", "precision",
                       "knots", "random", "groups")

# `source` is the text of a model, or the path of its file.
text_problem <- function(source, data, call, caller) {
  check_text_call(source, call)
  is_path <- length(source) == 1L && is_model_path(source)
  compiled <- if (is_path) .Call(c_model_read, path.expand(source)) else compiled_model(paste(source, collapse = "\n"))
  described <- .Call(c_model_describe, compiled)
  problem <- list(text = described$text, compiled = compiled, wanted = unlist(described$columns))
  problem$has_smooths <- as.logical(described$has_smooths)
  if (is.null(data) || is_string(data)) {
    return(c(problem, data_file = data_file(data %||% described$data, call)))
  }
  data <- reading_data(as.data.frame(data, optional = TRUE))
  in_data <- function(expression) reading_data(eval(expression, data, caller))
  check_identifiers(row_expressions(call), data, caller)
  units <- lapply(row_expressions(call), in_data)
  units <- Filter(Negate(is.null), units)
  columns <- text_columns(data, problem$wanted)
  columns[sprintf("(%s)", names(units))] <- Map(label_column, units, names(units))
  chosen <- chosen_rows(in_data(call$subset), data)
  if (any(lengths(columns) != nrow(data))) {
    refuse("data", "`cluster` and `strata` need a value for each row of the data")
  }
  c(problem, list(columns = lapply(columns, `[`, chosen), row_names = row.names(data)[chosen]))
}

check_text_call <- function(source, call) {
  if (!is.character(source) || anyNA(source)) {
    refuse("usage", "`formula` must be a formula, the text of a model, or the path of its file")
  }
  misplaced <- intersect(names(call), formula_arguments)
  if (length(misplaced) > 0L) {
    refuse("usage", ticked(misplaced), " goes only with a formula: say it in the model's text")
  }
}

is_model_path <- function(text) {
  !grepl("[\n;]", text) && (endsWith(text, ".breg") || !grepl("~", text, fixed = TRUE) || startsWith(text, "~/"))
}

data_file <- function(path, call) {
  if (is.null(path) || path == "-") {
    refuse("usage", "the model names no data file, so give `data`")
  }
  misplaced <- intersect(names(call), c("subset", "cluster", "strata"))
  if (length(misplaced) > 0L) {
    refuse("usage", ticked(misplaced), " needs `data` to be a data frame, not a file")
  }
  normalizePath(path, mustWork = FALSE)
}

# Those that the model reads. If one is absent, the library needs the others to suggest a name.
text_columns <- function(data, wanted) {
  present <- intersect(wanted, names(data))
  twice <- intersect(present, names(data)[duplicated(names(data))])
  if (length(twice) > 0L) {
    refuse("data", "the data have more than one column called ", ticked(twice))
  }
  if (!all(setdiff(wanted, "pi") %in% present)) {
    is_plain <- function(values) is.null(dim(values)) && (is_number_like(values) || is.factor(values))
    present <- union(present, names(Filter(function(values) is_plain(values) || is.character(values), data)))
  }
  Map(any_column, as.list(data)[present], present)
}

chosen_rows <- function(subset, data) {
  rows <- setNames(seq_len(nrow(data)), row.names(data))
  if (!is.null(subset)) {
    rows <- reading_data(rows[subset])
  }
  unname(rows[!is.na(rows)])
}

# The library chooses the rows of a model's text, so R learns of them after the fit.
with_rows_in_use <- function(object, na.action) {
  used <- .Call(c_fit_responses, object$handles$fit)
  object$rows <- used$row
  object$y <- used$response
  object$weights <- if (!is.null(object$results$model$weights)) used$weight
  unused <- setdiff(seq_along(object$row_names), used$row)
  if (object$results$dropped > 0) {
    example <- reading_data(match.fun(na.action)(data.frame(value = c(0, NA))))
    if (!is.null(attr(example, "na.action"))) {
      object$na.action <- structure(unused, names = object$row_names[unused], class = class(attr(example, "na.action")))
    }
  }
  object
}

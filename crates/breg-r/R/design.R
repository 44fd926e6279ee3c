# The design of a formula: all that turns a model frame into the library's columns.
#
# Each of its `predictors` has a `curve`, or else some of its `blocks`. A block is one model matrix: the fixed
# terms of a predictor, or a random term, which has a `grouping`. Random terms and `smooths` may be added to a curve
# too, and the blocks and smooths that name a `parameter` stand inside it.

# In a draft, which only serves to choose the rows, the constants of a curve are not yet known.
new_design <- function(formula, family, chosen, data, is_draft = FALSE) {
  env <- environment(formula)
  parameters <- chosen$parameters
  predictors <- predictors_of(formula, family, chosen, parameters)
  check_parameters(parameters, predictors, data)
  is_curve <- vapply(predictors, function(predictor) any(all.vars(predictor$right) %in% parameters), NA)
  column_name <- if (is_curve[["mean"]]) identity else bracketed
  terms <- list(submodel_terms(chosen$submodels, predictors, env))
  for (part in names(predictors)) {
    right <- predictors[[part]]$right
    if (is_curve[[part]]) {
      split <- split_curve(right, env)
      predictors[[part]]$curve <- read_curve(split$curve, parameters, data, env, column_name, is_draft)
      right <- split$added %||% 1
    }
    terms[[part]] <- linear_terms(part, right, env, has_fixed = !is_curve[[part]])
  }
  gathered <- function(key) unlist(lapply(unname(terms), `[[`, key), recursive = FALSE)
  design <- list(
    response = formula[[2L]], family = family, predictors = predictors, blocks = as.list(gathered("blocks")),
    parameters = parameters, smooths = gathered("smooths")
  )
  design$frame_terms <- frame_terms(design$response, design_variables(design))
  design
}

# A curve takes constants from the rows in use, so it gets a draft. A smooth may take its `k` from a variable. Any
# other formula takes nothing from the data or its environment.
design_of <- function(formula, family, chosen, data) {
  if (!is.null(chosen$parameters)) {
    return(new_design(formula, family, chosen, data, is_draft = TRUE))
  }
  sides <- lapply(seq_along(formula), function(position) formula[[position]])
  others <- c(chosen$dispersion, chosen$chances, chosen$random)
  if (any(smooth_functions %in% unlist(lapply(c(sides, others), all.names)))) {
    return(new_design(formula, family, chosen, data))
  }
  key <- list(sides, family, chosen[c("link", "link.phi", "dispersion", "chances", "random")])
  remembered("designs", key, new_design(formula, family, chosen, data))
}

# The `blocks` and `smooths` of a linear right side. Besides its `terms`, each block has the names in the frame of its
# `variables`, and of any `groupers`.
linear_terms <- function(part, right, env, has_fixed = TRUE) {
  split <- split_bars(right, env)
  block <- function(term) {
    term$part <- part
    term$terms <- reading_data(terms(new_formula(NULL, term$right, baseenv())))
    term$variables <- vapply(variables_of(term$terms), variable_name, "")
    term$groupers <- vapply(term$grouping, variable_name, "")
    term
  }
  list(
    blocks = lapply(c(if (has_fixed) list(list(right = split$fixed %||% 1)), unique(split$random)), block),
    smooths = lapply(unique(split$smooths), c, part = part)
  )
}

is_random <- function(block) {
  !is.null(block$grouping)
}

variables_of <- function(terms) {
  as.list(attr(terms, "variables"))[-1L]
}

# The variables of the predictors. Unless `with_groupings`, those that only group rows are left out.
design_variables <- function(design, with_groupings = TRUE) {
  of_block <- function(block) c(variables_of(block$terms), if (with_groupings) c(block$grouping, block$series$time))
  of_curve <- function(predictor) predictor$curve$inputs
  variables <- c(
    lapply(design$blocks, of_block), lapply(design$predictors, of_curve), lapply(design$smooths, smooth_variables)
  )
  unique(unlist(variables, use.names = FALSE))
}

frame_terms <- function(response, variables) {
  reading_data(terms(new_formula(response, joined(c(1, variables), "+"), baseenv())))
}

# Unless it is to be `complete`, it lacks the aliased columns.
block_matrix <- function(block, frame, contrasts = block$contrasts, complete = FALSE) {
  contrasts <- contrasts[names(contrasts) %in% block$variables]
  explain <- function(error) {
    is_single <- function(values) !is.numeric(values) && length(unique(values)) < 2L
    single <- names(Filter(is_single, frame[block$variables]))
    refuse("data", conditionMessage(error), if (length(single) > 0L) paste0(": ", ticked(single), " has only one"))
  }
  matrix <- withCallingHandlers(
    model.matrix(block$terms, frame, if (length(contrasts) > 0L) contrasts),
    simpleError = explain
  )
  without_aliased(matrix, if (!complete) block$aliased)
}

# The `contrasts`, the term that each column is `assign`ed to, and its `labels` in R, with any columns that are
# `aliased` and any terms that are `indexed`.
matrix_shape <- function(matrix, aliased, is_indexed) {
  shape <- list(contrasts = attr(matrix, "contrasts"), assign = attr(matrix, "assign"), labels = dimnames(matrix)[[2L]])
  shape$aliased <- aliased
  terms <- if (is_indexed) indexed_terms(matrix)
  shape$indexed <- if (length(terms) > 0L) list(terms = terms)
  shape
}

# The blocks with the `shapes` of their matrices, and the `names` of their coefficients or effects, which are
# unique in the model.
settled_blocks <- function(design, shapes) {
  blocks <- design$blocks
  taken <- c(argument_names(design$family), design$parameters, names(design$predictors$mean$curve$inputs))
  fresh <- function(wanted) make.unique(c(taken, tidy_name(wanted)))[-seq_along(taken)]
  # The fixed coefficients have the first choice of names.
  for (position in order(vapply(blocks, is_random, NA))) {
    block <- c(blocks[[position]], shapes[[position]])
    owner <- owner_of(design, block)
    name_all <- function(labels) fresh(coefficient_names(list(labels = labels, parameter = block$parameter), owner))
    if (!is.null(block$aliased)) {
      block$aliased$names <- name_all(block$aliased$labels)
      block$names <- block$aliased$names[block$aliased$kept]
    } else {
      block$names <- if (is_random(block)) fresh(effect_names(block, owner, taken)) else name_all(block$labels)
    }
    taken <- c(taken, block$names)
    if (!is.null(block$indexed)) {
      block$indexed$symbols <- name_all(attr(block$terms, "term.labels")[block$indexed$terms])
      taken <- c(taken, block$indexed$symbols)
    }
    blocks[[position]] <- block
  }
  blocks
}

# The parameter whose name goes before those of a block or a smooth. The mean's have none.
owner_of <- function(design, term) {
  term$parameter %||% if (term$part != "mean") design$predictors[[term$part]]$name
}

# In brackets, as betareg names a constant precision.
argument_names <- function(family) {
  sprintf("(%s)", family$arguments$name)
}

# As betareg names those of a precision, and nlme those of a curve's parameter.
coefficient_names <- function(block, owner) {
  pattern <- if (is.null(block$parameter)) "(%s)_%s" else "%s.%s"
  if (is.null(owner)) block$labels else sprintf(pattern, owner, block$labels)
}

grouping_label <- function(block) {
  paste(block$groupers, collapse = ":")
}

# As the command names them.
effect_names <- function(block, owner, taken) {
  term <- ticked(paste(deparse1(block$right), if (block$is_double) "||" else "|", grouping_label(block)))
  if (length(block$labels) == 0L || !is.null(attr(block$terms, "offset"))) {
    refuse("model", "the random term ", term, " needs an effect, and takes no offset")
  }
  if (block$is_double && !is.null(block$contrasts)) {
    refuse("model", "lme4 and glmmTMB read ", term, " differently, since it has a factor: write diag(f | g), ",
           "or (1 | g) + (0 + f | g)")
  }
  stem <- paste(c(owner, grouping_label(block), block$series$label), collapse = ".")
  intercept <- if (stem %in% taken) paste0(stem, ".intercept") else stem
  ifelse(block$assign == 0L, intercept, paste(stem, block$labels, sep = "."))
}

offset_name <- function(part) {
  sprintf("(offset of the %s)", part)
}

# For each column of a block, whether it is one of the library's columns too.
is_plain_column <- function(block) {
  !block$assign %in% c(0L, block$indexed$terms)
}

# Its covariates, the sum of its offsets, and its grouping unless the `frame` lacks that.
block_columns <- function(block, matrix, frame) {
  dimnames(matrix) <- NULL
  varying <- which(is_plain_column(block))
  columns <- lapply(varying, function(position) matrix[, position])
  names(columns) <- bracketed(block$names[varying])
  columns <- c(columns, if (!is.null(block$indexed)) index_columns(block, matrix))
  for (name in block$variables[attr(block$terms, "offset")]) {
    column <- offset_name(block$part)
    columns[[column]] <- number_column(frame[[name]], name) + columns[[column]] %||% 0
  }
  for (name in block$groupers[block$groupers %in% names(frame)]) {
    columns[[tidy_name(name)]] <- label_column(frame[[name]], name)
  }
  if (!is.null(block$series) && variable_name(block$series$time) %in% names(frame)) {
    columns[[time_name(block)]] <- time_column(block$series, frame)
  }
  columns
}

covariate_columns <- function(design, frame, matrices = lapply(design$blocks, block_matrix, frame)) {
  columns <- list()
  for (predictor in design$predictors) {
    columns <- c(columns, if (!is.null(predictor$curve)) curve_columns(predictor$curve, frame))
  }
  for (position in seq_along(matrices)) {
    columns <- c(columns, block_columns(design$blocks[[position]], matrices[[position]], frame))
  }
  for (smooth in design$smooths) {
    columns <- c(columns, smooth_columns(smooth, frame))
  }
  columns[["(offset)"]] <- extra_column(frame, "offset", number_column)
  columns[!duplicated(names(columns))]
}

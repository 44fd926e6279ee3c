# The design of a formula: all that turns a model frame into the library's columns.
#
# Each of its `predictors` has a `curve`, or else some of its `blocks`. A block is one model matrix: the fixed
# terms of a predictor, or a random term, which has a `grouping`.

# In a draft, which only serves to choose the rows, the constants of a curve are not yet known.
new_design <- function(formula, family, chosen, data, is_draft = FALSE) {
  env <- environment(formula)
  parameters <- names(chosen$starts)
  predictors <- predictors_of(formula, family, chosen, parameters)
  check_parameters(parameters, predictors, data)
  is_curve <- vapply(predictors, function(predictor) any(all.vars(predictor$right) %in% parameters), NA)
  column_name <- if (is_curve[["mean"]]) identity else bracketed
  blocks <- list()
  for (part in names(predictors)) {
    right <- predictors[[part]]$right
    if (is_curve[[part]]) {
      predictors[[part]]$curve <- read_curve(right, parameters, data, env, column_name, is_draft)
    } else {
      blocks <- c(blocks, blocks_of(part, right))
    }
  }
  design <- list(
    response = formula[[2L]], family = family, predictors = predictors, blocks = blocks,
    parameters = parameters, starts = chosen$starts
  )
  design$frame_terms <- frame_terms(design$response, design_variables(design))
  design
}

# A curve takes constants from the rows in use, so it gets a draft. A linear formula takes nothing from the data.
design_of <- function(formula, family, chosen, data) {
  if (!is.null(chosen$starts)) {
    return(new_design(formula, family, chosen, data, is_draft = TRUE))
  }
  sides <- lapply(seq_along(formula), function(position) formula[[position]])
  key <- list(sides, family, chosen[c("link", "link.phi", "dispersion", "zeros")])
  remembered("designs", key, new_design(formula, family, chosen, data))
}

# Besides its `terms`, each has the names in the frame of its `variables`, and of any `groupers`.
blocks_of <- function(part, right) {
  split <- split_bars(right)
  block <- function(term) {
    term$part <- part
    term$terms <- reading_data(terms(new_formula(NULL, term$right, baseenv())))
    term$variables <- vapply(variables_of(term$terms), variable_name, "")
    term$groupers <- vapply(term$grouping, variable_name, "")
    term
  }
  lapply(c(list(list(right = split$fixed %||% 1)), unique(split$random)), block)
}

is_random <- function(block) {
  !is.null(block$grouping)
}

variables_of <- function(terms) {
  as.list(attr(terms, "variables"))[-1L]
}

# The variables of the predictors. Unless `with_groupings`, those that only group rows are left out.
design_variables <- function(design, with_groupings = TRUE) {
  of_block <- function(block) c(variables_of(block$terms), if (with_groupings) block$grouping)
  of_curve <- function(predictor) predictor$curve$inputs
  unique(unlist(c(lapply(design$blocks, of_block), lapply(design$predictors, of_curve)), use.names = FALSE))
}

frame_terms <- function(response, variables) {
  reading_data(terms(new_formula(response, joined(c(1, variables), "+"), baseenv())))
}

block_matrix <- function(block, frame, contrasts = block$contrasts) {
  contrasts <- contrasts[names(contrasts) %in% block$variables]
  explain <- function(error) {
    is_single <- function(values) !is.numeric(values) && length(unique(values)) < 2L
    single <- names(Filter(is_single, frame[block$variables]))
    refuse("data", conditionMessage(error), if (length(single) > 0L) paste0(": ", ticked(single), " has only one"))
  }
  withCallingHandlers(model.matrix(block$terms, frame, if (length(contrasts) > 0L) contrasts), simpleError = explain)
}

# The `contrasts`, the term that each column is `assign`ed to, and its `labels` in R.
matrix_shape <- function(matrix) {
  list(contrasts = attr(matrix, "contrasts"), assign = attr(matrix, "assign"), labels = dimnames(matrix)[[2L]])
}

# The blocks with the `shapes` of their matrices, and the `names` of their coefficients or effects, which are
# unique in the model.
settled_blocks <- function(design, shapes) {
  blocks <- design$blocks
  taken <- c(argument_names(design$family), design$parameters)
  # The fixed coefficients have the first choice of names.
  for (position in order(vapply(blocks, is_random, NA))) {
    block <- c(blocks[[position]], shapes[[position]])
    owner <- if (block$part != "mean") design$predictors[[block$part]]$name
    wanted <- if (is_random(block)) effect_names(block, owner, taken) else coefficient_names(block, owner)
    all_names <- make.unique(c(taken, tidy_name(wanted)))
    block$names <- all_names[-seq_along(taken)]
    taken <- all_names
    blocks[[position]] <- block
  }
  blocks
}

# In brackets, as betareg names a constant precision.
argument_names <- function(family) {
  sprintf("(%s)", family$arguments$name)
}

coefficient_names <- function(block, owner) {
  if (is.null(owner)) block$labels else sprintf("(%s)_%s", owner, block$labels)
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
  stem <- paste(c(owner, grouping_label(block)), collapse = ".")
  intercept <- if (stem %in% taken) paste0(stem, ".intercept") else stem
  ifelse(block$assign == 0L, intercept, paste(stem, block$labels, sep = "."))
}

offset_name <- function(part) {
  sprintf("(offset of the %s)", part)
}

# Its covariates, the sum of its offsets, and its grouping unless the `frame` lacks that.
block_columns <- function(block, matrix, frame) {
  dimnames(matrix) <- NULL
  varying <- which(block$assign != 0L)
  columns <- lapply(varying, function(position) matrix[, position])
  names(columns) <- bracketed(block$names[varying])
  for (name in block$variables[attr(block$terms, "offset")]) {
    column <- offset_name(block$part)
    columns[[column]] <- number_column(frame[[name]], name) + columns[[column]] %||% 0
  }
  for (name in block$groupers[block$groupers %in% names(frame)]) {
    columns[[tidy_name(name)]] <- label_column(frame[[name]], name)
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
  columns[["(offset)"]] <- extra_column(frame, "offset", number_column)
  columns[!duplicated(names(columns))]
}

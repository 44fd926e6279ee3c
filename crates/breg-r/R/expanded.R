# A fit from a formula, written again in the variables of the data.
#
# The library's columns are those of the model matrices, so it would move `x`, `I(x^2)` and `fb:x` each by itself.
# In the expanded model, each column is an expression of the variables, and so they move together.

# The values on the rows of the `frame` of the variables that it holds only inside calls, as x is in log(x).
inner_variables <- function(design, frame, data, env) {
  names <- setdiff(unlist(lapply(design_variables(design, with_groupings = FALSE), all.vars)), names(frame))
  if (length(names) == 0L) {
    return(NULL)
  }
  response <- eval(design$response, data, env)
  all_rows <- if (is.data.frame(data)) attr(data, "row.names") else names(response) %||% seq_len(NROW(response))
  rows <- if (!identical(attr(frame, "row.names"), all_rows)) match(attr(frame, "row.names"), all_rows) else TRUE
  on_rows <- function(name) {
    values <- if (name %in% names(data)) data[[name]] else get0(name, env)
    if (is.atomic(values) && length(values) == NROW(response)) values[rows]
  }
  Filter(Negate(is.null), sapply(names, on_rows, simplify = FALSE))
}

has_plain_covariates <- function(object) {
  design <- object$design
  has_terms <- function(block) length(block$variables) > 0L
  all(vapply(design_variables(design), is.symbol, NA)) && is.null(object$columns[["(offset)"]]) &&
    !any(vapply(design$blocks, has_terms, NA)) && is.null(design$smooths)
}

# The fit itself if it needs no expansion. The expanded one is fitted once, when it is first needed.
expanded_fit <- function(object, caller) {
  check_fit(object)
  if (has_plain_covariates(object)) {
    return(object)
  }
  if (is.null(object$settings)) {
    refuse("usage", caller, "() needs the settings of the fit, which an earlier release did not keep: use update()")
  }
  if (is.null(object$handles$expanded)) {
    expanded <- in_formula_terms(object, fit_problem(expanded_problem(object, caller), object$settings, object$call))
    same_loglik <- 1e-6 * max(1, abs(object$results$loglik))
    if (isTRUE(abs(expanded$results$loglik - object$results$loglik) > same_loglik)) {
      refuse("usage", caller, "() cannot write the formula's terms as functions of each row's variables: compute ",
             "them as columns of the data, or use emmeans")
    }
    object$handles$expanded <- expanded
  }
  object$handles$expanded
}

expanded_problem <- function(object, caller) {
  design <- object$design
  if (!is.null(library_names(design))) {
    refuse("usage", caller, "() takes a linear formula with at most ", most_plain_columns, " columns: use emmeans")
  }
  variables <- expanded_variables(object, caller)
  first_text <- function(variable) variables$texts[[variable_name(variable)]][[1L]]
  texts <- c(
    unlist(lapply(design$blocks, block_texts, object$model, variables$texts)),
    unlist(lapply(unname(design$predictors), function(predictor) lapply(predictor$curve$inputs, first_text))),
    unlist(lapply(design$smooths, function(smooth) {
      setNames(lapply(smooth_variables(smooth), first_text), smooth_column_names(smooth))
    }))
  )
  columns <- object$columns
  groupers <- tidy_name(unlist(lapply(design$blocks, `[[`, "groupers")))
  columns[setdiff(names(texts), groupers)] <- NULL
  columns[names(variables$columns)] <- variables$columns
  # A coefficient would hide the variable of its name.
  hiding <- intersect(unlist(lapply(design$blocks, `[[`, "names")), names(variables$columns))
  text <- with_names_replaced(object$text, texts, setNames(quote_name(paste0("b_", hiding)), hiding))
  list(text = text, columns = columns, row_names = row_labels(object))
}

# Replaces the names of `columns` in a model's `text`, and those of `coefficients` unless they stand as an index.
with_names_replaced <- function(text, columns, coefficients) {
  places <- gregexpr(sprintf("\\[(?:%1$s(?:, )?)+\\]|%1$s", quoted_name_pattern), text, perl = TRUE)
  replacements <- c(
    setNames(c(columns, coefficients), quote_name(c(names(columns), names(coefficients)))),
    setNames(bracketed(columns), bracketed(quote_name(names(columns))))
  )
  found <- regmatches(text, places)[[1L]]
  regmatches(text, places) <- list(ifelse(found %in% names(replacements), replacements[found], found))
  text
}

# The texts of a block's columns and offset, by their names among the library's columns. A model matrix is linear in
# each variable, so its values at each combination of levels and unit vectors give the weight of each product.
block_texts <- function(block, frame, texts) {
  factors <- attr(block$terms, "factors")
  of_term <- function(term) {
    cells <- term_cells(block$variables[factors[, term] > 0L], frame, texts)
    weights <- block_matrix(block, cells$frame)[, block$assign == term, drop = FALSE]
    setNames(apply(weights, 2L, weighted_sum, cells$products), bracketed(block$names[block$assign == term]))
  }
  offsets <- unlist(texts[block$variables[attr(block$terms, "offset")]])
  c(
    unlist(lapply(setdiff(block$assign, 0L), of_term)),
    if (length(offsets) > 0L) setNames(weighted_sum(rep(1, length(offsets)), offsets), offset_name(block$part))
  )
}

# A model `frame` with a row for each combination of the levels and columns of some variables, and the `products` of
# the texts of those.
term_cells <- function(names, frame, texts) {
  is_factor <- !vapply(frame[names], is.numeric, NA)
  frame[] <- lapply(frame, function(values) if (is.character(values)) factor(values) else values)
  choices <- Map(function(values, is_factor) if (is_factor) unique(values) else seq_len(NCOL(values)),
                 frame[names], is_factor)
  grid <- expand.grid(lapply(choices, seq_along))
  cells <- frame[rep(1L, nrow(grid)), , drop = FALSE]
  products <- list()
  for (position in seq_along(names)) {
    name <- names[[position]]
    chosen <- choices[[position]][grid[[position]]]
    if (is_factor[[position]]) {
      cells[[name]][] <- chosen
      products[[position]] <- sprintf("(%s == \"%s\")", texts[[name]], gsub("\"", "\"\"", label_column(chosen, name)))
    } else {
      cells[[name]][] <- diag(length(choices[[position]]))[chosen, ]
      products[[position]] <- texts[[name]][chosen]
    }
  }
  list(frame = cells, products = do.call(paste, c(products, sep = "*")))
}

weighted_sum <- function(weights, texts) {
  terms <- ifelse(weights == 1, texts, paste0(vapply(weights, constant_text, ""), "*", texts))[weights != 0]
  sprintf("(%s)", if (length(terms) > 0L) paste(terms, collapse = " + ") else "0")
}

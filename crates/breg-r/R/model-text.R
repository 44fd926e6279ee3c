# A design as the text of a model. Its coefficients have R's names, so the library's messages do too.

# The `text`, and the name that it gives the `response`. `columns` are the names of the table's others.
written_model <- function(design, columns, weight_kind) {
  taken <- c(columns, unlist(lapply(design$blocks, `[[`, "names")), design$parameters)
  response <- make.unique(c(taken, tidy_name(variable_name(design$response))))[[length(taken) + 1L]]
  left <- if ("(low)" %in% columns) "between(`(low)`, `(high)`)" else quote_name(response)
  equations <- vapply(names(design$predictors), equation_text, "", design, columns)
  declared <- declarations(design)
  statements <- c(
    paste(left, "~", family_text(design$family)),
    equations,
    if (length(declared) > 0L) paste("param", paste(declared, collapse = ",\n  ")),
    random_statements(Filter(is_random, design$blocks)),
    unlist(lapply(design$smooths, smooth_statement)),
    if ("(weights)" %in% columns) paste(c("weights `(weights)`", weight_kind), collapse = " ")
  )
  list(text = paste(statements, collapse = "\n"), response = response)
}

equation_text <- function(part, design, columns) {
  predictor <- design$predictors[[part]]
  offsets <- c(offset_name(part), if (part == "mean") "(offset)")
  terms <- c(
    if (!is.null(predictor$curve)) paste0("(", with_submodels(predictor$curve, design), ")"),
    summands(design, function(term) term$part == part && is.null(term$parameter)),
    quote_name(offsets[offsets %in% columns])
  )
  sum <- if (length(terms) > 0L) paste(terms, collapse = " +\n  ") else "0"
  sprintf("%s(`(%s)`) = %s", predictor$link, predictor$name, sum)
}

# What the blocks and smooths that `is_chosen` accepts add to a predictor.
summands <- function(design, is_chosen) {
  c(
    unlist(lapply(Filter(is_chosen, design$blocks), block_terms)),
    unlist(lapply(Filter(is_chosen, design$smooths), smooth_term))
  )
}

# The text of a curve, with a sum in the place of each parameter that has terms of its own.
with_submodels <- function(curve, design) {
  text <- curve$text
  for (parameter in design$parameters) {
    terms <- summands(design, function(term) identical(term$parameter, parameter))
    if (length(terms) > 0L) {
      symbol <- parameter_symbol(parameter, design)
      terms <- c(if (is.null(parameter_block(design, parameter))) symbol, terms)
      pieces <- strsplit(paste0(text, " "), symbol, fixed = TRUE)[[1L]]
      text <- paste(pieces, collapse = sprintf("(%s)", paste(terms, collapse = " + ")))
    }
  }
  text
}

# A curve's parameter, with any index.
parameter_symbol <- function(name, design) {
  indexes <- unlist(lapply(unname(design$predictors), function(predictor) predictor$curve$indexes))
  paste0(quote_name(name), if (name %in% names(indexes)) bracketed(quote_name(indexes[[name]])))
}

# For each column of a block: its coefficient, or its effect with the grouping. The columns of an indexed term all
# have the same one.
block_symbols <- function(block) {
  symbols <- quote_name(block$names)
  if (is_random(block)) {
    return(sprintf("%s[%s]", symbols, toString(quote_name(c(tidy_name(block$groupers), time_name(block))))))
  }
  factors <- sprintf("%s[%s]", quote_name(block$indexed$symbols), quote_name(index_names(block)$level))
  with_indexed(symbols, block, factors)
}

# The `texts` of a block's columns, in which those of each indexed term are replaced by its item of `by_term`.
with_indexed <- function(texts, block, by_term) {
  terms <- match(block$assign, block$indexed$terms)
  replace(texts, !is.na(terms), by_term[terms[!is.na(terms)]])
}

block_terms <- function(block) {
  terms <- block_symbols(block)
  columns <- with_indexed(bracketed(block$names), block, index_names(block)$value)
  varying <- block$assign != 0L
  terms[varying] <- sprintf("%s*%s", terms[varying], quote_name(columns[varying]))
  unique(terms)
}

# The correlated blocks of a curve's parameters share a statement if they have the same `joint` and grouping.
random_statements <- function(blocks) {
  key <- function(block, position) {
    is_joint <- !is.null(block$joint) && block$is_correlated && is.null(block$series)
    if (is_joint) paste(block$joint, grouping_label(block)) else paste(position)
  }
  keys <- as.character(Map(key, blocks, seq_along(blocks)))
  unlist(lapply(split(blocks, factor(keys, unique(keys))), random_statement), use.names = FALSE)
}

random_statement <- function(blocks) {
  block <- blocks[[1L]]
  effects <- unlist(lapply(blocks, block_symbols))
  words <- paste0(
    "", if (!is.null(block$series)) paste(" along", quote_name(time_name(block))),
    if (isTRUE(block$is_equicorrelated)) " equicorrelated"
  )
  paste0("random ", if (block$is_correlated) toString(effects) else effects, words)
}

# The symbols of the coefficients, under their names. The mean's come first.
declared_symbols <- function(design) {
  of_block <- function(block) setNames(block_symbols(block), block$names)
  of_parameter <- function(name) {
    block <- parameter_block(design, name)
    if (is.null(block)) setNames(parameter_symbol(name, design), name) else of_block(block)
  }
  linear <- lapply(Filter(function(block) !is_random(block) && is.null(block$parameter), design$blocks), of_block)
  nonlinear <- lapply(design$parameters, of_parameter)
  unlist(if (is.null(design$predictors$mean$curve)) c(linear, nonlinear) else c(nonlinear, linear))
}

declared_names <- function(design) {
  names(declared_symbols(design))
}

declarations <- function(design) {
  symbols <- declared_symbols(design)
  for (name in names(design$starts)) {
    symbols[[name]] <- paste(symbols[[name]], "=", number_text(design$starts[[name]]))
  }
  c(unique(symbols), quote_name(unlist(lapply(design$smooths, `[[`, "constant"))))
}

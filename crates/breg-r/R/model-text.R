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
    unlist(lapply(Filter(is_random, design$blocks), random_statements)),
    if ("(weights)" %in% columns) paste(c("weights `(weights)`", weight_kind), collapse = " ")
  )
  list(text = paste(statements, collapse = "\n"), response = response)
}

equation_text <- function(part, design, columns) {
  predictor <- design$predictors[[part]]
  blocks <- Filter(function(block) block$part == part, design$blocks)
  offsets <- c(offset_name(part), if (part == "mean") "(offset)")
  terms <- c(
    if (!is.null(predictor$curve)) paste0("(", predictor$curve$text, ")"),
    unlist(lapply(blocks, block_terms)),
    quote_name(offsets[offsets %in% columns])
  )
  sum <- if (length(terms) > 0L) paste(terms, collapse = " +\n  ") else "0"
  sprintf("%s(`(%s)`) = %s", predictor$link, predictor$name, sum)
}

# A coefficient's name, or an effect's with its grouping.
block_symbols <- function(block) {
  symbols <- quote_name(block$names)
  if (!is_random(block)) {
    return(symbols)
  }
  sprintf("%s[%s]", symbols, toString(quote_name(tidy_name(block$groupers))))
}

block_terms <- function(block) {
  terms <- block_symbols(block)
  varying <- block$assign != 0L
  terms[varying] <- sprintf("%s*%s", terms[varying], quote_name(bracketed(block$names[varying])))
  terms
}

random_statements <- function(block) {
  effects <- block_symbols(block)
  paste("random", if (block$is_correlated) toString(effects) else effects)
}

# The mean's come first.
declarations <- function(design) {
  linear <- unlist(lapply(Filter(Negate(is_random), design$blocks), block_symbols))
  indexes <- unlist(lapply(unname(design$predictors), function(predictor) predictor$curve$indexes))
  nonlinear <- vapply(design$parameters, function(name) {
    start <- design$starts[[name]]
    paste0(
      quote_name(name),
      if (name %in% names(indexes)) bracketed(quote_name(indexes[[name]])),
      if (!is.na(start)) paste(" =", number_text(start))
    )
  }, "")
  if (is.null(design$predictors$mean$curve)) c(linear, nonlinear) else c(nonlinear, linear)
}

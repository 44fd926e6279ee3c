# Terms with very many columns, which go to the library as factors.
#
# The library compiles at most 500 coefficients, but counts a factor as one. A term whose rows each have at most one
# column that is not 0 is written as `b[level]*value`. Its block then has `indexed`: the numbers of those `terms`, and
# their `symbols` in the model. The library's name for the third coefficient of such a term is `b[3]`.

# A model with more columns than this has its wide terms indexed.
most_plain_columns <- 200L
# A term is wide if it has more columns than this.
most_narrow_columns <- 10L

# The numbers of the terms of a fixed block's `matrix` that can be indexed.
indexed_terms <- function(matrix) {
  assign <- attr(matrix, "assign")
  has_one_column <- function(term) isTRUE(all(rowSums(matrix[, assign == term] != 0) <= 1L))
  Filter(has_one_column, which(tabulate(assign) > most_narrow_columns))
}

# The names of the library's columns for each indexed term of a block: its `level`, and its `value`.
index_names <- function(block) {
  symbols <- block$indexed$symbols
  list(level = sprintf("(level of %s)", symbols), value = sprintf("(value of %s)", symbols))
}

index_columns <- function(block, matrix) {
  names <- index_names(block)
  columns <- list()
  for (position in seq_along(block$indexed$terms)) {
    own <- matrix[, block$assign == block$indexed$terms[[position]], drop = FALSE]
    if (any(rowSums(own != 0) > 1L, na.rm = TRUE)) {
      refuse("data", "a row can have only one column of ", ticked(block$indexed$symbols[[position]]), " that is not 0")
    }
    columns[[names$level[[position]]]] <- as.double(max.col(own != 0, "first"))
    columns[[names$value[[position]]]] <- rowSums(own)
  }
  columns
}

# The library's name for each indexed coefficient, by R's name.
library_names <- function(design) {
  of_block <- function(block) {
    of_term <- function(term, symbol) {
      names <- block$names[block$assign == term]
      setNames(sprintf("%s[%d]", symbol, seq_along(names)), names)
    }
    Map(of_term, block$indexed$terms, block$indexed$symbols)
  }
  unlist(lapply(design$blocks, of_block))
}

# The library's `names` of parameters as R's.
r_names <- function(names, design) {
  own <- library_names(design)
  places <- match(unlist(names), own)
  replace(names, !is.na(places), names(own)[places[!is.na(places)]])
}

# Hypotheses in R's names of the coefficients, as the library must be given them.
library_hypotheses <- function(null, design) {
  own <- library_names(design)
  if (is.null(own)) {
    return(null)
  }
  is_name <- null %in% names(own)
  equations <- null[!is_name]
  words <- gregexpr(paste0(quoted_name_pattern, "|[[:alpha:].][[:alnum:]._]*"), equations, perl = TRUE)
  regmatches(equations, words) <- lapply(regmatches(equations, words), function(word) {
    found <- own[gsub("^`|`$", "", word)]
    ifelse(is.na(found), word, sub("^(.*)\\[(\\d+)]$", "`\\1`[\"\\2\"]", gsub("`", "``", found, fixed = TRUE)))
  })
  unname(c(own[null[is_name]], equations))
}

# Aliased columns of a model matrix, which are combinations of those before them.
#
# The library never sees them. A block that has some has `aliased`: the `labels` and `names` of all its columns, which
# of them are `kept`, and the `combinations` of the kept ones that give the others.

# A column is aliased if the others leave less than this share of its length. lm() allows a larger share, and so
# drops some columns that the library can still fit.
alias_tolerance <- 1e-10

# NULL if the `matrix` has full rank on the rows that are `used`.
find_aliased <- function(matrix, used) {
  if (!is.null(used)) {
    matrix <- matrix[used, , drop = FALSE]
  }
  if (length(matrix) == 0L || !may_be_singular(matrix)) {
    return(NULL)
  }
  decomposition <- qr(matrix, tol = alias_tolerance)
  kept <- seq_len(ncol(matrix)) %in% decomposition$pivot[seq_len(decomposition$rank)]
  if (!all(kept)) {
    combinations <- qr.coef(decomposition, matrix[, !kept, drop = FALSE])[kept, , drop = FALSE]
    list(labels = colnames(matrix), kept = kept, combinations = unname(combinations))
  }
}

# A test by the cross products, which cost a fraction of a QR decomposition. The library reports infinite values.
may_be_singular <- function(matrix) {
  products <- crossprod(matrix)
  if (!all(is.finite(products))) {
    return(FALSE)
  }
  root <- tryCatch(chol(products), error = function(error) NULL)
  is.null(root) || any(diag(root)^2 < sqrt(alias_tolerance) * diag(products))
}

# The columns of a block's model `matrix` that have coefficients.
without_aliased <- function(matrix, aliased) {
  if (is.null(aliased)) {
    return(matrix)
  }
  kept <- aliased$kept
  structure(matrix[, kept, drop = FALSE], assign = attr(matrix, "assign")[kept], contrasts = attr(matrix, "contrasts"))
}

# The names of a fixed block's coefficients, with the aliased ones.
complete_names <- function(block) {
  block$aliased$names %||% block$names
}

aliased_names <- function(design) {
  unlist(lapply(design$blocks, function(block) if (!is.null(block$aliased)) block$aliased$names[!block$aliased$kept]))
}

note_aliased <- function(design) {
  names <- aliased_names(design)
  if (length(names) > 0L) {
    message("Note: these columns are aliased, since each is 0 or a combination of others, so they are dropped and ",
            "their coefficients are NA: ", ticked(names))
  }
}

# The `positions` of the parameters of a `component`, or of the "full" model, with NA for each aliased coefficient.
with_aliased <- function(positions, object, component) {
  for (block in Filter(function(block) !is.null(block$aliased), object$design$blocks)) {
    if (component %in% c("full", block$part)) {
      own <- match(block$aliased$names, parameter_names(object))
      names(own) <- if (component == "full" || !is.null(block$parameter)) block$aliased$names else block$aliased$labels
      first <- c(which(positions %in% own[!is.na(own)]), length(positions) + 1L)[[1L]]
      positions <- append(positions[!positions %in% own[!is.na(own)]], own, first - 1L)
    }
  }
  positions
}

# A basis of the combinations of a block's columns that the data cannot estimate, or NULL if there are none.
null_basis <- function(block) {
  kept <- block$aliased$kept
  if (!is.null(kept)) {
    basis <- matrix(0, length(kept), sum(!kept))
    basis[kept, ] <- block$aliased$combinations
    basis[!kept, ] <- -diag(sum(!kept))
    basis
  }
}

# For each row of a `frame`, whether its prediction would change with the choice of the columns to drop.
is_inestimable <- function(design, frame) {
  of_block <- function(block) {
    matrix <- block_matrix(block, frame, complete = TRUE)
    basis <- null_basis(block)
    sizes <- outer(rowSums(abs(matrix)), apply(abs(basis), 2L, max))
    rowSums(abs(matrix %*% basis) > sqrt(.Machine$double.eps) * sizes, na.rm = TRUE) > 0L
  }
  blocks <- Filter(function(block) !is.null(block$aliased) && all(block$variables %in% names(frame)), design$blocks)
  Reduce(`|`, lapply(blocks, of_block), logical(nrow(frame)))
}

warn_inestimable <- function(design, frame) {
  rows <- row.names(frame)[is_inestimable(design, frame)]
  if (length(rows) > 0L) {
    warn_each(paste0("the predictions for ", length(rows), " of the new rows, the first of which is ",
                     ticked(rows[[1L]]), ", need an aliased coefficient; it is taken as 0, so they may mislead"))
  }
}

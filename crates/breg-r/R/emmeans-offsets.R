# Offsets in emmeans' grids. An offset belongs to one predictor, and is added on the scale of its link.

# The offset of one part on each row of the `grid`, or NULL if it has none. As for a glm, it is the mean of the
# fit's offsets, unless the grid has been told where to put their variables. `means` are those of the variables.
grid_offset <- function(object, part, frame, grid, means) {
  block <- linear_block(object, part, "emmeans")
  positions <- attr(block$terms, "offset")
  is_placed <- function(name) {
    name %in% names(callers_argument(emmeans::ref_grid, "at")) ||
      !is.null(means[[name]]) && any(grid[[name]] != means[[name]])
  }
  of_term <- function(variable, name) {
    if (any(vapply(all.vars(variable), is_placed, NA))) as.vector(frame[[name]]) else mean(object$model[[name]])
  }
  offsets <- Map(of_term, variables_of(block$terms)[positions], block$variables[positions])
  if (part == "mean" && !is.null(object$model[["(offset)"]])) {
    offsets <- c(offsets, mean(object$model[["(offset)"]]))
  }
  Reduce(`+`, offsets)
}

# emmeans drops rows from a grid after it has asked for their basis, as when `at` picks levels of factor(x).
grid_rows <- function(offset, grid) {
  if (length(unique(offset)) <= 1L) {
    return(offset[1L])
  }
  if (length(grid@roles$nuisance) > 0L) {
    refuse("usage", "an offset that varies over the grid cannot go with `nuisance`")
  }
  offset[as.integer(row.names(grid@grid))]
}

# The `offset` that the user gave, or NULL. emmeans() adds its own after the grid is made, which is too late for
# a grid that has left the link scale by then.
given_offset <- function(is_regridded) {
  late <- if (is_regridded) callers_argument(emmeans::emmeans, "offset")
  offset <- late %||% callers_argument(emmeans::ref_grid, "offset")
  if (!is.null(offset) && (!is.numeric(offset) || length(unique(offset)) != 1L || anyNA(offset))) {
    refuse("usage", "`offset` must be one number here; emmeans() takes one for each row with mode = \"link\"")
  }
  offset[1L]
}

# Computes the estimates of a grid that has left the link scale. The offset that emmeans() then adds is skipped if
# it is the one that was `applied` before, and is otherwise refused.
offset_guard <- function(applied) {
  force(applied)
  function(object, ...) {
    added <- object@grid$.offset.
    is_applied <- !is.null(applied) && isTRUE(all.equal(as.vector(added), applied * as.vector(rowSums(object@linfct))))
    if (!is.null(added) && !is_applied) {
      refuse("usage", "this grid is on the response's scale, where no offset can be added: give `offset` to the ",
             "call of emmeans() or ref_grid() that takes the fit")
    }
    object@grid$.offset. <- NULL
    object@misc[c("estHook", "tran", ".predFlag")] <- NULL
    estimates <- summary(object, infer = FALSE, by = NULL)
    as.matrix(estimates[c(attr(estimates, "estName"), "SE", "df")])
  }
}

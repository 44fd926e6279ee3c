# Random effects as nlme's argument `random` gives them, and as the third part of nlmer's formula does.

# The sum of the random `terms` for a linear formula, or the `submodels` for a nonlinear one. `expression` is the
# argument as it was written, so that nlme need not be attached.
read_random <- function(expression, groups, data, caller) {
  random <- eval(expression, nlme_covariances(), caller)
  if (is.null(random)) {
    warn_unused(c(groups = !is.null(groups)), "`random`")
    return(NULL)
  }
  if (!is.list(random)) {
    random <- list(random)
  }
  # As in nlme, the names of a list are groupings, each of which is nested in those before it.
  outer <- lapply(names(random), as.symbol)
  nested <- lapply(seq_along(outer), function(depth) joined(rev(outer[seq_len(depth)]), ":"))
  submodels <- Map(random_submodel, random, if (length(outer) > 0L) nested else list(data_grouping(groups, data)))
  is_linear <- vapply(submodels, function(submodel) length(submodel$parameters) == 0L, NA)
  list(terms = joined(lapply(submodels[is_linear], `[[`, "right"), "+"), submodels = unname(submodels[!is_linear]))
}

# Stand-ins for nlme's classes of covariance matrices.
nlme_covariances <- function() {
  lacking <- c("pdBlocked", "pdCompSymm", "pdIdent")
  refusal <- function(name) {
    function(...) {
      refuse("usage", "breg has no covariance ", ticked(name), ": `random` takes formulas and pdDiag(), and the ",
             "formula takes terms such as cs(0 + f | g)")
    }
  }
  c(
    list(pdDiag = function(form) structure(form, is_diagonal = TRUE), pdLogChol = identity, pdSymm = identity),
    sapply(lacking, refusal, simplify = FALSE)
  )
}

# That of `groups`, or else the one that nlme's grouped data carry.
data_grouping <- function(groups, data) {
  if (!is.null(groups)) {
    return(right_side(groups))
  }
  right <- if (inherits(data, "groupedData")) attr(data, "formula")[[3L]]
  if (is_call_to(right, "|")) right[[3L]]
}

random_submodel <- function(formula, grouping) {
  if (!inherits(formula, "formula")) {
    refuse("usage", "`random` must be a formula such as ~ 1 | g or top ~ 1 | g, or a list of them")
  }
  bar <- formula[[length(formula)]]
  if (!is_call_to(bar, "|")) {
    bar <- call("|", bar, grouping %||% refuse("usage", "`random` needs a grouping, as in ~ 1 | g"))
  }
  right <- call(if (isTRUE(attr(formula, "is_diagonal"))) "diag" else "(", bar)
  list(parameters = if (length(formula) == 3L) all.vars(formula[[2L]]), right = right, joint = "random")
}

# nlmer's `y ~ curve ~ (top | g)` has a formula as its left side. Gives the `call` with `random` for that part.
with_nlmer_formula <- function(call, formula) {
  if (!is.null(call$random)) {
    refuse("usage", "give random effects in the third part of the formula or by `random`, not both")
  }
  bars <- formula[[3L]]
  terms <- split_bars(if (is_call_to(bars, "|")) call("(", bars) else bars)
  groupings <- vapply(terms$random, function(term) deparse1(term$grouping), "")
  if (!is.null(terms$fixed) || anyDuplicated(groupings) > 0L) {
    refuse("model", "the third part of the formula takes one term such as (top | g) for each grouping: for more, ",
           "write params = list(top ~ 1 + (1 | g), half ~ f + (1 | g))")
  }
  as_formula <- function(term) {
    random <- call("~", term$right, call("|", 1, joined(term$grouping, ":")))
    if (term$is_correlated) random else call("pdDiag", random)
  }
  call$formula <- new_formula(formula[[2L]][[2L]], formula[[2L]][[3L]], environment(formula))
  call$random <- as.call(c(quote(list), lapply(terms$random, as_formula)))
  call
}

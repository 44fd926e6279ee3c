# Random terms such as `(1 + x | g)`.

bar_operators <- c("|", "||")
own_structures <- c("(", "us", "diag", "cs", "ar1", "ou")
other_structures <- c("exp", "gau", "hetar1", "homcs", "homdiag", "homtoep", "mat", "propto", "rr", "toep")

# The `fixed` part of a right side, which is NULL if it has none, its `random` terms and its `smooths`. `env` is the
# formula's environment.
split_bars <- function(right, env = baseenv()) {
  if (!any(c(bar_operators, smooth_functions) %in% all.names(right))) {
    return(list(fixed = right))
  }
  if (is_call_to(right, c("+", "-")) && length(right) == 3L) {
    return(split_sum(right, env))
  }
  if (is_wrapped_bar(right, own_structures)) {
    return(list(random = random_terms(right[[2L]], as.character(right[[1L]]))))
  }
  if (is_smooth(right, env)) {
    return(read_smooth(right, env))
  }
  if (is_call_to(right, "(")) {
    return(split_bars(right[[2L]], env))
  }
  check_no_bar(right, env)
  list(fixed = right)
}

split_sum <- function(sum, env) {
  left <- split_bars(sum[[2L]], env)
  right <- split_bars(sum[[3L]], env)
  if (is_call_to(sum, "-") && length(c(right$random, right$smooths)) > 0L) {
    refuse("model", "a random term or a smooth cannot be subtracted, as in ", ticked(deparse1(sum)))
  }
  fixed <- left$fixed
  if (!is.null(right$fixed)) {
    fixed <- as.call(c(sum[[1L]], left$fixed, right$fixed))
  }
  list(fixed = fixed, random = c(left$random, right$random), smooths = c(left$smooths, right$smooths))
}

is_wrapped_bar <- function(term, wrappers) {
  is_call_to(term, wrappers) && length(term) >= 2L && is_call_to(term[[2L]], bar_operators)
}

# R would read it as a logical `or`. Within any other function, it is one.
check_no_bar <- function(term, env) {
  if (is_wrapped_bar(term, other_structures)) {
    refuse("model", "breg has no covariance structure ", ticked(deparse1(term[[1L]])),
           ": use (x | g), (x || g), diag(), cs(), ar1() or ou()")
  }
  if (is_call_to(term, bar_operators)) {
    refuse("model", "the random term ", ticked(deparse1(term)), " must be added by itself, in brackets")
  }
  if (is_smooth(term, env)) {
    refuse("model", "the smooth ", ticked(deparse1(term)), " must be added by itself: for an interaction, use `by`")
  }
  if (is_call_to(term, c(own_structures, "+", "-", "*", "/", ":", "^", "%in%"))) {
    lapply(as.list(term)[-1L], check_no_bar, env)
  }
}

# `structure` is the function around the bar, or its bracket.
random_terms <- function(bar, structure) {
  is_double <- is_call_to(bar, "||")
  is_series <- structure %in% c("ar1", "ou")
  lapply(groupings_of(bar[[3L]]), function(grouping) {
    term <- list(right = if (is_series) 1 else bar[[2L]], grouping = grouping,
                 is_correlated = !is_double && structure != "diag", is_double = is_double)
    term$is_equicorrelated <- if (structure == "cs") TRUE
    term$series <- if (is_series) read_series(bar, structure)
    term
  })
}

# Each is a list of the variables whose combinations are its levels. As in lme4, `a/b` is `a` and `b:a`.
groupings_of <- function(expression) {
  if (is_call_to(expression, "(")) {
    return(groupings_of(expression[[2L]]))
  }
  if (is_call_to(expression, c("+", "-", "*", "^", "%in%")) || !is.language(expression)) {
    refuse("model", ticked(deparse1(expression)), " is no grouping: write g, a:b or a/b")
  }
  if (!is_call_to(expression, c("/", ":"))) {
    return(list(list(expression)))
  }
  outer <- groupings_of(expression[[2L]])
  inner <- groupings_of(expression[[3L]])
  if (is_call_to(expression, "/")) {
    return(c(outer, lapply(inner, c, outer[[length(outer)]])))
  }
  if (length(outer) > 1L || length(inner) > 1L) {
    refuse("model", "write the grouping ", ticked(deparse1(expression)), " as separate random terms")
  }
  list(c(outer[[1L]], inner[[1L]]))
}

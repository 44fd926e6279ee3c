# Random terms such as `(1 + x | g)`.

bar_operators <- c("|", "||")
covariance_structures <- c("ar1", "cs", "exp", "gau", "homdiag", "mat", "ou", "propto", "rr", "toep")

# The `fixed` part of a right side, which is NULL if it has none, and its `random` terms.
split_bars <- function(right) {
  if (!any(bar_operators %in% all.names(right))) {
    return(list(fixed = right))
  }
  if (is_call_to(right, c("+", "-")) && length(right) == 3L) {
    return(split_sum(right))
  }
  if (is_wrapped_bar(right, c("(", "us", "diag"))) {
    return(list(random = random_terms(right[[2L]], is_diagonal = is_call_to(right, "diag"))))
  }
  if (is_call_to(right, "(")) {
    return(split_bars(right[[2L]]))
  }
  check_no_bar(right)
  list(fixed = right)
}

split_sum <- function(sum) {
  left <- split_bars(sum[[2L]])
  right <- split_bars(sum[[3L]])
  if (is_call_to(sum, "-") && length(right$random) > 0L) {
    refuse("model", "a random term cannot be subtracted, as in ", ticked(deparse1(sum)))
  }
  fixed <- left$fixed
  if (!is.null(right$fixed)) {
    fixed <- as.call(c(sum[[1L]], left$fixed, right$fixed))
  }
  list(fixed = fixed, random = c(left$random, right$random))
}

is_wrapped_bar <- function(term, wrappers) {
  is_call_to(term, wrappers) && length(term) >= 2L && is_call_to(term[[2L]], bar_operators)
}

# R would read it as a logical `or`. Within any other function, it is one.
check_no_bar <- function(term) {
  if (is_wrapped_bar(term, covariance_structures)) {
    refuse("model", "breg has no covariance structure ", ticked(deparse1(term[[1L]])), ": use (x | g) or (x || g)")
  }
  if (is_call_to(term, bar_operators)) {
    refuse("model", "the random term ", ticked(deparse1(term)), " must be added by itself, in brackets")
  }
  if (is_call_to(term, c("(", "+", "-", "*", "/", ":", "^", "%in%"))) {
    lapply(as.list(term)[-1L], check_no_bar)
  }
}

random_terms <- function(bar, is_diagonal) {
  is_double <- is_call_to(bar, "||")
  lapply(groupings_of(bar[[3L]]), function(grouping) {
    list(right = bar[[2L]], grouping = grouping, is_correlated = !is_double && !is_diagonal, is_double = is_double)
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

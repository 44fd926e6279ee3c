# Limits that stay in range, for means that emmeans holds on the response's scale so that their contrasts are
# differences.

# The values that an inverse link can give.
link_range <- function(link) {
  switch(link, identity = , inverse = c(-Inf, Inf), log = , sqrt = c(0, Inf), c(0, 1))
}

# The same for a mean that is made of several parameters.
mean_range <- function(object) {
  family <- object$design$family
  usual_link <- family$arguments$link[family$arguments$role == "first"]
  if (family$name == "lognormal") c(0, Inf) else link_range(usual_link)
}

# Extends a hook that gives a grid's `estimates`. emmeans passes the limits of a summary through the "link" of those.
# The link here leaves each estimate, its error and its tests as they are. It only bends the limits, as if they had
# been found on the log or logit scale.
with_limits_in <- function(range, estimates) {
  force(estimates)
  function(object, ...) {
    table <- estimates(object, ...)
    means <- unname(table[, 1L])
    are_means <- identical(object@misc$estType, "prediction") && is.null(object@misc$tran) &&
      is.null(object@misc$.predFlag)
    summary <- calling_frame(utils::getS3method("summary", "emmGrid", envir = asNamespace("emmeans")))
    if (!are_means || !has_bent_limits(summary, means, range)) {
      return(table)
    }
    link <- bending_link(means, if (is.finite(range[[2L]])) "logit" else "log", summary$null)
    structure(table, link = link, class = "breg_linked_matrix")
  }
}

# emmeans wants a matrix from a hook, and reads the link from the data frame that it makes of that.
as.data.frame.breg_linked_matrix <- function(x, row.names = NULL, optional = FALSE, ...) {
  refuse_others("as.data.frame", ...)
  structure(as.data.frame(unclass(x)[, , drop = FALSE], row.names, optional), link = attr(x, "link"))
}

# `summary` is the environment of emmeans' method, which is NULL if something else wants the estimates.
has_bent_limits <- function(summary, means, range) {
  identical(summary$type, "response") && isTRUE(summary$infer[1L]) && !isTRUE(summary$bias.adjust) &&
    is.finite(range[[1L]]) && all(means > range[[1L]] & means < range[[2L]], na.rm = TRUE)
}

bending_link <- function(means, scale, null) {
  link <- make.link(scale)
  centres <- link$linkfun(means)
  bend <- function(values) {
    if (identical(values, null) || identical(values, means)) {
      return(values)
    }
    link$linkinv(centres + (values - means) / link$mu.eta(centres))
  }
  list(linkinv = bend, mu.eta = function(values) rep(1, length(values)), name = scale)
}

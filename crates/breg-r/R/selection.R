# Stepwise selection by stats and MASS. It chooses among the mean's fixed terms, and keeps the rest of the model.

# step() and stepAIC() begin by putting terms(fit) in the place of the fit's formula, and of its call's. Those
# terms lack the precision and the random effects, so they are kept aside, and serve only to read a scope.
`$<-.breg` <- function(x, name, value) { # nolint: object_name_linter. The generic is in base.
  if (name == "formula" && is_own_terms(value, x)) {
    name <- "scope_terms"
  } else if (name == "call" && is.call(value) && is_own_terms(value$formula, x)) {
    value$formula <- formula(x)
  }
  x[[name]] <- value
  x
}

is_own_terms <- function(value, object) {
  inherits(value, "terms") && !is.null(object$design) && is.null(object$design$predictors$mean$curve) &&
    identical(value, terms(object))
}

# These functions read a scope by update.formula(fit, scope), which would take each `|` for a logical `or`.
scope_formula <- function(object) {
  if (!is.null(object$scope_terms) && !is.null(calling_frame(update.formula))) formula(object$scope_terms)
}

with_scope_terms <- function(object) {
  object$formula <- terms(object)
  object
}

# The labels of the terms to add, from a `scope` of labels or a formula.
added_terms <- function(object, scope) {
  is_formula <- !is.character(scope)
  if (is_formula) {
    upper <- update.formula(with_scope_terms(object), scope)
    check_one_part(as.formula(scope))
    scope <- add.scope(terms(object), upper)
  }
  terms <- lapply(scope, function(label) {
    term <- str2lang(label)
    if (is_call_to(term, bar_operators)) call("(", term) else term
  })
  # Smooths are kept as random terms are.
  not_fixed <- function(right) unlist(split_bars(right, environment(object$formula))[c("random", "smooths")], FALSE)
  random <- lapply(terms, not_fixed)
  is_random <- lengths(random) > 0L
  present <- not_fixed(object$design$predictors$mean$right)
  is_new <- !vapply(random, function(own) all(own %in% present), NA)
  if (any(is_new)) {
    refuse_scope(scope[is_new])
  }
  # step() needs a row for each label. In its brackets, a random term that the model has changes nothing.
  scope[is_random] <- vapply(terms[is_random], deparse1, "")
  if (is_formula) scope[!is_random] else scope
}

check_one_part <- function(scope) {
  right <- scope[[length(scope)]]
  if (length(formula_parts(right)) > 1L) {
    refuse_scope(deparse1(right))
  }
}

refuse_scope <- function(labels) {
  refuse("usage", "only the mean's fixed terms can be selected, so the scope cannot hold ", ticked(labels),
         ": fit that model, and compare the two with anova()")
}

add1.breg <- function(object, scope, scale = 0, test = "none", ...) {
  labels <- if (!missing(scope) && !is.null(scope)) added_terms(object, scope)
  by_f <- is_f_test(test, object)
  table <- utils::getS3method("add1", "default")(object, labels, scale, if (by_f) "none" else test, ...)
  if (by_f) with_f_tests(table, lapply(row.names(table)[-1L], added_f_test, object)) else table
}

drop1.breg <- function(object, scope, scale = 0, test = "none", ...) {
  default <- utils::getS3method("drop1", "default")
  by_f <- is_f_test(test, object)
  table <- default(with_scope_terms(object), scope, scale, if (by_f) "none" else test, ...)
  if (!by_f) {
    return(table)
  }
  with_f_tests(table, unname(Map(dropped_f_test, row.names(table)[-1L], table$Df[-1L], list(object))))
}

# The default methods lack the F test, so it is added to their tables.
is_f_test <- function(test, object) {
  if (identical(test, "F")) {
    check_f_test(object)
  }
  identical(test, "F")
}

mass_addterm <- function(object, scope, ...) {
  labels <- if (!missing(scope) && !is.null(scope)) added_terms(object, scope)
  utils::getS3method("addterm", "default", envir = asNamespace("MASS"))(object, labels, ...)
}

mass_dropterm <- function(object, scope, ...) {
  utils::getS3method("dropterm", "default", envir = asNamespace("MASS"))(with_scope_terms(object), scope, ...)
}

# step() passes its `test` here as well as to drop1() and add1(), which honour it.
extractAIC.breg <- function(fit, scale = 0, k = 2, ..., test = NULL) {
  refuse_others("extractAIC", ...)
  if (!missing(scale) && !isTRUE(scale == 0)) {
    refuse("usage", "`scale` must be 0, since breg estimates any dispersion along with the other parameters")
  }
  c(length(fit$results$parameters), AIC(fit, k = k))
}

# A formula, taken apart into the predictors of its family's parameters.

# The sides of each `|` that is outside brackets.
formula_parts <- function(right) {
  if (is_call_to(right, "|")) c(formula_parts(right[[2L]]), right[[3L]]) else list(right)
}

new_formula <- function(left, right, env) {
  structure(as.call(c(as.symbol("~"), left, right)), class = "formula", .Environment = env)
}

joined <- function(expressions, operator) {
  Reduce(function(left, right) call(operator, left, right), expressions)
}

# Writes out each `.`, so that update() and predictions need not know the data.
without_dots <- function(formula, data) {
  if (!"." %in% all.vars(formula)) {
    return(formula)
  }
  expand <- function(part) reading_data(terms(new_formula(formula[[2L]], part, NULL), data = data))[[3L]]
  formula[[3L]] <- joined(lapply(formula_parts(formula[[3L]]), expand), "|")
  formula
}

# The right side of an argument such as `dispformula`.
right_side <- function(formula, name = deparse(substitute(formula))) {
  if (is.null(formula)) {
    return(NULL)
  }
  if (!inherits(formula, "formula") || length(formula) != 2L || "." %in% all.vars(formula)) {
    refuse("usage", "`", name, "` must be a formula with no left side and no dot, such as ~ x")
  }
  formula[[2L]]
}

# Whether a right side, such as `0` or `-1`, has no intercept, term or offset.
is_empty_side <- function(right) {
  !is.null(right) && length(all.vars(right)) == 0L && all(all.names(right) %in% c("+", "-", "(")) &&
    attr(reading_data(terms(new_formula(NULL, right, baseenv()))), "intercept") == 0L
}

# For each parameter that is not a plain constant: its `name` in the family, its `link` and its `right` side.
# `chosen` holds the user's `link`, `link.phi`, `dispersion`, `chances` and `random`.
predictors_of <- function(formula, family, chosen, parameters) {
  if (length(formula) != 3L) {
    refuse("model", "the formula needs a response, as in y ~ x")
  }
  sides <- c(formula_parts(formula[[3L]]), chosen$dispersion)
  if (length(sides) > 2L) {
    refuse("model", "a model has at most two parts, the mean's and the precision's, of which `dispformula` is one")
  }
  first <- family$arguments$role == "first"
  is_curve <- any(all.vars(sides[[1L]]) %in% parameters)
  link <- first_link(chosen$link, family, is_curve) %||% family$arguments$link[first]
  right <- joined(c(sides[[1L]], chosen$random), "+")
  predictors <- list(mean = list(name = family$arguments$name[first], link = link, right = right))
  predictors$precision <- second_predictor(family, if (length(sides) == 2L) sides[[2L]], chosen$link.phi)
  for (name in names(chosen$chances)) {
    if (!name %in% family$arguments$name) {
      refuse("usage", "the family ", ticked(family$name), " has no chance ", ticked(name), " for ",
             ticked(paste0(name, "formula")), " to predict")
    }
    predictors[[name]] <- list(name = name, link = "logit", right = chosen$chances[[name]])
  }
  predictors
}

# The right sides of the `formulas` for the chances of zeros and ones, by the names of those chances. As in
# glmmTMB, a dot stands for the terms of the mean, without its offsets.
chance_sides <- function(formulas, formula) {
  side <- function(own, name) {
    if (inherits(own, "formula") && length(own) == 2L && "." %in% all.vars(own)) {
      mean <- without_offsets(formula_parts(formula[[length(formula)]])[[1L]]) %||% 1
      own[[2L]] <- if (is.symbol(own[[2L]])) mean else simplified(mean, own[[2L]])
    }
    right_side(own, paste0(name, "formula"))
  }
  formulas <- Filter(Negate(is.null), formulas)
  Filter(Negate(is_empty_side), Map(side, formulas, names(formulas)))
}

without_offsets <- function(right) {
  if (is_call_to(right, c("+", "-")) && length(right) == 3L) {
    sides <- c(without_offsets(right[[2L]]), without_offsets(right[[3L]]))
    return(if (length(sides) == 2L || is_call_to(right, "-")) as.call(c(right[[1L]], sides)) else sides[[1L]])
  }
  if (!is_call_to(right, "offset")) right
}

# As in nls(), a curve is the mean itself unless a link is asked for.
first_link <- function(link, family, is_curve) {
  if (!is.null(link)) {
    return(read_link(link))
  }
  if (is_curve && !is.null(family$link) && family$link != "identity") {
    refuse("usage", "say whether the curve is the mean itself, by link = \"identity\", or is on the family's scale, ",
           "by link = \"", family$link, "\"")
  }
  if (is_curve) "identity" else if (!is.null(family$link)) read_link(family$link, "link")
}

# As in betareg, a precision with no formula is estimated on its own scale.
second_predictor <- function(family, right, link) {
  link <- if (!is.null(link)) read_link(link, "link.phi")
  if (is.null(right) && (is.null(link) || link == "identity")) {
    return(NULL)
  }
  second <- family$arguments$role == "second"
  if (!any(second)) {
    # That is glmmTMB's default, whatever the family.
    if (identical(right, 1) && is.null(link)) {
      return(NULL)
    }
    refuse("model", "the family ", ticked(family$name), " has no second parameter to take a formula or `link.phi`")
  }
  list(name = family$arguments$name[second], link = link %||% family$arguments$link[second], right = right %||% 1)
}

update.breg <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter. As in stats.
  call <- object$call
  if (!missing(formula.)) {
    call$formula <- if (is.character(formula.) && is.null(object$design)) formula. else updated(object, formula.)
  }
  changes <- match.call(expand.dots = FALSE)$...
  if (length(changes) > 0L && (is.null(names(changes)) || !all(nzchar(names(changes))))) {
    refuse("usage", "update() needs the name of each argument to change")
  }
  names(changes) <- full_argument_names(names(changes))
  for (same in Filter(function(same) any(same %in% names(changes)), synonymous_arguments)) {
    call <- call[!names(call) %in% same]
  }
  call <- as.call(utils::modifyList(as.list(call), as.list(changes)))
  if (evaluate) eval(call, parent.frame()) else call
}

# Part by part. One that the change lacks is kept.
updated <- function(object, change) {
  old <- formula(object)
  change <- as.formula(change)
  parts <- formula_parts(old[[3L]])
  changes <- formula_parts(change[[length(change)]])
  for (position in seq_along(changes)) {
    part <- if (position <= length(parts)) parts[[position]] else 1
    is_curve <- any(c(all.vars(part), all.vars(changes[[position]])) %in% object$design$parameters)
    parts[[position]] <- if (is_curve) {
      with_dot(changes[[position]], part)
    } else {
      simplified(part, changes[[position]])
    }
  }
  response <- if (length(change) == 3L) with_dot(change[[2L]], old[[2L]]) else old[[2L]]
  new_formula(response, joined(parts, "|"), environment(old))
}

with_dot <- function(expression, dot) {
  do.call(substitute, list(expression, list(. = dot)))
}

simplified <- function(part, change) {
  update.formula(new_formula(NULL, part, baseenv()), new_formula(NULL, change, baseenv()))[[2L]]
}

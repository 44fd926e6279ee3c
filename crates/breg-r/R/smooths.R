# Smooth terms, which are written as mgcv's `s()`.
#
# A design's `smooths` each have a `part`, a `covariate`, any `by`, their `knots`, and whether they are cyclic. Once
# the rows are known, each also has its `name` in the model, any `period`, and any `constant`.

smooth_functions <- c("s", "t2", "te", "ti")

# A function of the user's own that has one of those names keeps its meaning.
is_smooth <- function(term, env) {
  name <- if (is.call(term)) sub("^mgcv::", "", deparse1(term[[1L]]))
  if (!isTRUE(name %in% smooth_functions)) {
    return(FALSE)
  }
  defined <- if (is.symbol(term[[1L]])) get0(name, env, mode = "function")
  is.null(defined) || isNamespace(environment(defined))
}

# As from split_bars(): one of the `smooths`, or for `bs = "re"` a `random` term.
read_smooth <- function(term, env) {
  arguments <- smooth_arguments(term)
  written <- ticked(deparse1(term))
  basis <- reading_data(eval(arguments$bs %||% "cr", env))
  if (!is_string(basis) || !basis %in% c("cr", "cc", "re")) {
    refuse("model", "breg has no basis ", deparse1(basis), ", which ", written, " asks for: `bs` is \"cr\" for a ",
           "cubic regression spline, \"cc\" for a cyclic one, or \"re\" for a random effect")
  }
  knots <- knot_count(reading_data(eval(arguments$k, env)), basis, written)
  by <- if (!is.null(arguments$by)) frame_variable(arguments$by)
  if (basis == "re") {
    effects <- if (is.null(by)) 1 else call("+", 0, by)
    return(list(random = lapply(random_terms(call("|", effects, arguments$x), "diag"), c, needs_factor = TRUE)))
  }
  list(smooths = list(list(covariate = frame_variable(arguments$x), by = by, knots = knots, is_cyclic = basis == "cc")))
}

# The covariate `x`, with any `k`, `by` and `bs`.
smooth_arguments <- function(term) {
  arguments <- as.list(term)[-1L]
  names <- names(arguments) %||% character(length(arguments))
  written <- ticked(deparse1(term))
  if (sub("^mgcv::", "", deparse1(term[[1L]])) != "s" || sum(!nzchar(names)) != 1L) {
    refuse("model", "breg has only smooths of one variable by s(), and so not ", written, ": write s(x) + s(z), ",
           "s(x, by = z) for a slope that varies, or (0 + x | g) for a random one")
  }
  unknown <- setdiff(names, c("", "k", "by", "bs"))
  if (length(unknown) > 0L || anyDuplicated(names) > 0L) {
    refuse("model", "s() takes each of `k`, `by` and `bs` at most once, and no other argument, unlike ", written)
  }
  setNames(arguments, replace(names, !nzchar(names), "x"))
}

# In mgcv, -1 stands for the default.
knot_count <- function(k, basis, written) {
  if (is.null(k) || identical(k, -1)) {
    return(NULL)
  }
  if (basis == "re") {
    refuse("model", "a random effect has no knots, so remove `k` from ", written)
  }
  if (!is.numeric(k) || !isTRUE(k %% 1 == 0 & k > 0)) {
    refuse("model", "`k` must be a whole number of knots in ", written)
  }
  k
}

# For numbers, mgcv's `bs = "re"` is a penalised slope and no grouping.
check_random_smooths <- function(blocks, frame) {
  for (block in Filter(function(block) isTRUE(block$needs_factor), blocks)) {
    for (name in names(Filter(is.numeric, frame[block$groupers]))) {
      refuse("data", "`bs = \"re\"` needs a factor, and ", ticked(name), " holds numbers: write factor(", name, ")")
    }
  }
}

# The design's smooths, with what the `frame` and the argument `knots` tell of them.
settled_smooths <- function(design, frame, knots) {
  check_random_smooths(design$blocks, frame)
  check_knots(knots, design$smooths)
  smooths <- lapply(design$smooths, function(smooth) {
    covariate <- variable_name(smooth$covariate)
    if (!is_number_like(frame[[covariate]])) {
      refuse("data", "a smooth needs a covariate of numbers, and ", ticked(covariate), " is none: add a factor as a ",
             "term, or write s(g, bs = \"re\") for a random effect")
    }
    by <- if (!is.null(smooth$by)) variable_name(smooth$by)
    if (!is.null(by) && is.ordered(frame[[by]])) {
      refuse("model", "breg has no smooths of the differences between levels, which the ordered `by = ", by,
             "` asks for: write factor(", by, ", ordered = FALSE) for a smooth of each level")
    }
    label <- paste(c(sprintf("s(%s)", covariate), by), collapse = ":")
    smooth$name <- tidy_name(coefficient_names(c(smooth, labels = label), owner_of(design, smooth)))
    smooth$is_by_level <- !is.null(by) && !is.numeric(frame[[by]])
    smooth$period <- if (smooth$is_cyclic) knots[[covariate]]
    smooth$constant <- if (needs_constant(smooth, design)) sprintf("mean(%s)", smooth$name)
    smooth
  })
  names <- vapply(smooths, `[[`, "", "name")
  if (anyDuplicated(names) > 0L) {
    refuse("model", "the formula has the smooth ", ticked(names[duplicated(names)]), " twice")
  }
  if (length(smooths) > 0L) smooths
}

check_knots <- function(knots, smooths) {
  if (is.null(knots)) {
    return(invisible())
  }
  cyclic <- vapply(Filter(function(smooth) smooth$is_cyclic, smooths), function(own) variable_name(own$covariate), "")
  is_period <- function(ends) is.numeric(ends) && length(ends) == 2L && all(is.finite(ends))
  if (!is.list(knots) || is.null(names(knots)) || !all(names(knots) %in% cyclic, vapply(knots, is_period, NA))) {
    refuse("usage", "`knots` can only give the two ends of the period of a smooth with `bs = \"cc\"`, as in ",
           "list(day = c(0, 365)): breg places other knots itself, and `k` says how many")
  }
}

# mgcv does not centre a smooth whose `by` holds numbers. breg's is centred, so it needs a constant beside it,
# unless its predictor already has a slope in that variable.
needs_constant <- function(smooth, design) {
  if (is.null(smooth$by) || smooth$is_by_level) {
    return(FALSE)
  }
  is_beside <- function(term) term$part == smooth$part && identical(term$parameter, smooth$parameter)
  fixed <- Filter(function(block) is_beside(block) && !is_random(block), design$blocks)
  lines <- Filter(function(other) is_beside(other) && !other$is_cyclic && is.null(other$by), design$smooths)
  slopes <- c(
    unlist(lapply(fixed, function(block) attr(block$terms, "term.labels"))),
    vapply(lines, function(other) variable_name(other$covariate), "")
  )
  !variable_name(smooth$by) %in% slopes
}

smooth_variables <- function(smooth) {
  c(list(smooth$covariate), smooth$by)
}

# The names of its covariate and of any `by` among the library's columns.
smooth_column_names <- function(smooth) {
  sprintf("{%s}", tidy_name(vapply(smooth_variables(smooth), variable_name, "")))
}

smooth_columns <- function(smooth, frame) {
  names <- vapply(smooth_variables(smooth), variable_name, "")
  column <- function(name, is_level) (if (is_level) label_column else number_column)(frame[[name]], name)
  setNames(Map(column, names, seq_along(names) == 2L & smooth$is_by_level), smooth_column_names(smooth))
}

smooth_call <- function(smooth) {
  columns <- quote_name(smooth_column_names(smooth))
  paste0(quote_name(smooth$name), "(", columns[[1L]], ")", if (smooth$is_by_level) bracketed(columns[[2L]]))
}

# What it adds to its predictor.
smooth_term <- function(smooth) {
  if (is.null(smooth$by) || smooth$is_by_level) {
    return(smooth_call(smooth))
  }
  slope <- paste(c(quote_name(smooth$constant), smooth_call(smooth)), collapse = " + ")
  sprintf("(%s)*%s", slope, quote_name(smooth_column_names(smooth)[[2L]]))
}

smooth_statement <- function(smooth) {
  paste(collapse = " ", c(
    "smooth", smooth_call(smooth),
    if (!is.null(smooth$knots)) paste("knots", number_text(smooth$knots)),
    if (smooth$is_cyclic) "cyclic",
    if (!is.null(smooth$period)) sprintf("(%s)", toString(vapply(as.double(smooth$period), number_text, "")))
  ))
}

# The positions of the parameters that belong to a fit's smooths.
smooth_positions <- function(object) {
  deviations <- vapply(object$results$smooths, `[[`, 0, "deviation") + 1
  names <- parameter_names(object)
  constants <- unlist(lapply(object$design$smooths, `[[`, "constant"))
  sort(c(unname(deviations), which(names %in% c(constants, sub("^sd", "slope", names[deviations])))))
}

# A row for each of a fit's smooths, with the test that it is 0 everywhere. NULL if it has none.
smooth_table <- function(object) {
  smooths <- object$results$smooths
  if (length(smooths) == 0L) {
    return(NULL)
  }
  column <- function(key, if_null = NA_real_) vapply(smooths, function(smooth) smooth[[key]] %||% if_null, 0)
  cbind(
    knots = vapply(smooths, function(smooth) length(smooth$knots), 0), edf = column("edf"), Df = column("df1"),
    Res.Df = column("df2", Inf), F = column("statistic"), "Pr(>F)" = column("p_value")
  )
}

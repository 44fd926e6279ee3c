# Which random effects a prediction keeps.

# The library's setting `groups`, and the names of any effects that are `omitted` though the others are kept.
chosen_effects <- function(object, re.form, groups) {
  if (is.null(re.form)) {
    return(list(groups = one_of(groups %||% library_lists()$defaults$groups, listed_names("groups"), "groups")))
  }
  is_formula <- inherits(re.form, "formula") && length(re.form) == 2L
  if (!is_formula && !identical(re.form, NA) || !is.null(groups)) {
    refuse("usage", "`re.form` must be NULL, for every random effect, NA or ~0, for none, or some of the fit's ",
           "random terms, as in ~ (1 | g); and it excludes `groups`")
  }
  if (!is_formula || identical(re.form[[2L]], 0)) {
    return(list(groups = "typical"))
  }
  list(groups = "fitted", omitted = omitted_effects(object, re.form))
}

# The names of the effects that the random terms of `re.form` leave out.
omitted_effects <- function(object, re.form) {
  check_formula(object, "`re.form` with random terms")
  split <- split_bars(re.form[[2L]], environment(re.form))
  if (length(split$random) == 0L || length(c(all.vars(split$fixed), split$smooths)) > 0L) {
    refuse("usage", "`re.form` must hold only random terms, as in ~ (1 | g), or be NA or ~0 for none")
  }
  blocks <- Filter(is_random, object$design$blocks)
  kept <- unlist(lapply(split$random, effects_of_term, blocks))
  setdiff(unlist(lapply(blocks, `[[`, "names")), kept)
}

# The names of the fit's effects that one random `term` stands for. It may be a part of one that was fitted.
effects_of_term <- function(term, blocks) {
  labels_of <- function(terms) c("(Intercept)", attr(terms, "term.labels"))
  terms <- reading_data(terms(new_formula(NULL, term$right, baseenv())))
  wanted <- setdiff(labels_of(terms), if (attr(terms, "intercept") == 0L) "(Intercept)")
  groupers <- vapply(term$grouping, variable_name, "")
  is_alike <- function(block) setequal(block$groupers, groupers) && identical(block$series$label, term$series$label)
  alike <- Filter(is_alike, blocks)
  labels <- unlist(lapply(alike, function(block) labels_of(block$terms)[block$assign + 1L]))
  if (length(wanted) == 0L || !all(wanted %in% labels)) {
    fitted <- vapply(blocks, function(block) deparse1(random_bar(block)), "")
    refuse("usage", "`re.form` has the term ", ticked(deparse1(random_bar(term))), ", and the fit has ",
           if (length(fitted) > 0L) paste("only", ticked(unique(fitted))) else "no random term")
  }
  unlist(lapply(alike, `[[`, "names"))[labels %in% wanted]
}

# A random term as `x | g`, or a series as `0 + time | g`.
random_bar <- function(term) {
  call("|", if (is.null(term$series)) term$right else call("+", 0, term$series$time), joined(term$grouping, ":"))
}

# The `needed` columns, or all of them if that is NULL, less those that `newdata` lacks and only `omitted` effects read.
without_omitted <- function(object, needed, omitted, newdata) {
  if (length(omitted) == 0L) {
    return(needed)
  }
  blocks <- Filter(is_random, object$design$blocks)
  is_omitted <- vapply(blocks, function(block) all(block$names %in% omitted), NA)
  is_absent <- function(block) !all(all.vars(random_bar(block)) %in% names(newdata))
  of_block <- function(block) c(covariate_names(block), tidy_name(block$groupers), time_name(block))
  columns_of <- function(own) unlist(lapply(own, of_block))
  unread <- setdiff(columns_of(Filter(is_absent, blocks[is_omitted])), columns_of(blocks[!is_omitted]))
  in_curves <- unlist(lapply(object$design$predictors, function(predictor) names(predictor$curve$inputs)))
  setdiff(needed %||% names(object$columns), setdiff(unread, in_curves))
}

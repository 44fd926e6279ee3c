# Start values, in the forms that nls, nlme, glm, betareg and glmmTMB take. They are never needed.

# What glmmTMB, lme4 and betareg call the coefficients of each part in a list of start values.
start_parts <- c(beta = "mean", fixef = "mean", mean = "mean", betazi = "zi", precision = "precision")

# The start values by the names of the design's coefficients.
read_starts <- function(start, design) {
  if (is.null(start)) {
    return(NULL)
  }
  coefficients <- declared_names(design)
  starts <- if (is.list(start) && !any(names(start) %in% c(coefficients, design$parameters))) {
    starts_by_part(start, design)
  } else if (is_positional(start, design)) {
    starts_in_order(start, design)
  } else {
    starts_by_name(start, design)
  }
  indexed <- unlist(lapply(design$blocks, function(block) block$names[block$assign %in% block$indexed$terms]))
  is_used <- names(starts) %in% setdiff(coefficients, indexed)
  note_own_starts(names(starts)[!is_used])
  starts[is_used]
}

note_own_starts <- function(names) {
  if (length(names) > 0L) {
    message("Note: `start` is not used for ", ticked(utils::head(names, 10L)), if (length(names) > 10L) " and others",
            ", whose start values breg finds itself")
  }
}

# nlme reads the values for parameters with fixed terms by position, whatever their names.
is_positional <- function(start, design) {
  has_blocks <- any(vapply(design$parameters, function(name) !is.null(parameter_block(design, name)), NA))
  is.null(names(start)) || !all(nzchar(names(start))) || has_blocks && length(start) == length(declared_names(design))
}

starts_by_part <- function(start, design) {
  if (is.null(names(start))) {
    refuse("usage", "a list of start values needs names")
  }
  is_read <- names(start) %in% names(start_parts)
  is_known <- is_read | names(start) %in% c("b", "betad", "betadisp", "psi", "theta", "thetazi")
  if (!all(is_known)) {
    refuse("usage", "`start` names ", ticked(names(start)[!is_known]), ", which the formula lacks")
  }
  note_own_starts(names(start)[!is_read])
  of_part <- function(name) {
    block <- Find(function(block) block$part == start_parts[[name]] && !is_random(block), design$blocks)
    names <- if (!is.null(block)) complete_names(block) else argument_names(design$family)[2L]
    named_starts(start[[name]], list(names), paste0("start$", name))
  }
  unlist(lapply(names(start)[is_read], of_part))
}

# They are those of the mean's coefficients, or of all the coefficients, or of the family's constants too.
starts_in_order <- function(start, design) {
  fixed <- Filter(Negate(is_random), design$blocks)
  all <- if (is.null(design$parameters)) unlist(lapply(fixed, complete_names)) else declared_names(design)
  family <- design$family$arguments
  is_constant <- family$role != "trials" & !family$name %in% vapply(design$predictors, `[[`, "", "name")
  choices <- list(all, c(all, argument_names(design$family)[is_constant]))
  named_starts(start, c(if (is.null(design$parameters)) list(complete_names(fixed[[1L]])), choices), "start")
}

# The `values` under the first of the `choices` of names that has their length.
named_starts <- function(values, choices, argument) {
  names <- Find(function(names) length(names) == length(values), choices)
  if (is.null(names)) {
    refuse("usage", "`", argument, "` has ", length(values), " values, and needs one for each of ",
           ticked(choices[[1L]]))
  }
  starts_by_name(setNames(as.list(values), names))
}

# With a `design`, the names are checked. The start of a parameter with fixed terms is that of the first.
starts_by_name <- function(start, design = NULL) {
  # coef() gives NA for an aliased coefficient.
  start <- start[!names(start) %in% aliased_names(design)]
  starts <- vapply(names(start), function(name) start_value(start[[name]], name), 0)
  if (is.null(design)) {
    return(starts)
  }
  names(starts) <- vapply(names(starts), function(name) c(parameter_block(design, name)$names, name)[[1L]], "")
  is_known <- names(starts) %in% c(declared_names(design), argument_names(design$family))
  unknown <- names(starts)[!is_known & !grepl("^(sd|cor|rho|slope)\\(", names(starts))]
  if (length(unknown) > 0L) {
    refuse("usage", "`start` must give values by the names in `params`, or of coefficients, and ", ticked(unknown),
           " is none of those")
  }
  starts
}

# A parameter with an index has one start for all its levels.
start_value <- function(values, name) {
  if (!is.numeric(values) || length(values) == 0L || !all(is.finite(values))) {
    refuse("usage", "the start of ", ticked(name), " must be a finite number")
  }
  mean(values)
}

# Methods for the package emmeans. Any random effects are 0.

# The values of `mode`, each with the component that it implies. The last two are pscl's, which ggeffects asks for.
emmeans_modes <- list(response = NULL, link = NULL, precision = "precision", phi.link = "precision", count = "cmean",
                      prob0 = "zi")

# What a grid is to hold: the `part` whose predictor it is, and whether it stays `on_link` scale. A mean that is made
# of several parameters, as that of an inflated beta is, has no part and is a `type` of prediction. With
# `has_ratios`, such a mean is put on the scale of its logarithm.
emmeans_target <- function(object, mode, component) {
  check_formula(object, "emmeans")
  type <- emmeans_type()
  # As for a glm, the means are then taken back from the link scale, and their contrasts are ratios.
  transforms_back <- is.null(mode) && type == "response"
  mode <- one_of(mode %||% if (type == "link") "link" else "response", names(emmeans_modes))
  on_link <- type == "link" || mode %in% c("link", "phi.link")
  component <- emmeans_component(object, mode, component, on_link)
  is_mean <- component %in% c("response", "cmean")
  part <- component_part(object, if (is_mean) "mean" else component, "emmeans")
  if (!is_mean || mean_is_first_parameter(object)) {
    return(list(part = part, on_link = on_link || transforms_back))
  }
  if (on_link) {
    refuse("usage", "this family's mean is made of several parameters and has no link: choose one by `component`")
  }
  list(type = if (component == "cmean") "conditional" else "response", on_link = FALSE,
       has_ratios = transforms_back && object$design$predictors$mean$link == "log")
}

# The scale that the user asked emmeans for: "link", "response", or "" for none.
emmeans_type <- function() {
  type <- callers_argument(emmeans::ref_grid, "type")
  scales <- c(link = "link", lp = "link", linear.predictor = "link", response = "response")
  position <- if (is_string(type)) pmatch(type, names(scales)) else NA
  if (is.na(position)) "" else scales[[position]]
}

emmeans_component <- function(object, mode, component, on_link) {
  implied <- emmeans_modes[[mode]]
  choices <- c("response", "cmean", names(component_parts))
  component <- one_of(component %||% implied %||% if (on_link) "cond" else "response", choices, "component")
  if (!is.null(implied) && !implied %in% c(component, component_parts[component])) {
    refuse("usage", "mode = \"", mode, "\" is for the component \"", implied, "\", so it cannot go with component = \"",
           component, "\"")
  }
  component
}

# With a formula, successes in trials are predicted as a proportion.
mean_is_first_parameter <- function(object) {
  family <- object$design$family
  has_trials(family) && is.null(family$wrapper) || as.logical(dependencies(object)$mean_is_first_parameter)
}

# The fixed terms of the predictors that the target depends on, with no response.
emmeans_terms <- function(object, target) {
  parts <- target$part
  if (is.null(parts)) {
    needed <- quantity_columns(object, quantity_of(object, target$type))
    is_needed <- function(part) {
      of_smooths <- unlist(lapply(smooths_of(object, part), smooth_column_names))
      any(c(part_columns(object$design, part), of_smooths) %in% needed)
    }
    parts <- union("mean", Filter(is_needed, names(object$design$predictors)))
  }
  sides <- lapply(parts, function(part) linear_block(object, part, "emmeans")$right)
  sides <- c(sides, unlist(lapply(smooths_of(object, parts), smooth_variables)))
  if (length(sides) > 1L) {
    sides <- lapply(sides, function(side) call("(", side))
  }
  with_frame_knowledge(terms(new_formula(NULL, joined(sides, "+"), environment(object$formula))), object$model)
}

# emmeans takes text as the reason for a refusal, and would hide the message of an error.
emmeans_data <- function(object, mode = NULL, ..., component = NULL) {
  tryCatch(breg_error = conditionMessage, {
    # The other arguments are emmeans' own. These would choose a prediction in other packages.
    foreign <- intersect(...names(), c("re.form", "groups", "model", "dpar", "what"))
    if (length(foreign) > 0L) {
      refuse("usage", "emmeans takes `mode` and `component` for a breg fit, and not ", ticked(foreign))
    }
    target <- emmeans_target(object, mode, component)
    terms <- emmeans_terms(object, target)
    # emmeans reads the response's transformation from the call, and it applies to the mean alone.
    call <- object$call
    call$formula <- object$formula
    if (!is.null(target$part) && target$part != "mean") {
      call$formula[[2L]] <- as.symbol(target$part)
    }
    # A frame with terms would have emmeans add up the offsets of every predictor.
    frame <- structure(object$model[names(object$model) != "(offset)"], terms = NULL)
    data <- emmeans::recover_data(call, terms, object$na.action, frame = frame, ...)
    if (is.data.frame(data)) {
      attr(data, "misc") <- list(means = lapply(Filter(is.numeric, data), mean))
    }
    data
  })
}

emmeans_basis <- function(object, trms, xlev, grid, mode = NULL,
                          vcov. = NULL, # nolint: object_name_linter. As in emmeans.
                          ..., component = NULL, misc = NULL) {
  target <- emmeans_target(object, mode, component)
  frame <- model.frame(trms, grid, na.action = na.pass, xlev = xlev)
  offset_of <- function(part) grid_offset(object, part, frame, grid, misc$means)
  basis <- if (is.null(target$part)) {
    mean_basis(object, target, frame, offset_of, vcov.)
  } else {
    predictor_basis(object, target, frame, offset_of(target$part), vcov.)
  }
  basis <- with_inestimable(basis, inestimable_parts(object, target$part, frame))
  c(basis[names(basis) != "jacobian"], emmeans_df(object, basis$jacobian))
}

# A matrix with a row for each of a grid's. A combination of the rows is estimable if it makes this 0. It is NULL if
# no coefficient is aliased.
inestimable_parts <- function(object, part, frame) {
  if (is.null(part)) {
    rows <- which(is_inestimable(object$design, frame))
    return(if (length(rows) > 0L) outer(seq_len(nrow(frame)), rows, `==`) + 0)
  }
  block <- linear_block(object, part, "emmeans")
  if (!is.null(block$aliased)) block_matrix(block, frame, complete = TRUE) %*% null_basis(block)
}

# emmeans is told of those `parts` as further columns, whose coefficients are NA.
with_inestimable <- function(basis, parts) {
  if (is.null(parts)) {
    return(c(basis, list(nbasis = matrix(NA))))
  }
  basis$nbasis <- rbind(matrix(0, length(basis$bhat), ncol(parts)), diag(ncol(parts)))
  replace(basis, c("X", "bhat"), list(cbind(basis$X, parts), c(basis$bhat, rep(NA, ncol(parts)))))
}

# The degrees of freedom of a combination `k` of a grid's estimates, whose derivatives in all the parameters are the
# rows of `jacobian`. emmeans strips `dffun` of its environment, so all that it needs is in `dfargs`.
emmeans_df <- function(object, jacobian) {
  if (!is_reml(object)) {
    return(list(dffun = function(k, dfargs) Inf, dfargs = list()))
  }
  dffun <- function(k, dfargs) dfargs$degrees_of_freedom(dfargs$object, k %*% dfargs$jacobian)
  list(
    dffun = structure(dffun, mesg = "satterthwaite"),
    dfargs = list(degrees_of_freedom = linearised_df, object = object, jacobian = jacobian)
  )
}

# As emmeans::regrid(), which would give a contrast the fewest degrees of freedom of the means in it. A mean's gradient
# is multiplied by the slope of the transformation, and so is its standard error.
regridded <- function(grid, ...) {
  new <- emmeans::regrid(grid, ...)
  if (!is.null(grid@dfargs$jacobian)) {
    weights <- function(own) own@linfct[, !is.na(own@bhat), drop = FALSE]
    std_errors <- function(own) sqrt(rowSums(weights(own) %*% own@V * weights(own)))
    slopes <- std_errors(new) / std_errors(grid)
    gradients <- replace(slopes, !is.finite(slopes), 0) * weights(grid) %*% grid@dfargs$jacobian
    new@dffun <- grid@dffun
    new@dfargs <- replace(grid@dfargs, "jacobian", list(crossprod(weights(new), gradients)))
  }
  new
}

# The linear predictor of one part.
predictor_basis <- function(object, target, frame, offset, covariance) {
  part <- target$part
  predictor <- object$design$predictors[[part]]
  regrids <- !target$on_link && predictor$link != "identity"
  misc <- list(offset.mult = 0)
  if (predictor$link != "identity") {
    is_inner <- part == "mean" && !mean_is_first_parameter(object)
    misc$tran <- if (predictor$link == "loglog") loglog_link else predictor$link
    misc$inv.lbl <- if (is_inner) predictor$name else "response"
  }
  given <- given_offset(is_regridded = regrids)
  range <- if (regrids) link_range(predictor$link)
  misc$postGridHook <- grid_hook(given %||% offset, given, false_sigma(object, part), range, regrids)
  if (has_smooths(object)) {
    columns <- grid_columns(object, frame)
    columns[offset_columns(object)] <- list(rep(0, nrow(frame)))
    quantity <- parameter_quantity(match(predictor$name, family_parameter_names(object)), on_link = TRUE)
    return(c(linearised_basis(object, columns, quantity, covariance), list(misc = misc)))
  }
  list(
    X = block_matrix(linear_block(object, part, "emmeans"), frame), bhat = unname(coef(object, part, complete = FALSE)),
    V = chosen_covariance(object, covariance, part), misc = misc,
    jacobian = diag(length(parameter_names(object)))[chosen_positions(object, part), , drop = FALSE]
  )
}

# The library's columns for the rows of a grid. Those that its `frame` lacks cannot change the result.
grid_columns <- function(object, frame) {
  columns <- first_row(object, nrow(frame))
  is_given <- function(block) !is_random(block) && all(block$variables %in% names(frame))
  for (block in Filter(is_given, object$design$blocks)) {
    own <- block_columns(block, block_matrix(block, frame), frame)
    columns[names(own)] <- own
  }
  for (smooth in object$design$smooths) {
    if (all(vapply(smooth_variables(smooth), variable_name, "") %in% names(frame))) {
      columns[smooth_column_names(smooth)] <- smooth_columns(smooth, frame)
    }
  }
  columns[["(trials)"]] <- rep(1, nrow(frame))
  columns
}

offset_columns <- function(object) {
  intersect(names(object$columns), c("(offset)", offset_name(names(object$design$predictors))))
}

# A mean that is made of several parameters, each with its offset.
mean_basis <- function(object, target, frame, offset_of, covariance) {
  quantity <- quantity_of(object, target$type)
  columns <- grid_columns(object, frame)
  given <- given_offset(is_regridded = TRUE)
  offsets <- intersect(quantity_columns(object, quantity), offset_columns(object))
  if (!is.null(given) && !any(c("(offset)", offset_name("mean")) %in% offsets)) {
    refuse("usage", "`offset` replaces the offset of this family's first parameter, which has none in this fit")
  }
  columns[offsets] <- list(rep(0, nrow(frame)))
  for (part in names(object$design$predictors)) {
    name <- intersect(c(offset_name(part), if (part == "mean") "(offset)"), offsets)
    if (length(name) > 0L) {
      columns[[name[[1L]]]] <- rep_len((if (part == "mean") given) %||% offset_of(part), nrow(frame))
    }
  }
  hook <- grid_hook(NULL, given, false_sigma(object, "mean"), mean_range(object), has_ratios = target$has_ratios)
  c(linearised_basis(object, columns, quantity, covariance), list(misc = list(offset.mult = 0, postGridHook = hook)))
}

# A quantity m with its gradient G, as m + G (b - estimate), so that emmeans applies the delta method.
linearised_basis <- function(object, columns, quantity, given_covariance) {
  linear <- linearised(object, columns, quantity)
  covariance <- linear$covariance
  if (!is.null(given_covariance)) {
    if (has_smooths(object)) {
      refuse("usage", "`vcov.` cannot go with a smooth, whose coefficients are not among those of vcov()")
    }
    covariance <- chosen_covariance(object, given_covariance)[rownames(covariance), colnames(covariance), drop = FALSE]
  }
  # A parameter at a limit has no error, and the errors of the others take it as known.
  is_free <- !is.na(diag(covariance)) | all(is.na(covariance))
  list(
    X = unname(cbind(linear$estimate, linear$gradient[, is_free, drop = FALSE])), bhat = c(1, rep(0, sum(is_free))),
    V = unname(rbind(0, cbind(0, covariance[is_free, is_free, drop = FALSE]))),
    jacobian = rbind(0, diag(length(is_free))[is_free, , drop = FALSE])
  )
}

# emmeans takes sigma() for a residual standard deviation, which it is only for the mean of a normal response.
false_sigma <- function(object, part) {
  is_deviation <- part == "mean" && object$design$family$name == "normal"
  if (!is_deviation) tryCatch(sigma(object), breg_error = function(error) NULL)
}

# What ref_grid() does last. It sets the `offset` on the link scale. A grid with a `range` ends on the response's
# scale, to which it is taken if it `regrids`, or on that of its logarithm if it `has_ratios`.
grid_hook <- function(offset, given_offset, false_sigma, range, regrids = FALSE, has_ratios = FALSE) {
  function(grid, ...) {
    if (identical(grid@misc$sigma, false_sigma)) {
      grid@misc$sigma <- NULL
    }
    grid@grid$.offset. <- grid_rows(offset, grid)
    if (is.null(range)) {
      return(grid)
    }
    if (regrids) {
      adjusts <- grid@misc$bias.adjust %||% emmeans::get_emm_option("back.bias.adj")
      grid <- regridded(grid, transform = "response", bias.adjust = adjusts, sigma = grid@misc$sigma)
      grid@misc$bias.adjust <- NULL
    } else {
      grid <- regridded(grid, transform = if (has_ratios && is.null(grid@misc$tran)) "log" else "none")
      grid@misc$estName <- if (is.null(grid@misc$tran)) "response" else grid@misc$estName
    }
    if (is.null(grid@misc$tran)) {
      grid@misc$predict.type <- "response"
    }
    grid@misc$estHook <- with_limits_in(range, offset_guard(given_offset))
    grid
  }
}

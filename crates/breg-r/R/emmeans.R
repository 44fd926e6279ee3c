# Methods for the package emmeans. Any random effects are 0.

# What a grid is to hold: the `part` whose predictor it is, and whether it stays `on_link` scale. The part is
# NULL for a response's mean that is made of several parameters, as that of an inflated beta is.
emmeans_target <- function(object, mode, component) {
  check_formula(object, "emmeans")
  asks_link <- isTRUE(callers_argument(emmeans::ref_grid, "type") %in% c("link", "lp", "linear.predictor"))
  mode <- one_of(mode %||% if (asks_link) "link" else "response", c("response", "link", "precision", "phi.link"))
  on_link <- asks_link || mode %in% c("link", "phi.link")
  of_precision <- mode %in% c("precision", "phi.link")
  component <- component %||% if (of_precision) "precision" else if (on_link) "cond" else "response"
  component <- one_of(component, c("response", names(component_parts)))
  part <- component_part(object, if (component == "response") "mean" else component, "emmeans")
  if (of_precision && part != "precision") {
    refuse("usage", "mode = \"", mode, "\" is for the precision, so it cannot go with component = \"", component, "\"")
  }
  if (component != "response" || mean_is_first_parameter(object)) {
    return(list(part = part, on_link = on_link))
  }
  if (on_link) {
    refuse("usage", "this family's mean is made of several parameters and has no link: choose one by `component`")
  }
  list(part = NULL, on_link = FALSE)
}

# With a formula, successes in trials are predicted as a proportion.
mean_is_first_parameter <- function(object) {
  has_trials(object$design$family) || as.logical(dependencies(object)$mean_is_first_parameter)
}

# The fixed terms of the predictors that the target depends on, with no response.
emmeans_terms <- function(object, target) {
  parts <- target$part
  if (is.null(parts)) {
    needed <- dependencies(object)$mean
    is_needed <- function(part) any(part_columns(object$design, part) %in% needed)
    parts <- union("mean", Filter(is_needed, names(object$design$predictors)))
  }
  sides <- lapply(parts, function(part) linear_block(object, part, "emmeans")$right)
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
    mean_basis(object, frame, offset_of, vcov.)
  } else {
    predictor_basis(object, target, frame, offset_of(target$part), vcov.)
  }
  c(basis[names(basis) != "jacobian"], list(nbasis = matrix(NA)), emmeans_df(object, basis$jacobian))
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
    dfargs = list(degrees_of_freedom = degrees_of_freedom, object = object, jacobian = jacobian)
  )
}

# As emmeans::regrid(), which would give a contrast the fewest degrees of freedom of the means in it. A mean's gradient
# is multiplied by the slope of the transformation, and so is its standard error.
regridded <- function(grid, ...) {
  new <- emmeans::regrid(grid, ...)
  if (!is.null(grid@dfargs$jacobian)) {
    std_errors <- function(own) sqrt(rowSums(own@linfct %*% own@V * own@linfct))
    slopes <- std_errors(new) / std_errors(grid)
    gradients <- replace(slopes, !is.finite(slopes), 0) * grid@linfct %*% grid@dfargs$jacobian
    new@dffun <- grid@dffun
    new@dfargs <- replace(grid@dfargs, "jacobian", list(crossprod(new@linfct, gradients)))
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
  misc$postGridHook <- grid_hook(given %||% offset, regrids, given, false_sigma(object, part))
  list(
    X = block_matrix(linear_block(object, part, "emmeans"), frame), bhat = unname(coef(object, part)),
    V = chosen_covariance(object, covariance, part), misc = misc,
    jacobian = diag(length(coef(object)))[chosen_positions(object, part), , drop = FALSE]
  )
}

# emmeans transforms its own estimates, and knows every link but this one by name.
loglog_link <- structure(class = "link-glm", list(
  linkfun = function(mu) -log(-log(mu)),
  linkinv = function(eta) exp(-exp(-eta)),
  mu.eta = function(eta) exp(-eta - exp(-eta)),
  valideta = function(eta) TRUE,
  name = "loglog"
))

# The response's mean m with its gradient G, as m + G (b - estimate), so that emmeans applies the delta method.
mean_basis <- function(object, frame, offset_of, covariance) {
  design <- object$design
  columns <- first_row(object, nrow(frame))
  for (block in Filter(function(block) !is_random(block) && all(block$variables %in% names(frame)), design$blocks)) {
    own <- block_columns(block, block_matrix(block, frame), frame)
    columns[names(own)] <- own
  }
  given <- given_offset(is_regridded = TRUE)
  offset_columns <- intersect(dependencies(object)$mean, c("(offset)", offset_name(names(design$predictors))))
  if (!is.null(given) && !any(c("(offset)", offset_name("mean")) %in% offset_columns)) {
    refuse("usage", "`offset` replaces the offset of this family's first parameter, which has none in this fit")
  }
  columns[offset_columns] <- list(rep(0, nrow(frame)))
  for (part in names(design$predictors)) {
    name <- intersect(c(offset_name(part), if (part == "mean") "(offset)"), offset_columns)
    if (length(name) > 0L) {
      columns[[name[[1L]]]] <- rep_len((if (part == "mean") given) %||% offset_of(part), nrow(frame))
    }
  }
  table <- new_table(columns)
  answer <- answered(object, .Call(c_fit_mean_gradients, native_fit(object), table, question_settings(object)))
  # A parameter at a limit has no error, and the errors of the others take it as known.
  covariance <- chosen_covariance(object, covariance)
  is_free <- !is.na(diag(covariance)) | all(is.na(covariance))
  matrix <- unname(do.call(cbind, answer_columns(answer)))[, c(TRUE, is_free), drop = FALSE]
  hook <- grid_hook(NULL, regrids = FALSE, given, false_sigma(object, "mean"), is_response = TRUE)
  list(
    X = matrix, bhat = c(1, rep(0, sum(is_free))), V = rbind(0, cbind(0, covariance[is_free, is_free, drop = FALSE])),
    misc = list(offset.mult = 0, postGridHook = hook),
    jacobian = rbind(0, diag(length(is_free))[is_free, , drop = FALSE])
  )
}

# emmeans takes sigma() for a residual standard deviation, which it is only for the mean of a normal response.
false_sigma <- function(object, part) {
  is_deviation <- part == "mean" && object$design$family$name == "normal"
  if (!is_deviation) tryCatch(sigma(object), breg_error = function(error) NULL)
}

# What ref_grid() does last. It sets the `offset` on the link scale, and if it `regrids`, leaves that scale.
grid_hook <- function(offset, regrids, given_offset, false_sigma, is_response = FALSE) {
  function(grid, ...) {
    if (identical(grid@misc$sigma, false_sigma)) {
      grid@misc$sigma <- NULL
    }
    grid@grid$.offset. <- grid_rows(offset, grid)
    if (regrids) {
      adjusts <- grid@misc$bias.adjust %||% emmeans::get_emm_option("back.bias.adj")
      grid <- regridded(grid, transform = "response", bias.adjust = adjusts, sigma = grid@misc$sigma)
      grid@misc$bias.adjust <- NULL
    } else if (is_response) {
      grid <- regridded(grid, transform = "none")
      grid@misc$estName <- if (is.null(grid@misc$tran)) "response" else grid@misc$estName
    }
    if (regrids || is_response) {
      grid@misc$estHook <- offset_guard(given_offset)
    }
    grid
  }
}

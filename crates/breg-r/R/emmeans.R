# Methods for the package emmeans. Any random effects are 0.

emmeans_modes <- c(response = "mean", link = "mean", precision = "precision", phi.link = "precision")

emmeans_part <- function(mode) {
  emmeans_modes[[one_of(mode, names(emmeans_modes))]]
}

# emmeans takes text as the reason for a refusal, and would hide the message of an error.
emmeans_data <- function(object, mode = "response", ...) {
  tryCatch(breg_error = conditionMessage, {
    linear_block(object, emmeans_part(mode), "emmeans")
    terms <- delete.response(terms(object, emmeans_part(mode)))
    emmeans::recover_data(object$call, terms, object$na.action, frame = object$model, ...)
  })
}

emmeans_basis <- function(object, trms, xlev, grid, mode = "response",
                          vcov. = NULL, ...) { # nolint: object_name_linter. As in emmeans.
  part <- emmeans_part(mode)
  frame <- model.frame(trms, grid, na.action = na.pass, xlev = xlev)
  link <- object$design$predictors[[part]]$link
  misc <- list()
  if (link != "identity") {
    misc <- list(tran = if (link == "loglog") link_object(link) else link, inv.lbl = "response")
    if (one_of(mode, names(emmeans_modes)) %in% c("response", "precision")) {
      misc$postGridHook <- to_response_scale
    }
  }
  positions <- components(object)[[part]]
  list(
    X = block_matrix(linear_block(object, part, "emmeans"), frame),
    bhat = unname(coef(object, part)),
    nbasis = matrix(NA),
    V = emmeans_covariance(object, vcov.)[positions, positions, drop = FALSE],
    dffun = function(k, dfargs) Inf,
    dfargs = list(),
    misc = misc
  )
}

to_response_scale <- function(grid, ...) {
  grid <- emmeans::regrid(grid, transform = "response")
  # emmeans 1.8 takes the offset out of the grid but not its levels, and then cannot average.
  grid@levels <- grid@levels[names(grid@levels) != ".offset." | ".offset." %in% names(grid@grid)]
  grid
}

emmeans_covariance <- function(object, given) {
  covariance <- if (is.function(given)) given(object) else given %||% vcov(object)
  if (!identical(dim(covariance), dim(vcov(object)))) {
    refuse("usage", "`vcov.` must give the covariance of all the parameters, as vcov() does")
  }
  covariance
}

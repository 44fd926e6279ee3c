# Methods for the package performance. They choose among its own methods, which read the fit through insight.

performance_method <- function(generic, class) {
  utils::getS3method(generic, class, envir = asNamespace("performance"))
}

performance_r2 <- function(model, ...) {
  refuse_given("r2", "ci", "breg has no interval for it", ...)
  if (has_random_effects(model)) {
    explained_variance(model)
    return(performance::r2_nakagawa(model, ...))
  }
  if (is.na(model$pseudo.r.squared)) {
    return(NextMethod())
  }
  structure(list(R2 = c("Pseudo R2" = model$pseudo.r.squared)), model_type = "Generalized Linear",
            class = c("r2_generic", "list"))
}

# performance's scoring rules assume a Poisson or a binomial response, so they are given only on request.
performance_summary <- function(model, metrics = "all", verbose = TRUE, ...) {
  has_sigma <- !is.null(tryCatch(sigma(model), breg_error = function(error) NULL))
  is_mixed <- has_random_effects(model)
  shares <- if (!is_mixed) "R2" else if (!is.null(model$results$explained_variance)) c("R2", "ICC")
  if (identical(metrics, "all") || identical(metrics, "common")) {
    metrics <- c("AIC", "BIC", shares, "RMSE", if (metrics == "all") c("AICc", if (has_sigma) "SIGMA"))
  }
  method <- performance_method("model_performance", "merMod")
  # As AIC() does, the criteria use the maximum likelihood.
  do.call(method, utils::modifyList(list(model, metrics, estimator = "ML", verbose = verbose), list(...)))
}

performance_overdispersion <- function(x, ...) {
  performance_method("check_overdispersion", "merMod")(x, ...)
}

performance_singularity <- function(x, tolerance = 1e-5, ...) {
  is_singular <- function(covariance) min(eigen(covariance, symmetric = TRUE, only.values = TRUE)$values) < tolerance
  has_random_effects(x) && any(unlist(lapply(VarCorr(x), lapply, is_singular)))
}

# The count of zeros that the fit expects, with any random effects at their modes.
expected_zeros <- function(object) {
  sum(predict(object, type = "probability", at = 0), na.rm = TRUE)
}

# Before it became a generic, check_zeroinflation() took every count as a Poisson, or a negative binomial with `theta`.
warn_of_zero_check <- function(object) {
  check <- if (isNamespaceLoaded("performance")) performance::check_zeroinflation
  is_assumed <- object$results$model$family == "poisson" || !is.null(object[["theta"]])
  if (!is_assumed && !is.null(check) && !is.null(calling_frame(check)) && !utils::isS3stdGeneric(check)) {
    warn_each(paste0("this release of performance counts the zeros of a Poisson with the same means; the fit itself ",
                     "expects ", round(expected_zeros(object)),
                     ", which is sum(predict(fit, type = \"probability\", at = 0))"))
  }
}

# What NAMESPACE cannot register: methods for generics that only some releases of a package have.

register_optional_methods <- function() {
  register_if_generic("ggeffects", "get_predictions", ggeffects_predictions)
  register_if_generic("insight", "find_statistic", insight_statistic_name)
  register_if_generic("DHARMa", "getPearsonResiduals", dharma_pearson_residuals)
  # marginaleffects refuses a class that is not listed there.
  options(marginaleffects_model_classes = union(getOption("marginaleffects_model_classes"), "breg"))
}

register_if_generic <- function(package, generic, method) {
  register <- function(...) {
    if (generic %in% getNamespaceExports(package)) {
      registerS3method(generic, "breg", method, envir = asNamespace(package))
    }
  }
  if (isNamespaceLoaded(package)) {
    register()
  }
  setHook(packageEvent(package, "onLoad"), register)
}

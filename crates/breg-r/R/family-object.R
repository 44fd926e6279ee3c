# A fit's family as stats and glmmTMB describe one.

# stats knows every link but this one by name.
loglog_link <- structure(class = "link-glm", list(
  linkfun = function(mu) -log(-log(mu)),
  linkinv = function(eta) exp(-exp(-eta)),
  mu.eta = function(eta) exp(-eta - exp(-eta)),
  valideta = function(eta) TRUE,
  name = "loglog"
))

link_object <- function(name) {
  if (name == "loglog") loglog_link else make.link(name)
}

# glmmTMB's name for the family, if it has one. As there, zero inflation is no part of the name.
peer_family_name <- function(object) {
  family <- object$design$family
  name <- family$name %||% object$results$model$family
  if (name == "zero_inflated_beta" && !is.null(object$design$predictors$zi)) {
    name <- "beta"
  }
  peers <- c("betabinomial", "Gamma", "gaussian", "genpois", "nbinom1", "nbinom2", "ordbeta", "t")
  name <- c(peers[foreign_families[peers] == name], name)[[1L]]
  if (isTRUE(family$wrapper %in% c("truncated", "hurdle"))) paste0("truncated_", name) else name
}

family.breg <- function(object, ...) {
  refuse_others("family", ...)
  name <- peer_family_name(object)
  link <- link_object(equations(object)$mean$link)
  if (name %in% c("binomial", "Gamma", "gaussian", "poisson")) {
    return(getExportedValue("stats", name)(link = link))
  }
  structure(c(list(family = name, link = link$name), link[names(link) != "name"]), class = "family")
}

# What a fit holds as `theta`, where packages look for it because MASS's glm.nb() does. It is NULL unless the family
# is a negative binomial with one size.
negative_binomial_size <- function(object) {
  if (object$results$model$family == "negative_binomial" && !is.null(object$design)) {
    tryCatch(sigma(object), breg_error = function(error) NULL)
  }
}

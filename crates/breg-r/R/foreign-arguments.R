# Calls that were written for betareg, glmmTMB, lme4, nlme, mgcv, glm or nls, as calls with breg's own arguments.

# Arguments that change no result, with the reason why breg has no use for each.
own_search <- "breg's own search needs no tuning"
unneeded_arguments <- c(
  control = own_search, epsilon = own_search, etastart = own_search, fsmaxit = own_search, fstol = own_search,
  init.theta = own_search, maxit = own_search, mustart = own_search, niter = own_search, sparseX = own_search,
  trace = "breg shows no iterations", verbose = "breg shows no iterations",
  model = "a fit always keeps its model frame", x = "model.matrix() gives it", y = "a fit always keeps its response",
  se = "a fit always has its standard errors"
)

# Values of `method` that name an optimiser.
optimiser_methods <- c("BFGS", "CG", "glm.fit", "L-BFGS-B", "Nelder-Mead", "nlminb", "qr")

# In update(), any of these takes the place of the others.
synonymous_arguments <- list(
  c("type", "estimator", "REML", "method"), c("nodes", "nAGQ"), c("std_errors", "hessian"), c("family", "dist")
)

# Each takes the value of another package's argument, and gives breg's arguments for it.
translated_arguments <- list(
  nAGQ = function(value) {
    if (isTRUE(value == 0)) {
      message("Note: `nAGQ = 0` is taken as 1, for Laplace's approximation, since breg has no cruder one")
      value <- 1
    }
    list(nodes = value)
  },
  hessian = function(value) {
    check_flag(value, "hessian")
    if (value) list(std_errors = "observed")
  },
  dist = function(value) {
    list(family = c(beta = "beta", xbetax = "extended_beta")[[one_of(value, c("beta", "xbetax"), "dist")]])
  },
  algorithm = function(value) {
    one_of(value, c("default", "port"), "algorithm")
    note_unneeded("algorithm", own_search)
  },
  method = function(value) {
    if (is_string(value) && value %in% optimiser_methods) {
      return(note_unneeded("method", own_search))
    }
    list(REML = one_of(value, c("REML", "ML"), "method") == "REML")
  }
)

note_unneeded <- function(name, reason) {
  message("Note: ", ticked(name), " is not used, since ", reason)
}

# R completes no name of an argument that follows the dots, such as `zi` for `ziformula`.
full_argument_names <- function(names) {
  own <- names(formals(breg))
  own <- own[-seq_len(match("...", own))]
  is_other <- names %in% c(names(formals(breg)), names(unneeded_arguments), names(translated_arguments))
  places <- pmatch(names, own, duplicates.ok = TRUE)
  is_short <- !is_other & !is.na(places)
  replace(names, is_short, own[places[is_short]])
}

# The matched `call` of breg() with only its own arguments, and any that it must refuse. `data` is evaluated only to
# tell a family from a column, and `named` are the names that the user wrote.
standard_call <- function(call, named, data, caller) {
  given <- with_places_of_peers(as.list(call)[-1L], named, data, caller)
  if (!all(names(given) %in% names(formals(breg)))) {
    names(given) <- full_argument_names(names(given))
    given <- with_translations(with_nlme_names(with_control_settings(given, caller)), caller)
  }
  if (is.symbol(given[["link"]]) && is.function(get0(as.character(given[["link"]]), caller))) {
    given$link <- as.character(given[["link"]])
  }
  twice <- setdiff(names(given)[duplicated(names(given))], "")
  if (length(twice) > 0L) {
    refuse("usage", ticked(twice), " is given twice, once under the name that another package has for it")
  }
  as.call(c(call[[1L]], given))
}

renamed <- function(given, from, to) {
  names(given)[match(from, names(given), 0L)] <- to[from %in% names(given)]
  given
}

# The second and third arguments are betareg's `data` and `subset`. glm has the family and then the data, glmmTMB and
# glmer have the family third, nls has `start` there, and lme has `random`.
with_places_of_peers <- function(given, named, data, caller) {
  place <- if ("subset" %in% named) "na.action" else "subset"
  third <- given[[place]]
  if (is_family_expression(given[["data"]], caller)) {
    renamed(given, c("data", place), c("family", "data"))
  } else if (is_family_expression(third, caller) && !(is.symbol(third) && as.character(third) %in% names(data))) {
    renamed(given, place, "family")
  } else if (is_call_to(third, c("~", "list"))) {
    renamed(given, place, if ("~" %in% all.names(third)) "random" else "start")
  } else {
    given
  }
}

is_family_expression <- function(expression, caller) {
  head <- if (is.call(expression)) expression[[1L]] else expression
  if (is_call_to(head, "::")) {
    head <- head[[3L]]
  }
  families <- c(names(family_functions), names(quasi_families), "binomial", "Gamma", "gaussian",
                "inverse.gaussian", "poisson")
  if (!is.symbol(head)) {
    return(is_string(head) && head %in% families)
  }
  as.character(head) %in% families && is.function(get0(as.character(head), caller, ifnotfound = identity))
}

# betareg.control() holds three settings that do more than tune the search. Its package need not be attached.
with_control_settings <- function(given, caller) {
  control <- given[["control"]]
  settings <- if (is.call(control)) as.list(control)[-1L] else eval(control, caller)
  settings <- if (is.list(settings)) settings[names(settings) %in% c("phi", "hessian", "start")]
  c(given, Filter(Negate(is.null), settings))
}

# nlme calls the formula `model`, and its parameters `fixed`. lme calls the formula `fixed`.
with_nlme_names <- function(given) {
  if (!"formula" %in% names(given)) {
    given <- renamed(given, if ("model" %in% names(given)) "model" else "fixed", "formula")
  }
  if ("fixed" %in% names(given) && !"random" %in% names(given)) {
    refuse("usage", "`fixed` needs `random`, such as top ~ 1 | g: for a model with no random effects, write `params`")
  }
  renamed(given, "fixed", "params")
}

with_translations <- function(given, caller) {
  for (name in intersect(names(translated_arguments), names(given))) {
    given <- c(given[names(given) != name], translated_arguments[[name]](eval(given[[name]], caller)))
  }
  for (name in intersect(names(unneeded_arguments), names(given))) {
    note_unneeded(name, unneeded_arguments[[name]])
  }
  given[!names(given) %in% names(unneeded_arguments)]
}

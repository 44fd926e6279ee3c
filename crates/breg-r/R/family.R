# Families and links, by breg's names or by those of stats and glmmTMB.

foreign_families <- c(
  "Beta regression" = "beta",
  betabinomial = "beta_binomial",
  Gamma = "gamma",
  gaussian = "normal",
  genpois = "generalized_poisson",
  nbinom1 = "negative_binomial1",
  nbinom2 = "negative_binomial",
  "negative binomial" = "negative_binomial",
  ordbeta = "ordered_beta",
  "scaled t" = "student_t",
  t = "student_t",
  Tweedie = "tweedie"
)

# The functions of glmmTMB and mgcv that make a family, with the name that each gives it.
family_functions <- c(
  beta_family = "beta", betar = "beta", nb = "nbinom2", scat = "t", t_family = "t", tw = "tweedie",
  sapply(c("betabinomial", "genpois", "nbinom1", "nbinom2", "ordbeta", "tweedie"), identity),
  sapply(paste0("truncated_", c("genpois", "nbinom1", "nbinom2", "poisson")), identity)
)

# The families with a likelihood that do the job of those without one.
quasi_families <- c(quasibinomial = "beta_binomial", quasipoisson = "negative_binomial1")

# The value of the argument `family`, which was written as `expression`. The package of its function need not be
# attached, and drc has a curve that masks gaussian().
given_family <- function(family, expression, caller) {
  head <- if (is.call(expression)) expression[[1L]] else expression
  name <- if (is.symbol(head)) as.character(head) else ""
  if (name == "gaussian" && is.function(get0(name, caller))) {
    return(eval(expression, list(gaussian = gaussian), caller))
  }
  if (!name %in% names(family_functions) || exists(name, caller)) {
    return(family)
  }
  stand_in <- function(link = NULL, ...) {
    refuse_others(name, ...)
    structure(list(family = family_functions[[name]], link = link), class = "family")
  }
  eval(expression, setNames(list(stand_in), name), caller)
}

# The name of a family that is given by its name or as an object.
family_name <- function(family) {
  is_object <- inherits(family, "family")
  name <- if (is_object) family$family else family
  if (!is_string(name)) {
    refuse("usage", "`family` must be a name in quotes, such as \"beta\", or a family such as binomial()")
  }
  if (name %in% names(quasi_families)) {
    refuse("usage", "the family ", ticked(name), " has no likelihood: for overdispersion, choose family = \"",
           quasi_families[[name]], "\", or keep the plain family and pass std_errors = \"sandwich\"")
  }
  if (is_object) {
    check_family_object(family)
  }
  name
}

check_family_object <- function(family) {
  if (family$family == "lognormal") {
    refuse("usage", "glmmTMB's lognormal has other parameters: family = \"lognormal\" models the mean of log(y)")
  }
  # mgcv counts the parameters that it is to estimate.
  if (identical(family$n.theta, 0) || family$family == "Tweedie" && is.null(family$n.theta)) {
    refuse("usage", "breg estimates every parameter of the family ", ticked(family$family), ", so none takes a value")
  }
}

# The beta families, by the chances that have formulas.
inflated_betas <- c(
  zi = "zero_inflated_beta", oi = "one_inflated_beta", zoi = "zero_one_inflated_beta", coi = "zero_one_inflated_beta"
)

# A list of the family's `name`, its `arguments`, the `link` that a family object brings, and the `wrapper`
# around it, if it has one. `chances` are the names of those that have formulas, such as "zi".
read_family <- function(family, chances) {
  # Base R has functions called `beta` and `gamma`.
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(error) NULL)
  }
  # Early releases of glmmTMB took a plain list.
  if (is.list(family) && !is.object(family)) {
    class(family) <- "family"
  }
  name <- family_name(family)
  is_truncated <- startsWith(name, "truncated_")
  name <- sub("^truncated_", "", name)
  if (name %in% names(foreign_families)) {
    name <- foreign_families[[name]]
  }
  if (length(chances) > 0L && name == "beta") {
    name <- inflated_betas[[chances[[length(chances)]]]]
  }
  arguments <- family_arguments(name)
  # As in glmmTMB, the zeros of a truncated family make it a hurdle.
  wrapper <- if ("zi" %in% chances && !any(c("zi", "zoi") %in% arguments$name)) {
    arguments <- Map(c, arguments, list("zi", "constant", NA))
    if (is_truncated) "hurdle" else "zero_inflated"
  } else if (is_truncated) {
    "truncated"
  }
  list(name = name, arguments = arguments, link = if (inherits(family, "family")) family$link, wrapper = wrapper)
}

# The family as a model's text calls it.
family_text <- function(family) {
  arguments <- quote_name(argument_names(family))
  if (is.null(family$wrapper)) {
    return(sprintf("%s(%s)", family$name, toString(arguments)))
  }
  if (family$wrapper == "truncated") {
    arguments <- c(arguments, "lower = 1")
  }
  last <- length(arguments)
  sprintf("%s(%s(%s), %s)", family$wrapper, family$name, toString(arguments[-last]), arguments[[last]])
}

# The `name`, `role` and usual `link` of each, as vectors.
family_arguments <- function(name) {
  remembered("families", name, {
    arguments <- .Call(c_family_arguments, name)
    field <- function(key) vapply(arguments, function(argument) argument[[key]] %||% NA_character_, "")
    list(name = field("name"), role = field("role"), link = field("link"))
  })
}

has_trials <- function(family) {
  "trials" %in% family$arguments$role
}

read_link <- function(link, name = deparse(substitute(link))) {
  one_of(if (inherits(link, "link-glm")) link$name else link, listed_names("links"), name)
}

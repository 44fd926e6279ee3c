# Families and links, by breg's names or by those of stats and glmmTMB.

foreign_families <- c(
  betabinomial = "beta_binomial",
  Gamma = "gamma",
  gaussian = "normal",
  genpois = "generalized_poisson",
  nbinom1 = "negative_binomial1",
  nbinom2 = "negative_binomial",
  ordbeta = "ordered_beta",
  t = "student_t"
)

# The name of a family that is given by its name or as an object.
family_name <- function(family) {
  is_object <- inherits(family, "family")
  name <- if (is_object) family$family else family
  if (!is_string(name)) {
    refuse("usage", "`family` must be a name in quotes, such as \"beta\", or a family such as binomial()")
  }
  if (is_object && name == "lognormal") {
    refuse("usage", "glmmTMB's lognormal has other parameters: family = \"lognormal\" models the mean of log(y)")
  }
  name
}

# A list of the family's `name`, its `arguments`, the `link` that a family object brings, and the `wrapper`
# around it, if it has one.
read_family <- function(family, has_zero_part) {
  # Base R has functions called `beta` and `gamma`.
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(error) NULL)
  }
  name <- family_name(family)
  is_truncated <- startsWith(name, "truncated_")
  name <- sub("^truncated_", "", name)
  if (name %in% names(foreign_families)) {
    name <- foreign_families[[name]]
  }
  if (has_zero_part && name == "beta") {
    name <- "zero_inflated_beta"
  }
  arguments <- family_arguments(name)
  # As in glmmTMB, the zeros of a truncated family make it a hurdle.
  wrapper <- if (has_zero_part && !"zi" %in% arguments$name) {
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

# Families and links, by breg's names or by those of stats and glmmTMB.

foreign_families <- c(
  betabinomial = "beta_binomial",
  Gamma = "gamma",
  gaussian = "normal",
  nbinom2 = "negative_binomial",
  ordbeta = "ordered_beta"
)

# A list of the family's `name`, its `arguments`, and the `link` that a family object brings.
read_family <- function(family, has_zero_part) {
  # Base R has functions called `beta` and `gamma`.
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(error) NULL)
  }
  is_object <- inherits(family, "family")
  name <- if (is_object) family$family else family
  if (!is_string(name)) {
    refuse("usage", "`family` must be a name in quotes, such as \"beta\", or a family such as binomial()")
  }
  if (name %in% names(foreign_families)) {
    name <- foreign_families[[name]]
  }
  if (has_zero_part) {
    if (!name %in% c("beta", "zero_inflated_beta")) {
      refuse("usage", "`ziformula` goes only with the beta family, not with ", ticked(name))
    }
    name <- "zero_inflated_beta"
  }
  list(name = name, arguments = family_arguments(name), link = if (is_object) family$link)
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

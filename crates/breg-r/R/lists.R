# The library's lists of estimators, families and other choices.

library_lists <- function() {
  remembered("lists", NULL, .Call(c_lists))
}

# The names in one of the lists, such as "links" or "families".
listed_names <- function(list) {
  vapply(library_lists()[[list]], function(item) if (is.list(item)) item$name else item, "")
}

# The `description` of an estimator, and whether it `is_bootstrap`.
listed_estimator <- function(name) {
  Find(function(estimator) estimator$name == name, library_lists()$estimators)
}

is_bootstrap <- function(name) {
  as.logical(listed_estimator(name)$is_bootstrap)
}

# A loop of fits repeats one model, so what depends only on the model is kept.

cache <- new.env(parent = emptyenv())
cache_size <- 64L

# The value that `make` gave for this `key`, if it is among the latest on its `shelf`. Neither may hold an
# environment of the user's, which would never be freed.
remembered <- function(shelf, key, make) {
  for (entry in cache[[shelf]]) {
    if (identical(entry$key, key)) {
      return(entry$value)
    }
  }
  entry <- list(key = key, value = make)
  cache[[shelf]] <- c(list(entry), utils::head(cache[[shelf]], cache_size - 1L))
  entry$value
}

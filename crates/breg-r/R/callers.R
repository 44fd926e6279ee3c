# What a function of another package was given, where it does not pass that on to breg's methods.

# The environment of the innermost call of `fun` that is under way, or NULL.
calling_frame <- function(fun) {
  for (number in rev(seq_len(sys.nframe()))) {
    if (identical(sys.function(number), fun)) {
      return(sys.frame(number))
    }
  }
  NULL
}

# The value of that call's argument, or NULL if it was not given.
callers_argument <- function(fun, name) {
  frame <- calling_frame(fun)
  if (!is.null(frame) && name %in% names(formals(fun)) && !eval(call("missing", as.symbol(name)), frame)) {
    get(name, frame)
  }
}

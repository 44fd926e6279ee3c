# The library's messages about a fit from a formula, in the terms of that formula.
#
# The user never saw the model's text, so a message shows the formula in its place, and recommends R's arguments in
# the place of statements.

# Regular expressions, with what replaces each. They are applied in this order.
formula_phrases <- c(
  "```([^`]+)```" = "`\\1`",
  ", or fix it with `let`" = ", or write a number in its place in the formula",
  "fix the parameter at that value with `let`" = "write that value in the parameter's place in the formula",
  "fix a parameter with `let`" = "write a number in a parameter's place",
  ", or fix a level at 0: `param [^\\n]*" = ", or give a parameter a formula, as in params = list(b ~ f)",
  "`param ((?:[^\\n;]|``)*)`(?=[ ,;.]|$)" = "a model's text with the bounds \\1",
  "declare one with `param`" = "add a term to the formula",
  "`where`" = "`subset`",
  "guard the term with `if`" = "guard the term with ifelse()",
  "put `log\\(exposure\\)` in the predictor" = "add offset(log(exposure)) to the formula",
  "for a share `s` of `n`, store the counts as a column" =
    "write cbind(successes, failures), or give the trials as `weights`",
  "the family takes the number of trials, not of failures; if it has that, mend those rows" =
    "the second column of cbind(successes, failures) cannot be negative",
  "Use NaN if it is missing" = "Use NA if it is missing",
  "write `weights `\\(weights\\)` (precision|sampling)`" = "pass `\\1 = TRUE`",
  "effects in separate `random` statements have" = "the effects of (x || g) or diag(x | g) have",
  "effects in statements of their own are independent" = "write diag(x | g) or cs(x | g), which have fewer parameters",
  "remove `along`" = "write (1 | g) in the place of the series",
  "`knots (\\d+)`" = "`k = \\1`",
  "use the family `binomial\\(1, p\\)`" = "use family = binomial",
  "a factor, `b\\[column\\]`, counts as one parameter here" =
    "a factor with treatment contrasts counts as one parameter here, so use those for a factor with many levels",
  "; for [^;]*, report `average\\(derivative[^\\n]*" = "",
  "`\\((weights|offset|cluster|strata)\\)`" = "`\\1`",
  "(?:column )?`\\((offset of the \\w+|trials)\\)`" = "the \\1",
  "column \"\\((offset of the \\w+|offset|weights|trials)\\)\"" = "the \\1",
  "column \"[[{<]+([^\"]+?)[]}>]+\"" = "column \"\\1\"",
  "`\\[([^`]+)\\]`" = "`\\1`",
  "`\\{([^`]+)\\}`" = "`\\1`",
  "`<+([^`<>]+)>+`" = "`\\1`"
)

# `fit` is a fit or its problem. The messages about a model that the user wrote as text stay as they are.
formula_messages <- function(messages, fit) {
  if (is.null(fit$design) || length(messages) == 0L) {
    return(messages)
  }
  messages <- vapply(messages, without_model_text, "", fit$formula, USE.NAMES = FALSE)
  for (pattern in names(formula_phrases)) {
    messages <- gsub(pattern, formula_phrases[[pattern]], messages, perl = TRUE)
  }
  indexed <- library_names(fit$design)
  for (name in names(indexed)) {
    messages <- gsub(quote_name(indexed[[name]]), quote_name(name), messages, fixed = TRUE)
  }
  messages
}

# The library quotes a model's text as a compiler does: a line with the place, and then lines with a margin.
without_model_text <- function(message, formula) {
  lines <- strsplit(message, "\n", fixed = TRUE)[[1L]]
  is_place <- grepl("^ *\u250c\u2500 ", lines)
  if (!any(is_place)) {
    return(message)
  }
  lines[is_place] <- paste("  in the formula", deparse1(formula))
  paste(lines[!grepl("^ *[0-9]* *[\u2502\u00b7]", lines)], collapse = "\n")
}

# Evaluates `work` of the library on a `fit`, and words its errors as formula_messages() does.
in_formula_terms <- function(fit, work) {
  withCallingHandlers(work, breg_error = function(error) {
    error$message <- formula_messages(error$message, fit)
    stop(error)
  })
}

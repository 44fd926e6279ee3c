# An R expression in some parameters, as text of the model language.

# How tightly each operator binds, which is the same in both languages.
binding <- c("|" = 1, "&" = 2, "==" = 4, "!=" = 4, "<" = 4, "<=" = 4, ">" = 4, ">=" = 4,
             "+" = 5, "-" = 5, "*" = 6, "/" = 6, "^" = 8)
operator_words <- c("|" = "or", "&" = "and")

same_functions <- c("abs", "acos", "asin", "asinh", "atan", "cos", "cosh", "digamma", "exp", "expm1", "floor",
                    "lgamma", "log", "log10", "log1p", "log2", "sign", "sin", "sinh", "sqrt", "tan", "tanh", "trigamma")

# Other functions, by the names of their arguments in R. `PI` is the constant, whatever a column is called.
definitions <- c(
  atan2 = "atan2({y}, {x})",
  ceiling = "ceil({x})",
  cospi = "cos(PI*{x})",
  dnorm = "dnorm(({x} - {mean})/{sd})/{sd}",
  factorial = "if({x} > -1, exp(lgamma({x} + 1)), -PI/(sin(PI*{x})*exp(lgamma(-{x}))))",
  gamma = "if({x} > 0, exp(lgamma({x})), PI/(sin(PI*{x})*exp(lgamma(1 - {x}))))",
  ifelse = "if({test}, {yes}, {no})",
  lfactorial = "lgamma({x} + 1)",
  log = "log({x})/log({base})",
  plogis = "inv_logit(({q} - {location})/{scale})",
  pnorm = "pnorm(({q} - {mean})/{sd})",
  psigamma = "polygamma({deriv}, {x})",
  qlogis = "{location} + {scale}*logit({p})",
  qnorm = "{mean} + {sd}*qnorm({p})",
  sinpi = "sin(PI*{x})",
  tanpi = "tan(PI*{x})",
  SSasymp = "{Asym} + ({R0} - {Asym})*exp(-exp({lrc})*{input})",
  SSasympOff = "-{Asym}*expm1(-exp({lrc})*({input} - {c0}))",
  SSasympOrig = "-{Asym}*expm1(-exp({lrc})*{input})",
  SSbiexp = "{A1}*exp(-exp({lrc1})*{input}) + {A2}*exp(-exp({lrc2})*{input})",
  SSfol = "{Dose}*exp({lKe} + {lKa} - {lCl} - exp({lKe})*{input})*{input}*exprel((exp({lKe}) - exp({lKa}))*{input})",
  SSfpl = "{A} + ({B} - {A})*inv_logit(({input} - {xmid})/{scal})",
  SSgompertz = "{Asym}*exp(-{b2}*{b3}^{x})",
  SSlogis = "{Asym}*inv_logit(({input} - {xmid})/{scal})",
  SSmicmen = "{Vm}*{input}/({K} + {input})",
  SSweibull = "{Asym} - {Drop}*exp(-exp({lrc})*{x}^{pwr})"
)

# `scope` holds the `parameters`, and two functions that give text: `data`, for an expression that R is to
# evaluate, and `indexed`, for a parameter with its factor.
translate <- function(expression, scope) {
  if (is.numeric(expression) && length(expression) == 1L) {
    constant_text(expression)
  } else if (is_for_r(expression, scope$parameters)) {
    scope$data(expression)
  } else if (is.symbol(expression)) {
    quote_name(as.character(expression))
  } else if (is_call_to(expression, c("(", "I"))) {
    paste0("(", translate(expression[[2L]], scope), ")")
  } else if (is_call_to(expression, c(names(binding), "!"))) {
    translate_operator(expression, scope)
  } else if (is_call_to(expression, "[") && length(expression) == 3L && is.symbol(expression[[2L]])) {
    scope$indexed(as.character(expression[[2L]]), expression[[3L]])
  } else {
    translate_function(expression, scope)
  }
}

constant_text <- function(value) {
  if (!is.finite(value)) {
    refuse("model", "the constant ", value, " is not a finite number")
  }
  if (value < 0) paste0("(", number_text(value), ")") else number_text(value)
}

# Arithmetic on data alone is still translated: the compiler knows the limits of `b*log(dose)` at no dose,
# and of a column it would know nothing.
is_for_r <- function(expression, parameters) {
  is_arithmetic <- is_call_to(expression, c("(", "+", "-", "*", "/", "^")) ||
    is_call_to(expression, same_functions) && length(expression) == 2L
  !is_arithmetic && !any(all.vars(expression) %in% parameters)
}

translate_operator <- function(expression, scope) {
  operator <- as.character(expression[[1L]])
  operand <- function(position, least) {
    inner <- expression[[position]]
    is_loose <- is_call_to(inner, names(binding)) && binding[[as.character(inner[[1L]])]] < least
    text <- translate(inner, scope)
    if (is_loose) paste0("(", text, ")") else text
  }
  if (length(expression) == 2L) {
    return(paste0("(", if (operator == "!") "not " else operator, operand(2L, Inf), ")"))
  }
  own <- binding[[operator]]
  word <- if (operator %in% names(operator_words)) operator_words[[operator]] else operator
  paste(operand(2L, own + (operator == "^")), word, operand(3L, own + 1))
}

translate_function <- function(expression, scope) {
  name <- sub("^(base|stats)::", "", deparse1(expression[[1L]]))
  arguments <- as.list(expression)[-1L]
  if (name %in% same_functions && length(arguments) == 1L) {
    sprintf("%s(%s)", name, translate(arguments[[1L]], scope))
  } else if (name %in% c("pmin", "pmax") && is.null(names(arguments))) {
    pair <- function(left, right) sprintf("%s(%s, %s)", substring(name, 2L), left, right)
    Reduce(pair, lapply(arguments, translate, scope))
  } else if (name %in% names(definitions)) {
    fill_definition(name, expression, scope)
  } else if (name %in% listed_names("curves")) {
    translate_curve(name, expression, scope)
  } else {
    refuse("model", "breg cannot differentiate ", ticked(name), " in ", ticked(deparse1(expression)),
           ": ?breg_deriv lists the functions that may hold a parameter")
  }
}

# A call of a curve that breg ships. Its arguments are matched as those of an R function are.
translate_curve <- function(name, expression, scope) {
  wanted <- unlist(Find(function(curve) curve$name == name, library_lists()$curves)$arguments)
  signature <- as.function(c(stats::setNames(vector("list", length(wanted)), wanted), list(NULL)))
  given <- tryCatch(as.list(match.call(signature, expression))[-1L], error = function(error) NULL)
  if (!setequal(names(given), wanted)) {
    refuse("model", "in ", ticked(deparse1(expression)), ", breg takes the arguments ", ticked(wanted))
  }
  sprintf("%s(%s)", name, paste(vapply(given[wanted], translate, "", scope), collapse = ", "))
}

fill_definition <- function(name, expression, scope) {
  text <- gsub("PI", number_text(pi), definitions[[name]], fixed = TRUE)
  holes <- gregexpr("\\{\\w+\\}", text)
  wanted <- gsub("[{}]", "", regmatches(text, holes)[[1L]])
  signature <- args(get(name, asNamespace("stats")))
  given <- tryCatch(as.list(match.call(signature, expression))[-1L], error = function(error) NULL)
  arguments <- c(given, Filter(is.numeric, formals(signature)))
  if (!all(names(given) %in% wanted) || !all(wanted %in% names(arguments))) {
    refuse("model", "in ", ticked(deparse1(expression)), ", breg takes the arguments ", ticked(unique(wanted)))
  }
  operands <- vapply(arguments[wanted], function(argument) {
    if (is.call(argument)) paste0("(", translate(argument, scope), ")") else translate(argument, scope)
  }, "")
  regmatches(text, holes) <- list(operands)
  paste0("(", text, ")")
}

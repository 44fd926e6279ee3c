# Writes table.tsv and expected.tsv, against which model_matrix.rs checks the translation of formulas.
# Run it in this directory: Rscript model_matrix.R [number of random formulas]
set.seed(1)
n <- 40
pick <- function(values) sample(rep_len(values, n))
table <- data.frame(
  x = round(runif(n, 1, 3), 2), z = round(rnorm(n), 2), k = pick(c(-1, 2, 10)),
  f = pick(c("a", "b", "c")), g = pick(c("p", "q")), h = pick(c("u", "v", "w"))
)
write.table(table, "table.tsv", sep = "\t", quote = FALSE, row.names = FALSE)

chosen <- c(
  "1", "0", "x", "x - 1", "-1 + x", "0 + x + 1", "x - 0", "x - (z - 1)", "x + x + z", "f", "0 + f", "0 + x + f + g",
  "f*x", "x*f", "f:x", "x + f:x", "f + f:x", "0 + f:x", "0 + f:x + g", "0 + x + f:x", "x:z + f:x", "f*g", "g*f",
  "f:g", "0 + f:g", "0 + f*g", "f + f:g", "g + f:g", "f:g + g:h", "f*g*h", "f*g*h - f:g", "f*g*x - 1", "h:f + f + h",
  "(f + g + x)^2", "(x + z + f + h)^3", "(f + g)*(x + z)", "(f + g):(x + h)", "(x + f - 1)*g", "x + f - f",
  "factor(k)", "k + as.factor(k)", "f*factor(k)", "0 + factor(k):x", "factor(f) + I(g)", "log(x)*f",
  "x + I(x^2) + I((x - z)/2)", "I(-z):I(1/x)", "I(x^-2*z)", "I(z > 0)", "0 + I(z > 0)", "I(z > 0)*f", "f:I(z > 0)",
  "I(z > 0):f", "0 + factor(z > 0 | x < 2)", "I(!z > 0 & f == 'a'):x", "0 + as.numeric(z > 0)",
  "ifelse(z > 0, x, 0) + pmin(x, 2) + pmax(z, 0)", "plogis(z) + qlogis(x/4)", "x + offset(log(x))",
  "offset(z - x) + 0 + f + offset(-x)"
)

variables <- c("x", "z", "f", "g", "h", "factor(k)", "log(x)", "I(z > 0)")
random_terms <- function(depth) {
  if (depth == 0 || runif(1) < 0.25) return(sample(variables, 1))
  left <- random_terms(depth - 1)
  right <- random_terms(depth - 1)
  switch(sample(7, 1, prob = c(3, 3, 1, 1, 1, 1, 0.5)),
    paste(left, "+", right), paste0(left, ":", right), paste0(left, "*", right),
    paste0("(", left, "):(", right, ")"), paste0("(", left, ")*(", right, ")"),
    paste0("(", left, " + ", right, ")"),
    paste0("(", paste(sample(variables, 3), collapse = " + "), ")^", sample(2:3, 1))
  )
}
random_formula <- function() {
  paste0(random_terms(3), if (runif(1) < 0.3) paste(" -", random_terms(1)), if (runif(1) < 0.4) " - 1")
}

# One weighted sum stands for a column. The first is the offset's.
checksums <- function(terms) {
  frame <- model.frame(as.formula(paste("~", terms)), table)
  offset <- if (is.null(model.offset(frame))) numeric(n) else model.offset(frame)
  colSums(cbind(offset, model.matrix(attr(frame, "terms"), frame)) * sin(seq_len(n)))
}

arguments <- commandArgs(trailingOnly = TRUE)
random <- replicate(if (length(arguments)) as.integer(arguments[1]) else 150, random_formula())
lines <- lapply(unique(c(chosen, random)), function(terms) {
  sums <- checksums(terms)
  if (length(sums) <= 60) paste0(terms, "\t", paste(round(sums, 6), collapse = " "))
})
writeLines(unlist(lines), "expected.tsv")

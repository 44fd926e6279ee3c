# Writes table.csv and expected.tsv, against which tests/suite/formulas.rs checks the rows and columns that a
# formula has. Run it in this directory: Rscript model_frame.R
set.seed(2)
n <- 120
pick <- function(values) sample(rep_len(values, n))
gaps <- function(values, count) replace(values, sample(n, count), NA)
table <- data.frame(
  y = gaps(round(rbeta(n, 4, 6), 3), 2), x = gaps(round(runif(n, 1, 3), 2), 9), z = round(rnorm(n, 1), 2),
  k = pick(0:9), m = 10, f = gaps(pick(c("a", "b", "c")), 6), g = pick(c("p", "q")),
  wet = gaps(pick(c("TRUE", "FALSE")), 5), hot = pick(c("T", "F")), lit = pick(c("True", "False")),
  dry = pick(c("T", "FALSE", "TRUE", "F"))
)
table[1:3, c("k", "m")] <- 0
table$k[-(1:3)] <- pmax(table$k[-(1:3)], 1)
# The first level of h occurs only where log(z) is undefined, and that of j only where x is missing.
table$h <- ifelse(table$z < 0, "early", pick(c("mid", "late")))
table$j <- ifelse(is.na(table$x), 1, pick(2:4))
write.csv(table, "table.csv", quote = FALSE, row.names = FALSE)
table <- read.csv("table.csv")
# Some versions of R read only capitals as logical.
table$lit <- as.logical(table$lit)

formulas <- c(
  "y ~ x", "y ~ log(z)", "y ~ sqrt(z) + h", "y ~ g*h + log(z)", "y ~ g | log(z)", "y ~ h | sqrt(z)",
  "y ~ g + offset(log(z)/10)", "I(k/m) ~ g", "I(k/m) ~ 1", "y ~ z + x - x", "y ~ z + f - f", "y ~ factor(j) + x - x",
  "y ~ factor(j) + x", "y ~ g:factor(j) + x - 1", "y ~ ifelse(is.na(x), 0, x) + is.na(x)", "y ~ is.na(x)*g",
  "y ~ 0 + is.na(x)", "y ~ I(!is.na(x)):z", "y ~ is.na(f) + z", "y ~ is.na(wet)", "y ~ is.na(log(z))",
  "y ~ ifelse(g == 'p', x, 0)", "y ~ ifelse(g == 'p', x, 0) | x", "y ~ ifelse(z > 1, f == 'a', 0)",
  "y ~ ifelse(z > 0, log(z), 0)", "y ~ ifelse(z > 0.5, z, NA) + h", "y ~ I(x > 2 | z > 1)",
  "y ~ I(wet & z > 1)", "y ~ I(wet | hot)*g", "y ~ pmin(x, z)", "y ~ wet", "y ~ 0 + wet", "y ~ 0 + z + wet + g",
  "y ~ wet:z", "y ~ wet*f", "y ~ f:wet - 1", "y ~ wet*hot", "y ~ I(wet == TRUE)", "y ~ 0 + I(wet != FALSE)",
  "y ~ I(wet == T):z", "y ~ I(F == hot)", "y ~ I(hot == TRUE)", "y ~ I(!hot)", "y ~ ifelse(hot, z, 0)",
  "y ~ 0 + as.numeric(hot)", "y ~ 0 + hot:z + lit", "y ~ I(lit == TRUE) + dry", "y ~ 0 + dry:lit",
  "y ~ 0 + ifelse(z > 1, TRUE, FALSE)", "y ~ z:ifelse(z > 1, T, wet)", "y ~ 0 + I(wet*1)", "y ~ I(wet + TRUE)",
  "y ~ factor(wet)", "y ~ I(wet == 'TRUE')", "y ~ z + FALSE", "y ~ TRUE", "y ~ z | 0 + wet"
)

# The number of rows, the log-likelihood and the coefficients of the mean, as betareg defines them.
fit <- function(text) {
  formula <- str2lang(text)
  has_parts <- is.call(formula[[3]]) && identical(formula[[3]][[1]], quote(`|`))
  parts <- if (has_parts) as.list(formula[[3]])[2:3] else list(formula[[3]], 1)
  both <- as.formula(bquote(.(formula[[2]]) ~ (.(parts[[1]])) + (.(parts[[2]]))))
  frame <- suppressWarnings(model.frame(both, table, drop.unused.levels = TRUE))
  design <- lapply(parts, function(part) model.matrix(as.formula(bquote(~ .(part))), frame))
  y <- as.numeric(model.response(frame))
  offset <- if (is.null(model.offset(frame))) 0 else model.offset(frame)
  of_mean <- seq_len(ncol(design[[1]]))
  deviance <- function(theta) {
    mu <- plogis(design[[1]] %*% theta[of_mean] + offset)
    phi <- exp(design[[2]] %*% theta[-of_mean])
    -sum(dbeta(y, mu * phi, (1 - mu) * phi, log = TRUE))
  }
  start <- numeric(length(of_mean) + ncol(design[[2]]))
  control <- list(reltol = 1e-15, maxit = 2000, ndeps = rep(1e-5, length(start)))
  best <- suppressWarnings(optim(start, deviance, method = "BFGS", control = control))
  paste(text, nrow(frame), sprintf("%.8f", -best$value),
        paste(sprintf("%.6f", best$par[of_mean]), collapse = " "), sep = "\t")
}
writeLines(sapply(formulas, fit), "expected.tsv")

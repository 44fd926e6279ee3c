# Computes the -predict and -diagnose tables from betareg's definitions, at the estimates that estimates.py gives,
# and compares them with the files. Run it from the top of the repository.
rows <- read.csv("examples/gasoline.csv")
y <- rows$yield
x <- model.matrix(~ relevel(factor(batch), "10") + temp, rows)
in_mean <- seq_len(ncol(x))
estimate_of <- function(model) {
  jsonlite::fromJSON(sprintf("tests/references/%s.json", model))$estimators$ml$estimate
}

predictions <- function(at) {
  z <- cbind(1, rows$temp)
  eta <- drop(x %*% at[in_mean])
  mu <- plogis(eta)
  phi <- exp(drop(z %*% at[-in_mean]))
  p <- mu * phi
  q <- phi - p
  # The expected information, from the derivatives of the two shapes.
  by_p <- cbind(x * p * (1 - mu), z * p)
  by_q <- cbind(-x * p * (1 - mu), z * q)
  information <- crossprod(by_p, by_p * trigamma(p)) + crossprod(by_q, by_q * trigamma(q)) -
    crossprod(by_p + by_q, (by_p + by_q) * trigamma(phi))
  reach <- qnorm(0.975) * sqrt(rowSums(x %*% solve(information)[in_mean, in_mean] * x))
  data.frame(
    mean = mu, mean_lower = plogis(eta - reach), mean_upper = plogis(eta + reach), phi = phi,
    variance = mu * (1 - mu) / (1 + phi), lower = qbeta(0.025, p, q), upper = qbeta(0.975, p, q)
  )
}

diagnostics <- function(at) {
  mu <- plogis(drop(x %*% at[in_mean]))
  phi <- at[-in_mean]
  p <- mu * phi
  q <- phi - p
  slope <- mu * (1 - mu)
  centred <- qlogis(y) - digamma(p) + digamma(q)
  spread <- trigamma(p) + trigamma(q)
  hats <- hat(x * slope * sqrt(spread), intercept = FALSE)
  pearson <- (y - mu) / sqrt(slope / (1 + phi))
  saturated <- dbeta(y, y * phi, (1 - y) * phi, log = TRUE)

  # The generalised leverage is the derivative of a fitted mean in its own response.
  by_p <- cbind(x * phi * slope, mu)
  by_q <- cbind(-x * phi * slope, 1 - mu)
  observed <- crossprod(by_p, by_p * trigamma(p)) + crossprod(by_q, by_q * trigamma(q)) -
    crossprod(by_p + by_q) * trigamma(phi)
  across <- crossprod(x, centred * slope)
  observed <- observed - rbind(cbind(crossprod(x, x * centred * phi * slope * (1 - 2 * mu)), across), c(across, 0))
  score_by_response <- by_p / y - by_q / (1 - y)
  data.frame(
    quantile = qnorm(pbeta(y, p, q)), pearson = pearson,
    deviance = sign(y - mu) * sqrt(2 * abs(saturated - dbeta(y, p, q, log = TRUE))),
    sweighted2 = centred / sqrt(spread * (1 - hats)), hat = hats,
    cooks = hats * pearson^2 / (ncol(x) * (1 - hats)^2),
    leverage = rowSums(cbind(x * slope, 0) %*% solve(observed) * score_by_response)
  )
}

tables <- list(
  "gasoline-predict" = predictions(estimate_of("gasoline")),
  "constant-precision-diagnose" = diagnostics(estimate_of("constant-precision"))
)
for (name in names(tables)) {
  stored <- read.csv(sprintf("tests/references/%s.csv", name))
  difference <- max(abs(tables[[name]][names(stored)] / stored - 1))
  cat(sprintf("%s: the largest relative difference is %.1e\n", name, difference))
  stopifnot(difference < 1e-6)
}

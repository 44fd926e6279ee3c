example_file <- function(name) {
  system.file("extdata", name, package = "breg", mustWork = TRUE)
}

gasoline <- read.csv(example_file("gasoline.csv"))
gasoline$batch <- relevel(factor(gasoline$batch), "10")
plates <- read.csv(example_file("plates.csv"))

# Responses of several kinds, with effects for the groups `g` and `h`.
simulated <- function(rows = 120L, seed = 1L) {
  set.seed(seed)
  data <- data.frame(
    x = rnorm(rows), z = runif(rows), f = factor(sample(c("b", "a", "c"), rows, TRUE), c("b", "a", "c")),
    g = factor(rep_len(12:1, rows), 12:1), h = sample(letters[1:8], rows, TRUE), w = rep_len(1:3, rows), n = 12L
  )
  eta <- 0.2 + 0.6 * data$x + rnorm(12L, sd = 0.6)[data$g] + rnorm(8L, sd = 0.4)[factor(data$h, letters[1:8])]
  data$y <- rbeta(rows, 25 * plogis(eta), 25 * plogis(-eta))
  data$k <- rbinom(rows, data$n, data$y)
  data$count <- rnbinom(rows, mu = exp(1 + eta), size = 4)
  data
}

# Each number by itself, relative to its size or to 1. Names do not count.
expect_close <- function(got, wanted, tolerance = 1e-7) {
  got <- as.numeric(unlist(got))
  wanted <- as.numeric(unlist(wanted))
  testthat::expect_gt(length(wanted), 0L)
  testthat::expect_identical(length(got), length(wanted))
  testthat::expect_lt(max(abs(got - wanted) / pmax(abs(wanted), 1)), tolerance)
}

expect_refusal <- function(work, kind, words) {
  error <- testthat::expect_error(work, class = sprintf("breg_%s_error", kind))
  testthat::expect_match(conditionMessage(error), words, fixed = TRUE)
}

exact_glm <- function(...) {
  call <- match.call()
  call[[1L]] <- quote(glm)
  call$control <- glm.control(epsilon = 1e-14, maxit = 100L)
  eval(call, parent.frame())
}

beta_log_density <- function(y, mu, phi) {
  dbeta(y, mu * phi, (1 - mu) * phi, log = TRUE)
}

# Counts with an exposure `t`, `zeros` that have extra zeros too, and a response with random `slopes` in `z`.
simulated_counts <- function() {
  data <- simulated(240L)
  data$t <- 1 + seq_len(nrow(data)) %% 4
  data$count <- rnbinom(nrow(data), mu = 8 * data$t * data$y * c(1, 0.6, 0.2)[data$f], size = 4)
  data$zeros <- data$count * rbinom(nrow(data), 1, plogis(2 - 2 * data$z))
  data$slopes <- data$x + 3 * rnorm(12L)[data$g] * data$z + rnorm(12L)[data$g] + 5 * data$y + rnorm(nrow(data))
  data
}

# glmmTMB's optimiser stops this far from the maximum.
glmmtmb_tolerance <- 2e-3

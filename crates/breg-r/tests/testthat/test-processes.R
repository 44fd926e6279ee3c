d <- simulated()

test_that("the fits of every stored format still give their answers", {
  files <- dir(test_path("saved"), "[.]rds$", full.names = TRUE)
  expect_gt(length(files), 0L)
  for (stored in lapply(files, readRDS)) {
    for (case in stored$cases) {
      expect_identical(coef(case$fit), case$coefficients)
      expect_close(predict(case$fit, case$new), case$predicted, 1e-10)
      expect_close(residuals(case$fit), case$residuals, 1e-8)
      expect_output(print(summary(case$fit)), "Estimate")
    }
    expect_close(attr(stored$power(2, 3), "gradient"), 9 * log(3))
  }
  later <- stored$cases[[1]]$fit
  later$format_version <- 99L
  expect_refusal(fitted(later), "usage", "later release")
})

test_that("a fit answers in a new process, which has neither its data nor its handles", {
  fit <- breg(y ~ poly(x, 2) + (1 | g) | z, d, estimator = "pboot", replicates = 5, nodes = 1)
  ask <- quote(list(fitted(fit), predict(fit, new), confint(fit, "sd(g)", method = "profile"), ranef(fit)))
  environment(fit$formula) <- environment(attr(fit$model, "terms")) <- globalenv()
  asked <- list(fit = fit, new = d[1:3, ], ask = ask)
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(asked, file)
  script <- "library(breg); file <- commandArgs(TRUE); asked <- readRDS(file); saveRDS(eval(asked$ask, asked), file)"
  libraries <- paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = ":")))
  expect_identical(system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(script), file), env = libraries), 0L)
  expect_equal(readRDS(file), eval(ask, asked), tolerance = 1e-6)
})

test_that("a fit of a data file predicts once that file is gone, and says so if it needs the rows", {
  file <- tempfile(fileext = ".csv")
  write.csv(d, file, row.names = FALSE)
  fit <- breg("y ~ beta(mu, phi); logit(mu) = a + b*x; param a, b", file)
  copy <- unserialize(serialize(fit, NULL))
  unlink(file)
  expect_identical(predict(copy, d), predict(fit, d))
  expect_refusal(residuals(copy), "data", basename(file))
})

test_that("forked processes fit and ask, after their parent has used its threads", {
  skip_on_os("windows")
  work <- function(seed) c(coef(breg(y ~ x, d, estimator = "pboot", replicates = 50, seed = seed)), fitted(parent))
  parent <- breg(y ~ x | z, d)
  wanted <- lapply(1:4, work)
  expect_identical(parallel::mclapply(1:4, work, mc.cores = 2L), wanted)
  returned <- parallel::mclapply(1:2, function(turn) breg(y ~ x | z, d), mc.cores = 2L)
  expect_identical(residuals(returned[[2]]), residuals(parent))
})

test_that("Ctrl-C stops a bootstrap as R's own interrupt, and breg works on", {
  skip_on_os("windows")
  # Left alone, this would take hours.
  long <- simulated(50000L)
  wanted <- coef(breg(y ~ x, long))
  parent <- Sys.getpid()
  sender <- parallel::mcparallel({
    Sys.sleep(1)
    tools::pskill(parent, tools::SIGINT)
  })
  outcome <- tryCatch(breg(y ~ x, long, estimator = "pboot", replicates = 1e6), interrupt = identity)
  parallel::mccollect(sender)
  expect_s3_class(outcome, "interrupt")
  expect_identical(coef(breg(y ~ x, long)), wanted)
})

test_that("what is kept for a loop of fits holds nothing of its caller's", {
  seen <- new.env()
  fit_within <- function() {
    reg.finalizer(environment(), function(env) seen$was_freed <- TRUE)
    coef(breg(y ~ I(x + 1) | z, d))
  }
  fit_within()
  gc()
  expect_true(seen$was_freed)
})

test_that("the C code protects what it holds from the collector", {
  fit <- breg(y ~ x, d[1:8, ])
  native <- asNamespace("breg")
  work <- function() {
    names <- .Call(native$c_table_new, list(name = LETTERS[1:8]), NULL)
    table <- .Call(native$c_table_new, c(fit$columns, list(label = letters[1:8])), names)
    again <- .Call(native$c_fit_load, .Call(native$c_fit_save, fit$handles$fit), table)
    .Call(native$c_fit_predict, again, table, c(level = "0.9"))
  }
  wanted <- work()
  gctorture(TRUE)
  got <- work()
  gctorture(FALSE)
  expect_identical(got, wanted)
})

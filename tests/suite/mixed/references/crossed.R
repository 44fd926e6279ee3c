# Fits crossed.breg with glmmTMB, and compares the results with expected.json. Run it from the top of the repository.
folder <- "tests/suite/mixed/references"
rows <- read.csv(file.path(folder, "plots.csv"))
fit <- glmmTMB::glmmTMB(cover ~ x + (1 | site) + (1 | site:plot) + (1 | year), rows, glmmTMB::beta_family())

# glmmTMB estimates the logarithms of the precision and of the standard deviations.
estimate <- setNames(fit$fit$par, c("b0", "b1", "phi", "sd(s)", "sd(p)", "sd(w)"))
std_error <- setNames(sqrt(diag(fit$sdr$cov.fixed)), names(estimate))
logged <- 3:6
estimate[logged] <- exp(estimate[logged])
std_error[logged] <- std_error[logged] * estimate[logged]
found <- c(estimate, std_error, logLik(fit))
print(cbind(estimate, std_error), digits = 12)
print(logLik(fit), digits = 12)

cases <- jsonlite::read_json(file.path(folder, "expected.json"))
case <- Find(function(case) case$model == "crossed.breg", cases)
stored <- matrix(unlist(c(case$estimate[names(estimate)], case$std_error[names(estimate)], case$loglik)), nrow = 2)
share <- max(abs(found - stored[1, ]) / stored[2, ])
cat(sprintf("The largest difference is %.1e of its tolerance.\n", share))
stopifnot(share < 1)

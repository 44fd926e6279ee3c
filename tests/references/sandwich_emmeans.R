# Writes sandwich_emmeans.tsv. Run it from the top of the repository.
rows <- read.csv("examples/cover.csv")
rows$site <- floor(rows$moisture / 4)
fit <- glm(
  cover > 0.5 ~ grazing + moisture,
  binomial,
  rows,
  control = list(epsilon = 1e-14)
)
clustered <- sandwich::vcovCL(fit, cluster = ~site, type = "HC0")

# An average over the rows is a combination of the cells of a grid.
moistures <- list(moisture = unique(rows$moisture))
shares <- function(cells, grazing, shift = 0) {
  places <- match(
    paste(grazing, rows$moisture + shift),
    paste(cells@grid$grazing, cells@grid$moisture)
  )
  tabulate(places, nrow(cells@grid)) / nrow(rows)
}
contrasts <- function(covariance) {
  grid <- emmeans::ref_grid(fit, at = moistures, vcov. = covariance)
  means <- emmeans::regrid(grid)
  levels <- sort(unique(rows$grazing))
  difference <- function(level) shares(means, level) - shares(means, levels[1])
  summary(emmeans::contrast(means, Map(difference, levels[-1])))
}
slope <- function(covariance) {
  step <- 0.01
  around <- list(moisture = c(outer(moistures$moisture, c(-step, step), "+")))
  grid <- emmeans::ref_grid(fit, at = around, vcov. = covariance)
  means <- emmeans::regrid(grid)
  side <- function(shift) shares(means, rows$grazing, shift)
  central <- (side(step) - side(-step)) / (2 * step)
  summary(emmeans::contrast(means, list(slope = central)))
}

lines <- list(clustered_errors = sqrt(diag(clustered)))
kinds <- list(plain = vcov(fit), clustered = clustered)
for (kind in names(kinds)) {
  found <- list(contrasts(kinds[[kind]]), slope(kinds[[kind]]))
  lines$effects <- unlist(lapply(found, `[[`, "estimate"))
  lines[[paste0(kind, "_effect_errors")]] <- unlist(lapply(found, `[[`, "SE"))
}
as_text <- function(name) {
  paste(c(name, sprintf("%.10g", lines[[name]])), collapse = "\t")
}
writeLines(
  vapply(names(lines), as_text, ""),
  "tests/references/sandwich_emmeans.tsv"
)

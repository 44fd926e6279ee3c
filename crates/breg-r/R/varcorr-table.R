# The covariances of the random effects as a table, under lme4's names for the columns.

# Those names are syntactic, so `optional` has nothing to change.
as.data.frame.breg_varcorr <- function(x, row.names = NULL, optional = FALSE, ...,
                                       stringsAsFactors = FALSE) { # nolint: object_name_linter. As in base.
  refuse_others("as.data.frame", ...)
  of_component <- function(covariances, component) {
    tables <- unname(Map(covariance_rows, covariances, names(covariances)))
    if (isTRUE(attr(covariances, "useSc"))) {
      deviation <- unname(attr(covariances, "sc"))
      residual <- data.frame(grp = "Residual", var1 = NA, var2 = NA, vcov = deviation^2, sdcor = deviation)
      tables <- c(tables, list(residual))
    }
    cbind(do.call(rbind, tables), component = component)
  }
  table <- do.call(rbind, unname(Map(of_component, x, names(x))))
  as.data.frame(as.list(table), row.names = row.names, stringsAsFactors = stringsAsFactors)
}

# The variances come first, and then the covariances.
covariance_rows <- function(covariance, grouping) {
  labels <- rownames(covariance)
  pairs <- which(lower.tri(covariance), arr.ind = TRUE)
  rho <- attr(covariance, "rho")
  table <- data.frame(
    grp = grouping, var1 = c(labels, labels[pairs[, "col"]]),
    var2 = c(rep(NA_character_, length(labels)), labels[pairs[, "row"]]),
    vcov = unname(c(diag(covariance), covariance[pairs])),
    sdcor = unname(c(attr(covariance, "stddev"), attr(covariance, "correlation")[pairs]))
  )
  # A series has the correlation of two values that are one unit of time apart.
  rbind(table, if (!is.null(rho)) replace(table, c("var2", "vcov", "sdcor"), list("lag 1", rho * table$vcov, rho)))
}

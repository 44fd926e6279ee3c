# Diagnostic plots, numbered as in betareg.

plot.breg <- function(x, which = NULL, type = "normalised",
                      ask = prod(graphics::par("mfcol")) < length(which) && grDevices::dev.interactive(), ...) {
  type <- one_of(type, residual_types)
  measures <- diagnostics(x)
  if (is.null(which)) {
    which <- c(1L, if (!all(is.na(measures$cooks))) 2L, if (!all(is.na(measures$leverage))) 3L, 4L)
  }
  if (!is.numeric(which) || !all(which %in% 1:6)) {
    refuse("usage", "`which` must hold numbers from 1 to 6")
  }
  if (ask) {
    asked_before <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked_before))
  }
  for (number in which) {
    panel <- diagnostic_panel(number, x, type, measures)
    do.call(graphics::plot, utils::modifyList(panel$points, list(...)))
    panel$guide()
  }
  invisible(x)
}

# The arguments that draw its `points`, and a function that adds its `guide` lines.
diagnostic_panel <- function(number, object, type, measures) {
  panel <- function(x, y, xlab, ylab, guide = function() NULL, ...) {
    list(points = list(x = x, y = y, xlab = xlab, ylab = ylab, ...), guide = guide)
  }
  zero <- function() graphics::abline(h = 0, lty = 3L)
  residual <- sprintf("Residual (%s)", type)
  observed <- labelled(object, object$y)
  switch(number,
    panel(seq_along(observed), residuals(object, type), "Row", residual, zero),
    panel(seq_along(observed), diagnostic(object, "cooks", "Cook's distances", measures), "Row", "Cook's distance",
          type = "h"),
    panel(fitted(object), diagnostic(object, "leverage", "leverage", measures), "Fitted mean", "Generalised leverage"),
    # Against the predictor at the modes, residuals given a draw of the effects would show a false trend.
    if (type == "normalised" && !is.null(object$results$random)) {
      panel(labelled(object, measures$sampled_mean), residuals(object, type), "Sampled mean", residual, zero)
    } else {
      panel(predict(object, type = "link"), residuals(object, type), "Predictor", residual, zero)
    },
    {
      band <- .Call(c_fit_envelope, native_fit(object), question_settings(object))
      lines <- Filter(length, band[c("lower", "median", "upper")])
      guide <- function() lapply(lines, graphics::lines, x = band$expected, lty = 2L)
      panel(band$expected, band$observed, "Half-normal score", "Absolute quantile residual", guide,
            ylim = range(band$observed, unlist(lines), finite = TRUE))
    },
    panel(observed, fitted(object), "Response", "Fitted mean", function() graphics::abline(0, 1, lty = 3L))
  )
}

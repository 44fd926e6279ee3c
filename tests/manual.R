# Runs the R code of the README and the docs, from the top of the repository. A warning fails it too.

options(warn = 2L)
pdf(NULL)
blocks_in <- function(page) {
  blocks <- strsplit(paste(readLines(page), collapse = "\n"), "```", fixed = TRUE)[[1L]]
  sub("^r\n", "", blocks[startsWith(blocks, "r\n")])
}

pages <- Filter(length, lapply(c("README.md", Sys.glob("docs/*.md")), blocks_in))
stopifnot(length(pages) > 0L)
for (blocks in pages) {
  source(exprs = parse(text = blocks), local = new.env(), print.eval = TRUE)
}

# What the library's messages recommend, as R's arguments and calls. `{}` stands for the remedy's value.

remedy_spellings <- c(
  estimator = "`estimator = \"{}\"`",
  reml = "`REML = TRUE`",
  observed_ml = "`estimator = \"ml\", std_errors = \"observed\"`",
  std_errors = "`std_errors = \"{}\"`",
  groups = "`groups = \"{}\"`",
  nodes = "`nodes = {}`",
  strata = "`strata = {}`",
  at = "`at = list({} = 1)`",
  profile = "`confint(method = \"profile\")`",
  data = "`data`",
  formula = "`as.formula()`",
  row_filter = "`subset`",
  # The package cannot show the optimiser's iterations, so messages leave that advice out.
  trace = NA,
  save_fit = "breg()",
  save_shard = "the command `breg simulate`",
  # The package has no options for reading a file, so these name the arguments of R's own readers.
  delimiter = "`sep` of read.csv()",
  decimal = "`dec` of read.csv()",
  decimal_mark = "`dec = \"{}\"` of read.csv()",
  encoding = "`fileEncoding` of read.csv()",
  sheet = "`sheet` of readxl::read_excel()",
  skip = "`skip` of read.csv()",
  skip_lines = "`skip = {}` of read.csv()",
  missing = "`na.strings` of read.csv()",
  # These take the place of a statement of the model language, for a fit from a formula.
  family = "family = \"{}\"",
  rescale = "{} in the formula, as the response",
  squeeze = "write that in the formula, as the response"
)

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter. R gives it this name.
  register_optional_methods()
  .Call(c_set_spellings, new_table(as.list(remedy_spellings)))
}

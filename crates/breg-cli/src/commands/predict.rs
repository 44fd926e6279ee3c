use crate::flags::{ErrorFlags, MethodFlags, OutputFlags, estimator_names};
use crate::input::ModelFlags;
use crate::output::remark;
use crate::stop::Outcome;
use breg::Estimator;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;

/// Predict the mean with its interval, the variance and the response's quantiles
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg predict gasoline.breg --format csv
  breg predict gasoline.breg --new gasoline.csv --estimator firth --level 0.9")]
pub struct Predict {
    /// Predict for this table in place of the fitted rows
    #[arg(long, value_name = "FILE")]
    new: Option<PathBuf>,
    /// The sheet of that workbook, by name or by number from 1
    #[arg(long, value_name = "SHEET", requires = "new")]
    new_sheet: Option<String>,
    /// The estimate to predict at
    #[arg(long, default_value = "ml")]
    #[arg(value_parser = PossibleValuesParser::new(estimator_names()).try_map(|name| Estimator::named(&name).ok_or("unknown")))]
    estimator: Estimator,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    errors: ErrorFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
}

impl Predict {
    pub fn run(self) -> Outcome {
        let mut input = self.model.load(self.method.strata.as_ref())?;
        input.files.extend(self.new.clone());
        let (output, problem) = (
            self.output.open(&input.files)?,
            input.model.bind(&input.table)?,
        );
        // The layout of one file says nothing of another.
        let mut reading = self.model.data.read_options(None);
        (reading.sheet, reading.skip, reading.delimiter) = (self.new_sheet, None, None);
        let new = self
            .new
            .map(|path| input.model.read_table(Some(&path), &reading))
            .transpose()?;
        new.iter().for_each(|table| remark("note", table.notes()));
        let mut options = self.method.options(problem.parameters());
        options.std_errors = self.errors.std_errors;
        let predictions = problem.predict(new.as_ref(), self.estimator, &options)?;
        output.show(&predictions, &predictions.warnings)
    }
}

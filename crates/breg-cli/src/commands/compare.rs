use crate::flags::{MethodFlags, OutputFlags};
use crate::input::DataFlags;
use crate::output::remark;
use crate::stop::{Outcome, Stop};
use breg::Model;
use std::path::PathBuf;

/// Tabulate models of the same rows by log-likelihood, AIC and BIC
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg fit --formula 'yield ~ temp' --data gasoline.csv --print-model -o simple.breg
  breg compare gasoline.breg simple.breg")]
pub struct Compare {
    /// The model files
    #[arg(required = true)]
    models: Vec<PathBuf>,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    data: DataFlags,
}

impl Compare {
    pub fn run(self) -> Outcome {
        let models = self
            .models
            .iter()
            .map(Model::from_file)
            .collect::<Result<Vec<_>, _>>()?;
        let tables = models
            .iter()
            .filter_map(Model::data_path)
            .chain(self.data.path.clone());
        let output = self.output.open(
            &self
                .models
                .iter()
                .cloned()
                .chain(tables)
                .collect::<Vec<_>>(),
        )?;
        // One table for all is read once, as it may be standard input.
        let mut reading = self.data.read_options(None);
        let shared = self.data.path.as_deref().map(|path| {
            models
                .iter()
                .for_each(|model| model.request_columns(&mut reading));
            breg::Table::read(path, &reading).map_err(breg::Error::from)
        });
        let (shared, mut notes, mut problems) = (shared.transpose()?, Vec::new(), Vec::new());
        for model in &models {
            let table = shared.as_ref().map_or_else(
                || model.read_table(None, &reading),
                |table| model.find_columns(table),
            )?;
            let unsaid: Vec<String> = table
                .notes()
                .iter()
                .filter(|note| !notes.contains(*note))
                .cloned()
                .collect();
            remark("note", &unsaid);
            notes.extend(unsaid);
            problems.push(model.bind(&table)?);
        }
        let named: Vec<_> = self
            .models
            .iter()
            .map(|path| path.to_string_lossy())
            .zip(&problems)
            .collect();
        let comparison = breg::compare(&named, &self.method.options(&[]))?;
        output.show(&comparison, &comparison.warnings)?;
        Stop::unless_whole(
            comparison
                .failures
                .iter()
                .map(|(name, failure)| format!("{name}: {}", failure.message)),
        )
    }
}

use crate::flags::{DataFlags, MethodFlags, OutputFlags};
use crate::idle::{BOOTSTRAP, Idle};
use crate::input::{Input, Subject};
use crate::remarks::{note, warn};
use crate::source::ModelFile;
use crate::stop::{Outcome, Stop};
use breg::{Error, Options, Table};
use std::path::PathBuf;

/// Tabulate models of the same rows by log-likelihood, AIC and BIC
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg fit --formula 'yield ~ temp' --data gasoline.csv --print-model -o simple.breg
  breg compare gasoline.breg simple.breg")]
pub struct Compare {
    /// The model files or saved fits, in any mixture
    #[arg(required = true)]
    models: Vec<PathBuf>,
    /// Average the reports that all the models share, by their Akaike weights
    #[arg(long)]
    average: bool,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    data: DataFlags,
}

impl Compare {
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let mut models = Vec::new();
        let mut files = Vec::from_iter(self.data.path.clone());
        for path in &self.models {
            let model = ModelFile::read(path)?;
            files.extend(model.files(path));
            models.push(model);
        }
        let output = self.output.open(&files)?;
        self.mark_idle(&models, idle);

        let subjects = self.bind(models)?;
        let mut candidates = Vec::new();
        for (path, subject) in self.models.iter().zip(&subjects) {
            candidates.push((path.to_string_lossy(), subject.candidate()));
        }
        let mut options = self.method.over(Options::default());
        self.method.observe(&mut options, &[]);
        let comparison = match self.average {
            true => breg::average_candidates(&candidates, &options)?,
            false => breg::compare_candidates(&candidates, &options)?,
        };
        output.show(&comparison)?;
        warn(&comparison.warnings);
        note(&comparison.notes);
        let failures = comparison.failures.iter();
        let failed = failures.map(|(name, failure)| format!("{name}: {}", failure.message));
        let mut averages = comparison.averaged.iter().flat_map(|all| all.iter());
        let is_lacking = averages.any(|(_, average)| average.estimate.is_nan());
        Stop::unless_whole(failed.chain(is_lacking.then(|| "a report has no average".into())))
    }

    fn mark_idle(&self, models: &[ModelFile], idle: &mut Idle) {
        idle.mark(BOOTSTRAP, "a comparison uses no bootstrap");
        if !self.average {
            idle.mark(&["level"], "a comparison has no interval");
        }
        if models
            .iter()
            .all(|model| matches!(model, ModelFile::Saved(_)))
        {
            idle.mark_maximisation();
            if self.data.path.is_none() {
                idle.mark_reading();
            }
        }
        let integrates =
            |file: &ModelFile| matches!(file, ModelFile::Text(model) if model.has_random_effects());
        if !models.iter().any(integrates) {
            idle.mark(
                &["nodes"],
                "no model that is fitted here has random effects",
            );
        }
    }

    /// Binds each model to its rows. What the reader assumed is shown only once.
    fn bind(&self, models: Vec<ModelFile>) -> Outcome<Vec<Subject>> {
        let shared = self.shared_table(&models)?;
        let mut told = Vec::new();
        let mut subjects = Vec::new();
        for model in models {
            let input = self.with_table(model, shared.as_ref())?;
            if let Ok(table) = input.table() {
                let mut notes = table.notes().to_vec();
                notes.retain(|note| !told.contains(note));
                note(&notes);
                told.extend(notes);
            }
            subjects.push(input.bind()?);
        }
        Ok(subjects)
    }

    /// The table that all the models share, if one was given. It is read once, as it may be
    /// standard input.
    fn shared_table(&self, models: &[ModelFile]) -> Result<Option<Table>, Error> {
        let Some(path) = &self.data.path else {
            return Ok(None);
        };
        let mut reading = self.data.read_options(&[]);
        for file in models {
            file.model().request_columns(&mut reading);
        }
        Ok(Some(Table::read(path, &reading)?))
    }

    fn with_table(&self, file: ModelFile, shared: Option<&Table>) -> Result<Input, Error> {
        let table = match shared {
            Some(table) => Some(file.model().find_columns(table)?),
            None => None,
        };
        Ok(match (file, table) {
            (ModelFile::Saved(fitted), table) => Input::Saved(fitted, table),
            (ModelFile::Text(model), Some(table)) => Input::Model(model, table),
            (ModelFile::Text(model), None) => {
                let table = model.read_table(None, &self.data.read_options(&[]))?;
                Input::Model(model, table)
            }
        })
    }
}

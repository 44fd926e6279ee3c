use crate::destination::Destination;
use crate::flags::ModelFlags;
use crate::idle::Idle;
use crate::input::Input;
use crate::remarks::note;
use crate::source::{ModelFile, Source};
use crate::stop::{Outcome, Stop};
use breg::text::count;
use breg::{Error, FORMAT_VERSION, Problem};
use breg_report::Format;
use clap::ValueEnum;

/// Report the errors of a model and its data, without fitting
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg check gasoline.breg
  breg check gasoline.breg --no-data --format json")]
pub struct Check {
    /// Check the model alone, as for one that names no data
    #[arg(long, conflicts_with_all = ["data", "formula"])]
    no_data: bool,
    /// JSON gives each error's place, for editors
    #[arg(long, default_value = "text")]
    format: Style,
    #[command(flatten)]
    model: ModelFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Style {
    Text,
    Json,
}

impl Check {
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let mut notes = Vec::new();
        let found = self.examine(&mut notes, idle);
        if let Style::Text = self.format {
            note(&notes);
            return Destination::Standard.write_text(&(found? + "\n"));
        }
        let file = self.model.model.as_ref().map(|path| path.to_string_lossy());
        let diagnostics = found.as_ref().err().map_or(&[][..], Error::diagnostics);
        let answer = serde_json::json!({
            "format_version": FORMAT_VERSION,
            "file": file,
            "ok": found.is_ok(),
            "diagnostics": diagnostics,
            "notes": notes,
        });
        Destination::Standard.write(|out| Format::write_json(&answer, out))?;
        match found {
            Ok(_) => Ok(()),
            Err(_) => Err(Stop::already_reported()),
        }
    }

    /// Checks the model and its data, and describes what was found sound. `notes` receives what the
    /// reader assumed.
    fn examine(&self, notes: &mut Vec<String>, idle: &mut Idle) -> Result<String, Error> {
        let source = self.model.source()?;
        let problem = if self.reads_data(&source) {
            bind(self.model.read(source, &[], notes)?, notes)?
        } else {
            None
        };
        let Some(problem) = problem else {
            idle.mark_reading();
            return Ok("No errors in the model. No data were read.".into());
        };
        Ok(format!(
            "No errors: {}, {} in use, and {} dropped for missing values.",
            count(problem.parameters().len(), "parameter"),
            count(problem.rows(), "row"),
            problem.dropped()
        ))
    }

    fn reads_data(&self, source: &Source) -> bool {
        let names_data = match source {
            Source::File(ModelFile::Text(model)) => model.data_path().is_some(),
            _ => false,
        };
        self.model.data.path.is_some() || (names_data && !self.no_data)
    }
}

/// Binds the model to its data, if it has any. A saved fit stands for its model's text, so it may
/// be given other rows than its own.
fn bind(input: Input, notes: &mut Vec<String>) -> Result<Option<Problem>, Error> {
    match input {
        Input::Model(model, table) => model.bind(&table).map(Some),
        Input::Saved(_, None) => Ok(None),
        Input::Saved(fitted, Some(table)) => {
            let problem = fitted.model().bind(&table)?;
            if let Err(difference) = fitted.with_data(&table) {
                notes.push(difference.diagnostics()[0].message.clone());
            }
            Ok(Some(problem))
        }
    }
}

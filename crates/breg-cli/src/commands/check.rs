use crate::input::ModelFlags;
use crate::output::{Destination, remark};
use crate::stop::{Outcome, Stop};
use breg::FORMAT_VERSION;
use breg::text::count;
use breg::{Error, Model};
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
    /// What was found sound. `notes` receives what the reader assumed.
    fn examine(&self, notes: &mut Vec<String>) -> Result<String, Error> {
        if let Some(path) = self
            .model
            .model
            .as_ref()
            .filter(|_| self.model.data.path.is_none())
            && (Model::from_file(path)?.data_path().is_none() || self.no_data)
        {
            return Ok("No errors in the model. No data were read.".into());
        }
        let input = self.model.read(None, notes)?;
        let problem = input.model.bind(&input.table)?;
        let (parameters, rows) = (
            count(problem.parameters().len(), "parameter"),
            count(problem.rows(), "row"),
        );
        Ok(format!(
            "No errors: {parameters}, {rows} in use, and {} dropped for missing values.",
            problem.dropped()
        ))
    }

    pub fn run(self) -> Outcome {
        let mut notes = Vec::new();
        let found = self.examine(&mut notes);
        if let Style::Text = self.format {
            remark("note", &notes);
            return Destination::Standard.write_text(&(found? + "\n"));
        }
        let answer = serde_json::json!({
            "format_version": FORMAT_VERSION,
            "file": self.model.model.as_ref().map(|path| path.to_string_lossy()),
            "ok": found.is_ok(),
            "diagnostics": found.as_ref().err().map_or(&[][..], Error::diagnostics),
            "notes": notes,
        });
        Destination::Standard.write(|out| Format::write_json(&answer, out))?;
        found.map(drop).map_err(|_| Stop::already_reported())
    }
}

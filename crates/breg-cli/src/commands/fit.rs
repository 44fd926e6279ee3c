use crate::flags::{FitFlags, OutputFlags};
use crate::input::{DataFlags, ModelFlags};
use crate::output::{Destination, remark};
use crate::stop::{Outcome, Stop};
use breg::Model;
use breg::text::{escaped, printable, quoted};
use breg_report::Format;

/// Fit a model, and correct the bias of its estimates
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg fit gasoline.breg
  breg fit gasoline.breg --estimator all --strata batch --format json
  breg fit --formula 'yield ~ factor(batch) + temp | temp' --data gasoline.csv")]
pub struct Fit {
    /// Give each row's corrected mean and precision too
    #[arg(long)]
    fitted: bool,
    #[command(flatten)]
    fit: FitFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
    /// Print the formula as a model file, and do not fit it
    #[arg(long, conflicts_with_all = ["model", "format"], help_heading = "R formulas")]
    print_model: bool,
}

/// The path of a model's data is relative to its file, and no flag for reading goes with it.
fn print_model(model: &Model, data: &DataFlags, destination: &Destination) -> Outcome {
    let mut path = data.path.clone().unwrap_or_default();
    if let Destination::File(file) = destination
        && file
            .parent()
            .and_then(|folder| folder.join(&path).canonicalize().ok())
            != path.canonicalize().ok()
    {
        path = std::path::absolute(&path).unwrap_or(path);
    }
    let flags = data.reading_flags().join(" ");
    let reminder = (!flags.is_empty()).then(|| format!("give {flags} whenever you use this model"));
    let comment = reminder
        .iter()
        .map(|reminder| format!("  # {}", escaped(reminder)))
        .collect::<String>();
    let text = format!(
        "data {}{comment}\n\n{}",
        quoted(&path.to_string_lossy()),
        model.text()
    );
    destination.write_text(&printable(&text))?;
    remark("warning", reminder.as_slice());
    Ok(())
}

impl Fit {
    pub fn run(mut self) -> Outcome {
        self.model.is_only_printed = self.print_model;
        let input = self.model.load(self.fit.method.strata.as_ref())?;
        let output = self.output.open(&input.files)?;
        if self.print_model {
            return print_model(&input.model, &self.model.data, &output.destination);
        }
        let problem = input.model.bind(&input.table)?;
        let mut options = self.fit.options(problem.parameters());
        options.fitted = self.fitted;
        let fit = problem.fit(&options)?;
        output.show(&fit, &fit.warnings)?;
        remark("note", &fit.notes);
        if options.fitted && options.profile && output.format == Format::Csv {
            remark(
                "warning",
                &["with --fitted, CSV holds the rows alone; JSON holds the profile too".into()],
            );
        }
        Stop::unless_fit_is_whole(&fit)
    }
}

use crate::destination::Destination;
use crate::digest::conclude_groups;
use crate::flags::{FitFlags, ModelFlags, Output, OutputFlags, TABLE_EXTENSIONS, groupings};
use crate::idle::{Idle, READING};
use crate::paths::has_extension;
use crate::remarks::{conclude_fit, warn};
use crate::screen::Screen;
use crate::source::Source;
use crate::stop::{Outcome, Stop};
use breg::text::{escaped, printable, quoted};
use breg::{Model, Options};
use breg_report::{Format, WithModes};
use std::path::{Path, PathBuf};

/// The flags that a formula's translation depends on, besides those for reading.
const TRANSLATING: &[&str] = &[
    "print-model",
    "formula",
    "family",
    "link",
    "link-phi",
    "data",
    "output",
];

/// The flags whose results a table of rows or of modes does not show.
const BEYOND_ROWS: &[&str] = &["profile", "rstar", "level", "std-errors", "cluster"];

/// Fit a model, and correct the bias of its estimates
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg fit gasoline.breg
  breg fit gasoline.breg --estimator all --strata batch --format json
  breg fit --formula 'yield ~ factor(batch) + temp | temp' --data gasoline.csv
  breg fit --formula 'cover ~ grazing + moisture' --family ordered_beta --data cover.csv
  breg fit dose.breg --estimator median --rstar
  breg fit plates.breg --modes
  breg fit dose.breg --save dose.bregfit
  breg fit --formula 'I(temp/100) ~ 1' --data germination.csv --by treatment")]
pub struct Fit {
    /// Give each row's corrected mean and precision too
    #[arg(long)]
    fitted: bool,
    /// Give each level's random effects too, with their standard errors
    #[arg(long)]
    modes: bool,
    /// Save the fit to this file, which then stands wherever a model does
    #[arg(long, value_name = "FILE", conflicts_with = "print_model")]
    save: Option<PathBuf>,
    /// Fit the rows of each level of this column on their own
    #[arg(long, value_name = "COLUMN")]
    #[arg(conflicts_with_all = ["save", "trace", "print_model"])]
    by: Option<String>,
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

impl Fit {
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let source = self.model.source()?;
        let output = self.output.open(&self.model.files(&source))?;
        if self.print_model {
            idle.mark_all_but(
                &[TRANSLATING, READING].concat(),
                "--print-model fits nothing",
            );
            return self.print_model(source, &output.destination);
        }
        let mut options = self.fit.over(source.defaults());
        options.fitted = self.fitted;
        // The fit itself warns of strata that have no effect.
        idle.mark_unless_resampled(&["replicates", "seed"], &options.estimators);
        self.check_format(output.format, idle)?;
        self.model.mark_if_saved(&source, idle);
        match &self.by {
            Some(column) => self.fit_groups(source, column, options, &output, idle),
            None => self.fit_whole(source, options, &output, idle),
        }
    }

    /// Checks that the format can hold what was asked for. CSV holds one table, and JSON
    /// everything.
    fn check_format(&self, format: Format, idle: &mut Idle) -> Outcome {
        if format == Format::Csv && self.fitted && self.modes {
            return Err(Stop::usage(
                "CSV holds one table, so give --fitted or --modes; JSON holds both",
            ));
        }
        if format == Format::Csv && self.fitted && self.save.is_none() {
            let reason = "with --fitted, CSV holds the rows alone; JSON holds the rest too";
            idle.mark(BEYOND_ROWS, reason);
        }
        Ok(())
    }

    /// Whether the table of modes is to be added to the results of `model`.
    fn adds_modes(&self, model: &Model, format: Format, idle: &mut Idle) -> bool {
        if !self.modes || !model.has_random_effects() {
            return false;
        }
        if format == Format::Json {
            idle.mark(&["modes"], "JSON always holds them");
        }
        if format == Format::Csv && self.save.is_none() {
            let reason = "with --modes, CSV holds the modes alone; JSON holds the rest too";
            idle.mark(BEYOND_ROWS, reason);
        }
        true
    }

    fn fit_whole(
        &self,
        source: Source,
        mut options: Options,
        output: &Output,
        idle: &mut Idle,
    ) -> Outcome {
        let store = match &self.save {
            Some(path) => Some(open_store(path, &self.model.files(&source), output)?),
            None => None,
        };
        let input = self.model.load(source, &groupings(&options))?;
        self.fit.suit(input.model(), &mut options, idle)?;
        let subject = input.bind()?;
        self.fit.method.observe(&mut options, subject.parameters());
        let fitted = subject.fitted(&options)?;
        let fit = fitted.summary()?;
        if let Some(store) = store {
            store.write_text(&(fitted.to_json() + "\n"))?;
        }
        if self.adds_modes(fitted.model(), output.format, idle) {
            output.show(&WithModes(&fit))?;
        } else {
            output.show(&fit)?;
        }
        conclude_fit(&fit)
    }

    fn fit_groups(
        &self,
        source: Source,
        column: &str,
        mut options: Options,
        output: &Output,
        idle: &mut Idle,
    ) -> Outcome {
        let screen = Screen::load(&self.model, source, column, &options)?;
        self.fit.method.observe(&mut options, &[]);
        self.fit.suit(screen.model(), &mut options, idle)?;
        let groups = screen.fit(&options)?.summary();
        if self.adds_modes(screen.model(), output.format, idle) {
            output.show(&WithModes(&groups))?;
        } else {
            output.show(&groups)?;
        }
        conclude_groups(&groups)
    }

    fn print_model(&self, mut source: Source, destination: &Destination) -> Outcome {
        if let Source::Formula(formula) = &mut source {
            formula.allow_empty_cells = true;
        }
        let input = self.model.load(source, &[])?;
        let data = &self.model.data;
        let path = as_seen_from(destination, data.path.clone().unwrap_or_default());
        let mut data_line = format!("data {}", quoted(&path.to_string_lossy()));

        // A model has no way to say how its data are read.
        let flags = data.reading_flags().join(" ");
        let reminder =
            (!flags.is_empty()).then(|| format!("give {flags} whenever you use this model"));
        if let Some(reminder) = &reminder {
            data_line += &format!("  # {}", escaped(reminder));
        }
        let text = format!("{data_line}\n\n{}", input.model().text());
        destination.write_text(&printable(&text))?;
        warn(reminder.as_slice());
        Ok(())
    }
}

/// Checks before the work that a fit can be saved at `path`, and read from there.
fn open_store(path: &Path, inputs: &[PathBuf], output: &Output) -> Outcome<Destination> {
    let store = Destination::new(Some(path), inputs)?;
    let shown = path.display();
    if store == output.destination {
        return Err(Stop::usage(format!(
            "--save {shown} is where the results go too: give each a file of its own"
        )));
    }
    if has_extension(path, TABLE_EXTENSIONS) {
        return Err(Stop::usage(format!(
            "{shown} would be taken for a table: let the name after --save end in .bregfit"
        )));
    }
    Ok(store)
}

/// The path of the `data` relative to the model's file, which is how a model names its data.
fn as_seen_from(model: &Destination, data: PathBuf) -> PathBuf {
    let Destination::File(model) = model else {
        return data;
    };
    let beside_model = model.with_file_name("").join(&data);
    if beside_model.canonicalize().ok() == data.canonicalize().ok() {
        data
    } else {
        std::path::absolute(&data).unwrap_or(data)
    }
}

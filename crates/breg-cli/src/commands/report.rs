use crate::destination::{Destination, make_folder};
use crate::flags::{FitFlags, ModelFlags, choice, groupings};
use crate::idle::Idle;
use crate::remarks::conclude_fit;
use crate::stop::Outcome;
use breg::front::{CurveStyle, ErrorBars};
use breg_report::Page;
use std::path::PathBuf;

/// Write one HTML page with the model, its estimates and its plots
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg report dose.breg -o dose.html
  breg report dose.breg -o dose.html --estimator all --plots figures
  breg report dose.breg -o dose.html --error-bars se --effect 0.5 --x-label 'Dose (mg/l)'")]
pub struct Report {
    /// The page to write; - is standard output
    #[arg(short, long, value_name = "FILE", required_unless_present = "plots")]
    output: Option<PathBuf>,
    /// Save each plot as an SVG file in this folder
    #[arg(long, alias = "svg", value_name = "FOLDER")]
    plots: Option<PathBuf>,
    /// The covariate whose curve the next four flags are for [default: the first]
    #[arg(long = "for", value_name = "COLUMN", help_heading = "The curve")]
    column: Option<String>,
    /// Mark these effective doses; 0.5 is the ED50
    #[arg(
        long,
        value_name = "SHARES",
        value_delimiter = ',',
        help_heading = "The curve"
    )]
    effect: Vec<f64>,
    /// Draw the means of replicates, with bars of one standard error or one standard deviation
    #[arg(long, value_name = "KIND", value_parser = choice::<ErrorBars>(), help_heading = "The curve")]
    error_bars: Option<ErrorBars>,
    /// The title of the horizontal axis
    #[arg(
        long,
        value_name = "TEXT",
        allow_hyphen_values = true,
        help_heading = "The curve"
    )]
    x_label: Option<String>,
    /// The title of the vertical axis
    #[arg(
        long,
        value_name = "TEXT",
        allow_hyphen_values = true,
        help_heading = "The curve"
    )]
    y_label: Option<String>,
    #[command(flatten)]
    fit: FitFlags,
    #[command(flatten)]
    model: ModelFlags,
}

impl Report {
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let source = self.model.source()?;
        let files = self.model.files(&source);
        let destination = match &self.output {
            Some(path) => Some(Destination::new(Some(path), &files)?),
            None => None,
        };
        let mut options = self.fit.over(source.defaults());
        // The seed is used by the half-normal envelope, and the fit itself warns of strata that
        // have no effect.
        idle.mark_unless_resampled(&["replicates"], &options.estimators);
        if destination.is_none() {
            idle.mark(
                &["profile", "rstar"],
                "no plot shows it; -o writes the page that does",
            );
        }
        let has_labels = self.x_label.is_some() || self.y_label.is_some();
        if self.effect.is_empty() && self.error_bars.is_none() && !has_labels {
            idle.mark(&["for"], "no other flag changes that curve");
        }
        self.model.mark_if_saved(&source, idle);

        let input = self.model.load(source, &groupings(&options))?;
        self.fit.suit(input.model(), &mut options, idle)?;
        let subject = input.bind()?;
        self.fit.method.observe(&mut options, subject.parameters());
        let fitted = subject.fitted(&options)?;
        let page = Page::new(&fitted, self.title().as_deref(), &self.style(), &options)?;
        if let Some(destination) = destination {
            destination.write(|out| page.write(out))?;
        }
        if let Some(folder) = &self.plots {
            make_folder(folder)?;
            for (name, svg) in page.plots() {
                Destination::new(Some(&folder.join(name)), &files)?.write_text(svg)?;
            }
        }
        conclude_fit(page.fit())
    }

    fn style(&self) -> CurveStyle {
        CurveStyle {
            column: self.column.clone(),
            effects: self.effect.clone(),
            error_bars: self.error_bars,
            x_label: self.x_label.clone(),
            y_label: self.y_label.clone(),
        }
    }

    fn title(&self) -> Option<String> {
        match &self.model.model {
            Some(path) => Some(path.file_name()?.to_string_lossy().into()),
            None => self.model.formula.clone(),
        }
    }
}

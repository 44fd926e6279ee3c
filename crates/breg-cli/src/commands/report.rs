use crate::destination::{Destination, make_folder};
use crate::flags::{FitFlags, ModelFlags, groupings};
use crate::idle::Idle;
use crate::remarks::conclude_fit;
use crate::stop::Outcome;
use breg_report::Page;
use std::path::PathBuf;

/// Write one HTML page with the model, its estimates and its plots
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg report dose.breg -o dose.html
  breg report dose.breg -o dose.html --estimator all --plots figures")]
pub struct Report {
    /// The page to write; - is standard output
    #[arg(short, long, value_name = "FILE", required_unless_present = "plots")]
    output: Option<PathBuf>,
    /// Save each plot as an SVG file in this folder
    #[arg(long, alias = "svg", value_name = "FOLDER")]
    plots: Option<PathBuf>,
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
        self.model.mark_if_saved(&source, idle);

        let input = self.model.load(source, &groupings(&options))?;
        self.fit.suit(input.model(), &mut options, idle)?;
        let subject = input.bind()?;
        self.fit.method.observe(&mut options, subject.parameters());
        let fitted = subject.fitted(&options)?;
        let page = Page::new(&fitted, self.title().as_deref(), &options)?;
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

    fn title(&self) -> Option<String> {
        match &self.model.model {
            Some(path) => Some(path.file_name()?.to_string_lossy().into()),
            None => self.model.formula.clone(),
        }
    }
}

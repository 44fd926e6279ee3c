use crate::flags::FitFlags;
use crate::input::ModelFlags;
use crate::output::{Destination, make_folder, remark};
use crate::stop::{Outcome, Stop};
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
    pub fn run(self) -> Outcome {
        let input = self.model.load(self.fit.method.strata.as_ref())?;
        let destination = self
            .output
            .map(|path| Destination::new(Some(&path), &input.files))
            .transpose()?;
        let problem = input.model.bind(&input.table)?;
        let options = self.fit.options(problem.parameters());
        let fitted = breg::Fitted::new(&problem, &options)?;

        let file_name = self.model.model.as_ref().and_then(|path| path.file_name());
        let title = file_name
            .map(|name| name.to_string_lossy().into_owned())
            .or(self.model.formula);
        let page = Page::new(&fitted, title.as_deref(), &options)?;
        destination
            .iter()
            .try_for_each(|destination| destination.write(|out| page.write(out)))?;
        if let Some(folder) = self.plots {
            make_folder(&folder)?;
            for (name, svg) in page.plots() {
                Destination::new(Some(&folder.join(name)), &input.files)?.write_text(svg)?;
            }
        }
        remark("warning", &page.fit().warnings);
        Stop::unless_fit_is_whole(page.fit())
    }
}

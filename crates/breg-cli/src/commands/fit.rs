use crate::flags::{ErrorFlags, EstimatorFlags, MethodFlags, OutputFlags};
use crate::input::ModelFlags;
use crate::stop::{Outcome, Stop};
use breg::internal::{printable, quote_text};

/// Fit a model, and correct the bias of its estimates
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg fit gasoline.breg
  breg fit gasoline.breg --estimator all --strata batch --format json
  breg fit --formula 'yield ~ factor(batch) + temp | temp' --data gasoline.csv")]
pub struct Fit {
    #[command(flatten)]
    estimators: EstimatorFlags,
    /// Give each row's corrected mean and precision too
    #[arg(long)]
    fitted: bool,
    /// Give profile-likelihood intervals too
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    errors: ErrorFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
    /// Print the formula as a model file, and do not fit it
    #[arg(long, conflicts_with = "model", help_heading = "R formulas")]
    print_model: bool,
}

impl Fit {
    pub fn run(self) -> Outcome {
        let input = self.model.load(self.method.strata.as_ref())?;
        let output = self.output.open(&input.files)?;
        if self.print_model {
            let data = quote_text(&self.model.data.path.unwrap_or_default().to_string_lossy());
            return output
                .destination
                .write_text(&printable(&format!("data {data}\n\n{}", input.model.text())));
        }
        let problem = input.model.bind(&input.table)?;
        let mut options = self.method.options(problem.parameters());
        (options.estimators, options.std_errors) = (self.estimators.list(), self.errors.std_errors);
        (options.fitted, options.profile) = (self.fitted, self.profile);
        let fit = problem.fit(&options)?;
        output.show(&fit, &fit.warnings)?;
        Stop::unless_whole(fit.failures.into_values().map(|failure| failure.message))
    }
}

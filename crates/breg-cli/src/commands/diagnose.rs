use crate::flags::{MethodFlags, OutputFlags};
use crate::input::ModelFlags;
use crate::stop::Outcome;

/// Give each row's residuals and influence
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg diagnose gasoline.breg
  breg diagnose gasoline.breg -o residuals.csv")]
pub struct Diagnose {
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
}

impl Diagnose {
    pub fn run(self) -> Outcome {
        let input = self.model.load(None)?;
        let (output, problem) = (
            self.output.open(&input.files)?,
            input.model.bind(&input.table)?,
        );
        let diagnostics = problem.diagnose(&self.method.options(problem.parameters()))?;
        output.show(&diagnostics, &diagnostics.warnings)
    }
}

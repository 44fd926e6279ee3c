use crate::flags::{ErrorFlags, MethodFlags, OutputFlags};
use crate::input::ModelFlags;
use crate::stop::{Outcome, Stop};

/// Test that parameters have given values: likelihood ratio, score and Wald
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg test gasoline.breg --null t1=0
  breg test gasoline.breg --null b=0,b1=0.01")]
pub struct Test {
    /// The hypothesis, such as t1=0,b2=1; a factor's name stands for all its coefficients
    #[arg(long, value_name = "VALUES", required = true)]
    null: Vec<String>,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    errors: ErrorFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
}

impl Test {
    pub fn run(self) -> Outcome {
        let null = crate::assignments::values("--null", &self.null, Some(0.0))?;
        let input = self.model.load(None)?;
        let (output, problem) = (
            self.output.open(&input.files)?,
            input.model.bind(&input.table)?,
        );
        let mut options = self.method.options(problem.parameters());
        options.std_errors = self.errors.std_errors;
        let tests = problem.test(&null, &options)?;
        output.show(&tests, &tests.warnings)?;
        Stop::unless_whole(tests.failure.map(|failure| failure.message))
    }
}

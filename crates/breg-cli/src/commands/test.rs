use crate::assignments;
use crate::flags::{ErrorFlags, MethodFlags, ModelFlags, OutputFlags};
use crate::idle::{BOOTSTRAP, Idle};
use crate::input::Subject;
use crate::remarks::warn;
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
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let null = assignments::values("--null", &self.null, Some(0.0))?;
        let source = self.model.source()?;
        let output = self.output.open(&self.model.files(&source))?;
        let mut options = self.method.over(source.defaults());
        self.errors.apply(&mut options);
        options.strata = None;
        idle.mark(BOOTSTRAP, "these tests use no bootstrap");
        idle.mark(&["level"], "a test has no interval");
        self.model.mark_if_saved(&source, idle);

        let subject = self.model.load(source, &[])?.bind()?;
        self.method.observe(&mut options, subject.parameters());
        let tests = match subject {
            Subject::Unfitted(problem) => problem.test(&null, &options)?,
            Subject::Saved(fitted) => fitted.test(&null, &options)?,
        };
        output.show(&tests)?;
        warn(&tests.warnings);
        Stop::unless_whole(tests.failure.map(|failure| failure.message))
    }
}

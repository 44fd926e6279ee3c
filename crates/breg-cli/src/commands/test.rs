use crate::assignments;
use crate::flags::{ErrorFlags, MethodFlags, ModelFlags, OutputFlags};
use crate::idle::{BOOTSTRAP, Idle};
use crate::input::Subject;
use crate::remarks::warn;
use crate::stop::{Outcome, Stop};
use breg::Tests;

/// Test that parameters have given values: likelihood ratio, score and Wald
#[derive(clap::Args)]
#[command(
    after_help = "A hypothesis on a bound, such as 'sd(u)=0', gets the likelihood ratio alone. Its p-value
comes from a mixture of chi-squared distributions, or else from a bootstrap.

Examples:
  breg test gasoline.breg --null t1=0
  breg test gasoline.breg --null b=0,b1=0.01
  breg test plates.breg --null 'cor(u,v)=0'"
)]
pub struct Test {
    /// The hypothesis, such as t1=0,b2=1 or 'sd(u)=0'; a factor's name stands for all its coefficients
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
        idle.mark(&["level"], "a test has no interval");
        self.model.mark_if_saved(&source, idle);

        let input = self.model.load(source, &[])?;
        idle.mark_unless_mixed(input.model());
        self.errors.mark_idle(input.model(), idle);
        let subject = input.bind()?;
        self.method.observe(&mut options, subject.parameters());
        let tests = match subject {
            Subject::Unfitted(problem) => problem.test(&null, &options)?,
            Subject::Saved(fitted) => fitted.test(&null, &options)?,
        };
        mark_unused(&tests, idle);
        output.show(&tests)?;
        warn(&tests.warnings);
        Stop::unless_whole(tests.failure.map(|failure| failure.message))
    }
}

/// Only the result tells which tests were made.
fn mark_unused(tests: &Tests, idle: &mut Idle) {
    match tests.bootstrap {
        Some(_) => idle.mark(&["strata"], "this bootstrap resamples no rows"),
        None => idle.mark(BOOTSTRAP, "these tests use no bootstrap"),
    }
    if tests.reference.is_some() {
        idle.mark(&["std-errors"], "a hypothesis on a bound has no Wald test");
    }
}

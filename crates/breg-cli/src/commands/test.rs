use crate::assignments;
use crate::flags::{ErrorFlags, MethodFlags, ModelFlags, OutputFlags, groupings, sole_estimator};
use crate::idle::{BOOTSTRAP, Idle};
use crate::input::Subject;
use crate::remarks::{note, warn};
use crate::stop::{Outcome, Stop};
use breg::{Estimator, Tests};

/// Test a hypothesis: likelihood ratio, score, Wald, and Skovgaard's for small samples
#[derive(clap::Args)]
#[command(
    after_help = "A hypothesis on a bound, such as 'sd(u)=0', gets the likelihood ratio alone. Its p-value
comes from a mixture of chi-squared distributions, or else from a bootstrap.

Examples:
  breg test gasoline.breg --null t1=0
  breg test gasoline.breg --null b=0,b1=0.01
  breg test gasoline.breg --null 'b[2]=b[3]' --bootstrap
  breg test dose.breg --lack-of-fit
  breg test plates.breg --null slope=1 --estimator reml
  breg test plates.breg --null 'cor(u,v)=0'"
)]
pub struct Test {
    /// Equations in the parameters and reports, such as t1=0,b2=1 or 'b[B]=b[C]'; a factor's name
    /// stands for all its coefficients
    #[arg(
        long,
        value_name = "EQUATIONS",
        required_unless_present = "lack_of_fit"
    )]
    null: Vec<String>,
    /// Test the model against a separate mean for each distinct row of its covariates
    #[arg(long, conflicts_with = "null")]
    lack_of_fit: bool,
    /// With reml, add an F test [default: ml; with a smooth, reml]
    #[arg(long, value_parser = ["ml", "reml"])]
    estimator: Option<String>,
    /// Give a p-value from refits of samples that are drawn under the hypothesis too
    #[arg(long)]
    bootstrap: bool,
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
        let null = match self.lack_of_fit {
            true => Vec::new(),
            false => assignments::equations(&self.null)?,
        };
        let source = self.model.source()?;
        let output = self.output.open(&self.model.files(&source))?;
        let mut options = self.method.over(source.defaults());
        self.errors.apply(&mut options);
        options.strata = None;
        options.bootstrap = self.bootstrap;
        idle.mark(&["level"], "a test has no interval");
        self.model.mark_if_saved(&source, idle);

        let input = self.model.load(source, &groupings(&options))?;
        let named = self.estimator.as_deref().and_then(Estimator::named);
        sole_estimator(named, input.model(), &mut options);
        idle.mark_unless_mixed(input.model());
        self.errors.mark_idle(input.model(), idle);
        let subject = input.bind()?;
        self.method.observe(&mut options, subject.parameters());
        let tests = match subject {
            Subject::Unfitted(problem) if self.lack_of_fit => problem.test_lack_of_fit(&options)?,
            Subject::Saved(fitted) if self.lack_of_fit => fitted.test_lack_of_fit(&options)?,
            Subject::Unfitted(problem) => problem.test_equations(&null, &options)?,
            Subject::Saved(fitted) => fitted.test_equations(&null, &options)?,
        };
        mark_unused(&tests, idle);
        output.show(&tests)?;
        warn(&tests.warnings);
        note(&tests.notes);
        Stop::unless_whole(tests.failure.map(|failure| failure.message))
    }
}

/// Marks the flags that no test used. Only the result tells which tests were made.
fn mark_unused(tests: &Tests, idle: &mut Idle) {
    match tests.bootstrap {
        Some(_) => idle.mark(&["strata"], "this bootstrap resamples no rows"),
        None => idle.mark(BOOTSTRAP, "these tests use no bootstrap"),
    }
    if tests.cells.is_some() {
        idle.mark(
            &["estimator"],
            "a test for lack of fit compares maxima of the likelihood",
        );
        idle.mark(
            &["std-errors"],
            "a test for lack of fit uses no standard errors",
        );
    }
    if tests.reference.is_some() {
        idle.mark(
            &["std-errors", "cluster"],
            "a hypothesis on a bound has no Wald test",
        );
    }
}

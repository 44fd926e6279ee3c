use crate::flags::{MethodFlags, ModelFlags, OutputFlags};
use crate::idle::Idle;
use crate::input::Subject;
use crate::remarks::warn;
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
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let source = self.model.source()?;
        let output = self.output.open(&self.model.files(&source))?;
        let mut options = self.method.over(source.defaults());
        options.strata = None;
        options.cluster = None;
        // The seed randomises the quantile residuals of counts and masses, and draws any random effects.
        idle.mark(&["replicates", "strata"], "diagnostics use no bootstrap");
        idle.mark(&["level"], "diagnostics have no interval");
        self.model.mark_if_saved(&source, idle);

        let input = self.model.load(source, &[])?;
        idle.mark_unless_mixed(input.model());
        let subject = input.bind()?;
        self.method.observe(&mut options, subject.parameters());
        let diagnostics = match subject {
            Subject::Unfitted(problem) => problem.diagnose(&options)?,
            Subject::Saved(fitted) => fitted.diagnose(&options)?,
        };
        output.show(&diagnostics)?;
        warn(&diagnostics.warnings);
        Ok(())
    }
}

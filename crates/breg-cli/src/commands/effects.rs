use crate::assignments;
use crate::flags::{
    ErrorFlags, MethodFlags, ModelFlags, OutputFlags, choice, groupings, sole_estimator,
};
use crate::idle::{BOOTSTRAP, Idle};
use crate::remarks::{note, warn};
use crate::stop::{Outcome, Stop};
use breg::{Estimator, GroupEffects};

/// Give each covariate's average slope or contrasts, on the scale of the response
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg effects gasoline.breg
  breg effects gasoline.breg --at temp=200,300,400 --at batch=1,10
  breg effects dose.breg --at dose=1,10 --estimator cox-snell")]
pub struct Effects {
    /// Give the means with a covariate set to each of these values instead; repeat it for a grid
    #[arg(long, value_name = "COLUMN=VALUES")]
    at: Vec<String>,
    /// The estimator, which corrects each effect on its own scale [default: ml; with a smooth, reml]
    #[arg(long, value_parser = choice::<Estimator>())]
    estimator: Option<Estimator>,
    /// Average over the random effects, or take them at 0
    #[arg(long, value_name = "KIND", default_value = "average", value_parser = ["average", "typical"])]
    groups: String,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    errors: ErrorFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
}

impl Effects {
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let at = self
            .at
            .iter()
            .map(|text| assignments::covariate_values(text));
        let at = at.collect::<Outcome<Vec<_>>>()?;
        let source = self.model.source()?;
        let output = self.output.open(&self.model.files(&source))?;
        let mut options = self.method.over(source.defaults());
        self.errors.apply(&mut options);
        self.method
            .choose(&mut options, vec![self.estimator.unwrap_or(Estimator::Ml)]);
        options.profile = false;
        options.rstar = false;
        options.groups = if self.groups == "typical" {
            GroupEffects::Typical
        } else {
            GroupEffects::Average
        };
        idle.mark_unless_resampled(BOOTSTRAP, &options.estimators);
        self.model.mark_if_saved(&source, idle);

        let input = self.model.load(source, &groupings(&options))?;
        let estimator = sole_estimator(self.estimator, input.model(), &mut options);
        idle.mark_unless_mixed(input.model());
        self.errors.mark_idle(input.model(), idle);
        let subject = input.bind()?;
        self.method.observe(&mut options, subject.parameters());
        let fitted = subject.fitted(&options)?;
        let effects = if at.is_empty() {
            fitted.effects(estimator, &options)?
        } else {
            fitted.adjusted_means(&at, estimator, &options)?
        };
        output.show(&effects)?;
        warn(&effects.warnings);
        note(&effects.notes);
        let is_whole = effects.estimate.iter().all(|value| value.is_finite());
        Stop::unless_whole((!is_whole).then(|| "an effect has no estimate".to_owned()))
    }
}

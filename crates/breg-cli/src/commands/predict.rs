use crate::flags::{
    ErrorFlags, MethodFlags, ModelFlags, OutputFlags, choice, groupings, sole_estimator,
};
use crate::idle::{BOOTSTRAP, Idle};
use crate::input::{Input, Subject};
use crate::remarks::{note, warn};
use crate::stop::Outcome;
use breg::{Estimator, GroupEffects};
use std::path::PathBuf;

/// Predict the mean with its interval, the variance and the response's quantiles
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg predict gasoline.breg --format csv
  breg predict gasoline.breg --new gasoline.csv --estimator firth --level 0.9
  breg predict plates.breg --groups average
  breg fit dose.breg --save dose.bregfit
  breg predict dose.bregfit --new dose.csv")]
pub struct Predict {
    /// Predict for this table in place of the fitted rows
    #[arg(long, value_name = "FILE")]
    new: Option<PathBuf>,
    /// The sheet of that workbook, by name or by number from 1
    #[arg(long, value_name = "SHEET", requires = "new")]
    new_sheet: Option<String>,
    /// The estimate to predict at [default: ml; with a smooth, reml]
    #[arg(long, value_parser = choice::<Estimator>())]
    estimator: Option<Estimator>,
    /// Take random effects at each level's mode, at 0, or averaged over, as for a level that is new
    #[arg(long, value_name = "KIND", default_value = "fitted", value_parser = choice::<GroupEffects>())]
    groups: GroupEffects,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    errors: ErrorFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
}

impl Predict {
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let source = self.model.source()?;
        let mut files = self.model.files(&source);
        files.extend(self.new.clone());
        let output = self.output.open(&files)?;
        let mut options = self.method.over(source.defaults());
        self.errors.apply(&mut options);
        options.groups = self.groups;
        self.method
            .choose(&mut options, vec![self.estimator.unwrap_or(Estimator::Ml)]);
        idle.mark_unless_resampled(BOOTSTRAP, &options.estimators);
        if source.saved().is_some() {
            idle.mark_maximisation();
        }

        let input = self.model.load(source, &groupings(&options))?;
        let model = input.model().clone();
        let estimator = sole_estimator(self.estimator, &model, &mut options);
        idle.mark_unless_mixed(&model);
        self.errors.mark_idle(&model, idle);
        let is_the_only_table = matches!(input, Input::Saved(_, None));
        let sheet = self.new_sheet.as_ref();
        let reading = (self.model.data).options_for_new(&[], sheet, is_the_only_table, idle);
        let subject = input.bind()?;
        let mut new = None;
        if let Some(path) = &self.new {
            let table = model.read_table(Some(path), &reading)?;
            note(table.notes());
            new = Some(table);
        }

        self.method.observe(&mut options, subject.parameters());
        let predictions = match subject {
            Subject::Unfitted(problem) => problem.predict(new.as_ref(), estimator, &options)?,
            Subject::Saved(fitted) => fitted.predict(new.as_ref(), estimator, &options)?,
        };
        output.show(&predictions)?;
        warn(&predictions.warnings);
        Ok(())
    }
}

use crate::assignments;
use crate::flags::{
    ErrorFlags, MethodFlags, ModelFlags, OutputFlags, choice, groupings, sole_estimator,
};
use crate::idle::{BOOTSTRAP, Idle};
use crate::input::Input;
use crate::remarks::{note, warn};
use crate::screen::Screen;
use crate::stop::{Outcome, Stop};
use breg::text::count;
use breg::{Estimator, InverseStatus, Inverses, Inversion, Model, Options, Target};
use clap::ArgGroup;
use std::path::PathBuf;

const TARGETS: [&str; 4] = ["effect", "mean", "extra_risk", "added_risk"];

/// Solve the fitted curve for a covariate: effective doses, benchmark doses and unknown samples
#[derive(clap::Args)]
#[command(group = ArgGroup::new("targets").args(TARGETS).arg("new").required(true).multiple(true))]
#[command(after_help = "Examples:
  breg example herbicide
  breg invert herbicide.breg --for dose --effect 0.1,0.5 --profile
  breg invert herbicide.breg --for dose --mean 5 --estimator reml
  breg invert herbicide.breg --for dose --new soils.csv --sample soil
  breg invert --formula 'viability ~ dose' --data plates.csv --by plate --for dose --mean 0.5 --format csv
  breg invert dose.breg --for dose --extra-risk 0.1 --level 0.9 --rstar")]
pub struct Invert {
    /// The covariate to solve for
    #[arg(long = "for", value_name = "COLUMN")]
    column: String,
    /// Where the mean has moved these shares of the way from its value at 0 to its limit; 0.5 is the ED50
    #[arg(
        long,
        value_name = "SHARES",
        value_delimiter = ',',
        help_heading = "Targets"
    )]
    effect: Vec<f64>,
    /// Where the mean has these values; with trials, they are proportions
    #[arg(
        long,
        value_name = "VALUES",
        value_delimiter = ',',
        help_heading = "Targets"
    )]
    #[arg(allow_hyphen_values = true)]
    mean: Vec<f64>,
    /// Where a proportion has risen by these shares of what it lacks of 1 at 0
    #[arg(
        long,
        value_name = "RISKS",
        value_delimiter = ',',
        help_heading = "Targets"
    )]
    extra_risk: Vec<f64>,
    /// Where a proportion has risen by these amounts from its value at 0
    #[arg(
        long,
        value_name = "RISKS",
        value_delimiter = ',',
        help_heading = "Targets"
    )]
    added_risk: Vec<f64>,
    /// Where the mean equals each response of this table, as on a standard curve
    #[arg(long, value_name = "FILE", conflicts_with_all = TARGETS, help_heading = "Targets")]
    new: Option<PathBuf>,
    /// The sheet of that workbook, by name or by number from 1
    #[arg(long, value_name = "SHEET", requires = "new", help_heading = "Targets")]
    #[arg(conflicts_with_all = TARGETS)]
    new_sheet: Option<String>,
    /// Pool the new responses that have the same level of this column
    #[arg(long, value_name = "COLUMN", help_heading = "Targets")]
    sample: Option<String>,
    /// Set another covariate to each of these values; repeat it for a grid [default: each level of a factor]
    #[arg(long, value_name = "COLUMN=VALUES")]
    at: Vec<String>,
    /// Fit the rows of each level of this column on their own, and give one table
    #[arg(long, value_name = "COLUMN", conflicts_with = "trace")]
    by: Option<String>,
    /// The estimator, which corrects each value on its own scale [default: ml; with a smooth, reml]
    #[arg(long, value_parser = choice::<Estimator>())]
    estimator: Option<Estimator>,
    /// Give profile-likelihood intervals too
    #[arg(long)]
    profile: bool,
    /// Give intervals from the adjusted likelihood root r* too, which hold in small samples
    #[arg(long)]
    rstar: bool,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    errors: ErrorFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
}

impl Invert {
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let source = self.model.source()?;
        let mut files = self.model.files(&source);
        files.extend(self.new.clone());
        let output = self.output.open(&files)?;
        let mut options = self.method.over(source.defaults());
        self.errors.apply(&mut options);
        self.method
            .choose(&mut options, vec![self.estimator.unwrap_or(Estimator::Ml)]);
        // The fit needs no such intervals of its own parameters.
        options.profile = false;
        options.rstar = false;
        idle.mark_unless_resampled(BOOTSTRAP, &options.estimators);
        match self.new {
            Some(_) if source.saved().is_some() => idle.mark_maximisation(),
            _ => self.model.mark_if_saved(&source, idle),
        }

        let inverses = if let Some(column) = &self.by {
            let screen = Screen::load(&self.model, source, column, &options)?;
            let estimator = sole_estimator(self.estimator, screen.model(), &mut options);
            let inversion = self.inversion(screen.model(), false, &options, idle)?;
            self.method.observe(&mut options, &[]);
            let groups = screen.fit(&options)?;
            groups.invert(&inversion, estimator, &self.with_intervals(&options))?
        } else {
            let input = self.model.load(source, &groupings(&options))?;
            let estimator = sole_estimator(self.estimator, input.model(), &mut options);
            let lacks_data = matches!(input, Input::Saved(_, None));
            let inversion = self.inversion(input.model(), lacks_data, &options, idle)?;
            let subject = input.bind()?;
            self.method.observe(&mut options, subject.parameters());
            let fitted = subject.fitted(&options)?;
            fitted.invert(&inversion, estimator, &self.with_intervals(&options))?
        };
        output.show(&inverses)?;
        conclude(&inverses)
    }

    fn with_intervals(&self, options: &Options) -> Options {
        let mut options = options.clone();
        options.profile = self.profile;
        options.rstar = self.rstar;
        options
    }

    /// The question, checked before the work of a fit. `lacks_data` says that no other table is read.
    fn inversion(
        &self,
        model: &Model,
        lacks_data: bool,
        options: &Options,
        idle: &mut Idle,
    ) -> Outcome<Inversion> {
        idle.mark_unless_mixed(model);
        self.errors.mark_idle(model, idle);
        let mut inversion = Inversion::new(&self.column, []);
        let targets = &mut inversion.targets;
        targets.extend(self.effect.iter().copied().map(Target::Effect));
        targets.extend(self.mean.iter().copied().map(Target::Mean));
        targets.extend(self.extra_risk.iter().copied().map(Target::ExtraRisk));
        targets.extend(self.added_risk.iter().copied().map(Target::AddedRisk));
        inversion.sample = self.sample.clone();
        for text in &self.at {
            inversion.at.push(assignments::covariate_values(text)?);
        }
        if let Some(path) = &self.new {
            let labels = Vec::from_iter(self.sample.iter().chain(&self.by).cloned());
            let sheet = self.new_sheet.as_ref();
            let reading = (self.model.data).options_for_new(&labels, sheet, lacks_data, idle);
            let table = model.read_table(Some(path), &reading)?;
            note(table.notes());
            inversion.responses = Some(table);
        }
        inversion.check(&self.with_intervals(options))?;
        Ok(inversion)
    }
}

/// Shows the remarks. A target that the curve does not meet is an answer, and so is no failure.
fn conclude(inverses: &Inverses) -> Outcome {
    warn(&inverses.warnings);
    note(&inverses.notes);
    let lack = |status: InverseStatus| {
        let results = inverses.status.iter().filter(|&&own| own == status).count();
        (results > 0).then(|| {
            format!(
                "the status is `{}` for {}",
                status.name(),
                count(results, "result")
            )
        })
    };
    Stop::unless_whole(
        [InverseStatus::Failed, InverseStatus::Undefined]
            .into_iter()
            .filter_map(lack),
    )
}

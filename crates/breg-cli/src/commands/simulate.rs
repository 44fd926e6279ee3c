use crate::assignments;
use crate::flags::{EstimatorFlags, MethodFlags, ModelFlags, OutputFlags};
use crate::idle::Idle;
use crate::progress::Progress;
use crate::remarks::conclude_study;
use crate::stop::Outcome;
use breg::Options;
use std::sync::Arc;

/// Study the estimators on responses drawn at known parameters
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --runs 200
  breg simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --runs 100 --intervals rstar --null slope=1
  breg simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --shard 1/2 -o part-1.json")]
pub struct Simulate {
    /// The value of every parameter, such as b0=1.5,b1=0.5 or 'b0=1.5,sd(u)=0.3'
    #[arg(long, value_name = "VALUES", required = true)]
    truth: Vec<String>,
    /// The samples to draw
    #[arg(long, value_name = "N", default_value_t = 1000)]
    runs: u64,
    #[command(flatten)]
    estimators: EstimatorFlags,
    /// Study each row's mean and precision too
    #[arg(long)]
    fitted: bool,
    /// Measure the coverage of these intervals too
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = ["profile", "rstar"])]
    intervals: Vec<String>,
    /// Count how often each test rejects this hypothesis, written as for `breg test`
    #[arg(long, value_name = "EQUATIONS")]
    null: Vec<String>,
    /// Count that for the bootstrap test too
    #[arg(long, requires = "null")]
    bootstrap: bool,
    /// Run part I of N, from 1, and write it for `breg merge`
    #[arg(long, value_name = "I/N", value_parser = part)]
    shard: Option<Part>,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
}

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy)]
struct Part {
    index: u64,
    count: u64,
}

fn part(text: &str) -> Result<Part, &'static str> {
    const FORM: &str = "write it as in 2/10";
    let (index, count) = text.split_once('/').ok_or(FORM)?;
    Ok(Part {
        index: index.trim().parse().or(Err(FORM))?,
        count: count.trim().parse().or(Err(FORM))?,
    })
}

impl Simulate {
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let truth = assignments::values("--truth", &self.truth, None)?;
        let source = self.model.source()?;
        let output = self.output.open(&self.model.files(&source))?;
        // A saved fit stands for its model's text, so its settings are not the study's.
        let mut options = self.method.over(Options::default());
        if let Some(estimators) = self.estimators.list() {
            options.estimators = estimators;
        }
        options.fitted = self.fitted;
        options.profile = self.intervals.iter().any(|kind| kind == "profile");
        options.rstar = self.intervals.iter().any(|kind| kind == "rstar");
        options.null = assignments::equations(&self.null)?;
        options.bootstrap = self.bootstrap;
        options.observer = Arc::new(Progress::new(None));
        // A test may resample too.
        let of_estimators: &[&str] = if self.null.is_empty() {
            &["replicates", "strata"]
        } else {
            &["strata"]
        };
        idle.mark_unless_resampled(of_estimators, &options.estimators);
        idle.mark(&["trace"], "the fits of a study are not traced");

        let input = self.model.load(source, options.strata.as_slice())?;
        let model = input.model();
        idle.mark_unless_mixed(model);
        self.estimators.suit(model, &mut options)?;
        let table = input.table()?;
        if let Some(Part { index, count }) = self.shard {
            idle.mark(
                &["format"],
                "a shard is always JSON; give the format to `breg merge`",
            );
            let shard = model.simulate_shard(table, &truth, self.runs, (index, count), &options)?;
            return output.destination.write_text(&(shard.to_json() + "\n"));
        }
        let study = model.simulate(table, &truth, self.runs, &options)?;
        output.show(&study)?;
        conclude_study(&study)
    }
}

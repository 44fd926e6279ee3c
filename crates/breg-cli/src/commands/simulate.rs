use crate::flags::{EstimatorFlags, MethodFlags, Output, OutputFlags};
use crate::input::ModelFlags;
use crate::stop::{Outcome, Stop};

/// Study the estimators on responses drawn at known parameters
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --runs 200
  breg simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --shard 1/2 -o part-1.json")]
pub struct Simulate {
    /// The value of every parameter, such as b0=1.5,b1=0.5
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
    /// Run part I of N, from 1, and write it for `breg merge`
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(u64, u64)>,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    model: ModelFlags,
}

fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
    numbers.ok_or("write it as in 2/10")
}

/// An estimator that failed in some runs still has figures. One that failed in all has none.
pub fn show(study: &breg::Study, output: &Output) -> Outcome {
    output.show(study, &study.warnings)?;
    let hopeless = study
        .estimators
        .iter()
        .filter(|(_, record)| record.failed == study.runs);
    Stop::unless_whole(hopeless.map(|(estimator, _)| format!("{estimator} failed in every run")))
}

impl Simulate {
    pub fn run(self) -> Outcome {
        let truth = crate::assignments::values("--truth", &self.truth, None)?;
        let input = self.model.load(self.method.strata.as_ref())?;
        let (output, mut options) = (self.output.open(&input.files)?, self.method.options(&[]));
        (options.estimators, options.fitted) = (self.estimators.list(), self.fitted);
        match self.shard {
            None => show(
                &input
                    .model
                    .simulate(&input.table, &truth, self.runs, &options)?,
                &output,
            ),
            Some(part) => {
                let shard =
                    input
                        .model
                        .simulate_shard(&input.table, &truth, self.runs, part, &options)?;
                output.destination.write_text(&(shard.to_json() + "\n"))
            }
        }
    }
}

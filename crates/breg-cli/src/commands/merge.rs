use crate::flags::OutputFlags;
use crate::remarks::conclude_study;
use crate::stop::Outcome;
use breg::Shard;
use std::path::PathBuf;

/// Join the shards of a study into exactly its unsharded result
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --shard 1/2 -o part-1.json
  breg simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --shard 2/2 -o part-2.json
  breg merge part-1.json part-2.json")]
pub struct Merge {
    /// Every shard file of the study, in any order
    #[arg(required = true)]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
}

impl Merge {
    pub fn run(self) -> Outcome {
        let mut shards = Vec::new();
        for path in &self.shards {
            shards.push(Shard::from_file(path)?);
        }
        let study = Shard::merge(&shards)?;
        self.output.open(&self.shards)?.show(&study)?;
        conclude_study(&study)
    }
}

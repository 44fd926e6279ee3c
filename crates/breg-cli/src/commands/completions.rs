use crate::destination::Destination;
use crate::stop::Outcome;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg completions bash
  breg completions fish")]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, mut command: clap::Command) -> Outcome {
        // The generator panics on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "breg", &mut script);
        Destination::Standard.write(|out| out.write_all(&script))
    }
}

use crate::destination::Destination;
use crate::stop::Outcome;
use breg::Model;
use breg::front::SHIPPED_FUNCTIONS;
use std::path::PathBuf;

/// List the shipped curves, or print one's definition
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg function
  breg function log_logistic")]
pub struct Function {
    /// A shipped curve
    name: Option<String>,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Function {
    pub fn run(self) -> Outcome {
        let text = match &self.name {
            Some(name) => Model::function_text(name)?.to_owned(),
            None => list(),
        };
        Destination::new(self.output.as_deref(), &[])?.write_text(&text)
    }
}

fn list() -> String {
    let mut text = String::new();
    for curve in SHIPPED_FUNCTIONS {
        let arguments = curve.argument_names().join(", ");
        text += &format!("{}({arguments})\n    {}\n", curve.name, curve.description());
    }
    text + "\n`breg function NAME` prints one, with the ranges of its arguments.\n"
}

use crate::destination::Destination;
use crate::stop::Outcome;
use breg::Model;
use breg::front::shipped_families;
use std::path::PathBuf;

/// List the families, or print one's text as a start for your own
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg family
  breg family kumaraswamy")]
pub struct Family {
    /// A family that is written in the model language
    name: Option<String>,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Family {
    pub fn run(self) -> Outcome {
        let text = match &self.name {
            Some(name) => format!("{}\n", Model::family_text(name)?.trim_end()),
            None => list(),
        };
        Destination::new(self.output.as_deref(), &[])?.write_text(&text)
    }
}

fn list() -> String {
    let mut text = String::new();
    for family in shipped_families() {
        let call = format!("{}({})", family.name, family.argument_names().join(", "));
        let mark = if family.text.is_some() { '*' } else { ' ' };
        text += &format!("{call:<42}{mark} {}\n", family.responses);
    }
    text + "\n* is written in the model language: `breg family NAME` prints it.\n"
}

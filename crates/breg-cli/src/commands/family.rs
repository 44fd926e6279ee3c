use crate::destination::Destination;
use crate::stop::Outcome;
use breg::Model;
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

/// Each family's arguments, and the responses that it is for.
#[rustfmt::skip]
const USES: &[[&str; 3]] = &[
    ["beta",                   "mu, phi",             "Proportions between 0 and 1"],
    ["zero_inflated_beta",     "mu, phi, zi",         "Proportions, and zeros with a cause of their own"],
    ["one_inflated_beta",      "mu, phi, oi",         "Proportions, and ones with a cause of their own"],
    ["zero_one_inflated_beta", "mu, phi, zoi, coi",   "Proportions, and both"],
    ["ordered_beta",           "mu, phi, cut0, cut1", "Proportions whose zeros and ones follow the mean"],
    ["extended_beta",          "mu, phi, nu",         "Proportions censored at 0 and 1"],
    ["binomial",               "n, p",                "Successes in n trials"],
    ["beta_binomial",          "n, mu, phi",          "Successes in n trials, overdispersed"],
    ["kumaraswamy",            "median, shape",       "Proportions, by their median"],
    ["simplex",                "mu, sigma",           "Proportions, with one mode or two"],
    ["normal",                 "mu, sigma",           "Any numbers"],
    ["gamma",                  "mu, shape",           "Positive numbers"],
    ["poisson",                "mu",                  "Counts"],
    ["negative_binomial",      "mu, size",            "Counts, overdispersed"],
];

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
    for [name, arguments, responses] in USES {
        let call = format!("{name}({arguments})");
        let is_written = Model::family_text(name).is_ok();
        let mark = if is_written { '*' } else { ' ' };
        text += &format!("{call:<42}{mark} {responses}\n");
    }
    text + "\n* is written in the model language: `breg family NAME` prints it.\n"
}

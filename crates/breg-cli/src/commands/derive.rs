use crate::flags::format_of;
use crate::output::Destination;
use crate::stop::{Outcome, Stop};
use breg::text::printable;
use breg::{Kernel, Listing, Model, Notation};
use breg_report::{Format, derivatives_as_latex, derivatives_as_text};
use clap::ValueEnum;
use std::path::{Path, PathBuf};

/// Print the simplified gradient and Hessian of a model or an expression
#[derive(clap::Args)]
#[command(after_help = "Derivatives that are zero are left out, except in JSON.

Examples:
  breg derive dose.breg
  breg derive 'b0 + b1*x1 + x2^b2' --params b0,b1,b2 --format latex
  breg derive '1/(1 + exp(-b*x))' --params b --emit egraph")]
pub struct Derive {
    /// A model file, or with --params an expression
    #[arg(value_name = "MODEL|EXPR", allow_hyphen_values = true)]
    subject: String,
    /// The expression's parameters, between commas; other names are columns
    #[arg(long, value_name = "NAMES")]
    params: Vec<String>,
    /// How to write the derivatives [default: from the output's extension, else text]
    #[arg(long)]
    format: Option<Style>,
    /// Show a stage of the compiler in their place
    #[arg(long, conflicts_with = "format")]
    emit: Option<Stage>,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Style {
    Text,
    #[value(alias = "tex")]
    Latex,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    /// What the simplifier did
    #[value(alias = "egg")]
    Egraph,
    /// The kernel in Cranelift's intermediate language
    #[value(alias = "clif")]
    Ir,
}

impl Derive {
    pub fn run(self) -> Outcome {
        let style = self
            .format
            .or_else(|| format_of(self.output.as_deref()))
            .unwrap_or(Style::Text);
        let (notation, path) = (
            if style == Style::Latex {
                Notation::Latex
            } else {
                Notation::Text
            },
            Path::new(&self.subject),
        );
        let listing = self.emit.map(|stage| match stage {
            Stage::Egraph => Listing::Egraph,
            Stage::Ir => Listing::Ir,
        });
        let (derivation, listed) = match (self.params.is_empty(), self.subject.ends_with(".breg")) {
            (false, true) => {
                return Err(Stop::usage(
                    "a model file declares its own parameters, so leave out --params",
                ));
            }
            (true, false) if !path.exists() => {
                return Err(Stop::usage(format!(
                    "there is no file {}; an expression needs --params",
                    self.subject
                )));
            }
            (true, _) => Model::from_file(path).and_then(|model| {
                Ok((
                    model.derivatives(notation)?,
                    listing.map(|listing| model.listing(listing)),
                ))
            })?,
            (false, false) => {
                let kernel =
                    Kernel::compile(&self.subject, &crate::assignments::names(&self.params))?;
                (
                    kernel.derivatives(notation),
                    listing.map(|listing| kernel.listing(listing)),
                )
            }
        };
        let destination = Destination::new(self.output.as_deref(), &[path.into()])?;
        destination.write_text(&printable(&match (listed, style) {
            (Some(listed), _) => listed?,
            (None, Style::Text) => derivatives_as_text(&derivation),
            (None, Style::Latex) => derivatives_as_latex(&derivation),
            (None, Style::Json) => {
                return destination.write(|out| Format::write_json(&derivation, out));
            }
        }))
    }
}

use crate::assignments;
use crate::destination::Destination;
use crate::flags::format_of;
use crate::source::ModelFile;
use crate::stop::{Outcome, Stop};
use breg::text::printable;
use breg::{Derivation, Error, Kernel, Listing, Model, Notation};
use breg_report::{Format, derivatives_as_latex, derivatives_as_text};
use clap::ValueEnum;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// Print the simplified gradient and Hessian of a model or an expression
#[derive(clap::Args)]
#[command(
    after_help = "Derivatives that are zero are left out, except in JSON. If the family is
written in the model language, those of its log-density follow. The effects of a `random`
statement count as parameters.

Examples:
  breg derive dose.breg
  breg derive 'b0 + b1*x1 + x2^b2' --params b0,b1,b2 --format latex
  breg derive '1/(1 + exp(-b*x))' --params b --emit egraph"
)]
pub struct Derive {
    /// A model file or a saved fit, or with --params an expression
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

/// What is differentiated.
enum Compiled {
    Model(Model),
    Expression(Kernel),
}

/// The derivatives of the predictors or the expression, and those of a written family.
#[derive(Serialize)]
struct Derived {
    #[serde(flatten)]
    expressions: Derivation,
    #[serde(skip_serializing_if = "Option::is_none")]
    family: Option<Derivation>,
}

impl Derive {
    pub fn run(self) -> Outcome {
        let compiled = self.compile()?;
        let destination = Destination::new(self.output.as_deref(), &[self.subject.into()])?;
        let style = self.format.or_else(|| format_of(self.output.as_deref()));
        let text = match (self.emit, style.unwrap_or(Style::Text)) {
            (Some(Stage::Egraph), _) => compiled.listing(Listing::Egraph)?,
            (Some(Stage::Ir), _) => compiled.listing(Listing::Ir)?,
            (None, Style::Text) => compiled.derivatives(Notation::Text)?.as_text(),
            (None, Style::Latex) => compiled.derivatives(Notation::Latex)?.as_latex(),
            (None, Style::Json) => {
                let derived = compiled.derivatives(Notation::Text)?;
                return destination.write(|out| Format::write_json(&derived, out));
            }
        };
        destination.write_text(&printable(&text))
    }

    fn compile(&self) -> Outcome<Compiled> {
        let subject = &self.subject;
        let path = Path::new(subject);
        let is_named_as_model = subject.ends_with(".breg") || subject.ends_with(".bregfit");
        if self.params.is_empty() {
            if !is_named_as_model && !path.exists() {
                let reason = format!("there is no file {subject}; an expression needs --params");
                return Err(Stop::usage(reason));
            }
            return Ok(Compiled::Model(ModelFile::read(path)?.model().clone()));
        }
        if is_named_as_model {
            let reason = "a model file declares its own parameters, so leave out --params";
            return Err(Stop::usage(reason));
        }
        let parameters = assignments::names(&self.params);
        Ok(Compiled::Expression(Kernel::compile(subject, &parameters)?))
    }
}

impl Derived {
    fn as_text(&self) -> String {
        self.written(derivatives_as_text, '#')
    }

    fn as_latex(&self) -> String {
        self.written(derivatives_as_latex, '%')
    }

    fn written(&self, write: fn(&Derivation) -> String, comment: char) -> String {
        let mut text = write(&self.expressions);
        if let Some(family) = &self.family {
            text += &format!("\n{comment} The family\n{}", write(family));
        }
        text
    }
}

impl Compiled {
    fn derivatives(&self, notation: Notation) -> Result<Derived, Error> {
        Ok(match self {
            Compiled::Model(model) => Derived {
                expressions: model.derivatives(notation)?,
                family: model.family_derivatives(notation),
            },
            Compiled::Expression(kernel) => Derived {
                expressions: kernel.derivatives(notation),
                family: None,
            },
        })
    }

    fn listing(&self, listing: Listing) -> Result<String, Error> {
        match self {
            Compiled::Model(model) => model.listing(listing),
            Compiled::Expression(kernel) => kernel.listing(listing),
        }
    }
}

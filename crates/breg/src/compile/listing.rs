//! The compiler's stages, for people to read.

use super::compiled::{Compiled, Summary};
use crate::Error;
use crate::wording::count;
use breg_symbolic::simplify::{Report, Stop};

/// A stage of the compiler. The text that shows it may change in any release.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listing {
    /// What the simplifier did.
    Egraph,
    /// The kernel in Cranelift's intermediate language.
    Ir,
}

impl Listing {
    pub(crate) fn of(self, compiled: &Compiled) -> Result<String, Error> {
        let summary = compiled.summary();
        match self {
            Listing::Egraph => Ok(simplification(&summary)),
            Listing::Ir => summary.listing.map_err(Error::usage),
        }
    }
}

fn simplification(summary: &Summary) -> String {
    let mut text = String::new();
    for (when, report) in ["Before", "After"].into_iter().zip(&summary.rounds) {
        text += &format!("{when} differentiation: {}\n", round(report));
    }
    text + &format!(
        "Operations: {} unsimplified, {} simplified, {} for each row after staging.\n",
        summary.operations_as_written, summary.operations, summary.operations_per_row
    )
}

fn round(report: &Report) -> String {
    let ending = match report.stop {
        Stop::Saturated => "saturated",
        Stop::IterationLimit => "stopped at the limit of iterations",
        Stop::NodeLimit => "stopped at the limit of nodes",
    };
    let mut text = format!(
        "{} operations became {}\n  {ending} after {}, with {} in {} classes\n",
        report.operations_before,
        report.operations_after,
        count(report.iterations, "iteration"),
        count(report.e_nodes, "node"),
        report.e_classes
    );
    for (rule, uses) in &report.rules {
        text += &format!("  {uses:>5}  {rule}\n");
    }
    text
}

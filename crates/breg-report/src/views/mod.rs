//! How each result is laid out.

mod comparison;
mod derivation;
mod evaluation;
mod fit;
mod hypothesis;
mod rows;
mod study;

pub use derivation::derivation_lines;
pub use evaluation::Evaluated;

use crate::document::{Block, Table};
use breg::Estimator;
use breg::text::count;

pub trait View: serde::Serialize {
    /// For people.
    fn document(&self) -> Vec<Block<'_>> {
        vec![Block::Table(self.records())]
    }

    /// For programs: one table, whose titles are promised to stay.
    fn records(&self) -> Table<'_>;
}

pub(crate) fn title(estimator: Estimator) -> &'static str {
    match estimator {
        Estimator::Ml => "Maximum likelihood",
        Estimator::CoxSnell => "Cox-Snell",
        Estimator::Firth => "Firth",
        Estimator::Pboot => "Parametric bootstrap",
        Estimator::Npboot => "Nonparametric bootstrap",
        other => other.name(),
    }
}

/// "30 rows, after dropping 2 with missing values".
fn rows_used(n: usize, dropped: usize) -> String {
    match dropped {
        0 => count(n, "row"),
        _ => format!(
            "{}, after dropping {dropped} with missing values",
            count(n, "row")
        ),
    }
}

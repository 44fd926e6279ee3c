//! The reasons for which a figure of a prediction is left empty.

use breg_families::Flaw;

/// Why a row's prediction lacks a moment or a quantile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gap {
    /// The family cannot give it at the row's parameters, with the flaw if one was found.
    Family(Option<Flaw>),
    /// The quadrature over the random effects did not converge within its limits.
    Unsettled,
    /// It is too large for a double.
    Overflow,
}

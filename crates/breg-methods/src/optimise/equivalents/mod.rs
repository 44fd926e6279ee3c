//! Equivalent optima: separate points that give the same fitted values, as two exponentials do when
//! their rates are exchanged. The data cannot choose among them, so whatever differs between them is
//! not identified.
//!
//! `find` looks for them, and gives a `set`. From that, `separate` finds the bounds that would choose
//! one, and `branch` chooses alike for several fits.

mod branch;
mod find;
mod separate;
mod set;

pub use branch::{Member, common_branch};
pub(super) use find::find;
pub use separate::Restriction;
pub use set::Equivalents;

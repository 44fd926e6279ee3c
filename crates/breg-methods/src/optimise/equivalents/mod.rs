//! Equivalent optima: separate points that give the same fitted values, as two exponentials do when their
//! rates are exchanged. The data cannot choose among them, so whatever differs between them is not
//! identified.
//!
//! `find` searches for them, and returns them as a `set`. From that set, `separate` finds the bounds that
//! would leave only one, and `branch` makes the same choice for several fits.

mod branch;
mod find;
mod separate;
mod set;

pub use branch::{Member, common_branch};
pub(super) use find::{exchanged_images, find};
pub use separate::Restriction;
pub use set::Equivalents;

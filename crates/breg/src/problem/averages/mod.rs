//! Averages over a problem's rows: `binding` finds their columns and levels, `sums` computes one,
//! and `values` has them all at a point, or remembers them for a fit that has no rows.

mod binding;
mod sums;
mod values;

pub(crate) use binding::{Averaged, RowsInUse};
pub(crate) use values::Averages;

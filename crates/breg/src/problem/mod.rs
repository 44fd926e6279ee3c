//! A model joined to a table: its `columns` and rows, the parameters of its `design`, its kernel on
//! a `frame` of rows, and its checked `response`.

mod averages;
mod bound;
mod cells;
mod clusters;
mod columns;
mod dependence;
mod design;
mod dropped;
mod frame;
mod grouping;
mod identifiers;
mod identity;
mod limits;
mod random;
mod ranges;
mod recording;
mod reml;
mod reports;
mod resampling;
mod response;
mod restrictions;
mod stand_ins;
mod structure;
mod support;
mod weights;

pub(crate) use averages::Averaged;
pub(crate) use bound::Binding;
pub use bound::Problem;
pub(crate) use cells::Cells;
pub(crate) use columns::{Columns, Rows};
pub(crate) use design::{Design, Dropped};
pub(crate) use frame::{Frame, level_map};
pub(crate) use grouping::Grouping;
pub(crate) use limits::ParameterLimit;
pub(crate) use random::{grouping_name, one_row_each, too_dense};
pub(crate) use ranges::CovariateRange;
pub(crate) use reports::{ReportRow, Reports};
pub(crate) use resampling::Repeated;
pub(crate) use response::squeezed;
pub(crate) use structure::CurveStructure;
pub(crate) use support::{check_new_rows, check_unrecorded};

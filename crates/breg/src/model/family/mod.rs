//! The families that a model can name: those in Rust, those that are `shipped` as text, and those
//! of its own `block`s, which become `written` families.

mod block;
mod limits;
mod named;
mod shipped;
mod written;

pub(crate) use limits::FamilyLimit;
pub(crate) use named::{BETAS, Measure, NamedFamily, built_in, check, with_hosts};
pub(super) use shipped::{find, names, text};
pub(crate) use written::shown_total;

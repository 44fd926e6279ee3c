//! The families that a model can name: those written in Rust, those `shipped` as text, and those in
//! the model's own `block`s. The last two kinds become `written` families.

mod block;
mod catalogue;
mod limits;
mod named;
mod shipped;
mod wrappers;
mod written;

pub use catalogue::{ShippedFamily, shipped_families};
pub(crate) use limits::FamilyLimit;
pub(crate) use named::{BETAS, Composition, Measure, NamedFamily, built_in, check, with_hosts};
pub(super) use shipped::{find, names, text};
pub(crate) use wrappers::WRAPPERS;
pub(super) use wrappers::{Arguments, Composer, WrittenWrapper, unwrap};
pub(crate) use written::shown_total;

//! Internal to breg, with no promise of stability: results as people read them.
//!
//! Each result is a [`View`]: it lays itself out once as a document, which every [`Format`] can write.

mod document;
mod formats;
mod views;

pub use formats::Format;
pub use views::{Evaluated, View, derivation_lines};

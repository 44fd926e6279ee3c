//! Internal to breg, with no promise of stability: results as people read them.
//!
//! Each result is a [`View`]: it lays itself out once as a document, which every [`Format`] can write.
//! The feature `page` adds plots, and the HTML report that holds them.

mod document;
mod formats;
#[cfg(feature = "page")]
mod page;
mod views;

pub use formats::Format;
#[cfg(feature = "page")]
pub use page::Page;
pub use views::{Evaluated, View, derivation_lines};
